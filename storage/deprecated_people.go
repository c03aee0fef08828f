package storage

import (
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// Deprecated: Use View.Member.
func (s session) Member(ctx context.Context, organizationID, userID uuid.UUID) (domain.User, error) {
	return s.organizationView(organizationID).Member(ctx, userID)
}

// Deprecated: Use View.MemberNames.
func (s session) MemberNames(ctx context.Context, organizationID uuid.UUID, userIDs []uuid.UUID) (map[uuid.UUID]string, error) {
	return s.organizationView(organizationID).MemberNames(ctx, userIDs)
}

// Deprecated: Use View.Members.
func (s *Store) Members(ctx context.Context, organizationID uuid.UUID, by MemberFilter, page domain.PageRequest) (domain.Page[domain.User], error) {
	return s.ViewOrganization(organizationID).Members(ctx, by, page)
}

// Deprecated: Use View.Tokens.
func (s *Store) Tokens(ctx context.Context, organizationID, userID uuid.UUID, page domain.PageRequest) (domain.Page[domain.Token], error) {
	return s.ViewOrganization(organizationID).Tokens(ctx, userID, page)
}
