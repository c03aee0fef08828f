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
	exportAbandonedAfter = 15 * time.Minute
	maxWaitWithinRun     = 5 * time.Second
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

// Forward sends all vouchers that are due. Several servers can run it at once. An error in one organization does not stop the
// others; the errors are returned together.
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
			total.add(counts)
			if err != nil {
				errs = errors.Join(errs, fmt.Errorf("organization %s: %w", id, err))
			}
			return nil
		})
	}
	err = workers.Wait()
	return total, errors.Join(err, errs)
}

// forwardFor sends one organization's vouchers. Retired destinations come first, so that a voucher which is not found there goes
// to the current destination in the same run.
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

// finishAbandonedExports finishes the exports that a crash left unfinished. Their vouchers count as booked, so admins must see
// them in the list.
func (s *Service) finishAbandonedExports(ctx context.Context) error {
	abandoned, errs := s.store.AbandonedExports(ctx, s.store.Now().Add(-exportAbandonedAfter))
	for _, export := range abandoned {
		err := s.store.Write(ctx, export.OrganizationID, []uuid.UUID{uuid.Nil}, func(tx *storage.Tx) error {
			_, err := finishExport(ctx, tx, export.ID, nil)
			return err
		})
		if domain.KindOf(err) != domain.NotFound { // Another server came first.
			errs = errors.Join(errs, err)
		}
	}
	return errs
}
