package storage

import (
	"context"
	"time"

	"github.com/google/uuid"
)

// PruneSyncLogs removes up to limit entries from before a time.
func (s *Store) PruneSyncLogs(ctx context.Context, before time.Time, limit int) (int64, error) {
	return s.exec(ctx, `DELETE FROM sync_logs WHERE id = ANY (ARRAY (
		SELECT id FROM sync_logs WHERE received_at < $1 LIMIT $2 FOR UPDATE SKIP LOCKED))`, before, limit)
}

// A ReceiptRef names one member's copy of a file.
type ReceiptRef struct {
	OrganizationID uuid.UUID `db:"organization_id"`
	UserID         uuid.UUID `db:"user_id"`
	SHA256         string    `db:"sha256"`
}

// receiptIsUnused tests the receipt r against the time $1. It also searches the audit trail: a file that was removed from
// a submitted claim may have led to a decision, and one that was recently removed from a draft may be needed again.
var receiptIsUnused = `CASE WHEN r.created_at >= $1 OR ` + receiptIsAttached + ` THEN false ELSE NOT EXISTS (
	SELECT FROM audit_logs a JOIN expenses e ON e.id = a.entity_id AND e.user_id = r.user_id
	WHERE a.chain_id = r.user_id AND a.organization_id = r.organization_id AND strpos(a.detail::text, r.sha256) > 0
	  AND (e.status <> 'draft' OR e.updated_at >= $1)) END`

// StrayReceipts finds, in order after a given one, up to limit files that nothing has needed since a time.
func (s *Store) StrayReceipts(ctx context.Context, since time.Time, after ReceiptRef, limit int) (stray []ReceiptRef, err error) {
	err = s.all(ctx, &stray, `
		SELECT organization_id, user_id, sha256 FROM receipts r WHERE (organization_id, user_id, sha256) > ($2, $3, $4) AND `+receiptIsUnused+`
		ORDER BY organization_id, user_id, sha256 LIMIT $5`, since, after.OrganizationID, after.UserID, after.SHA256, limit)
	return stray, err
}

// PruneReceipt removes a file, unless it has come into use since StrayReceipts found it.
func (tx *Tx) PruneReceipt(ctx context.Context, since time.Time, receipt ReceiptRef) (int64, error) {
	if _, err := tx.held(receipt.UserID); err != nil {
		return 0, err
	}
	return tx.deleteReceipts(ctx, `organization_id = $2 AND user_id = $3 AND sha256 = $4 AND `+receiptIsUnused,
		since, tx.organizationID, receipt.UserID, receipt.SHA256)
}
