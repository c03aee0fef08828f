package storage

import (
	"context"
	"io"
	"strconv"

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
	// The content is the last argument, since the driver copies its whole buffer again to add one after it.
	_, err = tx.exec(ctx, `INSERT INTO receipts (organization_id, user_id, sha256, content_type, size_bytes, created_at, unreadable, content)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8)`,
		tx.organizationID, userID, receipt.SHA256, receipt.ContentType, receipt.SizeBytes, receipt.CreatedAt, receipt.Unreadable, content)
	return true, err
}

// GiveReceipts copies those of one member's files that have the digests to another member, unless they have them.
func (tx *Tx) GiveReceipts(ctx context.Context, fromUserID, toUserID uuid.UUID, digests []string) error {
	_, err := tx.exec(ctx, `
		INSERT INTO receipts (organization_id, user_id, sha256, content_type, size_bytes, content, created_at, unreadable)
		SELECT organization_id, $3, sha256, content_type, size_bytes, content, $5, unreadable FROM receipts
		WHERE organization_id = $1 AND user_id = $2 AND sha256 = ANY ($4::text[]) ON CONFLICT DO NOTHING`,
		tx.organizationID, fromUserID, toUserID, textArray(digests), tx.Now)
	return err
}

// receiptIsOn returns the condition that the receipt r is on a claim e or an open conflict c that meets its own condition.
func receiptIsOn(claim, conflict string) string {
	return `(
	EXISTS (SELECT FROM (SELECT organization_id, user_id, deleted_at, status, chapter_id FROM expenses WHERE receipts @> ARRAY[r.sha256] OFFSET 0) e
		WHERE e.organization_id = r.organization_id AND e.user_id = r.user_id AND e.deleted_at IS NULL AND ` + claim + `)
	OR EXISTS (SELECT FROM sync_conflicts c
		WHERE c.organization_id = r.organization_id AND c.user_id = r.user_id AND c.resolved_at IS NULL AND r.sha256 = ANY (c.receipts) AND ` + conflict + `))`
}

var (
	receiptIsAttached = receiptIsOn("true", "true")
	// A receipt is visible with its claim, which may be in another chapter than its owner is in now.
	receiptIsOnVisibleClaim = receiptIsOn("{visible e}", "{visible c}")
)

var errReceiptQuota = domain.Refuse(domain.TooLarge, "receipt_quota_exceeded", "", strconv.Itoa(domain.MaxUnattachedReceiptBytes>>20))

// CheckReceiptQuota returns receipt_quota_exceeded if the member has no room for one more file. The quota is for files that are
// on no claim, with unfinished uploads included. There is always room for a file that they have already, or that a claim names.
func (v View) CheckReceiptQuota(ctx context.Context, userID uuid.UUID, digest string, sizeBytes int) error {
	exceeded, err := v.unattachedReceiptsExceed(ctx, userID, digest, domain.MaxUnattachedReceiptBytes-sizeBytes)
	if exceeded {
		return errReceiptQuota
	}
	return err
}

func (v View) unattachedReceiptsExceed(ctx context.Context, userID uuid.UUID, newDigest string, limitBytes int) (exceeded bool, err error) {
	// Few members have that much in all, so few need the search among their claims.
	err = v.get(ctx, &exceeded, `
		WITH files AS (
			SELECT organization_id, user_id, sha256, size_bytes FROM receipts r WHERE {visible r} AND user_id = $1
			UNION ALL
			SELECT organization_id, user_id, sha256, size_bytes FROM uploads u
			WHERE {visible u} AND user_id = $1 AND sha256 <> $2 AND received_bytes < size_bytes AND expires_at > $4),
		new_file AS (SELECT organization_id, user_id, $2::text COLLATE "C" AS sha256 FROM memberships m WHERE {visible m} AND user_id = $1)
		SELECT CASE
			WHEN (SELECT coalesce(sum(size_bytes), 0) FROM files) <= $3 THEN false
			WHEN EXISTS (SELECT FROM files WHERE sha256 = $2) OR EXISTS (SELECT FROM new_file r WHERE `+receiptIsAttached+`) THEN false
			ELSE (SELECT coalesce(sum(size_bytes), 0) FROM files r WHERE NOT `+receiptIsAttached+`) > $3 END`,
		userID, newDigest, limitBytes, v.store.Now())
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

// Receipt returns the member's own copy of a file, or else a copy that is on a claim or conflict that the view can see.
func (v View) Receipt(ctx context.Context, userID uuid.UUID, digest string) (receipt StoredReceipt, err error) {
	err = v.get(ctx, &receipt, `
		SELECT sha256, content_type, size_bytes, created_at, unreadable, organization_id, user_id FROM receipts r
		WHERE {organization r} AND sha256 = $2 AND (user_id = $1 AND {visible r} OR `+receiptIsOnVisibleClaim+`)
		ORDER BY user_id <> $1 LIMIT 1`, userID, digest)
	return receipt, err
}

// ReceiptContent returns a reader of a file's bytes. Each read is one query, so a slow reader keeps no connection.
func (v View) ReceiptContent(ctx context.Context, receipt StoredReceipt) *io.SectionReader {
	return io.NewSectionReader(receiptReader{ctx, v, receipt}, 0, int64(receipt.SizeBytes))
}

// CopyReceipt writes a whole file, and keeps only a part of it in memory at a time.
func (v View) CopyReceipt(ctx context.Context, to io.Writer, receipt StoredReceipt) error {
	// The struct hides the writer's ReadFrom, which would read in far smaller parts.
	_, err := io.CopyBuffer(struct{ io.Writer }{to}, v.ReceiptContent(ctx, receipt), make([]byte, min(receipt.SizeBytes+1, receiptChunkBytes)))
	return err
}

type receiptReader struct {
	ctx     context.Context
	view    View
	receipt StoredReceipt
}

func (r receiptReader) ReadAt(into []byte, offset int64) (int, error) {
	var chunk []byte
	err := r.view.get(r.ctx, &chunk, hot+`SELECT substring(content FROM $3::int FOR $4::int) FROM receipts r
		WHERE user_id = $1 AND sha256 = $2 AND {organization r} AND ({visible r} OR `+receiptIsOnVisibleClaim+`)`, r.receipt.UserID, r.receipt.SHA256, offset+1, len(into))
	if err == nil && len(chunk) < len(into) {
		err = io.EOF
	}
	return copy(into, chunk), err
}
