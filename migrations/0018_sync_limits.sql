-- +goose Up
-- A cursor now also names an audit entry, so its mark can be pruned. Earlier cursors do not, and their marks are kept.
ALTER TABLE feed_marks ADD prunable boolean NOT NULL DEFAULT false;

-- The size of a conflict in a sync reply, with its unreadable text shortened. Earlier conflicts get a typical size.
ALTER TABLE sync_conflicts ADD reply_bytes integer NOT NULL DEFAULT 2048;
