// Package signin gives people a token or a console session, through a one-time link or OpenID Connect.
//
// A token or session acts in one organization. Nothing that one organization's admin or provider does has an effect in another.
package signin

import (
	"cmp"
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

// New returns a service on the store.
func New(store *storage.Store) *Service { return &Service{store: store} }

// organizationFeed names the organization's own feed, which has the audit chain for tokens.
var organizationFeed = []uuid.UUID{uuid.Nil}

// write checks no permission. It is for the operator, and for someone who is not signed in yet.
func (s *Service) write(ctx context.Context, organizationID uuid.UUID, fn func(*storage.Tx) error) error {
	return s.store.Write(ctx, organizationID, organizationFeed, fn)
}

// Memberships returns the members, in any organization, who have the address, the member number or the ID. It is for the operator.
func (s *Service) Memberships(ctx context.Context, email, memberNumber, userID string) ([]domain.User, error) {
	var in domain.Reader
	like := domain.User{Role: domain.RolePeerMentor}
	if id := in.ID("user_id", userID); id != nil {
		like.ID = *id
	}
	like, err := like.Changed(domain.UserInput{Email: domain.Given(email), MemberNumber: domain.Given(memberNumber)}, 0, s.store.Now())
	if err := cmp.Or(err, in.Err()); err != nil {
		return nil, err
	}
	return s.store.FindMemberships(ctx, like)
}
