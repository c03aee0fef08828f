package api

import (
	"context"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/catalog"
	"github.com/utlegg/utlegg/internal/app/operation"
)

func (s *server) organizationRoutes() {
	handle(s, route{id: "getOrganization", pattern: "GET /v1/organization", policy: operation.GetOrganization, summary: "Show the organization's settings"},
		func(ctx context.Context, by caller, _ *none) (domain.Organization, error) {
			return s.Catalog.Organization(ctx, by.Actor)
		})

	handleBody(s, route{id: "updateOrganization", pattern: "PATCH /v1/organization", policy: operation.UpdateOrganization, summary: "Change the settings"},
		func(ctx context.Context, by caller, _ *none, patch catalog.OrganizationPatch) (domain.Organization, error) {
			return s.Catalog.UpdateOrganization(ctx, by.Actor, patch)
		})
}
