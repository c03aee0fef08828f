package access

import (
	"context"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// maxRememberedTokens limits the memory to about 2 MB. When it is reached, all are forgotten.
const maxRememberedTokens = 10_000

type rememberedTokens struct {
	mutex  sync.Mutex
	byHash map[string]rememberedToken
}

type rememberedToken struct {
	actor domain.Actor
	id    uuid.UUID
	until time.Time // then its use must be recorded again
}

// AuthenticateAndRemember is Authenticate, and keeps the result for Remembered.
func (s *Service) AuthenticateAndRemember(ctx context.Context, token string) (domain.Actor, uuid.UUID, error) {
	bearer, err := s.authenticate(ctx, token)
	r, hash := &s.remembered, string(hashOf(token))
	r.mutex.Lock()
	defer r.mutex.Unlock()
	delete(r.byHash, hash)
	if err == nil {
		if r.byHash == nil || len(r.byHash) >= maxRememberedTokens {
			r.byHash = map[string]rememberedToken{}
		}
		r.byHash[hash] = rememberedToken{bearer.Actor, bearer.TokenID, bearer.LastUsedAt.Add(lastUsePrecision)}
	}
	return bearer.Actor, bearer.TokenID, err
}

// Remembered returns a token's owner and ID from an earlier request, without a query. It proves nothing: the token may have been
// revoked since, so the caller must check it in the database before it acts or answers.
func (s *Service) Remembered(token string) (_ domain.Actor, tokenID uuid.UUID, found bool) {
	hash := hashOf(token)
	s.remembered.mutex.Lock()
	defer s.remembered.mutex.Unlock()
	known, found := s.remembered.byHash[string(hash)]
	return known.actor, known.id, found && s.store.Now().Before(known.until)
}
