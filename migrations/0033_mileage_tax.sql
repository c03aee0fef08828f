-- +goose Up
ALTER TABLE expense_types
    ADD requires_purpose boolean NOT NULL DEFAULT false,
    ADD requires_route boolean NOT NULL DEFAULT false;

ALTER TABLE mileage_rates
    ADD passenger_rate_per_km numeric(8, 4) CHECK (passenger_rate_per_km > 0),
    ADD tax_free_rate_per_km numeric(8, 4) CHECK (tax_free_rate_per_km >= 0);

ALTER TABLE expenses
    ADD passengers text[],
    ADD passenger_rate_per_km numeric(8, 4),
    ADD adjusted_passenger_rate_per_km numeric(8, 4), -- goes with adjusted_rate_per_km
    ADD tax_free_rate_per_km numeric(8, 4),
    ADD taxable_share numeric; -- of the reimbursed amount; null for none
CREATE INDEX idx_expenses_taxable ON expenses (organization_id, user_id) WHERE taxable_share IS NOT NULL;

-- The names may be erased, but the number of passengers decides the amount.
CREATE TRIGGER approved_passengers_are_final BEFORE UPDATE ON expenses FOR EACH ROW
    WHEN (OLD.status IN ('auto_approved', 'approved', 'rejected', 'paid')
        AND (cardinality(NEW.passengers), NEW.passenger_rate_per_km) IS DISTINCT FROM (cardinality(OLD.passengers), OLD.passenger_rate_per_km))
    EXECUTE FUNCTION refuse('immutable_after_approval');

-- A late tax-free rate makes a correction that moves money between two debit accounts, and changes no amount.
ALTER TABLE vouchers
    ADD taxable_nok numeric(12, 2) NOT NULL DEFAULT 0,
    DROP CONSTRAINT vouchers_check,
    ADD CONSTRAINT vouchers_check CHECK (amount_nok > 0 OR correction_number > 0 AND (amount_nok < 0 OR taxable_nok <> 0));
