package storage

import (
	"context"
	"time"

	"github.com/utlegg/utlegg/migrations"
)

// A Diagnosis describes PostgreSQL and the schema, for the operator.
type Diagnosis struct {
	MajorVersion int    `db:"major_version"`
	Encoding     string `db:"encoding"`
	ReadOnly     bool   `db:"read_only"`
	// UnsafeSettings names the settings that are off, so that a power cut can lose commits. It is empty if there are none.
	UnsafeSettings string    `db:"unsafe_settings"`
	Time           time.Time `db:"time"`
	// SchemaVersion is 0 for an empty database.
	SchemaVersion int `db:"schema_version"`
}

// Diagnose only reads, and works on every version of the schema.
func (s *Store) Diagnose(ctx context.Context) (found Diagnosis, err error) {
	var hasSchema bool
	if err := s.get(ctx, &hasSchema, `SELECT to_regclass($1) IS NOT NULL`, migrations.VersionTable); err != nil {
		return found, err
	}
	schemaVersion := `0`
	if hasSchema {
		schemaVersion = `(SELECT coalesce(max(version_id), 0) FROM ` + migrations.VersionTable + `)`
	}
	err = s.get(ctx, &found, `
		SELECT current_setting('server_version_num')::int / 10000 AS major_version, current_setting('server_encoding') AS encoding,
			current_setting('transaction_read_only')::bool AS read_only, clock_timestamp() AS time, `+schemaVersion+` AS schema_version,
			(SELECT coalesce(string_agg(name, ', '), '') FROM unnest('{fsync,synchronous_commit,full_page_writes}'::text[]) name
				WHERE current_setting(name) = 'off') AS unsafe_settings`)
	return found, err
}

// SignInPaused reports whether signing in by mail and OpenID waits for the operator.
func (s *Store) SignInPaused(ctx context.Context) (paused bool, err error) {
	err = s.get(ctx, &paused, `SELECT sign_in_paused FROM installation`)
	return paused, err
}
