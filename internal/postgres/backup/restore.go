package backup

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/utlegg/utlegg/internal/postgres/recovery"
	"github.com/utlegg/utlegg/migrations"
)

// Why a database is left as it is.
var (
	ErrHasData      = errors.New("the database holds data")
	ErrOtherProgram = errors.New("the database holds another program's tables; restore into an empty one")
)

// Restored says what a restore brought back.
type Restored struct {
	Summary
	// Added names the tables and columns that were in the backup, but are not Utlegg's. They come back with their values only.
	Added []string `json:"added,omitempty"`
}

// Restore makes the database what the backup holds, migrates it, and pauses money going out. It is one
// transaction, so a failure changes nothing. Without overwrite, a database that has data returns ErrHasData.
func Restore(ctx context.Context, databaseURL string, from io.Reader, overwrite bool) (Restored, error) {
	return restoreWith(ctx, databaseURL, from, overwrite, func(context.Context, recovery.Transaction) error { return nil })
}

// RestoreAndRevokeTokens is Restore with recovery.RevokeTokens in the same transaction, so that an old token never works again.
func RestoreAndRevokeTokens(ctx context.Context, databaseURL string, from io.Reader, overwrite bool) (Restored, error) {
	return restoreWith(ctx, databaseURL, from, overwrite, recovery.RevokeTokens)
}

func restoreWith(ctx context.Context, databaseURL string, from io.Reader, overwrite bool,
	lastStep func(context.Context, recovery.Transaction) error,
) (restored Restored, _ error) {
	backup, err := newReader(from)
	if err != nil {
		return restored, err
	}
	if backup.SchemaVersion > migrations.Latest() {
		return restored, fmt.Errorf("%w (its schema is version %d, and this program knows %d): upgrade utlegg",
			ErrNewer, backup.SchemaVersion, migrations.Latest())
	}
	db, err := connect(ctx, databaseURL)
	if err != nil {
		return restored, err
	}
	defer db.Close()
	tx, err := begin(ctx, db, sql.TxOptions{Isolation: sql.LevelReadCommitted})
	if err != nil {
		return restored, err
	}
	defer tx.Rollback()
	canceler := waiterCanceler{db: db}
	if err := tx.read(ctx, &canceler.restorePID, `SELECT to_json(pg_backend_pid())`); err != nil {
		return restored, err
	}

	var certificates json.RawMessage
	for _, step := range []func() error{
		func() error { return migrations.Lock(ctx, tx.Tx) },
		func() (err error) { certificates, err = tx.readCertificates(ctx); return err },
		func() error { return tx.clear(ctx, canceler, overwrite) },
		func() error { return migrations.ApplyIn(ctx, tx.Tx, 0, backup.SchemaVersion) },
		func() (err error) { restored.Added, err = tx.load(ctx, backup); return err },
		func() error { return migrations.ApplyIn(ctx, tx.Tx, backup.SchemaVersion, migrations.Latest()) },
		func() error { return tx.writeCertificates(ctx, certificates) },
		func() error {
			details := map[string]any{"backup_taken_at": backup.summary.TakenAt, "backup_sha256": backup.summary.SHA256}
			return recovery.TakePrecautions(ctx, tx, backup.summary.TakenAt, details)
		},
		func() error { return lastStep(ctx, tx) },
		func() error { return canceler.cancelWaiters(ctx) }, // in their snapshots, the new tables are empty
		tx.Commit,
	} {
		if err := step(); err != nil {
			return restored, err
		}
	}
	restored.Summary = backup.summary
	return restored, nil
}

// clear drops the schema's contents, since the backup's may be of an earlier version. Extensions stay.
func (tx transaction) clear(ctx context.Context, canceler waiterCanceler, overwrite bool) error {
	tables, err := tx.tables(ctx)
	if err != nil {
		return err
	}
	if len(tables) == 0 {
		return tx.run(ctx, `DROP TABLE IF EXISTS `+migrations.VersionTable)
	}
	if !hasUtleggTables(tables) {
		return ErrOtherProgram
	}
	// The first check avoids locking a working server's tables. Only the second, under the lock, is certain.
	if err := tx.refuseData(ctx, tables, overwrite); err != nil {
		return err
	}
	if err := tx.lock(ctx, canceler, tables); err != nil {
		return err
	}
	if err := tx.refuseData(ctx, tables, overwrite); err != nil {
		return err
	}
	var drops []string
	err = tx.read(ctx, &drops, `SELECT json_agg(statement) FROM (
		SELECT format('DROP %s IF EXISTS %I CASCADE',
			CASE c.relkind WHEN 'S' THEN 'SEQUENCE' WHEN 'v' THEN 'VIEW' WHEN 'm' THEN 'MATERIALIZED VIEW' ELSE 'TABLE' END, c.relname)
		FROM `+ownRelations+` AND c.relkind IN ('r', 'p', 'v', 'm', 'S') AND NOT c.relispartition
			AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'i' AND c.relkind = 'S')
		UNION ALL
		SELECT format('DROP ROUTINE IF EXISTS %s CASCADE', p.oid::regprocedure) FROM pg_proc p
		WHERE p.pronamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema()) AND pg_has_role(p.proowner, 'USAGE')
			AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_proc'::regclass AND objid = p.oid AND deptype = 'e')
	) drops (statement)`)
	if err != nil {
		return err
	}
	return tx.run(ctx, drops...)
}

func (tx transaction) refuseData(ctx context.Context, tables []table, overwrite bool) error {
	if overwrite {
		return nil
	}
	var filled []string
	for _, t := range tables {
		if !slices.Contains([]string{"job_runs", "installation", certificateTable}, t.Name) { // a server writes there even when it has nothing else
			filled = append(filled, `EXISTS (SELECT FROM `+t.quoted()+`)`)
		}
	}
	var hasData bool
	if err := tx.QueryRowContext(ctx, `SELECT `+strings.Join(filled, " OR ")).Scan(&hasData); err != nil || !hasData {
		return err
	}
	return ErrHasData
}
