package jobs

import (
	"context"
	"errors"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/internal/app/idempotency"
	"github.com/utlegg/utlegg/storage"
)

const (
	day = 24 * time.Hour

	syncLogsKept       = 90 * day
	unusedReceiptsKept = 30 * day
	expiredMailKept    = 30 * day
	endedSignInsKept   = 30 * day
)

func (r *Runner) prune(ctx context.Context) (Result, error) {
	now := r.store.Now()
	logs, logsErr := pruneRows(ctx, r.store.PruneSyncLogs, now.Add(-syncLogsKept))
	receipts, receiptsErr := r.pruneReceipts(ctx, now.Add(-unusedReceiptsKept))
	signIns, signInsErr := pruneRows(ctx, r.store.PruneTokens, now.Add(-endedSignInsKept))
	keys, keysErr := pruneRows(ctx, r.store.PruneIdempotencyKeys, now.Add(-idempotency.KeyLifetime))
	uploads, uploadsErr := pruneRows(ctx, r.store.PruneUploads, now)
	mail, mailErr := pruneRows(ctx, r.store.PruneMail, now.Add(-expiredMailKept))
	return Result{Done: int(logs + receipts + signIns + keys + uploads + mail)}, errors.Join(logsErr, receiptsErr, signInsErr, keysErr, uploadsErr, mailErr)
}

func pruneRows(ctx context.Context, removeBatch func(context.Context, time.Time, int) (int64, error), before time.Time) (total int64, err error) {
	for range maxBatchesPerRun {
		removed, err := removeBatch(ctx, before, batchSize)
		total += removed
		if err != nil || removed < batchSize {
			return total, err
		}
	}
	return total, nil
}

// pruneReceipts locks the owner's feed, so that no sync can attach a file while it is being removed. A file can be large, so each has a transaction of its own.
func (r *Runner) pruneReceipts(ctx context.Context, unusedSince time.Time) (total int64, err error) {
	var last storage.ReceiptRef
	for range maxBatchesPerRun {
		stray, err := r.store.StrayReceipts(ctx, unusedSince, last, batchSize)
		if err != nil || len(stray) == 0 {
			return total, err
		}
		for _, last = range stray {
			var removed int64
			err := r.store.Write(ctx, last.OrganizationID, []uuid.UUID{last.UserID}, func(tx *storage.Tx) (err error) {
				removed, err = tx.PruneReceipt(ctx, unusedSince, last)
				return err
			})
			if err != nil {
				return total, err
			}
			total += removed
		}
	}
	return total, nil
}
