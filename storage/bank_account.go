package storage

import (
	"context"
	"encoding/json"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// BankAccount returns a member's bank account with the whole number, which is nil if they have none.
// It returns domain.ErrNotFound if the member is not visible.
func (v View) BankAccount(ctx context.Context, userID uuid.UUID) (account domain.BankAccount, err error) {
	err = v.get(ctx, &account, `SELECT m.user_id, b.account_number, b.changed_at, b.changed_by_user_id
		FROM memberships m LEFT JOIN bank_accounts b USING (organization_id, user_id) WHERE {visible m} AND m.user_id = $1`, userID)
	inUTC(account.ChangedAt)
	return account, err
}

// bankAccountAsAudited is what the audit trail says about the account b. The fingerprint lets a verification
// detect a number that was changed in the database, though the trail has only its last digits.
const bankAccountAsAudited = `json_build_object('account_number', '*******' || right(b.account_number, 4),
	'fingerprint', encode(sha256(uuid_send(b.salt) || b.account_number::bytea), 'hex'))`

// SetBankAccount gives a member an account, or removes theirs if the number is nil, and audits it.
// Every change of an account passes here. It reports false, and writes nothing, if the member had that number already.
// The transaction must have locked the organization's own feed.
func (tx *Tx) SetBankAccount(ctx context.Context, actorID, userID uuid.UUID, number *domain.AccountNumber) (changed bool, err error) {
	var before, after json.RawMessage
	var same bool
	err = tx.scan(ctx, `SELECT b.account_number IS NOT DISTINCT FROM $3, CASE WHEN b.user_id IS NOT NULL THEN `+bankAccountAsAudited+` END
		FROM memberships m LEFT JOIN bank_accounts b USING (organization_id, user_id) WHERE m.organization_id = $1 AND m.user_id = $2`,
		[]any{tx.organizationID, userID, number}, &same, asJSON{&before})
	if err != nil || same {
		return false, err
	}
	action := "bank_account.updated"
	if before == nil {
		action = "bank_account.created"
	}
	if number == nil {
		action = "bank_account.deleted"
		_, err = tx.exec(ctx, `DELETE FROM bank_accounts WHERE organization_id = $1 AND user_id = $2`, tx.organizationID, userID)
	} else {
		err = tx.scan(ctx, `
			INSERT INTO bank_accounts AS b (organization_id, user_id, account_number, changed_at, changed_by_user_id) VALUES ($1, $2, $3, $4, $5)
			ON CONFLICT (organization_id, user_id) DO UPDATE
			SET (account_number, salt, changed_at, changed_by_user_id) = ($3, DEFAULT, $4, $5)
			RETURNING `+bankAccountAsAudited, []any{tx.organizationID, userID, number, tx.Now, actorID}, asJSON{&after})
	}
	tx.AuditPolicy(&actorID, action, "bank_account", userID, before, after)
	return true, err
}
