package storage

import (
	"context"
	"database/sql"
	"strconv"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// abandonedUploadAge is far longer than an upload can take from its row in the queue to its commit.
const abandonedUploadAge = time.Hour

// deletionIsDue tests a row of receipt_deletions against deletionTimes.
const deletionIsDue = `CASE WHEN upload_sha256 IS NOT NULL THEN queued_at <= $1 ELSE erased OR queued_at <= $2 END`

func (s *Store) deletionTimes() []any {
	now, keep := s.Now(), domain.DefaultDeletedReceiptDays*24*time.Hour
	if o := s.objects.Load(); o != nil {
		keep = o.keepDeleted
	}
	return []any{now.Add(-abandonedUploadAge), now.Add(-keep)}
}

// deleteReceipts deletes the receipts r that meet a condition, and returns how many. Every deletion of a receipt goes through it.
func (tx *Tx) deleteReceipts(ctx context.Context, condition string, args ...any) (int64, error) {
	return tx.releaseObjects(ctx, `DELETE FROM receipts r WHERE `+condition+` RETURNING object_key, organization_id, user_id`, args...)
}

// releaseObjects runs a statement that returns object_key, organization_id and user_id for receipts that no
// longer need their objects. It queues the objects for deletion, and returns the number of receipts.
func (tx *Tx) releaseObjects(ctx context.Context, statement string, args ...any) (receipts int64, err error) {
	err = tx.get(ctx, &receipts, `
		WITH released AS (`+statement+`), queued AS (
			INSERT INTO receipt_deletions (object_key, organization_id, user_id, queued_at)
			SELECT object_key, organization_id, user_id, $`+strconv.Itoa(len(args)+1)+` FROM released WHERE object_key IS NOT NULL
			ON CONFLICT (object_key) DO UPDATE SET user_id = excluded.user_id, queued_at = excluded.queued_at, erased = false)
		SELECT count(*) FROM released`, append(args, tx.Now)...)
	return receipts, err
}

// eraseReleasedObjects makes the deletions of a member's objects due at once.
func (tx *Tx) eraseReleasedObjects(ctx context.Context, userID uuid.UUID) error {
	_, err := tx.exec(ctx, `UPDATE receipt_deletions SET erased = true WHERE organization_id = $1 AND user_id = $2`, tx.organizationID, userID)
	return err
}

// TakeDueDeletions takes up to limit deletions that are due, and returns their keys for DeleteObject, and how many it
// took. It drops those whose object another receipt still has. The order keeps an object that cannot be deleted from blocking the others.
func (s *Store) TakeDueDeletions(ctx context.Context, limit int) (keys []string, taken int, err error) {
	if _, _, err := s.adoptReceiptStore(ctx, s.session); err != nil {
		return nil, 0, err
	}
	err = s.transact(ctx, sql.TxOptions{Isolation: sql.LevelReadCommitted}, func(in session) error {
		var due []string
		err := in.all(ctx, &due, `SELECT object_key FROM receipt_deletions WHERE `+deletionIsDue+`
			ORDER BY attempted_at NULLS FIRST, random() LIMIT $3 FOR UPDATE SKIP LOCKED`, append(s.deletionTimes(), limit)...)
		if err != nil {
			return err
		}
		taken = len(due)
		// This statement starts after the rows are locked. So a receipt that it sees, and that is deleted later, queues its object again.
		return in.all(ctx, &keys, `
			WITH dropped AS (
				DELETE FROM receipt_deletions d WHERE object_key = ANY ($1::text[]) AND EXISTS (SELECT FROM receipts WHERE object_key = d.object_key)
				RETURNING object_key)
			UPDATE receipt_deletions SET attempted_at = $2
			WHERE object_key = ANY ($1::text[]) AND object_key NOT IN (SELECT object_key FROM dropped) RETURNING object_key`, textArray(due), s.Now())
	})
	return keys, taken, err
}

// DeleteObject deletes an object that TakeDueDeletions returned, and then its row in the queue.
// It returns false if another server finished first.
func (s *Store) DeleteObject(ctx context.Context, key string) (deleted bool, err error) {
	if err := s.objects.Load().call(ctx, func(objects ReceiptStore) error { return objects.Delete(ctx, key) }); err != nil {
		return false, err
	}
	rows, err := s.exec(ctx, `DELETE FROM receipt_deletions WHERE object_key = $1`, key)
	return rows > 0, err
}

// UnknownObjects counts the keys of this database's organizations that neither a receipt nor a deletion has.
// With remove, it queues them for deletion. Any other key may be another installation's, and is left alone.
func (s *Store) UnknownObjects(ctx context.Context, keys []string, remove bool) (unknown int, err error) {
	if remove { // a restored backup may be from before the database had this store
		if _, _, err := s.adoptReceiptStore(ctx, s.session); err != nil {
			return 0, err
		}
	}
	const id = `([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})`
	err = s.get(ctx, &unknown, `
		WITH listed AS MATERIALIZED (SELECT key COLLATE "C" AS key, regexp_match(key, '^`+id+`/`+id+`/`+id+`$') AS ids FROM unnest($1::text[]) key),
		unknown_objects AS (
			SELECT key, o.id AS organization_id, ids[2]::uuid AS user_id FROM listed JOIN organizations o ON o.id = ids[1]::uuid
			WHERE NOT EXISTS (SELECT FROM receipts WHERE object_key = key) AND NOT EXISTS (SELECT FROM receipt_deletions WHERE object_key = key)),
		queued AS (
			INSERT INTO receipt_deletions (object_key, organization_id, user_id, queued_at)
			SELECT key, organization_id, user_id, $2 FROM unknown_objects WHERE $3 ON CONFLICT DO NOTHING)
		SELECT count(*) FROM unknown_objects`, textArray(keys), s.Now(), remove)
	return unknown, err
}
