package storage

import (
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// A StagedReceipt is a file that is ready for Tx.AddStagedReceipt.
type StagedReceipt struct {
	content []byte
	// objectKey and location are set if the file has been written to the receipt store.
	objectKey, location string
}

// StageReceipt writes the person's file to the receipt store, if new files go there and they do not have it already.
// Call it before the transaction. It returns domain.ErrReceiptStoreUnavailable if the store fails.
func (g *Guard) StageReceipt(ctx context.Context, digest string, content []byte) (StagedReceipt, error) {
	var isStored bool
	if g.store.objects.Load() != nil {
		err := g.get(ctx, &isStored, `SELECT EXISTS (SELECT FROM receipts r WHERE {visible r} AND user_id = $1 AND sha256 = $2 AND fault IS NULL)`, g.actor.UserID, digest)
		if err != nil {
			return StagedReceipt{}, err
		}
		if !isStored {
			return g.stageObject(ctx, g.actor.UserID, digest, content)
		}
	}
	return StagedReceipt{content: content}, nil
}

// stageObject writes an object whose deletion is already queued; takeObject cancels that. No key is used again
// after a receipt has had it, so a deletion that is under way can never hit a file that is uploaded again.
func (v View) stageObject(ctx context.Context, userID uuid.UUID, digest string, content []byte) (StagedReceipt, error) {
	file := StagedReceipt{content: content}
	o, takesNewFiles, err := v.store.adoptReceiptStore(ctx, v.db)
	if err != nil || !takesNewFiles {
		return file, err
	}
	file.location = o.objects.Location()
	// A new attempt takes the key of one that failed, so the queue does not grow while the store is down.
	err = v.db.get(ctx, &file.objectKey, `
		WITH renewed AS (
			UPDATE receipt_deletions SET queued_at = $4
			WHERE organization_id = $1 AND user_id = $2 AND upload_sha256 = $3 AND attempted_at IS NULL RETURNING object_key),
		added AS (
			INSERT INTO receipt_deletions (organization_id, user_id, upload_sha256, queued_at, object_key)
			SELECT $1, $2, $3, $4, $5 WHERE NOT EXISTS (SELECT FROM renewed) RETURNING object_key)
		SELECT object_key FROM renewed UNION ALL SELECT object_key FROM added LIMIT 1`,
		v.organizationID, userID, digest, v.store.Now(), v.organizationID.String()+"/"+userID.String()+"/"+uuid.NewString())
	if err != nil {
		return file, err
	}
	return file, o.call(ctx, func(objects ReceiptStore) error { return objects.Put(ctx, file.objectKey, content) })
}

// takeObject cancels the deletion of a staged object. It returns false if there is no object, if its
// deletion has begun, or if the operator has since sent new files elsewhere.
func (tx *Tx) takeObject(ctx context.Context, file StagedReceipt) (bool, error) {
	if file.objectKey == "" {
		return false, nil
	}
	rows, err := tx.exec(ctx, `DELETE FROM receipt_deletions WHERE object_key = $1 AND upload_sha256 IS NOT NULL AND attempted_at IS NULL
		AND EXISTS (SELECT FROM receipt_store WHERE location = $2 AND takes_new_files FOR SHARE)`, file.objectKey, file.location)
	return rows == 1, err
}

// AddReceipt is AddStagedReceipt for a file that is kept in the database.
func (tx *Tx) AddReceipt(ctx context.Context, userID uuid.UUID, receipt domain.Receipt, content []byte) (created bool, err error) {
	return tx.AddStagedReceipt(ctx, userID, receipt, StagedReceipt{content: content})
}

// AddStagedReceipt stores a member's file, unless they have it. Either way it counts as uploaded now.
// It replaces a file that is missing or lost. If the staged object cannot be used, the file is kept in the database.
func (tx *Tx) AddStagedReceipt(ctx context.Context, userID uuid.UUID, receipt domain.Receipt, file StagedReceipt) (created bool, err error) {
	const isThis = `organization_id = $1 AND user_id = $2 AND sha256 = $3`
	had, err := tx.exec(ctx, `UPDATE receipts SET created_at = $4, unreadable = $5 WHERE fault IS NULL AND `+isThis,
		tx.organizationID, userID, receipt.SHA256, receipt.CreatedAt, receipt.Unreadable)
	if err != nil || had > 0 {
		return false, err
	}
	replaced, err := tx.deleteReceipts(ctx, isThis, tx.organizationID, userID, receipt.SHA256)
	if err != nil {
		return false, err
	}
	inStore, err := tx.takeObject(ctx, file)
	if err != nil {
		return false, err
	}
	column, value := "content", any(file.content)
	if inStore {
		column, value = "object_key", file.objectKey
	}
	// The content is the last argument, since the driver copies its whole buffer again to add one after it.
	_, err = tx.exec(ctx, `INSERT INTO receipts (organization_id, user_id, sha256, content_type, size_bytes, created_at, unreadable, `+column+`)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8)`,
		tx.organizationID, userID, receipt.SHA256, receipt.ContentType, receipt.SizeBytes, receipt.CreatedAt, receipt.Unreadable, value)
	return replaced == 0, err
}

// GiveReceipts copies those of one member's files that have the digests to another member, unless they have them.
func (tx *Tx) GiveReceipts(ctx context.Context, fromUserID, toUserID uuid.UUID, digests []string) error {
	// Both then have the same object. The lock keeps it out of the queue of deletions until the copy can be seen.
	_, err := tx.exec(ctx, `
		INSERT INTO receipts (organization_id, user_id, sha256, content_type, size_bytes, content, object_key, fault, created_at, unreadable)
		SELECT organization_id, $3, sha256, content_type, size_bytes, content, object_key, fault, $5, unreadable FROM receipts
		WHERE organization_id = $1 AND user_id = $2 AND sha256 = ANY ($4::text[]) FOR SHARE ON CONFLICT DO NOTHING`,
		tx.organizationID, fromUserID, toUserID, textArray(digests), tx.Now)
	return err
}
