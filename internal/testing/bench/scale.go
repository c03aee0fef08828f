package main

import (
	"context"
	"fmt"
	"time"

	"github.com/google/uuid"
)

const (
	scaleMentors = 100
	scaleSamples = 300
	// One change in a thousand is unreadable, so that the list of conflicts grows too.
	claimsPerConflict = 1000
)

// A filledInstallation has a history.
type filledInstallation struct {
	*installation
	mentors []*device
}

var scaleWork = []struct {
	name string
	do   func(ctx context.Context, mentor *device) error
}{
	{"push of 50", func(ctx context.Context, d *device) error { return d.submit(ctx, 50, mostlyRoutineKm) }},
	{"push of 1", func(ctx context.Context, d *device) error { return d.submit(ctx, 1, mostlyRoutineKm) }},
	{"sync with nothing new", func(ctx context.Context, d *device) error { return pull(ctx, d, 0) }},
	{"pull of 500", func(ctx context.Context, d *device) error { return pull(ctx, d.another(), 500) }},
	{"review queue", staffList("/v1/queue")},
	{"claims pending review", staffList("/v1/expenses?status=pending_review")},
	{"open conflicts", staffList("/v1/conflicts?status=open")},
}

func pull(ctx context.Context, d *device, want int) error {
	reply, err := d.sync(ctx, object{})
	if err == nil && len(reply.Expenses) != want {
		return fmt.Errorf("pulled %d claims, not %d", len(reply.Expenses), want)
	}
	return err
}

func staffList(path string) func(context.Context, *device) error {
	return func(ctx context.Context, d *device) error {
		var page struct{ Items []struct{} }
		err := d.installation.admin.call(ctx, "GET", path, nil, &page)
		if err == nil && len(page.Items) == 0 {
			return fmt.Errorf("%s is empty", path)
		}
		return err
	}
}

// measureScale times the same requests on two databases by turns, so that changes in the machine's speed affect both alike.
func measureScale(ctx context.Context) error {
	return withHistory(ctx, *history/10, func(small filledInstallation) error {
		return withHistory(ctx, *history, func(large filledInstallation) error {
			fmt.Printf("  %-22s %10d %10d claims stored (median of %d)\n", "", *history/10, *history, scaleSamples)
			for _, work := range scaleWork {
				var took [2][]time.Duration
				for sample := range scaleSamples {
					for i, s := range []filledInstallation{small, large} {
						start := time.Now()
						if err := work.do(ctx, s.mentors[sample%scaleMentors]); err != nil {
							return err
						}
						took[i] = append(took[i], time.Since(start))
					}
				}
				before, after := milliseconds(median(took[0])), milliseconds(median(took[1]))
				fmt.Printf("  %-22s %7.2f ms %7.2f ms  ratio %.2f\n", work.name, before, after, after/before)
			}
			return nil
		})
	})
}

func withHistory(ctx context.Context, claims int, fn func(filledInstallation) error) error {
	return withInstallation(ctx, func(r *installation) error {
		mentors, err := r.newMentors(ctx, scaleMentors)
		if err != nil {
			return err
		}
		if err := fill(ctx, mentors, claims/scaleMentors, 100); err != nil {
			return err
		}
		for i := range claims / claimsPerConflict {
			unreadable := object{"change_id": uuid.NewString(), "offline_id": uuid.NewString(), "action": "save", "fields": object{"expense_type_code": "ferry"}}
			if err := mentors[i%scaleMentors].push(ctx, []object{unreadable}, "rejected"); err != nil {
				return err
			}
		}
		if err := r.vacuum(ctx); err != nil {
			return err
		}
		return fn(filledInstallation{r, mentors})
	})
}
