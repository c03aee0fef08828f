// Package recovery has the precautions for a database that has gone back in time: after a restore, a failover or a disk snapshot.
package recovery

import (
	"context"
	"database/sql"
	"encoding/json"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// A Transaction is an open database transaction.
type Transaction interface {
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

var precautions = []string{
	// Sign-in links may have been used, and sessions ended.
	`DELETE FROM tokens WHERE expires_at IS NOT NULL`,
	// Mail that was waiting may have been sent. An admin can choose to send it again.
	`UPDATE mail_outbox SET status = 'failed', error = 'The database was restored, and this mail may have been sent already.' WHERE status = 'waiting'`,
	// Receipts' objects may have been deleted. The job "receipts" looks for each of them.
	`UPDATE receipt_store SET check_after = '{}'`,
	// Devices may have a later catalogue. This gives them a new one, and the time.
	`UPDATE organizations SET restored_at = statement_timestamp()`,
	// The loss is now known, and must not be noticed again. A cursor from an earlier epoch proves nothing.
	// The epoch comes from the clock, so that it is also later than the epochs that were lost.
	`UPDATE installation SET (system_id, timeline) = (SELECT system_id, timeline FROM database_history()), checked_at = clock_timestamp(),
		cursor_epoch = greatest(cursor_epoch + 1, (extract(epoch FROM clock_timestamp()) * 1e6)::int8)`,
}

// TakePrecautions deals with what may have happened since a time, which the database no longer knows. It pauses money going
// out, and writes the details to each organization's audit trail. The transaction must have locked the table feeds against writers.
func TakePrecautions(ctx context.Context, tx Transaction, lostSince time.Time, details map[string]any) error {
	if _, err := tx.ExecContext(ctx, `SELECT pause_accounting($1)`, lostSince); err != nil {
		return err
	}
	for _, statement := range precautions {
		if _, err := tx.ExecContext(ctx, statement); err != nil {
			return err
		}
	}
	// This tells the auditor why a checkpoint from the lost time is no longer valid.
	return audit(ctx, tx, "organization.restored", details)
}

// RevokeTokens revokes every token, because the database no longer knows who has lost their access. It also pauses
// signing in by mail and OpenID, or a deactivated person could get a new token. It needs the same lock as TakePrecautions.
func RevokeTokens(ctx context.Context, tx Transaction) error {
	_, err := tx.ExecContext(ctx, `
		DELETE FROM tokens WHERE expires_at IS NOT NULL;
		UPDATE tokens SET revoked_at = statement_timestamp() WHERE revoked_at IS NULL;
		UPDATE installation SET sign_in_paused = true`)
	if err != nil {
		return err
	}
	return audit(ctx, tx, "organization.tokens_revoked", map[string]any{"sign_in_paused": true})
}

// audit adds an entry to each organization's own chain.
func audit(ctx context.Context, tx Transaction, action string, details map[string]any) error {
	detail, err := json.Marshal(domain.PolicyChange{After: details})
	if err != nil {
		return err
	}
	entries, err := nextEntries(ctx, tx, action, detail)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		_, err := tx.ExecContext(ctx, `
			WITH moved AS (UPDATE feeds SET audit_position = $3, audit_hash = $8 WHERE organization_id = $1 AND user_id = $2)
			INSERT INTO audit_logs (organization_id, chain_id, position, at, action, entity_type, entity_id, detail, hash)
			VALUES ($1, $2, $3, $4, $5, $6, $1, $7, $8)`,
			entry.OrganizationID, entry.ChainID, entry.Position, entry.At, entry.Action, entry.EntityType, string(detail), entry.Hash)
		if err != nil {
			return err
		}
	}
	return nil
}

// nextEntries returns an entry for the end of each organization's own chain.
func nextEntries(ctx context.Context, tx Transaction, action string, detail []byte) (entries []domain.AuditEntry, err error) {
	rows, err := tx.QueryContext(ctx, `SELECT organization_id, statement_timestamp(), audit_position + 1, audit_hash FROM feeds WHERE user_id = $1`, uuid.Nil)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for rows.Next() {
		entry := domain.AuditEntry{Action: action, EntityType: "organization", Detail: detail}
		var previousHash []byte
		if err := rows.Scan(&entry.OrganizationID, &entry.At, &entry.Position, &previousHash); err != nil {
			return nil, err
		}
		entry.EntityID = entry.OrganizationID
		entry.Hash = entry.HashAfter(previousHash)
		entries = append(entries, entry)
	}
	return entries, rows.Err()
}
