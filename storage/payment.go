package storage

import (
	"context"
	"strconv"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

const selectPayments = `SELECT expense_id, user_id, organization_id, reference, amount_nok, corrections, paid_by_user_id, paid_at FROM payments p `

func (v View) selectPayments(ctx context.Context, clauses string, args ...any) (payments []domain.Payment, err error) {
	err = v.all(ctx, &payments, selectPayments+clauses, args...)
	for i := range payments {
		inUTC(&payments[i].PaidAt)
	}
	return payments, err
}

// PaymentsOf returns the claims' payments by expense ID, the oldest first.
func (tx *Tx) PaymentsOf(ctx context.Context, claims []ClaimRef) (map[uuid.UUID][]domain.Payment, error) {
	payments, err := tx.View().selectPayments(ctx, `WHERE {visible p} IS TRUE AND expense_id = ANY ($1::uuid[]) ORDER BY corrections`,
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
	}}
}(columnsOf[domain.Payment]{})

// AddPayments stores new payments.
func (tx *Tx) AddPayments(ctx context.Context, payments []domain.Payment) error {
	var b bulk
	insert(&b, paymentTable, payments)
	return b.run(ctx, tx.session)
}

// A PaymentFilter narrows a list of payments. The zero value is all of them.
type PaymentFilter struct {
	Reference string
	ExpenseID *uuid.UUID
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
	if err := f.after(page, `(paid_at, expense_id) < (?, ?)`); err != nil {
		return domain.Page[domain.Payment]{}, err
	}
	payments, err := v.selectPayments(ctx, f.where()+`ORDER BY paid_at DESC, expense_id DESC LIMIT `+strconv.Itoa(page.Size()+1), f.args...)
	if err != nil {
		return domain.Page[domain.Payment]{}, err
	}
	return pageOf(payments, page, func(p domain.Payment) timeKey { return timeKey{p.PaidAt, p.ExpenseID} })
}

type payableCursor struct {
	UserID    uuid.UUID `json:"u"`
	ExpenseID uuid.UUID `json:"e"`
}

// Payables lists the claims on which money is owed, in either direction, grouped by member.
func (v View) Payables(ctx context.Context, page domain.PageRequest) (domain.Page[domain.Payable], error) {
	after, err := readKey[payableCursor](page)
	if err != nil {
		return domain.Page[domain.Payable]{}, err
	}
	if after == nil {
		after = &payableCursor{}
	}
	const claims = `SELECT id, user_id, organization_id, status, expense_day, expense_type_id, amount_nok, reduced_amount_nok, corrected_amount_nok,
		created_at, flags FROM expenses e
		WHERE {visible e} AND (user_id, id) > ($1, $2) AND `
	var payables []domain.Payable
	err = v.all(ctx, &payables, `
		SELECT e.id AS expense_id, e.user_id, m.name AS user_name, e.expense_day::text, t.name AS expense_type_name,
			`+reimbursedAmount+` - `+paidAmount+` AS owed_nok, e.status = 'paid' AS difference,
			lost_since(e.expense_day, e.created_at, e.flags) IS NOT NULL AS check_first
		FROM (`+claims+`status = 'approved' AND unlocked_at IS NULL AND corrected_amount_nok IS DISTINCT FROM 0
			UNION ALL `+claims+`status = 'paid' AND corrections > 0 AND corrected_amount_nok <> `+paidAmount+`
			ORDER BY user_id, id LIMIT $3) e
		JOIN expense_types t ON t.id = e.expense_type_id
		JOIN memberships m ON m.organization_id = e.organization_id AND m.user_id = e.user_id
		ORDER BY e.user_id, e.id`, after.UserID, after.ExpenseID, page.Size()+1)
	if err != nil {
		return domain.Page[domain.Payable]{}, err
	}
	return pageOf(payables, page, func(p domain.Payable) payableCursor { return payableCursor{p.UserID, p.ExpenseID} })
}

// These expressions refer to the expense as e. reimbursedAmount is only for a claim that is approved.
const (
	reimbursedAmount = `coalesce(e.corrected_amount_nok, e.reduced_amount_nok, e.amount_nok)`
	paidAmount       = `(SELECT coalesce(sum(amount_nok), 0) FROM payments WHERE expense_id = e.id AND (organization_id = e.organization_id) IS TRUE)`
)
