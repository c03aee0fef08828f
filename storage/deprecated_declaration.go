package storage

import (
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// Declarations lists a member's declarations, the oldest first.
//
// Deprecated: Use View.Declarations.
func (s *Store) Declarations(ctx context.Context, organizationID, userID uuid.UUID, page domain.PageRequest) (domain.Page[domain.Declaration], error) {
	return s.ViewOrganization(organizationID).Declarations(ctx, userID, page)
}
