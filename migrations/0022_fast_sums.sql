-- +goose Up
-- Sums over a year's claims would spend most of their time on joining the approvals. So the database copies an approved
-- amount that is less than the claim to the expense. A push never makes one, and so does no extra work.
ALTER TABLE expenses ADD reduced_amount_nok numeric(12, 2);
UPDATE expenses e SET reduced_amount_nok = a.reimbursement_amount
FROM expense_approvals a WHERE a.expense_id = e.id AND a.reimbursement_amount <> e.amount_nok;

-- +goose StatementBegin
CREATE FUNCTION copy_reduced_amount() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE expenses SET reduced_amount_nok = nullif(NEW.reimbursement_amount, amount_nok)
    WHERE id = NEW.expense_id AND user_id = NEW.user_id AND reduced_amount_nok IS DISTINCT FROM nullif(NEW.reimbursement_amount, amount_nok);
    RETURN NULL;
END $$;
-- +goose StatementEnd
CREATE TRIGGER keep_reduced_amount AFTER UPDATE ON expense_approvals FOR EACH ROW
    WHEN (NEW.reimbursement_amount IS DISTINCT FROM OLD.reimbursement_amount) EXECUTE FUNCTION copy_reduced_amount();
CREATE TRIGGER reduced_amount_is_a_copy BEFORE UPDATE OF reduced_amount_nok ON expenses FOR EACH ROW
    WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION refuse('reimbursement_status_sync_on_approval');

-- The reports and the overview read only these indexes, not the table.
DROP INDEX idx_expenses_reported;
CREATE INDEX idx_expenses_reported ON expenses (organization_id, expense_day)
    INCLUDE (user_id, expense_type_id, amount_nok, reduced_amount_nok, corrected_amount_nok, distance_km, supplement_to)
    WHERE status IN ('approved', 'paid') AND unlocked_at IS NULL;
DROP INDEX idx_expenses_organization_status;
CREATE INDEX idx_expenses_organization_status ON expenses (organization_id, status, submitted_at, id) INCLUDE (auto_approved)
    WHERE status IS NOT NULL;
CREATE INDEX idx_expenses_questioned ON expenses (organization_id) WHERE rejection_reason IS NOT NULL OR reduced_amount_nok IS NOT NULL;

CREATE INDEX idx_audit_logs_other_entities ON audit_logs (organization_id, entity_type, at) WHERE entity_type <> 'expense';
CREATE INDEX idx_vouchers_with_reason ON vouchers (organization_id) WHERE status <> 'booked' AND reason IS NOT NULL;
CREATE INDEX idx_payments_user ON payments (user_id, paid_at) WHERE paid_at IS NOT NULL;
-- The expression must be that of nameOrder in the storage package.
CREATE INDEX idx_memberships_name ON memberships
    (organization_id, lower(translate(name, 'æÆäÄøØöÖåÅéÉáÁ', '{{{{||||}}eeaa') COLLATE "C"), user_id);
