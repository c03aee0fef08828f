package backup

import (
	"context"
	"encoding/json"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// markRestored deals with what may have happened between the backup and now, which the database no longer knows.
func (tx transaction) markRestored(ctx context.Context, backup Summary) error {
	// Money may have gone out.
	if _, err := tx.ExecContext(ctx, `SELECT pause_accounting($1)`, backup.TakenAt); err != nil {
		return err
	}
	// Sign-in links may have been used, and sessions ended.
	if err := tx.run(ctx, `DELETE FROM tokens WHERE expires_at IS NOT NULL`); err != nil {
		return err
	}
	// Mail that was waiting may have been sent. An admin can choose to send it again.
	if err := tx.run(ctx, `UPDATE mail_outbox SET status = 'failed', error = 'The database was restored, and this mail may have been sent already.'
		WHERE status = 'waiting'`); err != nil {
		return err
	}
	var now time.Time
	if err := tx.QueryRowContext(ctx, `SELECT clock_timestamp()`).Scan(&now); err != nil {
		return err
	}
	// Devices may have a later catalogue. This gives them a new one, and the time.
	if _, err := tx.ExecContext(ctx, `UPDATE organizations SET restored_at = $1`, now); err != nil {
		return err
	}
	return tx.auditRestore(ctx, backup, now)
}

// auditRestore tells each organization's auditor why a checkpoint from after the backup is no longer valid.
func (tx transaction) auditRestore(ctx context.Context, backup Summary, now time.Time) error {
	var heads []domain.AuditEntry
	err := tx.read(ctx, &heads, `SELECT json_agg(json_build_object(
		'organization_id', organization_id, 'position', audit_position, 'hash', encode(audit_hash, 'base64'))) FROM feeds WHERE user_id = $1`, uuid.Nil)
	if err != nil {
		return err
	}
	detail, err := json.Marshal(domain.PolicyChange{After: map[string]any{"backup_taken_at": backup.TakenAt, "backup_sha256": backup.SHA256}})
	if err != nil {
		return err
	}
	for _, head := range heads {
		entry := domain.AuditEntry{
			OrganizationID: head.OrganizationID, Position: head.Position + 1, At: now,
			Action: "organization.restored", EntityType: "organization", EntityID: head.OrganizationID, Detail: detail,
		}
		_, err := tx.ExecContext(ctx, `
			WITH moved AS (UPDATE feeds SET audit_position = $3, audit_hash = $8 WHERE organization_id = $1 AND user_id = $2)
			INSERT INTO audit_logs (organization_id, chain_id, position, at, action, entity_type, entity_id, detail, hash)
			VALUES ($1, $2, $3, $4, $5, $6, $1, $7, $8)`,
			entry.OrganizationID, entry.ChainID, entry.Position, entry.At, entry.Action, entry.EntityType, string(detail), entry.HashAfter(head.Hash))
		if err != nil {
			return err
		}
	}
	return nil
}
