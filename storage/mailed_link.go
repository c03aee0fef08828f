package storage

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// MarkLinkMailed records the address that a link is sent to. The hash of a short code is nil if the mail has none.
func (tx *Tx) MarkLinkMailed(ctx context.Context, linkID uuid.UUID, email string, shortCodeHash []byte) error {
	_, err := tx.exec(ctx, `UPDATE tokens SET mailed_to = $3, short_code_hash = nullif($4::bytea, '') WHERE organization_id = $1 AND id = $2`,
		tx.organizationID, linkID, email, shortCodeHash)
	return err
}

// LinkMailedTo returns the address that a link was sent to, or "" if it was not mailed.
func (tx *Tx) LinkMailedTo(ctx context.Context, linkID uuid.UUID) (email string, err error) {
	err = tx.get(ctx, &email, `SELECT coalesce(mailed_to, '') FROM tokens WHERE organization_id = $1 AND id = $2`, tx.organizationID, linkID)
	return email, err
}

// A ShortCodeGuess is an attempt to sign in with an address and a short code.
type ShortCodeGuess struct {
	Email      string
	Hash       []byte
	Kind       domain.TokenKind
	MaxGuesses int
	// UsedSince also finds a link that was used after this time, so that a lost reply can be repeated.
	UsedSince time.Time
}

// GuessShortCode returns the link that has the code, or domain.ErrNotFound. The guess counts against every other code that was mailed
// to the address. The rows are locked, so guesses that arrive together are all counted.
func (s *Store) GuessShortCode(ctx context.Context, guess ShortCodeGuess) (link Bearer, err error) {
	err = s.scan(ctx, `
		WITH guessed AS (
			UPDATE tokens SET wrong_guesses = wrong_guesses + (short_code_hash <> $2)::int
			WHERE id = ANY (ARRAY (SELECT id FROM tokens WHERE mailed_to = $1 AND short_code_hash IS NOT NULL AND wrong_guesses < $4
				AND expires_at > $5 AND (revoked_at IS NULL OR revoked_at > $6) ORDER BY id FOR NO KEY UPDATE)) AND wrong_guesses < $4
			RETURNING id, kind, organization_id, user_id, short_code_hash
		)
		SELECT t.id, t.kind, user_id, organization_id, m.role, m.name, `+visibleChapters+`
		FROM guessed t JOIN memberships m USING (organization_id, user_id)
		WHERE t.short_code_hash = $2 AND t.kind = $3 AND m.is_active LIMIT 1`,
		[]any{guess.Email, guess.Hash, guess.Kind, guess.MaxGuesses, s.Now(), guess.UsedSince},
		&link.TokenID, &link.Kind, &link.UserID, &link.OrganizationID, &link.Role, &link.Name, &link.VisibleChapters)
	return link, err
}
