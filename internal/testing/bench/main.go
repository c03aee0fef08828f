// Command bench measures a real utlegg binary on private databases of its own, with fsync, foreign keys and the audit trail on.
// It reads the server's memory from /proc, so it needs Linux.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"syscall"
	"time"
)

var (
	binary  = flag.String("binary", "bin/utlegg", "the server to measure")
	length  = flag.Duration("length", 3*time.Second, "the length of one round of pushes")
	couchDB = flag.String("couchdb", "", "the couchdb `PROGRAM`, to add it to the push run")
	history = flag.Int("claims", 1_000_000, "claims in the larger database of the scale run; the smaller has a tenth")
)

var runs = []struct {
	name string
	run  func(context.Context) error
}{
	{"push", measurePushes},
	{"scale", measureScale},
	{"first-sync", measureFirstSync},
	{"waiting", measureWaiting},
	{"console", measureConsole},
	{"month-end", measureMonthEnd},
}

func main() {
	flag.Parse()
	if err := measure(flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func measure(chosen []string) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	var names []string
	for _, r := range runs {
		names = append(names, r.name)
	}
	for _, name := range chosen {
		if !slices.Contains(names, name) {
			return fmt.Errorf("there is no run %q; choose among %v", name, names)
		}
	}
	fmt.Printf("%d cores, %s\n", runtime.NumCPU(), runtime.Version())
	for _, r := range runs {
		if len(chosen) == 0 || slices.Contains(chosen, r.name) {
			fmt.Printf("\n%s\n", r.name)
			if err := r.run(ctx); err != nil {
				return fmt.Errorf("%s: %w", r.name, err)
			}
		}
	}
	return nil
}

func median[T float64 | time.Duration](values []T) T {
	return slices.Sorted(slices.Values(values))[len(values)/2]
}

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1000 }
