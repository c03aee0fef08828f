package main

import (
	"context"
	_ "embed"
	"fmt"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/lib/pq"
)

const pushRounds = 3

//go:embed direct.sql
var directSQL string

type pushFunc func(ctx context.Context, d *device, count int) error

// A pushRound is the result of one round. A figure that does not apply is zero.
type pushRound struct {
	claims, seconds                 float64
	diskBytes, walBytes, replyBytes float64 // of the whole round
	peakMegabytes                   float64
}

func (r pushRound) claimsPerSecond() float64 { return r.claims / r.seconds }

// A pushTarget is something that stores claims. Each round starts it on a new database.
type pushTarget struct {
	name  string
	round func(ctx context.Context, batch int) (pushRound, error)
}

// measurePushes compares the server with a program that only inserts the same rows, and with CouchDB if it is given.
// They take turns, so that a change in the machine's speed affects them all.
func measurePushes(ctx context.Context) error {
	targets := []pushTarget{
		{"direct inserts", insertDirectly}, // the ratios are to this one
		{"Utlegg, one organization", pushToServer((*installation).newMentors)},
		{"Utlegg, an organization each", pushToServer((*installation).newMentorsInOwnOrganizations)},
	}
	if *couchDB != "" {
		targets = append(targets, pushTarget{"CouchDB", pushToCouchDB})
	}
	for _, batch := range []int{50, 1} {
		rounds := make([][]pushRound, len(targets))
		for range pushRounds {
			for i, target := range targets {
				round, err := target.round(ctx, batch)
				if err != nil {
					return fmt.Errorf("%s: %w", target.name, err)
				}
				rounds[i] = append(rounds[i], round)
			}
		}
		fmt.Printf("  %-30s %8s %5s %-16s %10s %10s %8s %8s\n", fmt.Sprintf("batches of %d, %d devices", batch, devicesAtOnce),
			"claims/s", "ratio", "of each round", "disk/claim", "WAL/claim", "reply", "memory")
		for i, target := range targets {
			printPushRounds(target.name, batch, rounds[i], rounds[0])
		}
	}
	return nil
}

// printPushRounds prints the median of each figure, but the highest memory.
func printPushRounds(name string, batch int, rounds, baseline []pushRound) {
	var rates, ratios, disk, wal, reply, memory []float64
	for i, r := range rounds {
		rates, ratios = append(rates, r.claimsPerSecond()), append(ratios, r.claimsPerSecond()/baseline[i].claimsPerSecond())
		disk, wal = append(disk, r.diskBytes/r.claims), append(wal, r.walBytes/r.claims)
		reply, memory = append(reply, r.replyBytes/r.claims*float64(batch)), append(memory, r.peakMegabytes)
	}
	figure := func(value float64, unit string) string {
		if value == 0 {
			return "-"
		}
		return fmt.Sprintf("%.0f %s", value, unit)
	}
	fmt.Printf("  %-30s %8.0f %5.2f %.2f %10s %10s %8s %8s\n", name, median(rates), median(ratios), ratios,
		figure(median(disk), "B"), figure(median(wal), "B"), figure(median(reply), "B"), figure(slices.Max(memory), "MB"))
}

// timePushes has each new device push as fast as it is answered, for the length of a round.
func timePushes(ctx context.Context, devices []*device, batch int, push pushFunc) (pushRound, error) {
	start := time.Now()
	err := inParallel(ctx, devices, func(ctx context.Context, d *device) error {
		for time.Since(start) < *length {
			if err := push(ctx, d, batch); err != nil {
				return err
			}
		}
		return nil
	})
	round := pushRound{seconds: time.Since(start).Seconds()}
	for _, d := range devices {
		round.claims += float64(d.trips)
		round.replyBytes += float64(d.receivedBytes)
	}
	return round, err
}

// timeAndSizePushes adds to timePushes how much the database and its WAL have grown.
func (r *installation) timeAndSizePushes(ctx context.Context, devices []*device, batch int, push pushFunc) (pushRound, error) {
	const sizes = `SELECT pg_database_size(current_database()), pg_current_wal_insert_lsn() - '0/0'`
	var diskBefore, walBefore, diskAfter, walAfter float64
	if err := r.db.QueryRowContext(ctx, sizes).Scan(&diskBefore, &walBefore); err != nil {
		return pushRound{}, err
	}
	round, err := timePushes(ctx, devices, batch, push)
	if err != nil {
		return round, err
	}
	err = r.db.QueryRowContext(ctx, sizes).Scan(&diskAfter, &walAfter)
	round.diskBytes, round.walBytes = diskAfter-diskBefore, walAfter-walBefore
	return round, err
}

func pushToServer(newMentors func(*installation, context.Context, int) ([]*device, error)) func(context.Context, int) (pushRound, error) {
	return func(ctx context.Context, batch int) (round pushRound, err error) {
		err = withInstallation(ctx, func(r *installation) error {
			mentors, err := newMentors(r, ctx, devicesAtOnce)
			if err != nil {
				return err
			}
			round, err = r.timeAndSizePushes(ctx, mentors, batch, func(ctx context.Context, d *device, count int) error {
				return d.submit(ctx, count, allRoutineKm)
			})
			if err != nil {
				return err
			}
			round.peakMegabytes, err = r.peakMegabytes()
			return err
		})
		return round, err
	}
}

func insertDirectly(ctx context.Context, batch int) (round pushRound, err error) {
	err = withInstallation(ctx, func(r *installation) error {
		mentors, err := r.newMentors(ctx, devicesAtOnce)
		if err != nil {
			return err
		}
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
		round, err = r.timeAndSizePushes(ctx, mentors, batch, func(ctx context.Context, d *device, count int) error {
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
	return round, err
}
