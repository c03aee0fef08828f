package storage

import (
	"context"
	"strconv"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// These expressions refer to the expense as e.
const (
	// isOwed starts with the condition of idx_expenses_payable.
	isOwed = `(e.status = 'approved' OR e.status = 'paid' AND (e.corrections > 0 OR e.closed_at IS NULL)) AND e.unlocked_at IS NULL AND ` + owedAmount + ` <> 0`

	paidBefore = `CASE WHEN e.status = 'paid' THEN ` + paidAmount + ` ELSE 0 END`
	owedAmount = `(` + reimbursedAmount + ` - ` + paidBefore + `)`

	// OFFSET keeps this a look-up by key, whatever the statistics say after a large run.
	isReserved = `EXISTS (SELECT FROM payment_reservations WHERE expense_id = e.id AND state <> 'closed' OFFSET 0)`
	isPayable  = isOwed + ` AND NOT ` + isReserved + ` AND NOT ` + waitsForDispute

	pauseCount      = `(SELECT count(*) FROM accounting_pauses)`
	needsCheckFirst = `(` + pauseCount + ` > 0 AND lost_since(e.expense_day, e.created_at, e.flags) IS NOT NULL
		AND NOT EXISTS (SELECT FROM unpaid_confirmations WHERE expense_id = e.id AND pauses = ` + pauseCount + ` OFFSET 0))`
)

type payableCursor struct {
	UserID    uuid.UUID `json:"u"`
	ExpenseID uuid.UUID `json:"e"`
}

// Payables lists the claims on which money is owed, in either direction, and that neither a run nor a dispute keeps back.
// They are grouped by member. A userID that is not nil selects one member.
func (v View) Payables(ctx context.Context, userID *uuid.UUID, page domain.PageRequest) (domain.Page[domain.Payable], error) {
	after, err := readKey[payableCursor](page)
	if err != nil {
		return domain.Page[domain.Payable]{}, err
	}
	var f filter
	f.add(`{visible e} AND ` + isPayable)
	if after != nil {
		f.add(`(e.user_id, e.id) > (?, ?)`, after.UserID, after.ExpenseID)
	}
	if userID != nil {
		f.add(`e.user_id = ?`, userID)
	}
	var payables []domain.Payable
	err = v.byIndex(ctx, func(in View) error {
		return in.all(ctx, &payables, `
			SELECT `+namedClaimColumns+`, `+owedAmount+` AS owed_nok, `+needsCheckFirst+` AS check_first,
				e.status = 'paid' AND (SELECT reverses IS NULL FROM payments WHERE expense_id = e.id ORDER BY number DESC LIMIT 1) IS TRUE AS difference
			FROM expenses e`+f.where()+`ORDER BY e.user_id, e.id LIMIT `+strconv.Itoa(page.Size()+1), f.args...)
	})
	if err != nil {
		return domain.Page[domain.Payable]{}, err
	}
	return pageOf(payables, page, func(p domain.Payable) payableCursor { return payableCursor{p.UserID, p.ExpenseID} })
}

// byIndex is inSnapshot for a page that must be read in an index's order. With old statistics, PostgreSQL would sort every row for each page.
func (v View) byIndex(ctx context.Context, fn func(View) error) error {
	return v.inSnapshot(ctx, func(in View) error {
		if _, err := in.db.exec(ctx, `SET LOCAL jit = off; SET LOCAL enable_sort = off`); err != nil {
			return err
		}
		return fn(in)
	})
}

// A Payee is a member with claims on which money is owed, and what a payment run needs to know about them.
type Payee struct {
	UserID   uuid.UUID `db:"user_id"`
	UserName string    `db:"user_name"`

	Claims           int           `db:"claims"` // those that a run can take
	AmountNOK        domain.Amount `db:"amount_nok"`
	CheckFirstClaims int           `db:"check_first_claims"`
	CheckFirstNOK    domain.Amount `db:"check_first_nok"`
	InDoubtClaims    int           `db:"in_doubt_claims"` // in a transfer that the bank may or may not pay
	InDoubtNOK       domain.Amount `db:"in_doubt_nok"`
	DisputedClaims   int           `db:"disputed_claims"`
	DisputedNOK      domain.Amount `db:"disputed_nok"`
	// WasRejected says that the bank has rejected a transfer to the member for a reason that is not final, and has paid none since.
	WasRejected bool `db:"was_rejected"`

	AccountNumber *domain.AccountNumber `db:"account_number"`
	// AccountUsed says that a run which is paid or open has used the account since it was last set.
	AccountUsed     bool `db:"account_used"`
	AccountReplaced bool `db:"account_replaced"` // the member has had another account
	AccountShared   bool `db:"account_shared"`
}

// upToLastDay selects the claims from the day $1 or earlier, or all if it is null.
const upToLastDay = `(e.expense_day > $1::date) IS NOT TRUE`

// selectOwedByMember must use only those columns of expenses that idx_expenses_payable has.
const selectOwedByMember = `
	SELECT user_id,
		count(*) FILTER (WHERE state = 'ready') AS claims, coalesce(sum(owed) FILTER (WHERE state = 'ready'), 0) AS amount_nok,
		count(*) FILTER (WHERE state = 'check_first') AS check_first_claims, coalesce(sum(owed) FILTER (WHERE state = 'check_first'), 0) AS check_first_nok,
		count(*) FILTER (WHERE state = 'disputed') AS disputed_claims, coalesce(sum(owed) FILTER (WHERE state = 'disputed'), 0) AS disputed_nok,
		coalesce(sum(transfer_claims), 0)::int8 AS in_doubt_claims, coalesce(sum(owed) FILTER (WHERE state = 'in_doubt'), 0) AS in_doubt_nok
	FROM (
		(SELECT e.user_id, ` + owedAmount + ` AS owed, NULL::int AS transfer_claims,
			CASE WHEN ` + waitsForDispute + ` THEN 'disputed' WHEN ` + needsCheckFirst + ` THEN 'check_first' ELSE 'ready' END AS state
		FROM expenses e WHERE {visible e} AND ` + isOwed + ` AND NOT ` + isReserved + ` AND ` + upToLastDay + ` OFFSET 0)
		UNION ALL
		SELECT user_id, amount_nok, claims, 'in_doubt' FROM payment_transfers t WHERE {visible t} AND status = 'in_doubt'
	) unpaid GROUP BY 1`

// selectPayees uses IN for what is true of few members. PostgreSQL reads such a list once, and not once for each member.
// A full join is never a nested loop, whatever the statistics say. IS NOT NULL would let the planner make it an ordinary join again.
const selectPayees = `
	SELECT owed.*, m.name AS user_name, b.account_number,
		m.user_id IN (SELECT user_id FROM payment_transfers t WHERE {visible t} AND status = 'rejected' AND NOT final_rejection)
			AND (SELECT t.status = 'rejected' AND NOT t.final_rejection FROM payment_transfers t
				WHERE t.user_id = m.user_id AND (t.organization_id = m.organization_id) IS TRUE AND t.status IN ('paid', 'rejected')
				ORDER BY (SELECT created_at FROM payment_runs WHERE id = t.run_id) DESC, t.status LIMIT 1) IS TRUE AS was_rejected,
		EXISTS (SELECT FROM payment_transfers t JOIN payment_runs r ON r.id = t.run_id
			WHERE t.user_id = m.user_id AND (t.organization_id = m.organization_id) IS TRUE AND t.status IN ('reserved', 'paid')
			  AND t.account_number = b.account_number AND r.created_at >= b.changed_at OFFSET 0) AS account_used,
		(m.user_id IN (SELECT entity_id FROM audit_logs a WHERE {organization a} AND entity_type = 'bank_account'
			AND action IN ('bank_account.updated', 'bank_account.deleted'))) IS TRUE AS account_replaced,
		(b.account_number IN (SELECT account_number FROM bank_accounts a WHERE {organization a} GROUP BY 1 HAVING count(*) > 1)) IS TRUE AS account_shared
	FROM (` + selectOwedByMember + `) owed
	FULL JOIN (SELECT organization_id, user_id, name FROM memberships m WHERE {organization m}) m ON m.user_id = owed.user_id
	FULL JOIN (SELECT user_id, account_number, changed_at FROM bank_accounts b WHERE {organization b}) b ON b.user_id = m.user_id
	WHERE num_nulls(owed.user_id) = 0
	ORDER BY `

// Payees returns everyone with payable claims from lastDay or earlier, by name. A nil day selects all claims.
func (v View) Payees(ctx context.Context, lastDay *domain.Day) (payees []Payee, err error) {
	err = v.summing(ctx, func(in View) error {
		return in.all(ctx, &payees, selectPayees+nameOrder("m.name")+`, m.user_id`, lastDay)
	})
	return payees, err
}

// Payees is View.Payees in a transaction. The figures stay true for the members whose feeds it has locked.
func (tx *Tx) Payees(ctx context.Context, lastDay *domain.Day) (payees []Payee, err error) {
	err = tx.view.all(ctx, &payees, selectPayees+nameOrder("m.name")+`, m.user_id`, lastDay)
	return payees, err
}

// reservingRuns returns the reference of the payment run that has reserved each claim, for those that are reserved.
func (v View) reservingRuns(ctx context.Context, expenseIDs ...uuid.UUID) (references map[uuid.UUID]string, err error) {
	err = v.scan(ctx, `SELECT json_object_agg(expense_id,
			(SELECT run.reference FROM payment_transfers t JOIN payment_runs run ON run.id = t.run_id WHERE t.id = r.transfer_id))
		FROM payment_reservations r WHERE {visible r} IS TRUE AND expense_id = ANY ($1::uuid[]) AND state <> 'closed'`,
		[]any{uuidArray(expenseIDs)}, asJSON{&references})
	return references, err
}

// RefuseReserved returns claim_reserved if a payment run has reserved one of the claims.
func (v View) RefuseReserved(ctx context.Context, expenseIDs ...uuid.UUID) error {
	references, err := v.reservingRuns(ctx, expenseIDs...)
	for _, id := range expenseIDs {
		if references[id] != "" {
			return domain.Refuse(domain.Conflicting, "claim_reserved", "", id.String(), references[id])
		}
	}
	return err
}
