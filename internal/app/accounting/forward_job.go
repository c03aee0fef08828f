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
	"github.com/utlegg/utlegg/storage"
)

const (
	organizationsAtOnce  = 4
	maxBatchesPerRun     = 10_000 // for each destination; the next run continues
	maxUnansweredBatches = 3
	maxWaitWithinRun     = 5 * time.Second
	// waitWhenGone stops the calls to a destination until an admin or the operator ends the wait.
	waitWhenGone = 100 * 365 * 24 * time.Hour
)

// A jobWriter writes in one organization without acting for a person.
type jobWriter struct {
	store          *storage.Store
	organizationID uuid.UUID
}

func (w jobWriter) Write(ctx context.Context, userIDs []uuid.UUID, fn func(*storage.Tx) error) error {
	return w.store.Write(ctx, w.organizationID, userIDs, fn)
}

// ForwardCounts counts what a run did with vouchers. A voucher that is tried twice counts twice.
type ForwardCounts struct {
	Booked, Postponed, Failed int
	// Paused is set when nothing was tried, because a restore has paused accounting.
	Paused bool
}

func (c *ForwardCounts) add(more ForwardCounts) {
	c.Booked, c.Postponed, c.Failed = c.Booked+more.Booked, c.Postponed+more.Postponed, c.Failed+more.Failed
}

// Forward sends all vouchers that are due, and continues unfinished exports. Several servers can run it at once. An error in one
// organization does not stop the others; the errors are returned together.
func (s *Service) Forward(ctx context.Context) (ForwardCounts, error) {
	if pause, err := s.store.AccountingPause(ctx); err != nil || pause.Active {
		return ForwardCounts{Paused: pause.Active}, err
	}
	organizationIDs, err := s.store.OrganizationsToForward(ctx)
	if err != nil {
		return ForwardCounts{}, err
	}
	exports, errs := s.store.ExportsToContinue(ctx, s.store.Now().Add(-exportAbandonedAfter))
	var total ForwardCounts
	var mu sync.Mutex
	report := func(organizationID uuid.UUID, counts ForwardCounts, err error) error {
		mu.Lock()
		defer mu.Unlock()
		total.add(counts)
		if err != nil {
			errs = errors.Join(errs, fmt.Errorf("organization %s: %w", organizationID, err))
		}
		return nil
	}
	var workers errgroup.Group
	workers.SetLimit(organizationsAtOnce)
	for _, id := range organizationIDs {
		workers.Go(func() error {
			counts, err := s.forwardFor(ctx, id)
			return report(id, counts, err)
		})
	}
	for _, export := range exports {
		workers.Go(func() error { return report(export.OrganizationID, ForwardCounts{}, s.continueExport(ctx, export)) })
	}
	err = workers.Wait()
	return total, errors.Join(err, errs)
}

// forwardFor sends one organization's vouchers. Retired destinations come first, so that a voucher which is not found there goes
// to the current destination in the same run.
func (s *Service) forwardFor(ctx context.Context, organizationID uuid.UUID) (counts ForwardCounts, errs error) {
	if _, busy := s.running.LoadOrStore(organizationID, true); busy {
		return counts, nil
	}
	defer s.running.Delete(organizationID)
	destinations, err := s.store.ReadyDestinations(ctx, organizationID)
	for _, destination := range destinations {
		errs = errors.Join(errs, s.forwardTo(ctx, destination, &counts))
	}
	return counts, errors.Join(err, errs)
}

// forwardTo sends batches until nothing is due. A destination that has answered during the run gets a few more tries after a
// failure. Otherwise a rate limit would let only a few vouchers through in each run.
func (s *Service) forwardTo(ctx context.Context, destination domain.Destination, counts *ForwardCounts) error {
	system, configErr := s.connect(destination)
	triesLeft := 0
	for range maxBatchesPerRun {
		due, err := s.store.DueVouchers(ctx, destination, system.Limits().BatchVouchers)
		if err != nil || len(due) == 0 {
			return err
		}
		b := &batch{Service: s, destination: destination, system: system, id: uuid.New()}
		if err := b.run(ctx, due); errors.Is(err, errSuperseded) {
			return nil
		} else if err != nil {
			return err
		}
		counts.add(b.counts)
		if len(b.leased) == 0 {
			continue // Another server took the batch, or none of it could be composed.
		}
		answered, wait := b.outcomes.Progress()
		if b.outcomes.Gone() && b.isCurrent() {
			wait = waitWhenGone
		}
		triesLeft--
		if answered {
			triesLeft = maxUnansweredBatches
		}
		if wait > 0 {
			err = s.store.PostponeDestination(ctx, destination, s.store.Now().Add(wait))
		}
		if err != nil || triesLeft <= 0 || wait > maxWaitWithinRun {
			return cmp.Or(err, configErr)
		}
		if wait > 0 {
			select {
			case <-s.After(wait):
			case <-ctx.Done():
			}
		}
	}
	return nil
}
