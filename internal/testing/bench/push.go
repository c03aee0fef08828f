package main

import (
	"context"
	_ "embed"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/google/uuid"
	"github.com/lib/pq"
)

const pushRounds = 3

//go:embed direct.sql
var directSQL string

type pushFunc func(ctx context.Context, d *device, count int) error

// measurePushes compares the server with a program that only inserts the same rows. They take turns, each round on a new database.
func measurePushes(ctx context.Context) error {
	for _, batch := range []int{50, 1} {
		var served, direct, ratios []float64
		var peak float64
		for round := range pushRounds {
			err := withInstallation(ctx, func(r *installation) error {
				rate, err := r.claimsPerSecond(ctx, batch, func(ctx context.Context, d *device, count int) error { return d.submit(ctx, count, allRoutineKm) })
				if err != nil {
					return err
				}
				megabytes, err := r.peakMegabytes()
				served, peak = append(served, rate), max(peak, megabytes)
				return err
			})
			if err != nil {
				return err
			}
			rate, err := directClaimsPerSecond(ctx, batch)
			if err != nil {
				return err
			}
			direct, ratios = append(direct, rate), append(ratios, served[round]/rate)
		}
		fmt.Printf("  batches of %2d, %d devices: %5.0f claims/s; direct inserts %5.0f; ratio %.2f (rounds: %.2f); server peak %.0f MB\n",
			batch, devicesAtOnce, median(served), median(direct), median(ratios), ratios, peak)
	}
	return nil
}

func (r *installation) claimsPerSecond(ctx context.Context, batch int, push pushFunc) (float64, error) {
	mentors, err := r.newMentors(ctx, devicesAtOnce)
	if err != nil {
		return 0, err
	}
	var stored atomic.Int64
	start := time.Now()
	err = inParallel(ctx, mentors, func(ctx context.Context, d *device) error {
		for time.Since(start) < *length {
			if err := push(ctx, d, batch); err != nil {
				return err
			}
			stored.Add(int64(batch))
		}
		return nil
	})
	return float64(stored.Load()) / time.Since(start).Seconds(), err
}

func directClaimsPerSecond(ctx context.Context, batch int) (rate float64, err error) {
	err = withInstallation(ctx, func(r *installation) error {
		// The settings that the server's writers use, or plans made for empty tables would slow the baseline down.
		for _, setting := range []string{"enable_seqscan = off", "plan_cache_mode = force_generic_plan"} {
			if _, err := r.db.ExecContext(ctx, "ALTER DATABASE utlegg SET "+setting); err != nil {
				return err
			}
		}
		r.db.SetMaxIdleConns(0) // drops the connection that is older than the settings
		r.db.SetMaxIdleConns(devicesAtOnce)
		insert, err := r.db.PrepareContext(ctx, directSQL) //nolint:sqlclosecheck // it is, below
		if err != nil {
			return err
		}
		defer insert.Close()
		rate, err = r.claimsPerSecond(ctx, batch, func(ctx context.Context, d *device, count int) error {
			var ids, distances, days pq.StringArray
			before := d.trips
			for range count {
				km, day := d.nextTrip(allRoutineKm)
				ids, distances, days = append(ids, uuid.Must(uuid.NewV7()).String()), append(distances, km), append(days, day)
			}
			_, err := insert.ExecContext(ctx, r.organizationID, d.userID, before, description, ids, distances, days)
			return err
		})
		return err
	})
	return rate, err
}
