package bank

import (
	"context"
	"errors"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/storage"
)

// batchesPerJobRun is enough for the largest run.
const batchesPerJobRun = 2 * maxClaimsPerRun / claimsPerBatch

// RecordPayments is the job that records the payments of paid transfers, in every organization.
// It returns the number of claims. It does nothing while a restore has paused accounting.
func (s *Service) RecordPayments(ctx context.Context) (claims int, paused bool, errs error) {
	pause, err := s.store.AccountingPause(ctx)
	if err != nil || pause.Active {
		return 0, pause.Active, err
	}
	organizationIDs, errs := s.store.OrganizationsWithPaymentsToRecord(ctx)
	for _, id := range organizationIDs {
		write := func(ctx context.Context, userIDs []uuid.UUID, fn func(*storage.Tx) error) error {
			return s.store.Write(ctx, id, userIDs, fn)
		}
		recorded, err := recordPayments(ctx, s.store.ViewOrganization(id), write, batchesPerJobRun)
		claims, errs = claims+recorded, errors.Join(errs, err)
	}
	return claims, false, errs
}
