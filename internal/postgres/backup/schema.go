package backup

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/lib/pq"

	"github.com/utlegg/utlegg/internal/postgres/pgconfig"
	"github.com/utlegg/utlegg/migrations"
	"github.com/utlegg/utlegg/storage"
)

type table struct {
	Name    string   `json:"table,omitempty"`
	Columns []column `json:"columns,omitempty"`
}

type column struct {
	Name string `json:"name"`
	Type string `json:"type"`
}

func (t table) quoted() string { return pq.QuoteIdentifier(t.Name) }

// columnList lists each column with a suffix.
func (t table) columnList(suffix string) string {
	names := make([]string, len(t.Columns))
	for i, c := range t.Columns {
		names[i] = pq.QuoteIdentifier(c.Name) + suffix
	}
	return strings.Join(names, ", ")
}

func tableList(tables []table) string {
	names := make([]string, len(tables))
	for i, t := range tables {
		names[i] = t.quoted()
	}
	return strings.Join(names, ", ")
}

// ownRelations is every table, partition, view and sequence of the current schema that no extension brought, as c.
const ownRelations = `pg_class c WHERE c.relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())
	AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e')`

// A transaction formats values the same way whatever the database's own settings, and is never timed out.
type transaction struct{ *sql.Tx }

const settings = `SET LOCAL TimeZone = 'UTC'; SET LOCAL DateStyle = 'ISO, MDY'; SET LOCAL IntervalStyle = 'postgres';
	SET LOCAL extra_float_digits = 3; SET LOCAL bytea_output = 'hex'; SET LOCAL row_security = off;
	SET LOCAL statement_timeout = 0; SET LOCAL lock_timeout = 0; SET LOCAL idle_in_transaction_session_timeout = 0;
	SET LOCAL client_min_messages = warning`

func connect(ctx context.Context, url string) (*sql.DB, error) {
	connector, err := storage.Connector(url)
	if err != nil {
		return nil, err
	}
	db := sql.OpenDB(connector)
	if err := db.PingContext(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("the database cannot be reached: %w", pgconfig.WithAdvice(err)), db.Close())
	}
	if err := pgconfig.CheckEncoding(ctx, db, nil); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

func begin(ctx context.Context, db *sql.DB, options sql.TxOptions) (transaction, error) {
	tx, err := db.BeginTx(ctx, &options)
	if err != nil {
		return transaction{}, err
	}
	if err := (transaction{tx}).applySettings(ctx); err != nil {
		return transaction{}, errors.Join(err, tx.Rollback())
	}
	return transaction{tx}, nil
}

// applySettings runs no SELECT, which would take the snapshot before the caller has its locks.
func (tx transaction) applySettings(ctx context.Context) error {
	const firstWithTransactionTimeout = 17_00_00
	var version int
	if err := tx.QueryRowContext(ctx, `SHOW server_version_num`).Scan(&version); err != nil {
		return err
	}
	if version >= firstWithTransactionTimeout {
		return tx.run(ctx, `SET LOCAL transaction_timeout = 0`, settings)
	}
	return tx.run(ctx, settings)
}

func (tx transaction) run(ctx context.Context, statements ...string) error {
	for _, statement := range statements {
		if _, err := tx.ExecContext(ctx, statement); err != nil {
			return err
		}
	}
	return nil
}

// read takes one JSON value. NULL leaves the target alone.
func (tx transaction) read(ctx context.Context, into any, query string, args ...any) error {
	var text []byte
	if err := tx.QueryRowContext(ctx, query, args...).Scan(&text); err != nil || text == nil {
		return err
	}
	return json.Unmarshal(text, into)
}

// tables asks PostgreSQL's own catalogue, so that a new table cannot be forgotten. It leaves out the columns that
// PostgreSQL computes, and transaction IDs, which mean nothing in another cluster: a restore gives them their default.
func (tx transaction) tables(ctx context.Context) (tables []table, err error) {
	err = tx.read(ctx, &tables, `
		SELECT json_agg(json_build_object('table', c.relname, 'columns', (
			SELECT json_agg(json_build_object('name', attname, 'type', format_type(atttypid, atttypmod)) ORDER BY attnum) FROM pg_attribute
			WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped AND attgenerated = '' AND atttypid <> 'xid8'::regtype
		)) ORDER BY c.relname)
		FROM `+ownRelations+` AND c.relkind IN ('r', 'p') AND NOT c.relispartition AND c.relname <> $1`, migrations.VersionTable)
	return tables, err
}

// hasUtleggTables looks for a table that every version of the schema has.
func hasUtleggTables(tables []table) bool {
	return slices.ContainsFunc(tables, func(t table) bool { return t.Name == "reimbursement_approvals" })
}
