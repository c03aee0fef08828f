// Package pgtest gives each test its own database on a real PostgreSQL, which
// the test binary starts when first asked and throws away when it ends.
package pgtest

import (
	"fmt"
	"os"
	"path"
	"strings"
	"sync"
	"testing"
)

var (
	mainRuns  bool
	startOnce sync.Once
	shared    *cluster
	errStart  error
	templates sync.Map // name → func() (string, error)
)

// Main runs the package's tests, removes their PostgreSQL and exits. Call it from TestMain.
func Main(m *testing.M) {
	os.Exit(Run(m))
}

// Run is Main for a TestMain that has more to clean up: it returns the exit code.
func Run(m *testing.M) int {
	mainRuns = true
	code := m.Run()
	if shared != nil {
		if err := shared.close(); err != nil {
			fmt.Fprintln(os.Stderr, "pgtest:", err)
			return 1
		}
	}
	return code
}

// URL returns the connection URL of a new, empty database that is dropped when the test ends.
func URL(t testing.TB) string {
	t.Helper()
	return clone(t, "template0")
}

// Template is like URL, but the database is a copy of one that prepare has
// filled. Prepare runs once per name and test binary.
func Template(t testing.TB, name string, prepare func(url string) error) string {
	t.Helper()
	return clone(t, template(t, name, prepare))
}

// Lasting is like Template, but the database stays until the test binary ends, so that tests can share it.
func Lasting(t testing.TB, name string, prepare func(url string) error) string {
	t.Helper()
	return sharedCluster(t).url(create(t, template(t, name, prepare)))
}

// Copy returns a copy of a test's database as it stands now, as a backup would. It ends every connection to the original.
func Copy(t testing.TB, url string) string {
	t.Helper()
	address, _, _ := strings.Cut(url, "?")
	original := path.Base(address)
	if err := sharedCluster(t).disconnect(original); err != nil {
		t.Fatalf("pgtest: %v", err)
	}
	return clone(t, original)
}

func template(t testing.TB, name string, prepare func(url string) error) string {
	t.Helper()
	c := sharedCluster(t)
	entry, _ := templates.LoadOrStore(name, sync.OnceValues(func() (string, error) {
		return c.createTemplate(prepare)
	}))
	prepared, _ := entry.(func() (string, error))
	database, err := prepared()
	if err != nil {
		t.Fatalf("pgtest: prepare template %q: %v", name, err)
	}
	return database
}

func create(t testing.TB, template string) string {
	t.Helper()
	database, err := sharedCluster(t).createDatabase(template)
	if err != nil {
		t.Fatalf("pgtest: create a database: %v", err)
	}
	return database
}

func clone(t testing.TB, template string) string {
	t.Helper()
	c, database := sharedCluster(t), create(t, template)
	t.Cleanup(func() {
		if err := c.dropDatabase(database); err != nil {
			t.Errorf("pgtest: drop the database: %v", err)
		}
	})
	return c.url(database)
}

func sharedCluster(t testing.TB) *cluster {
	t.Helper()
	if !mainRuns {
		t.Fatal("pgtest: this package needs `func TestMain(m *testing.M) { pgtest.Main(m) }`")
	}
	startOnce.Do(func() { shared, errStart = startCluster() })
	if errStart != nil {
		t.Fatalf("pgtest: %v", errStart)
	}
	return shared
}
