package main

import (
	"context"
	"fmt"
	"time"
)

const downloadRounds = 5

// measureFirstSync has a new device download a short history and a long one, by turns, each from a new server process.
func measureFirstSync(ctx context.Context) error {
	sizes := [2]int{5_000, 50_000}
	return withInstallation(ctx, func(r *installation) error {
		mentors, err := r.newMentors(ctx, len(sizes))
		if err != nil {
			return err
		}
		for i, claims := range sizes {
			if err := fill(ctx, mentors[i:i+1], claims, largestBatch); err != nil {
				return err
			}
		}
		if err := r.vacuum(ctx); err != nil {
			return err
		}
		var took [2][]time.Duration
		var peak [2]float64
		for round := range downloadRounds * len(sizes) {
			i := round % len(sizes)
			if err := r.restart(ctx); err != nil {
				return err
			}
			start := time.Now()
			if err := download(ctx, mentors[i].another(), sizes[i]); err != nil {
				return err
			}
			took[i] = append(took[i], time.Since(start))
			megabytes, err := r.peakMegabytes()
			if err != nil {
				return err
			}
			peak[i] = max(peak[i], megabytes)
		}
		for i, claims := range sizes {
			fmt.Printf("  %6d claims: %5.0f ms; server peak %.0f MB\n", claims, milliseconds(median(took[i])), peak[i])
		}
		fmt.Printf("  ratio %.1f\n", median(took[1]).Seconds()/median(took[0]).Seconds())
		return nil
	})
}

func download(ctx context.Context, d *device, want int) error {
	got := 0
	for more := true; more; {
		reply, err := d.sync(ctx, object{})
		if err != nil {
			return err
		}
		got, more = got+len(reply.Expenses), reply.HasMore
	}
	if got != want {
		return fmt.Errorf("downloaded %d claims, not %d", got, want)
	}
	return nil
}
