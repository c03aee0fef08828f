package storage

import (
	"context"
	"io"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

const receiptChunkBytes = 512 << 10

// AddReceipt stores a member's file, unless they have it. Either way it counts as uploaded now.
func (tx *Tx) AddReceipt(ctx context.Context, userID uuid.UUID, receipt domain.Receipt, content []byte) (created bool, err error) {
	const renew = `UPDATE receipts SET created_at = $4, unreadable = $5 WHERE organization_id = $1 AND user_id = $2 AND sha256 = $3`
	if had, err := tx.exec(ctx, renew, tx.organizationID, userID, receipt.SHA256, receipt.CreatedAt, receipt.Unreadable); err != nil || had > 0 {
		return false, err
	}
	_, err = tx.exec(ctx, `INSERT INTO receipts (organization_id, user_id, sha256, content_type, size_bytes, content, created_at, unreadable)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8)`,
		tx.organizationID, userID, receipt.SHA256, receipt.ContentType, receipt.SizeBytes, content, receipt.CreatedAt, receipt.Unreadable)
	return true, err
}

// receiptIsAttached knows the receipt as r. One that an open conflict holds counts too.
const receiptIsAttached = `(
	EXISTS (SELECT FROM (SELECT organization_id, user_id, deleted_at FROM expenses WHERE receipts @> ARRAY[r.sha256] OFFSET 0) e
		WHERE e.organization_id = r.organization_id AND e.user_id = r.user_id AND e.deleted_at IS NULL)
	OR EXISTS (SELECT FROM sync_conflicts c
		WHERE c.organization_id = r.organization_id AND c.user_id = r.user_id AND c.resolved_at IS NULL AND r.sha256 = ANY (c.receipts)))`

// UnattachedReceiptsExceed reports whether the member's files that are on no expense add up to more than a limit.
func (tx *Tx) UnattachedReceiptsExceed(ctx context.Context, userID uuid.UUID, limitBytes int) (exceeded bool, err error) {
	const total = `(SELECT coalesce(sum(size_bytes), 0) FROM receipts r WHERE organization_id = $1 AND user_id = $2`
	// Few members have that much in all, so few need the search.
	err = tx.get(ctx, &exceeded, `SELECT CASE WHEN `+total+`) <= $3 THEN false ELSE `+total+` AND NOT `+receiptIsAttached+`) > $3 END`,
		tx.organizationID, userID, limitBytes)
	return exceeded, err
}

// FindReceipts returns the member's uploaded files that have one of the digests.
func (tx *Tx) FindReceipts(ctx context.Context, userID uuid.UUID, digests []string) (uploaded []domain.Receipt, err error) {
	if len(digests) > 0 {
		err = tx.all(ctx, &uploaded, hot+`SELECT sha256, content_type, size_bytes, created_at, unreadable FROM receipts
			WHERE organization_id = $1 AND user_id = $2 AND sha256 = ANY ($3::text[])`,
			tx.organizationID, userID, textArray(digests))
	}
	return uploaded, err
}

// A StoredReceipt is one member's copy of a file.
type StoredReceipt struct {
	domain.Receipt
	OrganizationID uuid.UUID `db:"organization_id"`
	UserID         uuid.UUID `db:"user_id"`
}

// Receipt finds the member's own copy of a file. With others, it also finds one that is on any member's expense or conflict.
func (s *Store) Receipt(ctx context.Context, member domain.Actor, digest string, others bool) (receipt StoredReceipt, err error) {
	err = s.get(ctx, &receipt, `
		SELECT sha256, content_type, size_bytes, created_at, unreadable, organization_id, user_id FROM receipts r
		WHERE organization_id = $1 AND sha256 = $3 AND (user_id = $2 OR $4 AND `+receiptIsAttached+`)
		ORDER BY user_id <> $2 LIMIT 1`, member.OrganizationID, member.UserID, digest, others)
	return receipt, err
}

// CopyReceipt streams a file in parts, so that a slow reader holds neither much memory nor a connection.
func (s *Store) CopyReceipt(ctx context.Context, to io.Writer, receipt StoredReceipt) error {
	for offset := 0; offset < receipt.SizeBytes; offset += receiptChunkBytes {
		var chunk []byte
		err := s.get(ctx, &chunk, hot+`SELECT substring(content FROM $4::int FOR $5::int) FROM receipts
			WHERE organization_id = $1 AND user_id = $2 AND sha256 = $3`,
			receipt.OrganizationID, receipt.UserID, receipt.SHA256, offset+1, receiptChunkBytes)
		if err != nil {
			return err
		}
		if _, err := to.Write(chunk); err != nil {
			return err
		}
	}
	return nil
}
