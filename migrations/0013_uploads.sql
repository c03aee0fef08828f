-- +goose Up
-- A receipt that arrives in parts. It is kept here, so that any server can continue it.
CREATE TABLE uploads (
    id              uuid PRIMARY KEY,
    organization_id uuid NOT NULL,
    user_id         uuid NOT NULL,
    sha256          text COLLATE "C" NOT NULL,
    size_bytes      integer NOT NULL,
    received_bytes  integer NOT NULL CHECK (received_bytes BETWEEN 0 AND size_bytes), -- all of them only once the receipt is stored
    expires_at      timestamptz NOT NULL,
    FOREIGN KEY (organization_id, user_id) REFERENCES memberships
);
CREATE INDEX idx_uploads_user ON uploads (organization_id, user_id);

CREATE TABLE upload_parts (
    upload_id uuid NOT NULL REFERENCES uploads ON DELETE CASCADE,
    number    integer NOT NULL,
    content   bytea NOT NULL,
    PRIMARY KEY (upload_id, number)
);
ALTER TABLE upload_parts ALTER content SET STORAGE EXTERNAL;
