package access

import (
	"context"
	"strings"

	"github.com/utlegg/utlegg/domain"
)

// SecretOwner returns whom a secret was issued to, also if it has ended, or domain.ErrNotFound.
// It signs nobody in. It is for finding the idempotency key of a request that uses up its own link or session,
// so the actor has the least trusted role, whatever the person's real one is.
func (s *Service) SecretOwner(ctx context.Context, secret string) (domain.Actor, error) {
	owner, err := s.store.TokenOwner(ctx, hashOf(strings.TrimSpace(secret)))
	owner.Role = domain.RolePeerMentor
	return owner, err
}
