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
	organizationsAtOnce = 4
	maxRoundsPerRun     = 10_000 // for each destination; the next run goes on from there
	maxRoundsUnanswered = 3
	maxRestWithinRun    = 5 * time.Second
)

// A Tally counts what a run did with vouchers. One that is tried twice counts twice.
type Tally struct {
	Booked, Postponed, Failed int
	// Paused is set when nothing was tried, since a restore has paused accounting.
	Paused bool
}

func (t *Tally) add(more Tally) {
	t.Booked, t.Postponed, t.Failed = t.Booked+more.Booked, t.Postponed+more.Postponed, t.Failed+more.Failed
}

// Forward sends what is due, until nothing is. Any number of servers can run it at once, and one organization's trouble stops no other.
func (s *Service) Forward(ctx context.Context) (Tally, error) {
	if pause, err := s.store.AccountingPause(ctx); err != nil || pause.Active {
		return Tally{Paused: pause.Active}, err
	}
	organizationIDs, err := s.store.OrganizationsToForward(ctx)
	if err != nil {
		return Tally{}, err
	}
	var total Tally
	var mu sync.Mutex
	var workers errgroup.Group
	workers.SetLimit(organizationsAtOnce)
	troubles := s.finishAbandonedExports(ctx)
	for _, id := range organizationIDs {
		workers.Go(func() error {
			tally, err := s.forwardFor(ctx, id)
			mu.Lock()
			defer mu.Unlock()
			if total.add(tally); err != nil {
				troubles = errors.Join(troubles, fmt.Errorf("organization %s: %w", id, err))
			}
			return nil
		})
	}
	err = workers.Wait()
	return total, errors.Join(err, troubles)
}

// forwardFor settles doubts at retired destinations first, so that what they lack goes to the current one in the same run.
func (s *Service) forwardFor(ctx context.Context, organizationID uuid.UUID) (tally Tally, troubles error) {
	if _, busy := s.forwarding.LoadOrStore(organizationID, true); busy {
		return tally, nil
	}
	defer s.forwarding.Delete(organizationID)
	destinations, err := s.store.ReadyDestinations(ctx, organizationID)
	for _, destination := range destinations {
		troubles = errors.Join(troubles, s.drain(ctx, destination, &tally))
	}
	return tally, errors.Join(err, troubles)
}

// drain works a batch at a time, until nothing is due. A destination that has answered during the run
// is given a few more tries when it stumbles, or a rate limit would let only a handful through in each run.
func (s *Service) drain(ctx context.Context, destination domain.Destination, tally *Tally) error {
	system, unusable := s.connect(destination)
	patience := 0
	for range maxRoundsPerRun {
		due, err := s.store.DueVouchers(ctx, destination, system.Limits().BatchVouchers)
		if err != nil || len(due) == 0 {
			return err
		}
		r := &round{Service: s, destination: destination, system: system, id: uuid.New()}
		if err := r.run(ctx, due); errors.Is(err, errSuperseded) {
			return nil
		} else if err != nil {
			return err
		}
		if tally.add(r.tally); len(r.leased) == 0 {
			continue // Another server took the batch, or none of it could be composed.
		}
		answered, rest := r.outcomes.Pace()
		if patience--; answered {
			patience = maxRoundsUnanswered
		}
		if rest > 0 {
			err = s.store.RestDestination(ctx, destination.ID, s.store.Now().Add(rest))
		}
		if err != nil || patience <= 0 || rest > maxRestWithinRun {
			return cmp.Or(err, unusable)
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
