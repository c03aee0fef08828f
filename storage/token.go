package storage

import (
	"context"
	"strconv"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

const tokenColumns = `id, user_id, kind, client, created_at, last_used_at, expires_at`

// AddToken stores a member's new token, with the hash of its secret.
func (tx *Tx) AddToken(ctx context.Context, t domain.Token, hash []byte) error {
	_, err := tx.exec(ctx, `INSERT INTO tokens (organization_id, hash, `+tokenColumns+`) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)`,
		tx.organizationID, hash, t.ID, t.UserID, t.Kind, t.Client, t.CreatedAt, t.LastUsedAt, t.ExpiresAt)
	return err
}

// SetTokenMaker records who made another member's API token.
func (tx *Tx) SetTokenMaker(ctx context.Context, tokenID, makerID uuid.UUID) error {
	_, err := tx.exec(ctx, `UPDATE tokens SET made_by_user_id = $3 WHERE organization_id = $1 AND id = $2`, tx.organizationID, tokenID, makerID)
	return err
}

// Token returns one of the organization's tokens, also if it is revoked or has expired.
func (tx *Tx) Token(ctx context.Context, id uuid.UUID) (t domain.Token, err error) {
	err = tx.get(ctx, &t, `SELECT `+tokenColumns+` FROM tokens WHERE organization_id = $1 AND id = $2`, tx.organizationID, id)
	return t, err
}

// Tokens lists a member's valid tokens, the newest first.
func (v View) Tokens(ctx context.Context, userID uuid.UUID, page domain.PageRequest) (domain.Page[domain.Token], error) {
	var f filter
	f.add(`{visible tokens} AND user_id = ? AND revoked_at IS NULL AND (expires_at IS NULL OR expires_at > ?)`, userID, v.store.Now())
	if err := f.after(page, `(created_at, id) < (?, ?)`); err != nil {
		return domain.Page[domain.Token]{}, err
	}
	var tokens []domain.Token
	query := `SELECT ` + tokenColumns + ` FROM tokens` + f.where() + `ORDER BY created_at DESC, id DESC LIMIT ` + strconv.Itoa(page.Size()+1)
	if err := v.all(ctx, &tokens, query, f.args...); err != nil {
		return domain.Page[domain.Token]{}, err
	}
	return pageOf(tokens, page, func(t domain.Token) timeKey { return timeKey{t.CreatedAt, t.ID} })
}

// RevokeToken revokes a token. It reports false if the token was revoked already.
func (tx *Tx) RevokeToken(ctx context.Context, id uuid.UUID) (bool, error) {
	rows, err := tx.exec(ctx, `UPDATE tokens SET revoked_at = $3 WHERE organization_id = $1 AND id = $2 AND revoked_at IS NULL`,
		tx.organizationID, id, tx.Now)
	return rows == 1, err
}

// RevokeTokens revokes every valid token of a member, and returns those tokens.
func (tx *Tx) RevokeTokens(ctx context.Context, userID uuid.UUID) (revoked []domain.Token, err error) {
	err = tx.all(ctx, &revoked, `
		UPDATE tokens SET revoked_at = $3
		WHERE organization_id = $1 AND user_id = $2 AND revoked_at IS NULL AND (expires_at IS NULL OR expires_at > $3)
		RETURNING `+tokenColumns, tx.organizationID, userID, tx.Now)
	return revoked, err
}

// A Bearer is an active member, found by one of their valid tokens.
type Bearer struct {
	domain.Actor
	TokenID    uuid.UUID
	Kind       domain.TokenKind
	LastUsedAt *time.Time
}

// Bearer returns the owner of the token with this hash. It returns domain.ErrNotFound if the token is not valid or its owner is not active.
func (s *Store) Bearer(ctx context.Context, hash []byte, now time.Time) (b Bearer, err error) {
	err = s.scan(ctx, hot+`
		SELECT t.id, t.kind, t.last_used_at, t.made_by_user_id, user_id, organization_id, m.role, m.name, `+visibleChapters+`
		FROM tokens t JOIN memberships m USING (organization_id, user_id)
		WHERE t.hash = $1 AND t.revoked_at IS NULL AND (t.expires_at IS NULL OR t.expires_at > $2) AND m.is_active`,
		[]any{hash, now}, &b.TokenID, &b.Kind, &b.LastUsedAt, &b.TokenMadeBy, &b.UserID, &b.OrganizationID, &b.Role, &b.Name, &b.VisibleChapters)
	return b, err
}

// TouchToken records that a token was used. That is not important enough to wait for a lock or for the disk.
func (s *Store) TouchToken(ctx context.Context, id uuid.UUID, now time.Time) error {
	_, err := s.exec(ctx, hot+`
		UPDATE tokens SET last_used_at = $2
		WHERE id = (SELECT id FROM tokens WHERE id = $1 FOR NO KEY UPDATE SKIP LOCKED) AND set_config('synchronous_commit', 'off', true) = 'off'`,
		id, now)
	return err
}

// PruneTokens deletes up to limit links and sessions that expired before a time, and returns how many.
func (s *Store) PruneTokens(ctx context.Context, before time.Time, limit int) (int64, error) {
	return s.exec(ctx, `DELETE FROM tokens WHERE id = ANY (ARRAY (SELECT id FROM tokens WHERE expires_at < $1 LIMIT $2 FOR UPDATE SKIP LOCKED))`, before, limit)
}
