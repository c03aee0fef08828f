package storage

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// A TransferOverlap says that the claims of a transfer were also put in another payment.
type TransferOverlap struct {
	TransferID uuid.UUID `db:"transfer_id"`
	// Paid is set if some of them are paid already, or are no longer approved.
	Paid bool `db:"paid"`
	// OpenRunID is another run that has reserved some of them, and waits for the bank.
	OpenRunID *uuid.UUID `db:"open_run_id"`
}

// QueuePayments makes the paid transfers' claims due for ReservationsToRecord. That includes claims that were freed or reversed,
// unless the money has come back. It returns how these transfers overlap with other payments.
func (tx *Tx) QueuePayments(ctx context.Context, transfers []*domain.Transfer) (overlaps []TransferOverlap, err error) {
	ids := transferIDs(transfers)
	_, err = tx.exec(ctx, `
		UPDATE payment_reservations r SET state = 'reopened'
		WHERE transfer_id = ANY (ARRAY (SELECT id FROM payment_transfers WHERE id = ANY ($1::uuid[]) AND NOT returned)) AND state = 'closed'
		  AND NOT EXISTS (SELECT FROM payments p WHERE expense_id = r.expense_id AND transfer_id = r.transfer_id
			AND NOT EXISTS (SELECT FROM payments WHERE expense_id = p.expense_id AND reverses = p.number OFFSET 0) OFFSET 0)`, ids)
	if err != nil {
		return nil, err
	}
	// What was paid twice has no payment, so it was just reopened, and will be counted again.
	_, err = tx.exec(ctx, `UPDATE payment_transfers t SET paid_twice_nok = CASE WHEN returned THEN paid_twice_nok ELSE 0 END,
		claims_to_record = (SELECT count(*) FROM payment_reservations WHERE transfer_id = t.id AND (state <> 'closed') IS TRUE) WHERE id = ANY ($1::uuid[])`, ids)
	if err != nil {
		return nil, err
	}
	return tx.transferOverlaps(ctx, ids)
}

// ReserveAgain reserves the claims that a rejection had freed, for transfers that are now in doubt.
// It returns how these transfers overlap with other payments.
func (tx *Tx) ReserveAgain(ctx context.Context, transfers []*domain.Transfer) ([]TransferOverlap, error) {
	ids := transferIDs(transfers)
	if _, err := tx.exec(ctx, `UPDATE payment_reservations SET state = 'reopened' WHERE transfer_id = ANY ($1::uuid[])`, ids); err != nil {
		return nil, err
	}
	return tx.transferOverlaps(ctx, ids)
}

func (tx *Tx) transferOverlaps(ctx context.Context, ids []byte) (overlaps []TransferOverlap, err error) {
	err = tx.all(ctx, &overlaps, `
		SELECT DISTINCT * FROM (
			SELECT r.transfer_id, CASE WHEN other.status <> 'paid' THEN other.run_id END AS open_run_id,
				other.status IS NOT DISTINCT FROM 'paid'
				OR r.paid_before_nok <> (SELECT coalesce(sum(amount_nok), 0) FROM payments WHERE expense_id = r.expense_id)
				OR r.state = 'reopened' AND (SELECT status = 'rejected' FROM expenses WHERE id = r.expense_id AND user_id = r.user_id) AS paid
			FROM payment_reservations r LEFT JOIN LATERAL (
				SELECT t.run_id, t.status FROM payment_reservations o JOIN payment_transfers t ON t.id = o.transfer_id
				WHERE o.expense_id = r.expense_id AND o.state <> 'closed' AND o.transfer_id <> r.transfer_id OFFSET 0) other ON true
			WHERE r.transfer_id = ANY ($1::uuid[]) AND (r.state <> 'closed') IS TRUE) claims
		WHERE paid OR open_run_id IS NOT NULL`, ids)
	return overlaps, err
}

// OrganizationsWithPaymentsToRecord returns the organizations that have paid transfers whose payments are not all recorded.
func (s *Store) OrganizationsWithPaymentsToRecord(ctx context.Context) (ids []uuid.UUID, err error) {
	err = s.all(ctx, &ids, `SELECT DISTINCT organization_id FROM payment_transfers WHERE claims_to_record > 0`)
	return ids, err
}

// ReservationsToRecord returns up to limit open reservations of paid transfers, grouped by transfer.
// One whose claim is unlocked waits for the new decision.
func (v View) ReservationsToRecord(ctx context.Context, limit int) (due []domain.Reservation, err error) {
	err = v.all(ctx, &due, `
		SELECT r.*, t.paid_on::text, t.recorded_by_user_id, (SELECT reference FROM payment_runs WHERE id = t.run_id) AS reference
		FROM (SELECT * FROM payment_transfers t WHERE {visible t} AND claims_to_record > 0 ORDER BY id OFFSET 0) t, LATERAL (
			SELECT transfer_id, expense_id, user_id, amount_nok, paid_before_nok, corrections FROM payment_reservations r
			WHERE transfer_id = t.id AND (state <> 'closed') IS TRUE
			  AND (state = 'reserved' OR (SELECT unlocked_at IS NULL FROM expenses WHERE id = r.expense_id AND user_id = r.user_id)) OFFSET 0) r
		LIMIT $1`, limit)
	return due, err
}

// CloseReservations ends reservations whose payments AddPayments has stored, and those that were paid twice and so got none.
func (tx *Tx) CloseReservations(ctx context.Context, recorded, paidTwice []domain.Reservation) error {
	all := slices.Concat(recorded, paidTwice)
	_, err := tx.exec(ctx, `
		WITH closed AS (
			UPDATE payment_reservations r SET state = 'closed' FROM unnest($1::uuid[], $2::uuid[]) WITH ORDINALITY sent (transfer_id, expense_id, n)
			WHERE r.transfer_id = sent.transfer_id AND r.expense_id = sent.expense_id
			RETURNING r.transfer_id, CASE WHEN n > $3 THEN amount_nok ELSE 0 END AS paid_twice)
		UPDATE payment_transfers t SET claims_to_record = claims_to_record - sums.closed, paid_twice_nok = paid_twice_nok + sums.paid_twice
		FROM (SELECT transfer_id, count(*) AS closed, sum(paid_twice) AS paid_twice FROM closed GROUP BY 1) sums
		WHERE t.id = sums.transfer_id AND t.id = ANY ($1::uuid[])`,
		arrayOf(uuidType, all, func(a *array, r domain.Reservation) { a.id(r.TransferID) }),
		arrayOf(uuidType, all, func(a *array, r domain.Reservation) { a.id(r.ExpenseID) }), len(recorded))
	return err
}
