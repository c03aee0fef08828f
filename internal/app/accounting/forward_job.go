package accounting

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/google/uuid"
	"golang.org/x/sync/errgroup"

	"github.com/utlegg/utlegg/domain"
)

const (
	organizationsAtOnce  = 4
	maxBatchesPerRun     = 10_000 // for each destination; the next run goes on from there
	maxUnansweredBatches = 3
	maxWaitWithinRun     = 5 * time.Second
)

// A ForwardCounts counts what a run did with vouchers. One that is tried twice counts twice.
type ForwardCounts struct {
	Booked, Postponed, Failed int
	// Paused is set when nothing was tried, since a restore has paused accounting.
	Paused bool
}

func (t *ForwardCounts) add(more ForwardCounts) {
	t.Booked, t.Postponed, t.Failed = t.Booked+more.Booked, t.Postponed+more.Postponed, t.Failed+more.Failed
}

// Forward sends what is due, until nothing is. Any number of servers can run it at once, and one organization's trouble stops no other.
func (s *Service) Forward(ctx context.Context) (ForwardCounts, error) {
	if pause, err := s.store.AccountingPause(ctx); err != nil || pause.Active {
		return ForwardCounts{Paused: pause.Active}, err
	}
	organizationIDs, err := s.store.OrganizationsToForward(ctx)
	if err != nil {
		return ForwardCounts{}, err
	}
	var total ForwardCounts
	var mu sync.Mutex
	var workers errgroup.Group
	workers.SetLimit(organizationsAtOnce)
	errs := s.finishAbandonedExports(ctx)
	for _, id := range organizationIDs {
		workers.Go(func() error {
			counts, err := s.forwardFor(ctx, id)
			mu.Lock()
			defer mu.Unlock()
			if total.add(counts); err != nil {
				errs = errors.Join(errs, fmt.Errorf("organization %s: %w", id, err))
			}
			return nil
		})
	}
	err = workers.Wait()
	return total, errors.Join(err, errs)
}

// forwardFor settles doubts at retired destinations first, so that what they lack goes to the current one in the same run.
func (s *Service) forwardFor(ctx context.Context, organizationID uuid.UUID) (counts ForwardCounts, errs error) {
	if _, busy := s.forwarding.LoadOrStore(organizationID, true); busy {
		return counts, nil
	}
	defer s.forwarding.Delete(organizationID)
	destinations, err := s.store.ReadyDestinations(ctx, organizationID)
	for _, destination := range destinations {
		errs = errors.Join(errs, s.forwardTo(ctx, destination, &counts))
	}
	return counts, errors.Join(err, errs)
}

// forwardTo works a batch at a time, until nothing is due. A destination that has answered during the run
// is given a few more tries when it stumbles, or a rate limit would let only a handful through in each run.
func (s *Service) forwardTo(ctx context.Context, destination domain.Destination, counts *ForwardCounts) error {
	system, misconfigured := s.connect(destination)
	triesLeft := 0
	for range maxBatchesPerRun {
		due, err := s.store.DueVouchers(ctx, destination, system.Limits().BatchVouchers)
		if err != nil || len(due) == 0 {
			return err
		}
		r := &batch{Service: s, destination: destination, system: system, id: uuid.New()}
		if err := r.run(ctx, due); errors.Is(err, errSuperseded) {
			return nil
		} else if err != nil {
			return err
		}
		if counts.add(r.counts); len(r.leased) == 0 {
			continue // Another server took the batch, or none of it could be composed.
		}
		answered, rest := r.outcomes.Progress()
		if triesLeft--; answered {
			triesLeft = maxUnansweredBatches
		}
		if rest > 0 {
			err = s.store.RestDestination(ctx, destination.ID, s.store.Now().Add(rest))
		}
		if err != nil || triesLeft <= 0 || rest > maxWaitWithinRun {
			return cmp.Or(err, misconfigured)
		}
		if rest > 0 {
			select {
			case <-s.After(rest):
			case <-ctx.Done():
			}
		}
	}
	return nil
}
