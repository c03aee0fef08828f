package access

import (
	"bytes"
	"context"
	"encoding/hex"
	"regexp"
	"time"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

const redactedPrefix = "utl-sha256-"

var (
	secretPattern   = regexp.MustCompile(tokenPrefix + `[A-Z2-7]{26,}`)
	redactedPattern = regexp.MustCompile(redactedPrefix + `([0-9a-f]{64})`)
)

// RedactSecrets replaces the secret of each token and link in a text with its hash, so that the text can be stored.
// It finds only secrets that are written out, so a reply must never contain one in another encoding.
func RedactSecrets(text []byte) []byte {
	return secretPattern.ReplaceAllFunc(text, func(secret []byte) []byte {
		return hex.AppendEncode([]byte(redactedPrefix), hashOf(string(secret)))
	})
}

// HasRedactedSecrets reports whether RedactSecrets replaced anything in the text.
func HasRedactedSecrets(text []byte) bool { return redactedPattern.Match(text) }

// ReissueSecrets revokes each token in a redacted text that was issued since a time, and returns the text with
// a new token's secret and ID in its place. The transaction must have locked the organization's feed.
//
// It returns domain.ErrForbidden unless the actor may create tokens, or the token is their own session.
// A session that has ended is not started again: that returns domain.ErrUnauthenticated.
func ReissueSecrets(ctx context.Context, tx *storage.Tx, actor domain.Actor, text []byte, since time.Time) ([]byte, error) {
	for _, match := range redactedPattern.FindAllSubmatch(text, -1) {
		if !bytes.Contains(text, match[0]) {
			continue // it occurs more than once, and is replaced already
		}
		hash, _ := hex.DecodeString(string(match[1])) // the pattern matches only hex digits
		old, err := tx.View().TokenByHash(ctx, hash)
		if domain.KindOf(err) == domain.NotFound || err == nil && old.CreatedAt.Before(since) {
			continue // the user had typed it, so it stays redacted
		}
		if err != nil {
			return nil, err
		}
		issued, err := reissue(ctx, tx, actor, old)
		if err != nil {
			return nil, err
		}
		text = bytes.ReplaceAll(text, match[0], []byte(issued.Token))
		text = bytes.ReplaceAll(text, []byte(old.ID.String()), []byte(issued.ID.String()))
	}
	return text, nil
}

func reissue(ctx context.Context, tx *storage.Tx, actor domain.Actor, old domain.Token) (NewToken, error) {
	isOwnSession := old.Kind == domain.TokenSession && old.UserID == actor.UserID
	if !isOwnSession && !actor.Role.Can(operation.CreateToken) {
		return NewToken{}, domain.ErrForbidden
	}
	revoked, err := tx.RevokeToken(ctx, old.ID)
	switch {
	case err != nil:
		return NewToken{}, err
	case revoked:
		AuditRevocation(tx, actor, old)
	case isOwnSession:
		return NewToken{}, domain.ErrUnauthenticated
	}
	return Issue(ctx, tx, &actor.UserID, domain.Token{UserID: old.UserID, Kind: old.Kind, Client: old.Client, ExpiresAt: old.ExpiresAt})
}
