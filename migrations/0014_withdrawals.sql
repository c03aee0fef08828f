-- +goose Up
ALTER TABLE expenses
    ADD withdrawn_at   timestamptz,
    ADD disputed_at    timestamptz, -- the mentor has disputed a final approval, and no person has decided that yet
    ADD approved_text  json, -- the description and route as they were approved, once the mentor has edited them
    ADD question_edits json, -- how the money fields changed after a reviewer's question
    ADD CONSTRAINT withdrawal_is_final CHECK (withdrawn_at IS NULL OR status = 'rejected' AND unlocked_at IS NULL) NOT VALID;

-- The resolution's position in its owner's feed. It is null for a conflict that the device closed by itself.
ALTER TABLE sync_conflicts ADD resolved_seq bigint;
CREATE INDEX idx_sync_conflicts_resolved_seq ON sync_conflicts (user_id, resolved_seq) WHERE resolved_seq IS NOT NULL;

-- A rejection without a reviewer must be a withdrawal. That is stored with the claim, so a trigger checks it.
ALTER TABLE expense_approvals
    DROP CONSTRAINT reviewer_required_for_manual_approval,
    ADD CONSTRAINT reviewer_required_for_manual_approval CHECK (
        status = ANY ('{pending,auto_approved}') OR reviewed_at IS NOT NULL AND (reviewed_by_user_id IS NOT NULL OR status = 'rejected')) NOT VALID;

-- +goose StatementBegin
CREATE FUNCTION guard_withdrawal() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF NOT EXISTS (
        SELECT FROM expenses e JOIN reimbursement_approvals d ON d.id = e.last_decision_id
        WHERE e.id = NEW.expense_id AND e.user_id = NEW.user_id AND e.withdrawn_at IS NOT NULL AND d.decision_type = 'automatic'
    ) THEN
        PERFORM break_rule('reviewer_required_for_manual_approval');
    END IF;
    RETURN NULL;
END $$;
-- +goose StatementEnd
CREATE TRIGGER guard_withdrawal AFTER INSERT OR UPDATE ON expense_approvals FOR EACH ROW
    WHEN (NEW.status = 'rejected' AND NEW.reviewed_by_user_id IS NULL) EXECUTE FUNCTION guard_withdrawal();

-- Confirming an automatic approval names the entry before it, but is no override.
ALTER TABLE reimbursement_approvals
    DROP CONSTRAINT previous_approval_id_must_exist_when_override,
    ADD CONSTRAINT previous_approval_id_must_exist_when_override CHECK (NOT is_override OR previous_approval_id IS NOT NULL) NOT VALID;

-- It covers the entries that guard_manual_decision does not.
-- +goose StatementBegin
CREATE FUNCTION guard_previous_decision() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF NOT EXISTS (
        SELECT FROM reimbursement_approvals p WHERE p.id = NEW.previous_approval_id AND p.reimbursement_id = NEW.reimbursement_id
            AND (NEW.is_override OR (p.decision_type, NEW.decision_type) = ('automatic', 'manual') AND p.reimbursement_amount = NEW.reimbursement_amount)
    ) THEN
        PERFORM break_rule('previous_approval_id_must_exist_when_override');
    END IF;
    RETURN NULL;
END $$;
-- +goose StatementEnd
CREATE TRIGGER guard_previous_decision AFTER INSERT ON reimbursement_approvals FOR EACH ROW
    WHEN (NEW.previous_approval_id IS NOT NULL AND (NEW.approver_id IS NULL OR NOT NEW.is_override)) EXECUTE FUNCTION guard_previous_decision();

-- One push can submit a draft and withdraw it.
-- +goose StatementBegin
CREATE OR REPLACE FUNCTION guard_expense() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF (NEW.id, NEW.user_id, NEW.organization_id, NEW.offline_id) <> (OLD.id, OLD.user_id, OLD.organization_id, OLD.offline_id) THEN
        PERFORM break_rule('tenant_isolation');
    END IF;
    IF OLD.status IN ('auto_approved', 'approved', 'rejected', 'paid')
        AND (NEW.amount_nok, NEW.distance_km, NEW.rate_per_km, NEW.expense_type_id, NEW.expense_date, NEW.expense_day) IS DISTINCT FROM
            (OLD.amount_nok, OLD.distance_km, OLD.rate_per_km, OLD.expense_type_id, OLD.expense_date, OLD.expense_day) THEN
        PERFORM break_rule('immutable_after_approval');
    END IF;
    IF OLD.deleted_at IS NOT NULL AND NEW.deleted_at IS NULL OR OLD.withdrawn_at IS NOT NULL AND NEW.withdrawn_at IS NULL
        OR NEW.status <> OLD.status AND NOT (CASE OLD.status
        WHEN 'draft' THEN NEW.status IN ('auto_approved', 'pending_review') OR NEW.withdrawn_at IS NOT NULL
        WHEN 'auto_approved' THEN NEW.status IN ('pending_review', 'approved', 'rejected')
        WHEN 'pending_review' THEN NEW.status IN ('approved', 'rejected')
        WHEN 'approved' THEN NEW.status = CASE WHEN OLD.unlocked_at IS NULL THEN 'paid' ELSE 'rejected' END
        WHEN 'rejected' THEN NEW.status = 'approved' AND OLD.unlocked_at IS NOT NULL
        ELSE false END) THEN
        PERFORM break_rule('status_transition_guard');
    END IF;
    RETURN NEW;
END $$;
-- +goose StatementEnd
