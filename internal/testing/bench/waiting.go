package main

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

const (
	waitSeconds = 30
	// Every device has called, and PostgreSQL has published its counts, which it may hold back for ten seconds.
	quietAfter = 17 * time.Second
	quietFor   = 10 * time.Second
)

// measureWaiting counts what the database does while devices wait, each for a mentor of its own, and then wakes them all.
func measureWaiting(ctx context.Context) error {
	for _, count := range []int{50, 5_000} {
		err := withInstallation(ctx, func(r *installation) error {
			devices, err := r.newMentors(ctx, count)
			if err != nil {
				return err
			}
			if err := inParallel(ctx, devices, func(ctx context.Context, d *device) error { return pull(ctx, d, 0) }); err != nil {
				return err
			}
			if err := errors.Join(r.vacuum(ctx), r.restart(ctx)); err != nil {
				return err
			}
			return r.keepWaiting(ctx, devices)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *installation) keepWaiting(ctx context.Context, devices []*device) error {
	var answered atomic.Int64
	var calls errgroup.Group
	for i, d := range devices {
		calls.Go(func() error {
			defer answered.Add(1)
			time.Sleep(time.Duration(i) * 500 * time.Microsecond) // as fast as the listener's backlog takes them
			_, err := d.sync(ctx, object{"wait": waitSeconds})
			return err
		})
	}
	var transactions [2]float64
	for i, pause := range []time.Duration{quietAfter, quietFor} {
		time.Sleep(pause)
		const counted = `SELECT xact_commit + xact_rollback FROM pg_stat_database WHERE datname = current_database()`
		if err := r.db.QueryRowContext(ctx, counted).Scan(&transactions[i]); err != nil {
			return err
		}
	}
	if early := answered.Load(); early > 0 {
		return errors.Join(fmt.Errorf("%d devices were answered too early", early), calls.Wait())
	}
	waiting, err := r.peakMegabytes()
	if err != nil {
		return err
	}
	start := time.Now()
	if err := r.admin.call(ctx, "PATCH", "/v1/organization", object{"version": 1, "rate_per_km": "3.75"}, nil); err != nil {
		return err
	}
	if err := calls.Wait(); err != nil {
		return err
	}
	woken := time.Since(start)
	megabytes, err := r.peakMegabytes()
	fmt.Printf("  %4d devices: %.1f transactions/s and a server peak of %.0f MB while they wait; all have a new rate after %.2f s, with a peak of %.0f MB\n",
		len(devices), (transactions[1]-transactions[0])/quietFor.Seconds(), waiting, woken.Seconds(), megabytes)
	return err
}
