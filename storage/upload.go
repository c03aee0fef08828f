package storage

import (
	"context"
	"database/sql"
	"time"

	"github.com/google/uuid"
	"github.com/jmoiron/sqlx"
)

// Bytes that start within the same uploadPartBytes of a file are added to one row. That limits
// the number of rows, however little a client sends at a time.
const uploadPartBytes = 64 << 10

// An Upload is a receipt that arrives in parts.
type Upload struct {
	ID        uuid.UUID `db:"id"`
	SHA256    string    `db:"sha256"`
	SizeBytes int       `db:"size_bytes"`
	// ReceivedBytes equals SizeBytes only once the receipt has been stored.
	ReceivedBytes int       `db:"received_bytes"`
	ExpiresAt     time.Time `db:"expires_at"`
}

// Upload returns one of the member's uploads, or domain.ErrNotFound if it is unknown or has expired.
func (v View) Upload(ctx context.Context, userID, id uuid.UUID) (upload Upload, err error) {
	err = v.get(ctx, &upload, `SELECT id, sha256, size_bytes, received_bytes, expires_at FROM uploads u
		WHERE {visible u} AND user_id = $1 AND id = $2 AND expires_at > $3`, userID, id, v.store.Now())
	return upload, err
}

// UnfinishedUploads returns the member's uploads that have neither finished nor expired, the least recently used first.
func (v View) UnfinishedUploads(ctx context.Context, userID uuid.UUID) (uploads []Upload, err error) {
	err = v.all(ctx, &uploads, `SELECT id, sha256, size_bytes, received_bytes, expires_at FROM uploads u
		WHERE {visible u} AND user_id = $1 AND received_bytes < size_bytes AND expires_at > $2 ORDER BY expires_at`, userID, v.store.Now())
	return uploads, err
}

// UploadedBytes returns what has been stored of an upload, in a slice that has room for the rest.
func (v View) UploadedBytes(ctx context.Context, upload Upload) ([]byte, error) {
	content := make([]byte, 0, upload.SizeBytes)
	err := v.each(ctx, `SELECT p.content FROM upload_parts p JOIN uploads u ON u.id = p.upload_id WHERE {visible u} AND u.id = $1 ORDER BY p.number`,
		[]any{upload.ID}, func(rows *sqlx.Rows) error {
			var part sql.RawBytes
			err := rows.Scan(&part)
			content = append(content, part...)
			return err
		})
	return content, err
}

// AddUpload stores a member's new upload, and deletes those of theirs that have expired.
func (tx *Tx) AddUpload(ctx context.Context, userID uuid.UUID, upload Upload) error {
	_, err := tx.exec(ctx, `
		WITH expired AS (DELETE FROM uploads WHERE organization_id = $1 AND user_id = $2 AND expires_at <= $7)
		INSERT INTO uploads (organization_id, user_id, id, sha256, size_bytes, received_bytes, expires_at) VALUES ($1, $2, $3, $4, $5, 0, $6)`,
		tx.organizationID, userID, upload.ID, upload.SHA256, upload.SizeBytes, upload.ExpiresAt, tx.Now)
	return err
}

// AppendToUpload adds bytes after upload.ReceivedBytes, and stores upload.ExpiresAt.
// It returns false if the upload is gone or another request has added to it meanwhile.
func (tx *Tx) AppendToUpload(ctx context.Context, upload Upload, part []byte) (bool, error) {
	rows, err := tx.exec(ctx, hot+`
		WITH advanced AS (
			UPDATE uploads SET received_bytes = received_bytes + $4, expires_at = $5
			WHERE organization_id = $1 AND id = $2 AND received_bytes = $3 RETURNING id)
		INSERT INTO upload_parts AS p (upload_id, number, content) SELECT id, $6, $7 FROM advanced
		ON CONFLICT (upload_id, number) DO UPDATE SET content = p.content || excluded.content`,
		tx.organizationID, upload.ID, upload.ReceivedBytes, len(part), upload.ExpiresAt, upload.ReceivedBytes/uploadPartBytes, part)
	return rows == 1, err
}

// FinishUpload marks an upload as complete, and deletes its parts.
func (tx *Tx) FinishUpload(ctx context.Context, upload Upload) error {
	_, err := tx.exec(ctx, `
		WITH finished AS (UPDATE uploads SET received_bytes = size_bytes, expires_at = $3 WHERE organization_id = $1 AND id = $2 RETURNING id)
		DELETE FROM upload_parts WHERE upload_id = (SELECT id FROM finished)`, tx.organizationID, upload.ID, upload.ExpiresAt)
	return err
}

// DeleteUpload deletes an upload with its parts.
func (tx *Tx) DeleteUpload(ctx context.Context, id uuid.UUID) error {
	_, err := tx.exec(ctx, `DELETE FROM uploads WHERE organization_id = $1 AND id = $2`, tx.organizationID, id)
	return err
}

// PruneUploads deletes up to limit uploads that expired before a time, and returns how many.
func (s *Store) PruneUploads(ctx context.Context, before time.Time, limit int) (int64, error) {
	return s.exec(ctx, `DELETE FROM uploads WHERE id = ANY (ARRAY (SELECT id FROM uploads WHERE expires_at < $1 LIMIT $2 FOR UPDATE SKIP LOCKED))`, before, limit)
}
