// Package signin holds the ways in which people come by a token or a console session: one-time links and OpenID Connect.
//
// Whatever it gives acts in one organization, and nothing that one organization's admin or provider does counts in another.
package signin

import (
	"context"
	"sync"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

// A Service runs the use cases on one store.
type Service struct {
	store       *storage.Store
	discoveries sync.Map // issuer → discovery
}

// New gives a service on the store.
func New(store *storage.Store) *Service { return &Service{store: store} }

// write holds the organization's own feed, which has the audit chain for tokens.
func (s *Service) write(ctx context.Context, organizationID uuid.UUID, fn func(*storage.Tx) error) error {
	return s.store.Write(ctx, organizationID, []uuid.UUID{uuid.Nil}, fn)
}

// Memberships is the operator's: it finds a person in each of their organizations.
func (s *Service) Memberships(ctx context.Context, email string) ([]domain.User, error) {
	var in domain.Reader
	if email = in.Email("email", email); in.Problems != nil {
		return nil, in.Err()
	}
	return s.store.MembershipsOf(ctx, email)
}
