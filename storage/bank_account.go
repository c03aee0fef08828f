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
	err = v.get(ctx, &account, `SELECT m.user_id, b.account_number, b.changed_at, b.changed_by_user_id,
			(SELECT bank_account IS NOT NULL FROM organizations WHERE id = m.organization_id) AS needed
		FROM memberships m LEFT JOIN bank_accounts b USING (organization_id, user_id) WHERE {visible m} AND m.user_id = $1`, userID)
	inUTC(account.ChangedAt)
	return account, err
}

// bankAccountAsAudited is what the audit trail says about the account b. The fingerprint lets a verification
// detect a number that was changed in the database, though the trail has only its last digits.
const bankAccountAsAudited = `json_build_object('account_number', '*******' || right(b.account_number, 4),
	'fingerprint', encode(sha256(uuid_send(b.salt) || b.account_number::bytea), 'hex'))`

// organizationAccountFingerprint is the same kind of fingerprint, for the account of the organization o.
const organizationAccountFingerprint = `encode(sha256(uuid_send(o.bank_account_salt) || o.bank_account::bytea), 'hex')`

// OrganizationAccountFingerprint returns what the audit trail keeps instead of the organization's whole account number, or nil if it has none.
func (tx *Tx) OrganizationAccountFingerprint(ctx context.Context) (fingerprint *string, err error) {
	err = tx.get(ctx, &fingerprint, `SELECT `+organizationAccountFingerprint+` FROM organizations o WHERE id = $1`, tx.organizationID)
	return fingerprint, err
}

// BankAccounts returns the accounts of all visible members who have one, with the whole numbers.
func (v View) BankAccounts(ctx context.Context) (map[uuid.UUID]domain.BankAccount, error) {
	var accounts []domain.BankAccount
	err := v.all(ctx, &accounts, `SELECT user_id, account_number, changed_at, changed_by_user_id FROM bank_accounts b WHERE {visible b}`)
	byUser := make(map[uuid.UUID]domain.BankAccount, len(accounts))
	for _, account := range accounts {
		byUser[account.UserID] = account
	}
	return byUser, err
}

// SetBankAccount is SetBankAccounts for one member. It reports false, and writes nothing, if the member had that number already.
func (tx *Tx) SetBankAccount(ctx context.Context, actorID, userID uuid.UUID, number *domain.AccountNumber) (changed bool, err error) {
	changes, err := tx.SetBankAccounts(ctx, actorID, []domain.BankAccount{{UserID: userID, AccountNumber: number}})
	return changes > 0, err
}

// SetBankAccounts gives each member an account, or removes theirs if the number is nil, and audits it.
// Every change of an account passes here. It returns how many accounts changed.
// The transaction must have locked the organization's own feed.
func (tx *Tx) SetBankAccounts(ctx context.Context, actorID uuid.UUID, accounts []domain.BankAccount) (int, error) {
	if len(accounts) == 0 {
		return 0, nil
	}
	var changes []struct {
		UserID uuid.UUID `db:"user_id"`
		Before []byte    `db:"before"`
		After  []byte    `db:"after"`
	}
	err := tx.all(ctx, &changes, `
		WITH changed AS (
			SELECT sent.user_id, sent.account_number, gen_random_uuid() AS salt, old.before
			FROM json_to_recordset($2) AS sent (user_id uuid, account_number text)
			LEFT JOIN LATERAL (SELECT account_number, `+bankAccountAsAudited+` AS before
				FROM bank_accounts b WHERE organization_id = $1 AND user_id = sent.user_id OFFSET 0) old ON true
			WHERE old.account_number IS DISTINCT FROM sent.account_number),
		removed AS (
			DELETE FROM bank_accounts WHERE organization_id = $1 AND user_id = ANY (ARRAY (SELECT user_id FROM changed WHERE account_number IS NULL))),
		stored AS (
			INSERT INTO bank_accounts (organization_id, user_id, account_number, salt, changed_at, changed_by_user_id)
			SELECT $1, user_id, account_number, salt, $3, $4 FROM changed WHERE account_number IS NOT NULL
			ON CONFLICT (organization_id, user_id) DO UPDATE
			SET (account_number, salt, changed_at, changed_by_user_id) = (excluded.account_number, excluded.salt, $3, $4))
		SELECT user_id, before, CASE WHEN account_number IS NOT NULL THEN `+bankAccountAsAudited+` END AS after FROM changed b`,
		tx.organizationID, asJSON{accounts}, tx.Now, actorID)
	for _, change := range changes {
		action := "bank_account.updated"
		if change.Before == nil {
			action = "bank_account.created"
		} else if change.After == nil {
			action = "bank_account.deleted"
		}
		tx.QueueMail(domain.Mail{Kind: domain.MailBankAccount, UserID: change.UserID})
		tx.AuditPolicy(&actorID, action, "bank_account", change.UserID, json.RawMessage(change.Before), json.RawMessage(change.After))
	}
	return len(changes), err
}
