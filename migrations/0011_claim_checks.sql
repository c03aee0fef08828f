-- +goose Up
ALTER TABLE organizations
    ADD COLUMN max_claim_age_days            integer DEFAULT 1096 CHECK (max_claim_age_days >= 0),
    ADD COLUMN daily_auto_approval_limit_nok numeric(12, 2) CHECK (daily_auto_approval_limit_nok >= 0);

-- Null if the file looks complete, or was uploaded before files were checked.
ALTER TABLE receipts ADD COLUMN unreadable text CHECK (unreadable IN ('cut_off', 'password'));

ALTER TABLE confidentiality_declarations
    ADD COLUMN revoked_at         timestamptz,
    ADD COLUMN revoked_by_user_id uuid,
    ADD COLUMN revocation_reason  text,
    ADD CONSTRAINT revocation_names_a_person CHECK ((revoked_at IS NULL) = (revoked_by_user_id IS NULL)),
    ADD FOREIGN KEY (organization_id, revoked_by_user_id) REFERENCES memberships;

-- The limit also applies to existing declarations. Their audit entries keep the date that was sent.
UPDATE confidentiality_declarations SET expires_at = signed_at + interval '2 years' WHERE expires_at > signed_at + interval '2 years';

-- Devices fetch the new settings and the shortened declarations at their next sync.
UPDATE organizations SET catalog_mark = DEFAULT;
