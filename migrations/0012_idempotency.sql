-- +goose Up

-- One row for each request that a person sent with an idempotency key, and that is under way or has changed something.
CREATE TABLE idempotency_keys (
    organization_id uuid NOT NULL,
    user_id         uuid NOT NULL,
    key             text NOT NULL,
    request_hash    bytea NOT NULL,
    -- Only this attempt may write. Another may take over after running_until, unless has_written is set.
    attempt_id      uuid NOT NULL,
    running_until   timestamptz NOT NULL,
    -- Set in the same transaction as the request's own changes.
    has_written     boolean NOT NULL DEFAULT false,
    -- Has the hash of each token and link in place of its secret.
    reply           bytea,
    created_at      timestamptz NOT NULL,
    PRIMARY KEY (organization_id, user_id, key),
    FOREIGN KEY (organization_id, user_id) REFERENCES memberships
);
CREATE INDEX idx_idempotency_keys_created_at ON idempotency_keys (created_at);
