-- +goose Up
-- A claim must agree with its ledger when it is inserted too, not only when it is updated.

-- +goose StatementBegin
CREATE FUNCTION agrees_with_decision(claim_status text, corrections integer, corrected_amount numeric, a expense_approvals, d reimbursement_approvals)
RETURNS boolean LANGUAGE sql IMMUTABLE AS $$
    SELECT d.correction_number = corrections AND (corrections = 0) = (corrected_amount IS NULL)
       AND d.reimbursement_amount IS NOT DISTINCT FROM coalesce(corrected_amount, a.reimbursement_amount)
       AND CASE d.decision
           WHEN 'approved' THEN claim_status IN ('auto_approved', 'approved', 'paid') AND a.status IN ('auto_approved', 'approved')
           WHEN 'rejected' THEN claim_status = 'rejected' AND a.status = 'rejected'
           ELSE claim_status = 'pending_review' AND a.status IN ('requires_info', 'pending') END
$$;
-- +goose StatementEnd

-- +goose StatementBegin
CREATE OR REPLACE FUNCTION check_ledger_agrees(claim uuid, mentor uuid) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    IF NOT EXISTS (
        SELECT FROM expenses e
        JOIN expense_approvals a ON a.expense_id = e.id
        JOIN reimbursement_approvals d ON d.id = e.last_decision_id AND d.reimbursement_id = e.id
        WHERE e.id = claim AND e.user_id = mentor
          AND NOT EXISTS (SELECT FROM reimbursement_approvals WHERE previous_approval_id = d.id)
          AND agrees_with_decision(e.status, e.corrections, e.corrected_amount_nok, a, d)
    ) THEN
        PERFORM break_rule('reimbursement_status_sync_on_approval');
    END IF;
END $$;
-- +goose StatementEnd

-- One query for each statement, not for each row, since a push inserts up to 500 claims.
-- OFFSET keeps it a look-up by key, also in a plan that was made while the tables were small.
-- +goose StatementBegin
CREATE FUNCTION guard_inserted_expenses() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (
        SELECT FROM inserted e
        WHERE (e.status NOT IN ('draft', 'pending_review') OR e.last_decision_id IS NOT NULL) AND NOT EXISTS (
            SELECT FROM reimbursement_approvals d, expense_approvals a
            WHERE d.id = e.last_decision_id AND a.expense_id = e.id AND (d.reimbursement_id = e.id) IS TRUE
              AND (d.reimbursement_amount <= e.amount_nok) IS NOT FALSE
              AND NOT EXISTS (SELECT FROM reimbursement_approvals WHERE previous_approval_id = d.id OFFSET 0)
              AND agrees_with_decision(e.status, e.corrections, e.corrected_amount_nok, a, d)
            OFFSET 0)
    ) THEN
        PERFORM break_rule('reimbursement_status_sync_on_approval');
    END IF;
    RETURN NULL;
END $$;
-- +goose StatementEnd

-- A statement's trigger fires only on the table that the statement names, so each partition needs its own.
-- +goose StatementBegin
DO $$
DECLARE
    target regclass;
BEGIN
    FOR target IN SELECT relid FROM pg_partition_tree('expenses') LOOP
        EXECUTE format('CREATE TRIGGER guard_inserted_expenses AFTER INSERT ON %s REFERENCING NEW TABLE AS inserted
            FOR EACH STATEMENT EXECUTE FUNCTION guard_inserted_expenses()', target);
    END LOOP;
END $$;
-- +goose StatementEnd

-- +goose StatementBegin
CREATE FUNCTION guard_inserted_approval() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM check_ledger_agrees(NEW.expense_id, NEW.user_id);
    RETURN NULL;
END $$;
-- +goose StatementEnd
-- An automatic approval counts only through its claim's status, which the triggers on expenses check.
CREATE TRIGGER guard_inserted_approval AFTER INSERT ON expense_approvals FOR EACH ROW
    WHEN (NEW.status NOT IN ('pending', 'auto_approved')) EXECUTE FUNCTION guard_inserted_approval();
