package storage

import (
	"testing"

	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// TestFailureBehindPgBouncer in cmd/utlegg covers the other case.
func TestADirectConnectionKeepsHotStatementsPrepared(t *testing.T) {
	url := pgtest.URL(t)
	for turnedOff, want := range map[bool]int{false: 1, true: 0} {
		store, err := Open(t.Context(), Options{URL: url, NoPreparedStatements: turnedOff})
		if err != nil {
			t.Fatal(err)
		}
		defer store.Close()
		var prepared int
		if err := store.get(t.Context(), &prepared, hot+`SELECT count(*) FROM pg_prepared_statements`); err != nil || prepared != want {
			t.Errorf("with NoPreparedStatements %t: %d prepared statements, want %d (%v)", turnedOff, prepared, want, err)
		}
	}
}
