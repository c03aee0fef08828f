package access

import (
	"context"

	"github.com/utlegg/utlegg/domain"
)

// Catalog gives a member their organization's name, zone, types and rules, as their devices get them.
func (s *Service) Catalog(ctx context.Context, actor domain.Actor) (*domain.Catalog, error) {
	if err := actor.Require(domain.PermitOwn); err != nil {
		return nil, err
	}
	return s.store.Catalog(ctx, actor.OrganizationID)
}
