package storage

import (
	"context"
	"strconv"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// Runs, transfers and reservations change only in a transaction that has locked the organization's own feed.

const selectRuns = `
	SELECT r.id, r.reference, r.execution_date::text, r.last_day::text, r.payer_name, coalesce(r.organization_number, '') AS organization_number,
		r.bank_account, coalesce(r.bank_bic, '') AS bank_bic, r.created_by_user_id, r.created_at, r.downloaded_at, r.cancelled_at, sums.*
	FROM payment_runs r, LATERAL (
		SELECT count(*) AS people, coalesce(sum(claims), 0) AS claims, coalesce(sum(amount_nok), 0) AS total_nok,
			coalesce(sum(amount_nok) FILTER (WHERE status = 'paid'), 0) AS paid_nok, coalesce(sum(claims) FILTER (WHERE status = 'paid'), 0) AS paid_claims,
			coalesce(sum(claims_to_record), 0) AS claims_to_record, coalesce(sum(paid_twice_nok), 0) AS paid_twice_nok,
			count(*) FILTER (WHERE status = 'rejected') AS rejected,
			CASE WHEN count(*) = 0 THEN 'empty'
				WHEN sum(claims_to_record) > 0 THEN 'recording'
				WHEN bool_or(status = 'in_doubt') THEN 'in_doubt'
				WHEN bool_or(status = 'reserved') THEN CASE WHEN r.downloaded_at IS NULL THEN 'ready' ELSE 'downloaded' END
				WHEN bool_or(status = 'paid') THEN 'paid'
				WHEN bool_and(status = 'rejected') THEN 'rejected'
				ELSE 'cancelled' END AS status
		FROM payment_transfers WHERE run_id = r.id) sums `

func (v View) selectRuns(ctx context.Context, clauses string, args ...any) (runs []domain.PaymentRun, err error) {
	err = v.all(ctx, &runs, selectRuns+clauses, args...)
	for i := range runs {
		inUTC(&runs[i].CreatedAt, runs[i].DownloadedAt, runs[i].CancelledAt)
	}
	return runs, err
}

// PaymentRun returns one run, or domain.ErrNotFound.
func (v View) PaymentRun(ctx context.Context, id uuid.UUID) (domain.PaymentRun, error) {
	return only(v.selectRuns(ctx, `WHERE {organization r} AND r.id = $1`, id))
}

// PaymentRunsByReference returns those of the runs that exist, in no order.
func (v View) PaymentRunsByReference(ctx context.Context, references []string) ([]domain.PaymentRun, error) {
	return v.selectRuns(ctx, `WHERE {organization r} AND r.reference = ANY ($1::text[])`, textArray(references))
}

// PaymentRuns lists the runs, the newest first.
func (v View) PaymentRuns(ctx context.Context, page domain.PageRequest) (domain.Page[domain.PaymentRun], error) {
	var f filter
	f.add(`{organization r}`)
	if err := f.after(page, `(r.created_at, r.id) < (?, ?)`); err != nil {
		return domain.Page[domain.PaymentRun]{}, err
	}
	runs, err := v.selectRuns(ctx, f.where()+`ORDER BY r.created_at DESC, r.id DESC LIMIT `+strconv.Itoa(page.Size()+1), f.args...)
	if err != nil {
		return domain.Page[domain.PaymentRun]{}, err
	}
	return pageOf(runs, page, func(r domain.PaymentRun) timeKey { return timeKey{r.CreatedAt, r.ID} })
}

// LeftOut returns whom a run left out, with today's names.
func (v View) LeftOut(ctx context.Context, runID uuid.UUID) (leftOut []domain.LeftOut, err error) {
	if err := v.scan(ctx, `SELECT left_out FROM payment_runs r WHERE {organization r} AND id = $1`, []any{runID}, asJSON{&leftOut}); err != nil {
		return nil, err
	}
	userIDs := make([]uuid.UUID, len(leftOut))
	for i, person := range leftOut {
		userIDs[i] = person.UserID
	}
	names, err := v.MemberNames(ctx, userIDs)
	for i, person := range leftOut {
		leftOut[i].UserName = names[person.UserID]
	}
	return leftOut, err
}

// Transfers returns a run's transfers in the order of its file, with whole account numbers.
func (v View) Transfers(ctx context.Context, runID uuid.UUID) ([]*domain.Transfer, error) {
	var rows []struct {
		domain.Transfer
		WarningsJSON []byte `db:"warnings"`
	}
	err := v.all(ctx, &rows, `SELECT id, run_id, position, reference, user_id, user_name, account_number, amount_nok, claims, warnings, status, reason,
		final_rejection, paid_on::text, recorded_by_user_id, debited, debit_reference, returned, paid_twice_nok
		FROM payment_transfers t WHERE {visible t} IS TRUE AND run_id = $1 ORDER BY position`, runID)
	transfers := make([]*domain.Transfer, len(rows))
	for i := range rows {
		transfers[i] = &rows[i].Transfer
		if err := (asJSON{&transfers[i].Warnings}).Scan(rows[i].WarningsJSON); err != nil {
			return nil, err
		}
	}
	return transfers, err
}

type transferRow struct {
	*domain.Transfer
	organizationID uuid.UUID
}

// transferStateTable has the columns that can change, and newTransferTable has all.
var transferStateTable, newTransferTable = func(c columnsOf[transferRow]) (_, _ *table[transferRow]) {
	type row = transferRow
	state := []column[row]{
		c.id("id", func(t row) uuid.UUID { return t.ID }),
		c.text("status", func(t row) string { return string(t.Status) }),
		c.optionalText("reason", func(t row) *string { return t.Reason }),
		c.flag("final_rejection", func(t row) bool { return t.FinalRejection }),
		c.day("paid_on", func(t row) *domain.Day { return t.PaidOn }),
		c.optionalID("recorded_by_user_id", func(t row) *uuid.UUID { return t.RecordedByUserID }),
		c.flag("debited", func(t row) bool { return t.Debited }),
		c.text("debit_reference", func(t row) string { return t.DebitReference }),
		c.flag("returned", func(t row) bool { return t.Returned }),
	}
	return &table[row]{name: "payment_transfers", keyColumns: 1, columns: state}, &table[row]{name: "payment_transfers", columns: append([]column[row]{
		c.id("run_id", func(t row) uuid.UUID { return t.RunID }),
		c.id("organization_id", func(t row) uuid.UUID { return t.organizationID }),
		c.id("user_id", func(t row) uuid.UUID { return t.UserID }),
		c.int("position", func(t row) int { return t.Position }),
		c.text("reference", func(t row) string { return t.Reference }),
		c.text("user_name", func(t row) string { return t.UserName }),
		c.text("account_number", func(t row) string { return string(t.AccountNumber) }),
		c.amount("amount_nok", func(t row) *domain.Amount { return &t.AmountNOK }),
		c.int("claims", func(t row) int { return t.Claims }),
		c.json("warnings", func(a *array, t row) { a.json(t.Warnings, true) }),
	}, state...)}
}(columnsOf[transferRow]{})

func (tx *Tx) transferRows(transfers []*domain.Transfer) []transferRow {
	rows := make([]transferRow, len(transfers))
	for i, t := range transfers {
		rows[i] = transferRow{t, tx.organizationID}
	}
	return rows
}

func transferIDs(transfers []*domain.Transfer) []byte {
	return arrayOf(uuidType, transfers, func(a *array, t *domain.Transfer) { a.id(t.ID) })
}

// AddPaymentRun stores a run, and reserves the claims that Tx.Payees counted for each transfer's person.
// The transaction must have locked those people's feeds.
func (tx *Tx) AddPaymentRun(ctx context.Context, run domain.PaymentRun, transfers []*domain.Transfer, leftOut []domain.LeftOut) error {
	nameless := make([]domain.LeftOut, len(leftOut))
	for i, person := range leftOut {
		nameless[i] = person
		nameless[i].UserName = ""
	}
	_, err := tx.exec(ctx, `INSERT INTO payment_runs (id, organization_id, reference, execution_date, last_day, payer_name, organization_number,
			bank_account, bank_bic, left_out, created_by_user_id, created_at)
		VALUES ($1, $2, $3, $4, $5, $6, nullif($7, ''), $8, nullif($9, ''), $10, $11, $12)`,
		run.ID, tx.organizationID, run.Reference, run.ExecutionDate, run.To, run.PayerName, run.OrganizationNumber,
		run.BankAccount, run.BankBIC, asJSON{nameless}, run.CreatedByUserID, run.CreatedAt)
	if err != nil {
		return err
	}
	var b bulk
	insert(&b, newTransferTable, tx.transferRows(transfers))
	if err := b.run(ctx, tx.session); err != nil {
		return err
	}
	_, err = tx.exec(ctx, `
		INSERT INTO payment_reservations (transfer_id, expense_id, user_id, organization_id, amount_nok, paid_before_nok, corrections)
		SELECT t.id, claim.id, t.user_id, t.organization_id, claim.owed, claim.paid, claim.corrections FROM payment_transfers t, LATERAL (
			SELECT e.id, e.corrections, `+owedAmount+` AS owed, `+paidBefore+` AS paid FROM expenses e
			WHERE e.organization_id = t.organization_id AND e.user_id = t.user_id
			  AND `+isPayable+` AND `+upToLastDay+` AND NOT `+needsCheckFirst+` OFFSET 0) claim
		WHERE t.run_id = $2`, run.To, run.ID)
	return err
}

// UpdatePaymentRun stores when a run was downloaded and cancelled.
func (tx *Tx) UpdatePaymentRun(ctx context.Context, run domain.PaymentRun) error {
	_, err := tx.exec(ctx, `UPDATE payment_runs SET downloaded_at = $3, cancelled_at = $4 WHERE organization_id = $1 AND id = $2`,
		tx.organizationID, run.ID, run.DownloadedAt, run.CancelledAt)
	return err
}

// UpdateTransfers stores what has come of the transfers. It frees the claims of those that are rejected or cancelled.
func (tx *Tx) UpdateTransfers(ctx context.Context, transfers []*domain.Transfer) error {
	var b bulk
	update(&b, transferStateTable, tx.transferRows(transfers))
	if err := b.run(ctx, tx.session); err != nil {
		return err
	}
	_, err := tx.exec(ctx, `UPDATE payment_reservations SET state = 'closed' WHERE (state <> 'closed') IS TRUE
		AND transfer_id = ANY (ARRAY (SELECT id FROM payment_transfers WHERE id = ANY ($1::uuid[]) AND status IN ('rejected', 'cancelled')))`,
		transferIDs(transfers))
	return err
}
