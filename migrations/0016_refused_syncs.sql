-- +goose Up

-- Syncs that were refused as a whole, and so are not in sync_logs. One row for each person and cause keeps it small.
CREATE TABLE refused_syncs (
    organization_id uuid NOT NULL,
    user_id         uuid NOT NULL,
    code            text NOT NULL,
    times           bigint NOT NULL,
    first_at        timestamptz NOT NULL,
    -- The rest describes the latest refusal.
    last_at         timestamptz NOT NULL,
    errors          json NOT NULL,
    signed_in_as    uuid NOT NULL,
    device_id       uuid,
    user_agent      text NOT NULL,
    request_id      text NOT NULL,
    PRIMARY KEY (organization_id, user_id, code),
    FOREIGN KEY (organization_id, user_id) REFERENCES memberships,
    FOREIGN KEY (organization_id, signed_in_as) REFERENCES memberships
);
