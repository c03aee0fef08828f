// Package backup writes a whole database to one file, and brings it back. It needs none of PostgreSQL's tools.
package backup

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/utlegg/utlegg/migrations"
)

// ErrNoData means that the wrong database was named; its backup must not take the place of a good one.
var ErrNoData = errors.New("the database holds no organization")

// Write streams the database as it stood at one moment. Servers keep running meanwhile, and the schema is not migrated.
func Write(ctx context.Context, databaseURL string, to io.Writer) (Summary, error) {
	db, err := connect(ctx, databaseURL)
	if err != nil {
		return Summary{}, err
	}
	defer db.Close()
	tx, tables, err := snapshot(ctx, db)
	if err != nil {
		return Summary{}, err
	}
	defer tx.Rollback()

	head := header{Format: formatName, FormatVersion: formatVersion}
	err = tx.read(ctx, &head, `SELECT json_build_object('taken_at', now(), 'schema_version', max(version_id), 'sequences', (
			SELECT json_object_agg(sequencename, last_value) FROM pg_sequences
			WHERE schemaname = current_schema() AND last_value IS NOT NULL AND NOT starts_with(sequencename, $1)))
		FROM `+migrations.VersionTable, migrations.VersionTable)
	if err != nil {
		return Summary{}, err
	}
	head.TakenAt = head.TakenAt.UTC()
	head.OutsideFiles, err = tx.outsideFiles(ctx, tables)
	if err != nil {
		return Summary{}, err
	}
	summary, w := head.emptySummary(), newWriter(to)
	if err := w.value(head); err != nil {
		return summary, err
	}
	for _, t := range tables {
		summary.Rows[t.Name], err = tx.dump(ctx, t, w)
		if err != nil {
			return summary, fmt.Errorf("back up %s: %w", t.Name, err)
		}
	}
	summary.SHA256, err = w.finish()
	return summary, err
}

func (tx transaction) outsideFiles(ctx context.Context, tables []table) (files OutsideFiles, err error) {
	if slices.ContainsFunc(tables, func(t table) bool { return t.Name == "receipt_store" }) { // an earlier schema has none
		err = tx.read(ctx, &files, `SELECT json_build_object('receipts_in_store', count(*), 'receipt_store', (SELECT location FROM receipt_store))
			FROM receipts WHERE object_key IS NOT NULL`)
	}
	return files, err
}

// snapshot begins a transaction that sees one moment. A table that a migration or a restore made after that moment would
// look empty, so neither may run until the tables are locked; after that, a server that starts is not kept waiting.
func snapshot(ctx context.Context, db *sql.DB) (_ transaction, tables []table, err error) {
	guard, err := begin(ctx, db, sql.TxOptions{ReadOnly: true})
	if err != nil {
		return transaction{}, nil, err
	}
	defer guard.Rollback()
	if err := migrations.Lock(ctx, guard.Tx); err != nil {
		return transaction{}, nil, err
	}
	tx, err := begin(ctx, db, sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true})
	if err != nil {
		return tx, nil, err
	}
	tables, err = tx.tables(ctx)
	if err == nil && !hasUtleggTables(tables) {
		err = ErrNoData
	}
	if err == nil {
		err = tx.run(ctx, `LOCK TABLE `+tableList(tables)+` IN ACCESS SHARE MODE`)
	}
	if err == nil {
		err = tx.requireOrganization(ctx)
	}
	if err != nil {
		return tx, nil, errors.Join(err, tx.Rollback())
	}
	return tx, tables, nil
}

// requireOrganization returns ErrNoData for a database on which a server has only started.
func (tx transaction) requireOrganization(ctx context.Context) error {
	var inUse bool
	if err := tx.QueryRowContext(ctx, `SELECT EXISTS (SELECT FROM organizations)`).Scan(&inUse); err != nil || inUse {
		return err
	}
	return ErrNoData
}

func (tx transaction) dump(ctx context.Context, t table, w *writer) (count int64, _ error) {
	if err := w.value(t); err != nil || t.Name == certificateTable {
		return 0, err
	}
	rows, err := tx.QueryContext(ctx, `SELECT to_json(ARRAY[`+t.columnList("::text")+`]::text[]) FROM `+t.quoted())
	if err != nil {
		return 0, err
	}
	defer rows.Close()
	for ; rows.Next(); count++ {
		var row sql.RawBytes
		if err := rows.Scan(&row); err != nil {
			return count, err
		}
		if err := w.row(row); err != nil {
			return count, err
		}
	}
	return count, rows.Err()
}
