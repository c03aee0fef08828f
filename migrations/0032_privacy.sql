-- +goose Up
ALTER TABLE organizations ADD retention_years integer CHECK (retention_years >= 5);

ALTER TABLE memberships ADD erased_at timestamptz;
CREATE INDEX idx_memberships_erased ON memberships (organization_id) WHERE erased_at IS NOT NULL;

-- +goose StatementBegin
CREATE FUNCTION clear_erased_at() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    NEW.erased_at := NULL;
    RETURN NEW;
END $$;
-- +goose StatementEnd
-- A person who comes back is an ordinary member again.
CREATE TRIGGER activation_ends_erasure BEFORE UPDATE OF is_active ON memberships FOR EACH ROW
    WHEN (NEW.is_active AND NEW.erased_at IS NOT NULL) EXECUTE FUNCTION clear_erased_at();

ALTER TABLE expenses
    ADD redacted_at timestamptz,
    ADD CONSTRAINT redacted_claim_has_no_content CHECK (redacted_at IS NULL OR num_nonnulls(description, route, receipts) = 0) NOT VALID;

-- +goose StatementBegin
CREATE FUNCTION guard_claim_redaction() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF NEW.redacted_at IS NULL OR NEW.status <> 'draft' AND NOT EXISTS (
        SELECT FROM reimbursement_approvals WHERE id = NEW.last_decision_id AND decided_at <= NEW.redacted_at - interval '5 years'
    ) THEN
        PERFORM break_rule('claims_are_kept');
    END IF;
    RETURN NEW;
END $$;
-- +goose StatementEnd
CREATE TRIGGER guard_claim_redaction BEFORE UPDATE OF redacted_at ON expenses FOR EACH ROW EXECUTE FUNCTION guard_claim_redaction();

-- A claim that has changed since its redaction, for example by a correction, is protected again.
-- +goose StatementBegin
CREATE FUNCTION claim_is_redacted(claim uuid, mentor uuid) RETURNS boolean LANGUAGE sql STABLE AS $$
    SELECT EXISTS (SELECT FROM expenses WHERE id = claim AND user_id = mentor AND redacted_at >= updated_at)
$$;
-- +goose StatementEnd

-- The guards below still refuse every update but one: the removal of personal content.

DROP TRIGGER approval_records_are_immutable ON reimbursement_approvals;
CREATE TRIGGER approval_records_are_immutable BEFORE DELETE OR TRUNCATE ON reimbursement_approvals
    FOR EACH STATEMENT EXECUTE FUNCTION refuse('approval_records_are_immutable');
CREATE TRIGGER approval_records_are_only_redacted BEFORE UPDATE ON reimbursement_approvals FOR EACH ROW
    WHEN (to_jsonb(NEW) <> to_jsonb(OLD) || '{"rejection_reason": null, "notes": null}' OR NOT claim_is_redacted(OLD.reimbursement_id, OLD.user_id))
    EXECUTE FUNCTION refuse('approval_records_are_immutable');

DROP TRIGGER guard_approval ON expense_approvals;
CREATE TRIGGER guard_approval AFTER UPDATE ON expense_approvals FOR EACH ROW
    WHEN (CASE WHEN OLD.exported_at IS NULL THEN true ELSE
        to_jsonb(NEW) <> to_jsonb(OLD) || jsonb_build_object('review_reasons', NULL, 'reviewer_notes', NULL, 'rejection_reason', left(OLD.rejection_reason, 0))
        OR NOT claim_is_redacted(OLD.expense_id, OLD.user_id) END)
    EXECUTE FUNCTION guard_approval();

-- +goose StatementBegin
CREATE FUNCTION redacted_voucher(content jsonb) RETURNS jsonb LANGUAGE sql IMMUTABLE AS $$
    SELECT content || '{"user_name": "", "user_email": "", "description": null}'
$$;
-- +goose StatementEnd
DROP TRIGGER booked_vouchers_are_final ON vouchers;
CREATE TRIGGER booked_vouchers_are_final BEFORE DELETE ON vouchers
    FOR EACH ROW WHEN (OLD.status = 'booked') EXECUTE FUNCTION refuse('exported_approval_immutable');
CREATE TRIGGER booked_vouchers_are_only_redacted BEFORE UPDATE ON vouchers FOR EACH ROW
    WHEN (OLD.status = 'booked' AND (to_jsonb(NEW) <> to_jsonb(OLD) || jsonb_build_object('content', redacted_voucher(OLD.content))
        OR NOT claim_is_redacted(OLD.expense_id, OLD.user_id)))
    EXECUTE FUNCTION refuse('exported_approval_immutable');

-- +goose StatementBegin
CREATE FUNCTION transfer_is_redacted(transfer uuid) RETURNS boolean LANGUAGE sql STABLE AS $$
    SELECT NOT EXISTS (SELECT FROM payment_reservations WHERE transfer_id = transfer AND NOT claim_is_redacted(expense_id, user_id))
$$;
-- +goose StatementEnd
DROP TRIGGER transfers_are_final ON payment_transfers;
CREATE TRIGGER transfers_are_final BEFORE DELETE OR TRUNCATE OR UPDATE OF run_id, user_id, position, reference, amount_nok ON payment_transfers
    FOR EACH STATEMENT EXECUTE FUNCTION refuse('payment_runs_are_final');
CREATE TRIGGER transfers_are_only_redacted BEFORE UPDATE OF user_name, account_number ON payment_transfers FOR EACH ROW
    WHEN ((NEW.user_name, NEW.account_number) <> ('', '00000000000') OR NOT transfer_is_redacted(OLD.id))
    EXECUTE FUNCTION refuse('payment_runs_are_final');

-- The paths are those in the package internal/redaction. Verification uses that copy, since it does not trust the database.
-- +goose StatementBegin
CREATE FUNCTION without_personal_content(entity_type text, detail jsonb) RETURNS jsonb LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
    path text;
BEGIN
    FOREACH path IN ARRAY CASE
        WHEN entity_type IN ('expense', 'conflict') THEN '{ignored, reason, reviewer_notes, decision.rejection_reason, decision.notes,
            fields.description, fields.route, fields.receipts, fields.passengers, fields.activity_id, fields.trip_id}'
        WHEN entity_type = 'user' THEN '{before.name, before.email, before.member_number, before.postal_address,
            after.name, after.email, after.member_number, after.postal_address, after.subject}'
        WHEN entity_type = 'token' THEN '{before.client, after.client}'
        WHEN entity_type = 'bank_account' THEN '{before.account_number, before.fingerprint, after.account_number, after.fingerprint}'
        WHEN entity_type = 'declaration' THEN '{signed_name, user_name, revocation_reason}'
        ELSE '{}'::text[] END
    LOOP
        detail := detail #- string_to_array(path, '.');
    END LOOP;
    RETURN detail;
END $$;
-- +goose StatementEnd
