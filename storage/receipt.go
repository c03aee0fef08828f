package storage

import (
	"context"
	"strconv"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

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
	// Few members have that much in all, so few need the search among their claims. Planning that search takes far longer than the rest.
	err = v.get(ctx, &exceeded, hot+`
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
	// ObjectKey is empty for a file in the database.
	ObjectKey string              `db:"object_key"`
	Fault     domain.ReceiptFault `db:"fault"`
}

const storedReceiptColumns = `r.sha256, r.content_type, r.size_bytes, r.created_at, r.unreadable, r.organization_id, r.user_id,
	coalesce(r.object_key, '') AS object_key, coalesce(r.fault, '') AS fault`

// Receipt returns the member's own copy of a file, or else a copy that is on a claim or conflict that the view can see.
func (v View) Receipt(ctx context.Context, userID uuid.UUID, digest string) (receipt StoredReceipt, err error) {
	err = v.get(ctx, &receipt, `
		SELECT `+storedReceiptColumns+` FROM receipts r
		WHERE {organization r} AND sha256 = $2 AND (user_id = $1 AND {visible r} OR `+receiptIsOnVisibleClaim+`)
		ORDER BY user_id <> $1 LIMIT 1`, userID, digest)
	return receipt, err
}
