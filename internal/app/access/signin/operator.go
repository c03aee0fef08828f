package signin

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

// CreateLinksAsOperator is CreateLinks for the command line. It checks no permission.
func (s *Service) CreateLinksAsOperator(ctx context.Context, organizationID, userID uuid.UUID, base string) (links Links, err error) {
	err = s.store.Write(ctx, organizationID, organizationFeed, func(tx *storage.Tx) error {
		links, err = issueLinks(ctx, tx, nil, userID, base, linkLifetime)
		return err
	})
	return links, err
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
