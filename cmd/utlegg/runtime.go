package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"

	"github.com/utlegg/utlegg/internal/postgres/localpg"
)

const (
	garbageBytes               = 24 << 20
	minGCPercent, maxGCPercent = 25, 400
)

// tuneRuntime fits Go's runtime to a server, unless the operator has chosen.
func tuneRuntime(databaseURL string) {
	// A PostgreSQL on this machine does most of the work, and Go's idle threads would take time from it as they look for more.
	if os.Getenv("GOMAXPROCS") == "" && (databaseURL == "" || localpg.OnThisMachine(databaseURL)) {
		runtime.GOMAXPROCS(max(1, runtime.GOMAXPROCS(0)/2))
	}
	if os.Getenv("GOGC") == "" {
		adjustGCPercent(struct{}{})
	}
}

// adjustGCPercent runs after each collection, and allows about the same amount of garbage whatever is live. One fixed
// percentage would either collect on every other push, or double the memory of thousands of waiting devices.
func adjustGCPercent(struct{}) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/stack:bytes"}, {Name: "/memory/classes/heap/stacks:bytes"}}
	metrics.Read(live)
	percent := 100 * garbageBytes / (1 + live[0].Value.Uint64() + live[1].Value.Uint64())
	debug.SetGCPercent(int(min(max(percent, minGCPercent), maxGCPercent)))
	if os.Getenv("GOMEMLIMIT") == "" {
		// The limit is above what the percentage allows. It makes the runtime return the memory of large bodies at once.
		heap, stacks := live[0].Value.Uint64(), live[2].Value.Uint64()
		debug.SetMemoryLimit(int64((heap+stacks)*(100+minGCPercent)/100 + 2*garbageBytes))
	}
	runtime.AddCleanup(new(*byte), adjustGCPercent, struct{}{})
}
