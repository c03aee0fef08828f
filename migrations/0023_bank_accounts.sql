-- +goose Up
ALTER TABLE organizations
    ADD organization_number text,
    ADD bank_account        text,
    ADD bank_account_salt   uuid NOT NULL DEFAULT gen_random_uuid(), -- like bank_accounts.salt
    ADD bank_bic            text;

CREATE TABLE bank_accounts (
    organization_id    uuid NOT NULL,
    user_id            uuid NOT NULL,
    account_number     text COLLATE "C" NOT NULL CHECK (account_number ~ '^[0-9]{11}$'),
    -- The audit trail has a hash of the number. Without a secret salt, its readers could find the number by trying them all.
    salt               uuid NOT NULL DEFAULT gen_random_uuid(),
    changed_at         timestamptz NOT NULL,
    changed_by_user_id uuid NOT NULL,
    PRIMARY KEY (organization_id, user_id),
    FOREIGN KEY (organization_id, user_id) REFERENCES memberships,
    FOREIGN KEY (organization_id, changed_by_user_id) REFERENCES memberships
);
CREATE INDEX idx_bank_accounts_number ON bank_accounts (organization_id, account_number);
