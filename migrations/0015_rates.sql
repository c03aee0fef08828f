-- +goose Up
-- organizations.rate_per_km is the rate for trips before the first row here.
CREATE TABLE mileage_rates (
    id              uuid PRIMARY KEY,
    organization_id uuid NOT NULL REFERENCES organizations,
    valid_from      date NOT NULL,
    rate_per_km     numeric(8, 4) NOT NULL CHECK (rate_per_km > 0),
    started         boolean NOT NULL, -- valid_from has been reached; setting it gives devices a new catalogue
    created_at      timestamptz NOT NULL,
    updated_at      timestamptz NOT NULL,
    UNIQUE (organization_id, valid_from)
);
CREATE TRIGGER mark_catalog AFTER INSERT OR UPDATE OR DELETE ON mileage_rates
    FOR EACH ROW EXECUTE FUNCTION mark_catalog();

ALTER TABLE expenses
    ADD adjusted_rate_per_km numeric(8, 4), -- the rate that was last applied to it after submission
    ADD supplement_to uuid; -- the mileage claim that this one adds to
CREATE INDEX idx_expenses_supplements ON expenses (supplement_to) WHERE supplement_to IS NOT NULL;
