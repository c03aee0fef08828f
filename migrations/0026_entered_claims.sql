-- +goose Up
-- It has no foreign key, because checking one would slow every push.
ALTER TABLE expenses
    ADD entered_by_user_id uuid,
    ADD CONSTRAINT entered_on_behalf CHECK (entered_by_user_id IS NULL OR NOT auto_approved) NOT VALID;
CREATE TRIGGER entered_by_never_changes BEFORE UPDATE ON expenses FOR EACH ROW
    WHEN (NEW.entered_by_user_id IS DISTINCT FROM OLD.entered_by_user_id) EXECUTE FUNCTION refuse('entered_on_behalf');

-- +goose StatementBegin
CREATE FUNCTION guard_entered_claim() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF NEW.approver_id = (SELECT entered_by_user_id FROM expenses WHERE id = NEW.reimbursement_id AND user_id = NEW.user_id) THEN
        PERFORM break_rule('self_approval_forbidden');
    END IF;
    RETURN NULL;
END $$;
-- +goose StatementEnd
CREATE TRIGGER guard_entered_claim AFTER INSERT ON reimbursement_approvals FOR EACH ROW
    WHEN (NEW.approver_id IS NOT NULL) EXECUTE FUNCTION guard_entered_claim();

-- It is set only for an API token that someone other than its owner made. The audit trail knows who made the existing ones.
ALTER TABLE tokens ADD made_by_user_id uuid;
UPDATE tokens t SET made_by_user_id = a.actor_id FROM audit_logs a
WHERE t.kind = 'api' AND a.entity_id = t.id AND a.action = 'token.created' AND a.actor_id <> t.user_id;
