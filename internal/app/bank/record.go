package bank

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

// Marking a transfer as paid is quick, but each of its claims then gets a payment, a new version and an audit entry.
// That is done in short transactions: some by the request, and the rest by a job. The claims stay reserved meanwhile.
const claimsPerBatch, batchesPerRequest = 500, 10

// A writer runs a transaction that has locked the feeds, for a person or for the job.
type writer func(ctx context.Context, userIDs []uuid.UUID, fn func(*storage.Tx) error) error

// recordPayments records the payments of the organization's paid transfers, and returns for how many claims.
func recordPayments(ctx context.Context, view storage.View, write writer, maxBatches int) (claims int, _ error) {
	for range maxBatches {
		due, err := view.ReservationsToRecord(ctx, claimsPerBatch)
		if err != nil || len(due) == 0 {
			return claims, err
		}
		feeds := []uuid.UUID{uuid.Nil}
		for _, reservation := range due {
			feeds = append(feeds, reservation.UserID)
		}
		var inBatch int
		err = write(ctx, feeds, func(tx *storage.Tx) error {
			inBatch, err = recordBatch(ctx, tx)
			return err
		})
		if err != nil {
			return claims, err
		}
		claims += inBatch
	}
	return claims, nil
}

func recordBatch(ctx context.Context, tx *storage.Tx) (int, error) {
	if err := tx.RefuseWhilePaused(ctx); err != nil {
		return 0, err
	}
	// Read again under the lock, since another server may have recorded them.
	due, err := tx.View().ReservationsToRecord(ctx, claimsPerBatch)
	if err != nil {
		return 0, err
	}
	due = slices.DeleteFunc(due, func(r domain.Reservation) bool { return !tx.HasLock(r.UserID) })
	refs := make([]storage.ClaimRef, len(due))
	for i, reservation := range due {
		refs[i] = storage.ClaimRef{UserID: reservation.UserID, ExpenseID: reservation.ExpenseID}
	}
	claims, err := tx.ClaimsByID(ctx, refs)
	if err != nil {
		return 0, err
	}
	var payments []domain.Payment
	var recorded, paidTwice []domain.Reservation
	for _, reservation := range due {
		claim := claims[reservation.ExpenseID]
		payment, event := claim.PayReserved(reservation, tx.Now)
		if event == nil {
			paidTwice = append(paidTwice, reservation)
			continue
		}
		tx.Record(claim, event)
		payments, recorded = append(payments, payment), append(recorded, reservation)
	}
	if err := tx.AddPayments(ctx, payments); err != nil {
		return 0, err
	}
	return len(due), tx.CloseReservations(ctx, recorded, paidTwice)
}
