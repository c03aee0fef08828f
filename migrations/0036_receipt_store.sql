-- +goose Up
-- A receipt's file is either in this table or in an object of the receipt store. Rows of one organization can share an object.
ALTER TABLE receipts
    ALTER content DROP NOT NULL,
    ADD object_key text COLLATE "C",
    ADD fault text CHECK (fault IN ('missing', 'lost')), -- missing also means damaged; it is lost once the operator has accepted that
    ADD CONSTRAINT receipt_is_in_one_place CHECK (num_nonnulls(content, object_key) = 1),
    ADD CONSTRAINT object_belongs_to_organization CHECK (starts_with(object_key, organization_id::text || '/'));
CREATE INDEX idx_receipts_object ON receipts (object_key) WHERE object_key IS NOT NULL;
CREATE INDEX idx_receipts_fault ON receipts (fault) WHERE fault IS NOT NULL;

-- At most one row, which says where the objects are.
CREATE TABLE receipt_store (
    only_row        boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    location        text NOT NULL, -- a URL without credentials
    takes_new_files boolean NOT NULL DEFAULT true,
    check_after     jsonb -- the last receipt that the check after a restore has reached; null when no check is due
);

-- Objects that are to be deleted. An upload adds its row before it writes the object, and removes the row when it
-- stores the receipt. So an upload that fails halfway leaves nothing behind.
CREATE TABLE receipt_deletions (
    object_key      text COLLATE "C" PRIMARY KEY,
    organization_id uuid NOT NULL,
    user_id         uuid NOT NULL,
    queued_at       timestamptz NOT NULL,
    upload_sha256   text COLLATE "C", -- set if an upload added the row
    erased          boolean NOT NULL DEFAULT false,
    attempted_at    timestamptz
);
CREATE INDEX idx_receipt_deletions_user ON receipt_deletions (organization_id, user_id);
