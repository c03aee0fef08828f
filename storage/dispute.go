package storage

import (
	"context"
	"strconv"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// waitsForDispute is true for the expense e if it must not be paid until a dispute is decided. A supplement waits with its claim.
// What the mentor must pay back does not wait.
const waitsForDispute = `((e.disputed_at IS NOT NULL OR e.supplement_to IS NOT NULL
		AND (SELECT disputed_at IS NOT NULL FROM expenses WHERE id = e.supplement_to AND user_id = e.user_id)) AND ` + owedAmount + ` > 0)`

// A NamedClaim has what a person needs to recognize a claim in a list.
type NamedClaim struct {
	ExpenseID       uuid.UUID  `json:"expense_id" db:"expense_id"`
	UserID          uuid.UUID  `json:"user_id" db:"user_id"`
	UserName        string     `json:"user_name" db:"user_name"`
	ExpenseDay      domain.Day `json:"expense_day" db:"expense_day" format:"date"`
	ExpenseTypeName string     `json:"expense_type_name" db:"expense_type_name"`
}

const namedClaimColumns = `e.id AS expense_id, e.user_id, e.expense_day::text,
	(SELECT name FROM memberships WHERE organization_id = e.organization_id AND user_id = e.user_id) AS user_name,
	(SELECT name FROM expense_types WHERE id = e.expense_type_id) AS expense_type_name`

// A Dispute is a finally approved claim that its mentor has since tried to change, delete or withdraw. No person has decided that yet.
type Dispute struct {
	NamedClaim
	OwedNOK    domain.Amount `json:"owed_nok" db:"owed_nok"`
	PaidNOK    domain.Amount `json:"paid_nok" db:"paid_nok"`
	DisputedAt time.Time     `json:"disputed_at" db:"disputed_at"`
}

// Disputes lists the disputes, the newest first. An unlocked claim is left out, since it is in a review queue.
func (v View) Disputes(ctx context.Context, page domain.PageRequest) (domain.Page[Dispute], error) {
	var f filter
	f.add(`{visible e} AND e.disputed_at IS NOT NULL AND e.unlocked_at IS NULL`)
	if err := f.after(page, `(e.disputed_at, e.id) < (?, ?)`); err != nil {
		return domain.Page[Dispute]{}, err
	}
	var disputes []Dispute
	err := v.all(ctx, &disputes, `SELECT `+namedClaimColumns+`, `+owedAmount+` AS owed_nok, `+paidBefore+` AS paid_nok, e.disputed_at
		FROM expenses e`+f.where()+`ORDER BY e.disputed_at DESC, e.id DESC LIMIT `+strconv.Itoa(page.Size()+1), f.args...)
	if err != nil {
		return domain.Page[Dispute]{}, err
	}
	for i := range disputes {
		inUTC(&disputes[i].DisputedAt)
	}
	return pageOf(disputes, page, func(d Dispute) timeKey { return timeKey{d.DisputedAt, d.ExpenseID} })
}

// mayHaveChanged is the condition of idx_expenses_changed_after_approval.
const mayHaveChanged = `(e.disputed_at IS NOT NULL OR e.corrections > 0 OR e.supplement_to IS NOT NULL)`

// RefuseDisputed returns claim_disputed if one of the claims must wait for a dispute to be decided.
func (v View) RefuseDisputed(ctx context.Context, expenseIDs []uuid.UUID) error {
	var found []uuid.UUID
	err := v.all(ctx, &found, `SELECT e.id FROM expenses e
		WHERE {visible e} AND `+mayHaveChanged+` AND e.id = ANY ($1::uuid[]) AND `+waitsForDispute+` LIMIT 1`, uuidArray(expenseIDs))
	if len(found) > 0 {
		return domain.Refuse(domain.Conflicting, "claim_disputed", "", found[0].String())
	}
	return err
}

// A ChangedClaim is one that a run should no longer pay as its file says.
type ChangedClaim struct {
	NamedClaim
	Disputed    bool          `json:"disputed" db:"disputed" doc:"It waits for a dispute to be decided. Otherwise it has been corrected to a lower amount."`
	ReservedNOK domain.Amount `json:"reserved_nok" db:"reserved_nok" doc:"What the run pays."`
	OwedNOK     domain.Amount `json:"owed_nok" db:"owed_nok" doc:"What is owed now."`
}

// ChangedClaims returns up to limit of the claims that were disputed or reduced after the run reserved them, the disputed first.
// It looks only at transfers that wait for the bank.
func (v View) ChangedClaims(ctx context.Context, runID uuid.UUID, limit int) (claims []ChangedClaim, err error) {
	err = v.all(ctx, &claims, `
		SELECT `+namedClaimColumns+`, `+waitsForDispute+` AS disputed, r.amount_nok AS reserved_nok, `+owedAmount+` AS owed_nok
		FROM expenses e, LATERAL (
			SELECT r.amount_nok FROM payment_reservations r WHERE r.expense_id = e.id AND r.state = 'reserved'
			  AND (SELECT run_id = $1 AND status = 'reserved' FROM payment_transfers WHERE id = r.transfer_id) OFFSET 0) r
		WHERE {visible e} AND `+mayHaveChanged+` AND (`+waitsForDispute+` OR `+owedAmount+` < r.amount_nok)
		ORDER BY disputed DESC, e.id LIMIT $2`, runID, limit)
	return claims, err
}
