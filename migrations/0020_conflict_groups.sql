-- +goose Up
ALTER TABLE sync_conflicts
    ADD client text, -- the name and version of the app that sent the change
    ADD saved_fields json, -- the values that the resolution left in the claim, or in its new draft
    DROP CONSTRAINT sync_conflicts_choice_check,
    ADD CONSTRAINT sync_conflicts_choice_check CHECK (choice IN ('keep_server', 'take_device', 'merge', 'new_draft', 'redone', 'reread'));
CREATE INDEX idx_sync_conflicts_reread ON sync_conflicts (user_id) WHERE choice = 'reread';
