-- +goose Up
-- PostgreSQL starts a new timeline at a failover or a point-in-time recovery, but not at a restart or after a crash.
-- A value is null where PostgreSQL does not show it: on a standby, and at some providers.
-- +goose StatementBegin
CREATE FUNCTION database_history(OUT system_id bigint, OUT timeline bigint) LANGUAGE plpgsql AS $$
BEGIN
    BEGIN
        system_id := (pg_control_system()).system_identifier;
    EXCEPTION WHEN insufficient_privilege OR feature_not_supported OR undefined_function THEN NULL;
    END;
    BEGIN
        -- pg_control_checkpoint has the old timeline until the first checkpoint after a promotion.
        timeline := ('x' || left(pg_walfile_name(pg_current_wal_lsn()), 8))::bit(32)::bigint;
    EXCEPTION WHEN insufficient_privilege OR feature_not_supported OR undefined_function OR object_not_in_prerequisite_state THEN NULL;
    END;
END $$;
-- +goose StatementEnd

-- One row, with the history that the database had when it was last checked.
CREATE TABLE installation (
    only_row       boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    system_id      bigint,
    timeline       bigint,
    cursor_key     uuid NOT NULL DEFAULT gen_random_uuid(), -- a secret that signs cursors
    cursor_epoch   bigint NOT NULL DEFAULT 0, -- rises at each known loss of writes
    sign_in_paused boolean NOT NULL DEFAULT false, -- nobody can sign in by mail or OpenID
    checked_at     timestamptz NOT NULL DEFAULT now() -- if the history changes, nothing from before this time is lost
);
INSERT INTO installation (system_id, timeline) SELECT system_id, timeline FROM database_history();

-- True from a failover until a server has taken the precautions.
-- +goose StatementBegin
CREATE FUNCTION history_changed() RETURNS boolean LANGUAGE sql AS $$
    SELECT EXISTS (SELECT FROM installation known, database_history() present
        WHERE known.system_id <> present.system_id OR known.timeline <> present.timeline)
$$;
-- +goose StatementEnd
