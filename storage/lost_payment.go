package storage

import (
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// RefuseWhilePaused returns accounting_paused from a restore until the operator resumes.
func (tx *Tx) RefuseWhilePaused(ctx context.Context) error {
	pause, err := tx.AccountingPause(ctx)
	if pause.Active {
		return domain.Refuse(domain.Conflicting, "accounting_paused", "")
	}
	return err
}

// RunPrecedesRestore reports whether the run came from a backup, so that it may have been downloaded or cancelled in the lost time.
// A failover counts at once, before any server has recorded it.
func (v View) RunPrecedesRestore(ctx context.Context, runID uuid.UUID) (precedes bool, err error) {
	err = v.get(ctx, &precedes, `SELECT EXISTS (SELECT FROM accounting_pauses WHERE paused_at >= r.created_at) OR history_changed()
		FROM payment_runs r WHERE {organization r} AND id = $1`, runID)
	return precedes, err
}

// RunNeedsCheckFirst reports whether the run reserves a claim that may have been paid in the time that a restore lost.
func (v View) RunNeedsCheckFirst(ctx context.Context, runID uuid.UUID) (needs bool, err error) {
	err = v.get(ctx, &needs, `SELECT `+pauseCount+` > 0 AND EXISTS (
		SELECT FROM payment_transfers t JOIN payment_reservations r ON r.transfer_id = t.id
		WHERE {visible t} IS TRUE AND t.run_id = $1 AND t.status = 'reserved'
		  AND (SELECT `+needsCheckFirst+` FROM expenses e WHERE e.id = r.expense_id AND e.user_id = r.user_id))`, runID)
	return needs, err
}

// isUnrecorded is true for the lost transfer l until payments with its reference add up to what was debited, or to anything if that is not known.
// A block also counts the payments of those of its transfers that another report has named.
const isUnrecorded = `(SELECT coalesce(sum(amount_nok), 0.01) FROM lost_transfers WHERE organization_id = l.organization_id AND reference = l.reference) > (
	SELECT coalesce(sum(amount_nok), 0) FROM payments WHERE organization_id = l.organization_id AND reverses IS NULL AND reference = ANY (
		CASE WHEN l.user_id IS NOT NULL THEN ARRAY[l.reference]
		ELSE ARRAY (SELECT reference FROM lost_transfers WHERE organization_id = l.organization_id AND starts_with(reference, l.reference)) END))`

// ConfirmUnpaid ends check_first for the claims, and returns how many had it. With no IDs, it takes every claim on which money is owed,
// except those of people with a lost transfer that is not recorded yet, and disputed ones, which no list of payables has shown.
func (tx *Tx) ConfirmUnpaid(ctx context.Context, expenseIDs []uuid.UUID) (claims int, err error) {
	which, args := `e.id = ANY ($2::uuid[])`, []any{tx.organizationID, uuidArray(expenseIDs)}
	if expenseIDs == nil {
		which, args = `NOT `+waitsForDispute+` AND e.user_id NOT IN (
			SELECT user_id FROM lost_transfers l WHERE organization_id = $1 AND user_id IS NOT NULL AND `+isUnrecorded+`)`, args[:1]
	}
	rows, err := tx.exec(ctx, `
		INSERT INTO unpaid_confirmations (expense_id, user_id, organization_id, pauses)
		SELECT e.id, e.user_id, e.organization_id, `+pauseCount+` FROM expenses e
		WHERE e.organization_id = $1 AND `+which+` AND (`+isOwed+` OR `+isReserved+`) AND `+needsCheckFirst+`
		ON CONFLICT (expense_id) DO UPDATE SET pauses = excluded.pauses`, args...)
	return int(rows), err
}

// A LostTransfer is a debit that the bank has reported, of a transfer or a whole block that a restore lost.
type LostTransfer struct {
	Reference      string         `json:"reference" db:"reference" doc:"Record the payment with this reference."`
	DebitReference string         `json:"debit_reference" db:"debit_reference" doc:"For a block, the bank's own reference."`
	UserID         *uuid.UUID     `json:"user_id" db:"user_id" doc:"Null for a block, and for a person who is not a member here."`
	UserName       string         `json:"user_name" db:"user_name"`
	AmountNOK      *domain.Amount `json:"amount_nok" db:"amount_nok" doc:"Null if the bank gives only the sum of several transfers."`
	PaidOn         domain.Day     `json:"paid_on" db:"paid_on" format:"date"`
}

// AddLostTransfers stores those that are new, and adds a person or an amount that was not known. For a new one, its person's claims become
// check_first again, even if an admin has confirmed that they are unpaid. If it has no person, everyone's do.
func (tx *Tx) AddLostTransfers(ctx context.Context, transfers []LostTransfer) error {
	if len(transfers) == 0 {
		return nil
	}
	_, err := tx.exec(ctx, `
		WITH sent AS (SELECT DISTINCT ON (reference, debit_reference) * FROM json_populate_recordset(NULL::lost_transfers, $2)),
		added AS (
			SELECT user_id FROM sent WHERE NOT EXISTS (
				SELECT FROM lost_transfers WHERE (organization_id, reference, debit_reference) = ($1, sent.reference, sent.debit_reference))),
		stored AS (
			INSERT INTO lost_transfers AS l (organization_id, reference, debit_reference, user_id, amount_nok, paid_on)
			SELECT $1, reference, debit_reference, user_id, amount_nok, paid_on FROM sent
			ON CONFLICT (organization_id, reference, debit_reference) DO UPDATE
			SET user_id = coalesce(l.user_id, excluded.user_id), amount_nok = coalesce(l.amount_nok, excluded.amount_nok))
		DELETE FROM unpaid_confirmations WHERE organization_id = $1
		  AND (user_id IN (SELECT user_id FROM added) OR EXISTS (SELECT FROM added WHERE user_id IS NULL))`,
		tx.organizationID, asJSON{transfers})
	return err
}

// LostTransfers returns up to limit lost transfers that are not recorded yet, and that may have paid a claim with check_first.
// Those with no person come first, and the others by name.
func (v View) LostTransfers(ctx context.Context, limit int) (transfers []LostTransfer, err error) {
	const claimsToCheck = `SELECT FROM expenses e WHERE e.organization_id = l.organization_id AND ` + isOwed + ` AND ` + needsCheckFirst
	err = v.all(ctx, &transfers, `
		SELECT l.reference, l.debit_reference, l.user_id, coalesce(m.name, '') AS user_name, l.amount_nok, l.paid_on::text
		FROM lost_transfers l LEFT JOIN memberships m ON (m.organization_id, m.user_id) = (l.organization_id, l.user_id)
		WHERE {visible l} AND `+isUnrecorded+` AND CASE WHEN l.user_id IS NULL THEN EXISTS (`+claimsToCheck+` OFFSET 0)
			ELSE EXISTS (`+claimsToCheck+` AND e.user_id = l.user_id OFFSET 0) END
		ORDER BY l.user_id IS NOT NULL, `+nameOrder("m.name")+`, l.reference, l.debit_reference LIMIT $1`, limit)
	return transfers, err
}

// MembersByIDSuffix finds members by the last 16 hexadecimal digits of their ID, in upper case.
func (v View) MembersByIDSuffix(ctx context.Context, suffixes []string) (members map[string]uuid.UUID, err error) {
	err = v.scan(ctx, `SELECT json_object_agg(suffix, user_id)
		FROM (SELECT user_id, upper(right(replace(user_id::text, '-', ''), 16)) AS suffix FROM memberships m WHERE {visible m}) m
		WHERE suffix IN (SELECT unnest($1::text[]))`, []any{textArray(suffixes)}, asJSON{&members})
	return members, err
}

// ClaimsToCheckFirst returns up to limit of each member's claims that may have been paid in the time that a restore lost, the oldest first.
func (v View) ClaimsToCheckFirst(ctx context.Context, userIDs []uuid.UUID, limit int) (claims map[uuid.UUID][]uuid.UUID, err error) {
	err = v.scan(ctx, `SELECT json_object_agg(member, ARRAY (
			SELECT e.id FROM expenses e WHERE {visible e} AND e.user_id = member AND `+isOwed+` AND `+needsCheckFirst+` ORDER BY e.expense_day, e.id LIMIT $2))
		FROM unnest($1::uuid[]) member`, []any{uuidArray(userIDs), limit}, asJSON{&claims})
	return claims, err
}
