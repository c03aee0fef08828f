package access

import (
	"context"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

// lastUsePrecision is coarse, so that few requests have to write.
const lastUsePrecision = time.Hour

// identifyTimeout limits the first statement of a request, which is where a dead connection is noticed.
const identifyTimeout = 10 * time.Second

// Identify returns the owner of a secret of one of the given kinds, or domain.ErrUnauthenticated.
// It always asks the database, so a revocation takes effect at once on every server.
func Identify(ctx context.Context, store *storage.Store, secret string, kinds ...domain.TokenKind) (storage.Bearer, error) {
	if secret == "" {
		return storage.Bearer{}, domain.ErrUnauthenticated
	}
	ctx, cancel := context.WithTimeout(ctx, identifyTimeout)
	defer cancel()
	now := store.Now()
	bearer, err := store.Bearer(ctx, hashOf(secret), now)
	switch {
	case domain.KindOf(err) == domain.NotFound, err == nil && !slices.Contains(kinds, bearer.Kind):
		return storage.Bearer{}, domain.ErrUnauthenticated
	case bearer.Kind == domain.TokenAppLink, bearer.Kind == domain.TokenConsoleLink: // opening a link does not use it up
	case err == nil && (bearer.LastUsedAt == nil || now.Sub(*bearer.LastUsedAt) > lastUsePrecision):
		bearer.LastUsedAt, err = &now, store.TouchToken(ctx, bearer.TokenID, now)
	}
	return bearer, err
}

// FindUsedAppLink returns the owner of an app link that was used after a time, or domain.ErrNotFound.
func FindUsedAppLink(ctx context.Context, store *storage.Store, code string, since time.Time) (storage.Bearer, error) {
	return store.UsedAppLink(ctx, hashOf(code), since)
}

// Authenticate returns the owner of a bearer token and the token's ID.
// The error for a token that is refused wraps domain.ErrUnauthenticated, and says why.
func (s *Service) Authenticate(ctx context.Context, token string) (domain.Actor, uuid.UUID, error) {
	bearer, err := s.authenticate(ctx, token)
	return bearer.Actor, bearer.TokenID, err
}

func (s *Service) authenticate(ctx context.Context, token string) (storage.Bearer, error) {
	bearer, err := Identify(ctx, s.store, token, domain.TokenAPI, domain.TokenApp)
	if domain.KindOf(err) == domain.Unauthenticated {
		err = s.store.ExplainRefusedToken(ctx, hashOf(token))
	}
	return bearer, err
}
