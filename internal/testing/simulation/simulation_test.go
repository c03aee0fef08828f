package simulation_test

import (
	"flag"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

const (
	shortRun = 1500
	// A run that has not met every kind of event plays up to this many more worlds.
	maxExtraWorlds = 3
)

var (
	seed       = flag.Uint64("seed", 1, "the run to play")
	operations = flag.Int("operations", shortRun, "how many things people and jobs do in all")
	worldSize  = flag.Int("world-size", 10_000, "the most operations in one world, which has a database of its own")
	firstWorld = flag.Int("first-world", 1, "the world to start with, to replay it or to continue a run")
)

// No test here is parallel, because each of them kills the PostgreSQL that they share.
func TestMain(m *testing.M) { pgtest.Main(m) }

// A run that never met one of these has not shown that it is handled.
var mustHappen = []string{
	"request dropped", "request doubled", "request doubled at once", "request delayed", "reply dropped", "reply doubled", "reply delayed",
	"killed a connection", "killed the server", "killed the database", "killed during a push", "killed during a decision", "killed during a payment", "killed during a job",
	"killed before a commit", "killed after a commit",
	"database restored", "phone reset", "change resent", "flag resent", "value survived a restore", "decision repeated",
	"lost payment recorded", "report lost_run", "left out check_first", "lost voucher repeated",
	"change replayed", "has_more", "reinstalled", "receipt uploaded", "declaration signed",
	"phone restored", "phone cloned", "copy detected", "flag device_restored", "claim withdrawn",
	"outcome applied", "outcome merged", "outcome held", "outcome conflict", "outcome rejected",
	"conflict field", "conflict stale", "conflict locked", "conflict deleted", "conflict unreadable",
	"resolution keep_server", "resolution take_device", "resolution merge", "resolution new_draft", "resolution redone", "resolution reread",
	"decision approved", "decision rejected", "decision clarification_requested", "question answered", "refused version_conflict",
	"mentor moved", "chapter moved", "scope changed", "read inside the scope", "read outside the scope", "decision outside the scope",
	"unlock", "correction", "export", "policy change", "job settle", "job forward", "job archive", "job prune", "voucher in doubt",
	"rate added", "supplement", "correction by a rate",
	"transfer paid", "transfer rejected", "file rejected", "file sent twice", "run confirmed", "run released", "paid by hand", "payment reversed",
	"dispute dismissed", "difference paid", "report paid", "report rejected", "report unchanged",
}

func TestNothingIsLostOrPaidTwice(t *testing.T) {
	size := min(*worldSize, *operations)
	worlds := (*operations + size - 1) / size
	tally := map[string]int{}
	neverHappened := func() []string {
		return slices.DeleteFunc(slices.Clone(mustHappen), func(what string) bool { return tally[what] > 0 })
	}
	for number := *firstWorld; number <= worlds || number <= worlds+maxExtraWorlds && len(neverHappened()) > 0 && !t.Failed(); number++ {
		// A world that fails does not stop the next ones.
		passed := t.Run(fmt.Sprint("world ", number), func(t *testing.T) {
			w := simulate(t, *seed, number, size)
			for what, count := range w.tally {
				tally[what] += count
			}
			t.Logf("%d operations so far, trace %x", tally["operations"], w.trace.Sum(nil)[:8])
		})
		if missing := neverHappened(); passed && len(missing) > 0 {
			t.Logf("not met yet: %s", strings.Join(missing, "; "))
		}
		if !passed {
			t.Logf("to replay: go test ./internal/testing/simulation -run NothingIsLost -v -seed %d -world-size %d -first-world %d -operations %d",
				*seed, size, number, number*size)
		}
	}
	for _, what := range slices.Sorted(maps.Keys(tally)) {
		t.Logf("%8d %s", tally[what], what)
	}
	if missing := neverHappened(); len(missing) > 0 && !t.Failed() {
		t.Errorf("the run never had: %s", strings.Join(missing, "; "))
	}
}

func TestASeedReplaysItsRun(t *testing.T) {
	const length = 200
	first, second := simulate(t, 2, 1, length), simulate(t, 2, 1, length)
	if !slices.Equal(first.trace.Sum(nil), second.trace.Sum(nil)) || !maps.Equal(first.tally, second.tally) {
		t.Errorf("one seed gave two runs:\n%v\n%v", first.tally, second.tally)
	}
}
