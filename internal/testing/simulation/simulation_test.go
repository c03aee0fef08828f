package simulation_test

import (
	"flag"
	"maps"
	"slices"
	"testing"

	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

const shortRun = 2000

var (
	seed       = flag.Uint64("seed", 1, "the run to play")
	operations = flag.Int("operations", shortRun, "how many things people and jobs do")
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// A run that never met one of these has not shown that it is handled.
var mustHappen = []string{
	"request dropped", "request doubled", "request doubled at once", "request delayed", "reply dropped", "reply doubled", "reply delayed",
	"change replayed", "has_more", "reinstalled", "receipt uploaded", "declaration signed",
	"phone restored", "phone cloned", "copy detected", "flag device_restored", "claim withdrawn",
	"outcome applied", "outcome merged", "outcome held", "outcome conflict", "outcome rejected",
	"conflict field", "conflict stale", "conflict locked", "conflict deleted", "conflict unreadable",
	"resolution keep_server", "resolution take_device", "resolution merge", "resolution new_draft", "resolution redone", "resolution reread",
	"decision approved", "decision rejected", "decision clarification_requested", "question answered", "refused version_conflict",
	"unlock", "correction", "payment", "export", "policy change", "job settle", "job forward", "job archive", "job prune", "voucher in doubt",
	"rate added", "supplement", "correction by a rate",
}

func TestNothingIsLostOrPaidTwice(t *testing.T) {
	t.Parallel()
	t.Logf("to replay: go test ./internal/testing/simulation -run NothingIsLost -v -seed %d -operations %d", *seed, *operations)
	w := simulate(t, *seed, *operations)
	for _, what := range slices.Sorted(maps.Keys(w.tally)) {
		t.Logf("%7d %s", w.tally[what], what)
	}
	t.Logf("trace %x", w.trace.Sum(nil)[:8])
	for _, what := range mustHappen {
		if w.tally[what] == 0 && *operations >= shortRun {
			t.Errorf("the run never had: %s", what)
		}
	}
}

func TestASeedReplaysItsRun(t *testing.T) {
	t.Parallel()
	const length = 250
	traceOf := func(seed uint64) string { return string(simulate(t, seed, length).trace.Sum(nil)) }
	first := traceOf(2)
	if traceOf(2) != first {
		t.Error("one seed gave two runs")
	}
	if traceOf(3) == first {
		t.Error("two seeds gave one run")
	}
}
