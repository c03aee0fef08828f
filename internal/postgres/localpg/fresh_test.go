package localpg_test

import (
	"errors"
	"os"
	"testing"

	"github.com/utlegg/utlegg/internal/postgres/localpg"
)

func TestFreshSparesADatabaseInUseAndReplacesOneLeftRunning(t *testing.T) {
	t.Parallel()
	options := localpg.Options{DataDir: t.TempDir(), Disposable: true, Fresh: true}
	other := hold(t, os.Args[0], options.DataDir, nil)
	saveTrip(t, other.url)
	if _, err := localpg.Open(t.Context(), options); !errors.Is(err, localpg.ErrInUse) {
		t.Fatalf("opening a directory in use gave %v", err)
	}
	expectTrip(t, other.url)

	must(t, other.Process.Kill())
	_ = other.Wait()
	instance, err := localpg.Open(t.Context(), options)
	must(t, err)
	expect(t, instance.URL(), "SELECT to_regclass('trips') IS NULL", "true")
	must(t, instance.Close())
	expectStopped(t, options.DataDir)
}
