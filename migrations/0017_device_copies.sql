-- +goose Up
-- A phone's backup contains its device ID, so several copies of one device can exist. These columns tell them apart.
ALTER TABLE devices
    ADD copies json, -- each known copy with the last change that it pushed, the most recent first
    ADD cursor_head bigint NOT NULL DEFAULT 0, -- the newest cursor that the most recent copy has sent
    ADD cursor_time bigint NOT NULL DEFAULT 0, -- and when that cursor was renewed, in Unix seconds
    ADD restored_at timestamptz;
ALTER TABLE sync_logs ADD device_restored boolean NOT NULL DEFAULT false;
ALTER TABLE sync_conflicts ADD device_copy integer NOT NULL DEFAULT 0;
