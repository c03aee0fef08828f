package access

import (
	"context"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
)

// Catalog returns the organization's name, time zone, types and rules, to any of its members.
func (s *Service) Catalog(ctx context.Context, actor domain.Actor) (*domain.Catalog, error) {
	db, err := s.store.For(actor, operation.GetOrganization)
	if err != nil {
		return nil, err
	}
	return db.Catalog(ctx)
}
