-- +goose Up

-- A row says who must be told about what. The text, and any link or code, is made when the mail is sent.
CREATE TABLE mail_outbox (
    id              uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    organization_id uuid NOT NULL,
    user_id         uuid NOT NULL,
    kind            text NOT NULL CHECK (kind IN
        ('sign_in', 'bank_account', 'invitation', 'question', 'cut', 'rejection', 'payment', 'conflict', 'digest')),
    email           text NOT NULL,
    -- Used if the person has not chosen a language.
    language        text CHECK (language IN ('en', 'nb')),
    -- The claims or conflicts that a notice is about, and the sum of a payment.
    about           uuid[] NOT NULL DEFAULT '{}',
    amount_nok      numeric NOT NULL DEFAULT 0,
    status          text NOT NULL DEFAULT 'waiting' CHECK (status IN ('waiting', 'sent', 'skipped', 'failed')),
    attempts        integer NOT NULL DEFAULT 0,
    error           text,
    created_at      timestamptz NOT NULL,
    due_at          timestamptz NOT NULL,
    expires_at      timestamptz NOT NULL,
    FOREIGN KEY (organization_id, user_id) REFERENCES memberships
);
-- Until a mail is first tried, new events of its kind are added to it.
CREATE UNIQUE INDEX idx_mail_outbox_untried ON mail_outbox (organization_id, user_id, kind) WHERE status = 'waiting' AND attempts = 0;
CREATE INDEX idx_mail_outbox_due ON mail_outbox ((kind <> 'sign_in'), due_at) WHERE status = 'waiting';
CREATE INDEX idx_mail_outbox_list ON mail_outbox (organization_id, created_at, id);
CREATE INDEX idx_mail_outbox_user ON mail_outbox (organization_id, user_id, created_at);

-- A person with no row gets notices, and has not chosen a language.
CREATE TABLE mail_preferences (
    organization_id uuid NOT NULL,
    user_id         uuid NOT NULL,
    language        text CHECK (language IN ('en', 'nb')),
    notices         boolean NOT NULL,
    PRIMARY KEY (organization_id, user_id),
    FOREIGN KEY (organization_id, user_id) REFERENCES memberships
);

-- A mailed link works only while the person has the address that it was sent to. A short code can be typed in its place.
ALTER TABLE tokens ADD mailed_to text, ADD short_code_hash bytea, ADD wrong_guesses integer NOT NULL DEFAULT 0;
CREATE INDEX idx_tokens_short_code ON tokens (mailed_to) WHERE short_code_hash IS NOT NULL;
