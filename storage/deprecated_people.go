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

// Deprecated: Use Tx.AddMembers.
func (tx *Tx) AddMember(ctx context.Context, email, name string, role domain.Role) (domain.User, error) {
	user := domain.User{
		OrganizationID: tx.organizationID, Email: email, Name: name, Role: role, IsActive: true, Version: 1, CreatedAt: tx.Now, UpdatedAt: tx.Now,
	}
	others, err := tx.MembersLike(ctx, user)
	if err != nil {
		return user, err
	}
	if len(others) > 0 {
		return user, domain.Refuse(domain.Invalid, "email_taken", "email", email)
	}
	err = tx.AddMembers(ctx, NewMember{User: &user})
	return user, err
}
