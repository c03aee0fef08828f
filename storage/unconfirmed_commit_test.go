package storage

import (
	"context"
	"database/sql"
	"testing"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/postgres/localpg"
)

func TestACommitThatTheStandbyHasNotConfirmedIsNoSuccess(t *testing.T) {
	// The shared PostgreSQL has replication turned off.
	postgres, err := localpg.Open(t.Context(), localpg.Options{DataDir: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	defer postgres.Close()
	store, err := Open(t.Context(), Options{URL: postgres.URL()})
	if err != nil {
		t.Fatal(err)
	}
	defer store.Close()
	for _, statement := range []string{`ALTER SYSTEM SET synchronous_standby_names = 'absent'`, `SELECT pg_reload_conf()`} {
		if _, err := store.exec(t.Context(), statement); err != nil {
			t.Fatal(err)
		}
	}

	const update = `UPDATE installation SET checked_at = now() RETURNING true`
	exec := func(ctx context.Context, in session) error {
		_, err := in.exec(ctx, update)
		return err
	}
	for name, write := range map[string]func(context.Context) error{
		"a statement": func(ctx context.Context) error { return exec(ctx, store.session) },
		"a query":     func(ctx context.Context) error { return store.get(ctx, new(bool), update) },
		"a transaction": func(ctx context.Context) error {
			return store.transact(ctx, sql.TxOptions{}, func(in session) error { return exec(ctx, in) })
		},
	} {
		// PostgreSQL takes a moment to use the new setting, and until then a write succeeds.
		for cancelled := false; !cancelled; {
			result := make(chan error, 1)
			go func() { result <- write(t.Context()) }()
			for len(result) == 0 && !cancelled {
				err := store.get(t.Context(), &cancelled, `SELECT count(pg_cancel_backend(pid)) > 0 FROM pg_stat_activity WHERE wait_event = 'SyncRep'`)
				if err != nil {
					t.Fatal(err)
				}
			}
			if err := <-result; cancelled && domain.KindOf(err) != domain.Unavailable || !cancelled && err != nil {
				t.Fatalf("%s returned %v", name, err)
			}
		}
	}
}
