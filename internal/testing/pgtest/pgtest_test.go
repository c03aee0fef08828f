package pgtest_test

import (
	"database/sql"
	"testing"

	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

func connect(t *testing.T, url string) *sql.DB {
	t.Helper()
	db, err := sql.Open("postgres", url)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { db.Close() })
	return db
}

func TestCopiesOfATemplateAreSeparateAndItIsPreparedOnce(t *testing.T) {
	t.Parallel()
	prepared := 0
	prepare := func(url string) error {
		prepared++
		_, err := connect(t, url).ExecContext(t.Context(), "CREATE TABLE trips AS SELECT 1 AS km")
		return err
	}
	for range 2 {
		var km int
		db := connect(t, pgtest.Template(t, "trips", prepare))
		err := db.QueryRowContext(t.Context(), "UPDATE trips SET km = km + 1 RETURNING km").Scan(&km)
		if err != nil || km != 2 {
			t.Fatalf("km = %d, %v; want 2", km, err)
		}
	}
	if prepared > 1 {
		t.Errorf("prepared %d times", prepared)
	}
}

func TestADatabaseIsDroppedWithItsTest(t *testing.T) {
	t.Parallel()
	var url string
	t.Cleanup(func() {
		db, err := sql.Open("postgres", url)
		if err != nil {
			t.Fatal(err)
		}
		defer db.Close()
		if db.Ping() == nil {
			t.Error("the database outlived its test")
		}
	})
	url = pgtest.URL(t)
	if err := connect(t, url).PingContext(t.Context()); err != nil {
		t.Fatal(err)
	}
}

func BenchmarkURL(b *testing.B) {
	for b.Loop() {
		pgtest.URL(b)
	}
}
