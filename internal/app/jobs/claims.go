package jobs

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

// settle makes automatic approvals final, and queues their vouchers in the same transaction.
func (r *Runner) settle(ctx context.Context) (Result, error) {
	return r.changeDueClaims(ctx, r.store.ClaimsToSettle, func(tx *storage.Tx, claims []*domain.Expense) (int, error) {
		catalog, err := tx.Catalog(ctx)
		if err != nil {
			return 0, err
		}
		settled := record(tx, claims, func(e *domain.Expense) *domain.ClaimEvent { return e.Settle(catalog.Organization.Settings, tx.Now) })
		return len(settled), tx.AlignVouchers(ctx, settled...)
	})
}

func (r *Runner) archive(ctx context.Context) (Result, error) {
	return r.changeDueClaims(ctx, r.store.ClaimsToArchive, func(tx *storage.Tx, claims []*domain.Expense) (int, error) {
		return len(record(tx, claims, func(e *domain.Expense) *domain.ClaimEvent { return e.Archive(tx.Now) })), nil
	})
}

// record applies the step to each claim, and returns those that it changed.
func record(tx *storage.Tx, claims []*domain.Expense, step func(*domain.Expense) *domain.ClaimEvent) (changed []*domain.Expense) {
	for _, claim := range claims {
		if event := step(claim); event != nil {
			tx.Record(claim, event)
			changed = append(changed, claim)
		}
	}
	return changed
}

type (
	findClaims   func(ctx context.Context, dueAt time.Time, skippedOrganizations []uuid.UUID, limit int) ([]storage.ClaimRef, error)
	changeClaims func(*storage.Tx, []*domain.Expense) (changed int, err error)
)

// changeDueClaims changes the claims that were due when it began. They are found without a lock, so change must check them again.
// An organization whose write fails is left for the next run.
func (r *Runner) changeDueClaims(ctx context.Context, find findClaims, change changeClaims) (result Result, failures error) {
	start := r.store.Now()
	var skipped []uuid.UUID
	for range maxBatchesPerRun {
		due, err := find(ctx, start, skipped, batchSize)
		if err != nil || len(due) == 0 {
			return result, errors.Join(failures, err)
		}
		byOrganization := map[uuid.UUID][]storage.ClaimRef{}
		for _, claim := range due {
			byOrganization[claim.OrganizationID] = append(byOrganization[claim.OrganizationID], claim)
		}
		for id, refs := range byOrganization {
			var changed int
			err := r.store.Write(ctx, id, storage.Claimants(refs), func(tx *storage.Tx) error {
				claims, err := tx.Claims(ctx, refs)
				if err == nil {
					changed, err = change(tx, claims)
				}
				return err
			})
			if err != nil {
				skipped, failures = append(skipped, id), errors.Join(failures, fmt.Errorf("organization %s: %w", id, err))
				continue
			}
			result.Done += changed
		}
	}
	return result, failures
}
