package receiptstore

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/utlegg/utlegg/storage"
)

// maxBatchesPerRun lets the two halves of the job take turns. The next run continues from there.
const maxBatchesPerRun = 500

// Maintain deletes the objects that are due, and then continues the check that follows a restore. It returns how many
// objects it deleted or found. It returns an error if the check finds files missing.
//
// It deletes nothing while accounting is paused: until then, the operator may still restore another backup.
func (s *Service) Maintain(ctx context.Context) (done int, paused bool, err error) {
	figures, err := s.store.ReceiptFigures(ctx)
	if err != nil || figures.Location == "" {
		return 0, false, err
	}
	pause, err := s.store.AccountingPause(ctx)
	if err != nil {
		return 0, false, err
	}
	if figures.DeletionsDue > 0 && !pause.Active {
		done, err = s.deleteDueObjects(ctx)
	}
	found, checkErr := s.continueCheck(ctx)
	return done + found, pause.Active, errors.Join(checkErr, err)
}

func (s *Service) deleteDueObjects(ctx context.Context) (int, error) {
	var total atomic.Int64
	for range maxBatchesPerRun {
		keys, taken, err := s.store.TakeDueDeletions(ctx, batchSize)
		if err == nil {
			err = inParallel(ctx, keys, func(ctx context.Context, key string) error {
				deleted, err := s.store.DeleteObject(ctx, key)
				if deleted {
					total.Add(1)
				}
				return err
			})
		}
		if err != nil || taken < batchSize {
			return int(total.Load()), err
		}
	}
	return int(total.Load()), nil
}

// continueCheck looks for each receipt's object, because a restored database can name objects that were deleted later.
func (s *Service) continueCheck(ctx context.Context) (found int, err error) {
	var report Report
	for range maxBatchesPerRun {
		var after *storage.ReceiptRef
		after, err = s.store.ReceiptCheckPosition(ctx)
		if err == nil && after != nil {
			err = s.checkBatch(ctx, *after, &report)
		}
		if err != nil || after == nil {
			break
		}
	}
	if report.Missing > 0 {
		err = errors.Join(missingError(report.Missing), err)
	}
	return report.Receipts, err
}

func (s *Service) checkBatch(ctx context.Context, after storage.ReceiptRef, report *Report) error {
	batch, err := s.store.ListReceipts(ctx, storage.InReceiptStore, after, batchSize)
	if err != nil {
		return err
	}
	err = report.addBatch(ctx, batch, func(ctx context.Context, receipt storage.StoredReceipt) (bool, error) {
		_, err := s.store.ViewOrganization(receipt.OrganizationID).ReceiptContent(ctx, receipt).ReadAt(make([]byte, 1), 0)
		return true, err
	})
	if err != nil {
		return err
	}
	var next *storage.ReceiptRef
	if len(batch) == batchSize {
		next = new(refOf(batch[batchSize-1]))
	}
	return s.store.AdvanceReceiptCheck(ctx, after, next)
}
