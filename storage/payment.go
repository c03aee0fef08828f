package storage

import (
	"context"
	"strconv"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

const selectPayments = `SELECT expense_id, user_id, organization_id, reference, amount_nok, corrections, paid_by_user_id, paid_at,
	paid_on::text, reverses, transfer_id FROM payments p `

func (v View) selectPayments(ctx context.Context, clauses string, args ...any) (payments []domain.Payment, err error) {
	err = v.all(ctx, &payments, selectPayments+clauses, args...)
	for i := range payments {
		inUTC(&payments[i].PaidAt)
	}
	return payments, err
}

// PaymentsOf returns the claims' payments by expense ID, the oldest first.
func (tx *Tx) PaymentsOf(ctx context.Context, claims []ClaimRef) (map[uuid.UUID][]domain.Payment, error) {
	payments, err := tx.View().selectPayments(ctx, `WHERE {visible p} IS TRUE AND expense_id = ANY ($1::uuid[]) ORDER BY number`,
		arrayOf(uuidType, claims, func(a *array, c ClaimRef) { a.id(c.ExpenseID) }))
	byClaim := map[uuid.UUID][]domain.Payment{}
	for _, payment := range payments {
		byClaim[payment.ExpenseID] = append(byClaim[payment.ExpenseID], payment)
	}
	return byClaim, err
}

var paymentTable = func(c columnsOf[domain.Payment]) *table[domain.Payment] {
	type row = domain.Payment
	return &table[row]{name: "payments", columns: []column[row]{
		c.id("expense_id", func(p row) uuid.UUID { return p.ExpenseID }),
		c.id("user_id", func(p row) uuid.UUID { return p.UserID }),
		c.id("organization_id", func(p row) uuid.UUID { return p.OrganizationID }),
		c.text("reference", func(p row) string { return p.Reference }),
		c.amount("amount_nok", func(p row) *domain.Amount { return &p.AmountNOK }),
		c.int("corrections", func(p row) int { return p.Corrections }),
		c.id("paid_by_user_id", func(p row) uuid.UUID { return p.PaidByUserID }),
		c.time("paid_at", func(p row) time.Time { return p.PaidAt }),
		c.day("paid_on", func(p row) *domain.Day { return when(p.PaidOn != "", &p.PaidOn) }),
		nullable("reverses", int8Type, func(p row) *int { return p.Reverses }, (*array).int),
		c.optionalID("transfer_id", func(p row) *uuid.UUID { return p.TransferID }),
	}}
}(columnsOf[domain.Payment]{})

// AddPayments stores new payments and reversals. One without PaidOn gets the day of PaidAt.
// The database refuses a payment that is not exactly what is owed or reserved.
func (tx *Tx) AddPayments(ctx context.Context, payments []domain.Payment) error {
	for _, p := range payments {
		tx.QueueMail(domain.Mail{Kind: domain.MailPayment, UserID: p.UserID, AmountNOK: p.AmountNOK})
	}
	var b bulk
	insert(&b, paymentTable, payments)
	return b.run(ctx, tx.session)
}

// A PaymentFilter narrows a list of payments. The zero value is all of them.
type PaymentFilter struct {
	Reference string
	ExpenseID *uuid.UUID
	UserID    *uuid.UUID
}

// Payments lists the payments, the newest first.
func (v View) Payments(ctx context.Context, only PaymentFilter, page domain.PageRequest) (domain.Page[domain.Payment], error) {
	var f filter
	f.add(`{visible p}`)
	if only.Reference != "" {
		f.add(`reference = ?`, only.Reference)
	}
	if only.ExpenseID != nil {
		f.add(`expense_id = ?`, only.ExpenseID)
	}
	if only.UserID != nil {
		f.add(`user_id = ?`, only.UserID)
	}
	if err := f.after(page, `(paid_at, expense_id) < (?, ?)`); err != nil {
		return domain.Page[domain.Payment]{}, err
	}
	payments, err := v.selectPayments(ctx, f.where()+`ORDER BY paid_at DESC, expense_id DESC LIMIT `+strconv.Itoa(page.Size()+1), f.args...)
	if err != nil {
		return domain.Page[domain.Payment]{}, err
	}
	return pageOf(payments, page, func(p domain.Payment) timeKey { return timeKey{p.PaidAt, p.ExpenseID} })
}

// A PaymentTotal adds up the payments that have one day and one reference.
type PaymentTotal struct {
	PaidOn    domain.Day    `json:"paid_on" db:"paid_on" format:"date"`
	Reference string        `json:"reference" db:"reference"`
	Payments  int           `json:"payments" db:"payments"`
	Reversals int           `json:"reversals" db:"reversals"`
	TotalNOK  domain.Amount `json:"total_nok" db:"total_nok" doc:"With the reversals."`
}

type paymentTotalKey struct {
	Day       time.Time `json:"d"`
	Reference string    `json:"r"`
}

// PaymentTotals lists the sums by day and reference, the latest day first.
func (v View) PaymentTotals(ctx context.Context, page domain.PageRequest) (domain.Page[PaymentTotal], error) {
	last, err := readKey[paymentTotalKey](page)
	if err != nil {
		return domain.Page[PaymentTotal]{}, err
	}
	var f filter
	f.add(`{visible p} AND paid_on IS NOT NULL`)
	if last != nil {
		f.add(`(paid_on, reference) < (?::date, ?)`, last.Day.UTC(), last.Reference)
	}
	var totals []PaymentTotal
	err = v.all(ctx, &totals, `SELECT paid_on::text, reference, count(*) - count(reverses) AS payments, count(reverses) AS reversals, sum(amount_nok) AS total_nok
		FROM payments p`+f.where()+`GROUP BY p.paid_on, reference ORDER BY p.paid_on DESC, reference DESC LIMIT `+strconv.Itoa(page.Size()+1), f.args...)
	if err != nil {
		return domain.Page[PaymentTotal]{}, err
	}
	return pageOf(totals, page, func(t PaymentTotal) paymentTotalKey {
		day, _ := time.Parse(time.DateOnly, string(t.PaidOn)) // it comes from a date column
		return paymentTotalKey{day, t.Reference}
	})
}

// ClaimsPaidUnder returns up to limit of a member's claims that have a payment with the reference.
func (v View) ClaimsPaidUnder(ctx context.Context, reference string, userID uuid.UUID, limit int) (ids []uuid.UUID, err error) {
	err = v.all(ctx, &ids, `SELECT DISTINCT expense_id FROM payments p
		WHERE {visible p} AND user_id = $2 AND paid_on IS NOT NULL AND reference = $1 ORDER BY 1 LIMIT $3`, reference, userID, limit)
	return ids, err
}

// These expressions refer to the expense as e. reimbursedAmount is only for a claim that is approved.
const (
	reimbursedAmount = `coalesce(e.corrected_amount_nok, e.reduced_amount_nok, e.amount_nok)`
	paidAmount       = `(SELECT coalesce(sum(amount_nok), 0) FROM payments WHERE expense_id = e.id AND (organization_id = e.organization_id) IS TRUE)`
)
