package storage

import (
	"context"

	"github.com/google/uuid"
)

// An OrganizationSummary is one line in the operator's list of organizations.
type OrganizationSummary struct {
	ID            uuid.UUID `json:"id" db:"id"`
	Name          string    `json:"name" db:"name"`
	ActiveMembers int       `json:"active_members" db:"active_members"`
}

// Organizations lists every organization, the oldest first. It is for the operator.
func (s *Store) Organizations(ctx context.Context) ([]OrganizationSummary, error) {
	organizations := []OrganizationSummary{}
	err := s.all(ctx, &organizations, `
		SELECT id, name, (SELECT count(*) FROM memberships WHERE organization_id = o.id AND is_active) AS active_members
		FROM organizations o ORDER BY created_at, id`)
	return organizations, err
}
