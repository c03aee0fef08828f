package backup

import (
	"database/sql"
	"testing"

	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

// PostgreSQL has transaction_timeout from version 17. The test sets the timeouts that the server has.
func TestNoTimeoutOfTheDatabaseEndsABackupOrARestore(t *testing.T) {
	const timeouts = `FROM pg_settings WHERE name IN ('statement_timeout', 'lock_timeout', 'idle_in_transaction_session_timeout', 'transaction_timeout')`
	db, err := connect(t.Context(), pgtest.URL(t))
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	db.SetMaxOpenConns(1)
	if _, err := db.Exec(`SELECT set_config(name, '1h', false) ` + timeouts); err != nil {
		t.Fatal(err)
	}
	tx, err := begin(t.Context(), db, sql.TxOptions{})
	if err != nil {
		t.Fatal(err)
	}
	defer tx.Rollback()
	var left string
	if err := tx.QueryRow(`SELECT coalesce(string_agg(name, ', '), '') ` + timeouts + ` AND setting <> '0'`).Scan(&left); err != nil || left != "" {
		t.Errorf("still set: %s (%v)", left, err)
	}
}
