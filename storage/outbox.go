package storage

import (
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// Where a query finds vouchers or payments by their claim, it tests the organization with IS TRUE. No index can serve that,
// so a planner with old statistics cannot choose to read all of the organization's rows.

// AlignVouchers queues the voucher of each claim that is finally approved, and deletes the voucher of each claim that is not. Call
// it after recording a decision or an unlock.
func (tx *Tx) AlignVouchers(ctx context.Context, claims ...*domain.Expense) error {
	var due []newVoucher
	var withdrawn []uuid.UUID
	for _, e := range claims {
		if e.Bookable() {
			amount := *firstApproved(e.Approval)
			due = append(due, newVoucher{claim: e, amountNOK: amount, taxableNOK: e.TaxablePart(amount)})
		} else {
			withdrawn = append(withdrawn, e.ID)
		}
	}
	if withdrawn != nil {
		_, err := tx.exec(ctx, `DELETE FROM vouchers WHERE (organization_id = $1) IS TRUE AND expense_id = ANY ($2::uuid[])`, tx.organizationID, uuidArray(withdrawn))
		if err != nil {
			return err
		}
	}
	return tx.queueVouchers(ctx, due...)
}

// RecordAmountChanges records corrections and supplements, and queues a voucher for each difference.
func (tx *Tx) RecordAmountChanges(ctx context.Context, changes []domain.AmountChange) error {
	var due []newVoucher
	for _, change := range changes {
		tx.Record(change.Claim, change.Event)
		if !change.DifferenceNOK.IsZero() || !change.TaxableNOK.IsZero() {
			due = append(due, newVoucher{change.Claim, change.Event.Decision.CorrectionNumber, change.DifferenceNOK, change.TaxableNOK})
		}
	}
	return tx.queueVouchers(ctx, due...)
}

type newVoucher struct {
	claim            *domain.Expense
	correctionNumber int
	amountNOK        domain.Amount
	taxableNOK       domain.Amount
}

// queueVouchers does not add a voucher that exists already. A voucher whose booking a restore may have lost starts in doubt.
func (tx *Tx) queueVouchers(ctx context.Context, vouchers ...newVoucher) error {
	if len(vouchers) == 0 {
		return nil
	}
	if err := tx.flush(ctx); err != nil {
		return err
	}
	_, err := tx.exec(ctx, `
		INSERT INTO vouchers (expense_id, correction_number, user_id, organization_id, key, amount_nok, taxable_nok, next_attempt_at, created_at,
			restored_since, doubt_destination_id, doubt_since)
		SELECT sent.expense_id, sent.correction_number, sent.user_id, $1, sent.key, sent.amount_nok::numeric, sent.taxable_nok::numeric, $2, $2,
			lost.since, d.id, CASE WHEN d.id IS NOT NULL THEN lost.since END
		FROM unnest($3::uuid[], $4::uuid[], $5::int8[], $6::text[], $7::text[], $8::text[])
			sent (expense_id, user_id, correction_number, key, amount_nok, taxable_nok)
		CROSS JOIN LATERAL (
			SELECT lost_since(expense_day, created_at, flags) AS since FROM expenses
			WHERE id = sent.expense_id AND user_id = sent.user_id AND organization_id = $1 OFFSET 0) lost
		LEFT JOIN accounting_destinations d ON d.organization_id = $1 AND d.restored AND lost.since IS NOT NULL
		ON CONFLICT (expense_id, correction_number) DO UPDATE SET amount_nok = excluded.amount_nok, taxable_nok = excluded.taxable_nok
		WHERE vouchers.amount_nok <> excluded.amount_nok`,
		tx.organizationID, tx.Now,
		arrayOf(uuidType, vouchers, func(a *array, v newVoucher) { a.id(v.claim.ID) }),
		arrayOf(uuidType, vouchers, func(a *array, v newVoucher) { a.id(v.claim.UserID) }),
		arrayOf(int8Type, vouchers, func(a *array, v newVoucher) { a.int(v.correctionNumber) }),
		arrayOf(textType, vouchers, func(a *array, v newVoucher) { a.text(v.claim.VoucherKey(v.correctionNumber)) }),
		arrayOf(textType, vouchers, func(a *array, v newVoucher) { a.amount(v.amountNOK) }),
		arrayOf(textType, vouchers, func(a *array, v newVoucher) { a.amount(v.taxableNOK) }))
	return err
}

// voucherInDoubt is a condition on the voucher v.
const voucherInDoubt = `(v.status <> 'booked' AND (v.doubt_destination_id IS NOT NULL OR v.restored_since IS NOT NULL))`

// ExportBegun reports whether a claim's voucher is booked, or may be. The answer stays true or false while the mentor's feed is locked.
func (v View) ExportBegun(ctx context.Context, claim *domain.Expense) (begun bool, err error) {
	err = v.get(ctx, &begun, `SELECT EXISTS (SELECT FROM vouchers v WHERE {visible v} IS TRUE AND expense_id = $1
		AND (status = 'booked' OR `+voucherInDoubt+`))`, claim.ID)
	return begun, err
}

// OutboxFigures count the vouchers that are not booked yet.
type OutboxFigures struct {
	Waiting int `json:"waiting" db:"waiting" doc:"To be sent, or for the next file."`
	Failed  int `json:"failed" db:"failed"`
	InDoubt int `json:"in_doubt" db:"in_doubt" doc:"Waiting or failed, and perhaps booked."`
	// OldestWaitingSeconds leaves out vouchers that wait for a file, since those go when an admin asks.
	OldestWaitingSeconds int  `json:"oldest_waiting_seconds" db:"oldest_waiting_seconds" doc:"Of those that wait for a connected system."`
	Paused               bool `json:"paused" db:"paused" doc:"After a restore, until the operator resumes."`
}

const selectOutboxFigures = `
	SELECT count(*) FILTER (WHERE v.status = 'waiting') AS waiting, count(*) FILTER (WHERE v.status = 'failed') AS failed,
		count(*) FILTER (WHERE ` + voucherInDoubt + `) AS in_doubt, ` + accountingPaused + ` AS paused,
		greatest(0, extract(epoch FROM $1 - min(v.created_at) FILTER (WHERE v.status = 'waiting'
			AND v.organization_id IN (SELECT organization_id FROM accounting_destinations WHERE retired_at IS NULL))))::int8 AS oldest_waiting_seconds
	FROM vouchers v WHERE v.status <> 'booked'`

// OutboxFigures counts in every organization, for the metrics.
func (s *Store) OutboxFigures(ctx context.Context) (figures OutboxFigures, err error) {
	err = s.get(ctx, &figures, selectOutboxFigures, s.Now())
	return figures, err
}

// OutboxFigures counts the organization's vouchers that are not booked yet.
func (v View) OutboxFigures(ctx context.Context) (figures OutboxFigures, err error) {
	err = v.get(ctx, &figures, selectOutboxFigures+` AND {visible v}`, v.store.Now())
	return figures, err
}

// A VoucherProblem is a reason why some vouchers are not booked.
type VoucherProblem struct {
	Status   domain.VoucherStatus `json:"status" db:"status" enum:"waiting,failed" doc:"Waiting vouchers are tried again automatically."`
	Reason   string               `json:"reason" db:"reason"`
	Vouchers int                  `json:"vouchers" db:"vouchers"`
}

// VoucherProblems returns the most common reasons why vouchers have failed or were postponed, taking turns between the two.
// It leaves out the first attempts with a voucher in doubt, because waiting for a look-up is normal.
func (v View) VoucherProblems(ctx context.Context, limit int) (problems []VoucherProblem, err error) {
	err = v.all(ctx, &problems, `
		SELECT status, reason, count(*) AS vouchers FROM vouchers v
		WHERE {visible v} AND status <> 'booked' AND reason IS NOT NULL
		  AND (status = 'failed' OR attempts > CASE WHEN doubt_destination_id IS NULL THEN 0 ELSE 2 END)
		GROUP BY status, reason ORDER BY row_number() OVER (PARTITION BY status ORDER BY count(*) DESC, reason), status LIMIT $1`, limit)
	return problems, err
}
