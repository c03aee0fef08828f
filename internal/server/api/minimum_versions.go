package api

import (
	"context"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/catalog"
	"github.com/utlegg/utlegg/internal/app/operation"
)

// clientHeader names the app that makes a request, as "name/version".
const clientHeader = "Utlegg-Client"

type appPath struct {
	Name string `path:"name" doc:"The name in the app's Utlegg-Client header." example:"fjord-ios"`
}

// MinimumVersionInput is the body of PUT /v1/minimum-versions/{name}.
type MinimumVersionInput struct {
	Version string `json:"version" example:"2.4.0"`
}

func (s *server) minimumVersionRoutes() {
	handle(s, route{
		id: "listMinimumVersions", pattern: "GET /v1/minimum-versions", policy: operation.ListMinimumVersions,
		summary: "List the minimum app versions, and the versions in use",
	}, func(ctx context.Context, by caller, _ *none) (catalog.MinimumVersions, error) {
		return s.Catalog.MinimumVersions(ctx, by.Actor)
	})

	handleBody(s, route{
		id: "setMinimumVersion", pattern: "PUT /v1/minimum-versions/{name}", policy: operation.SetMinimumVersion,
		summary: "Tell older versions of an app to upgrade",
	}, func(ctx context.Context, by caller, in *appPath, body MinimumVersionInput) (domain.MinimumVersion, error) {
		return s.Catalog.SetMinimumVersion(ctx, by.Actor, in.Name, body.Version)
	})

	handle(s, route{
		id: "deleteMinimumVersion", pattern: "DELETE /v1/minimum-versions/{name}", policy: operation.DeleteMinimumVersion,
		summary: "Remove an app's minimum version",
	}, func(ctx context.Context, by caller, in *appPath) (domain.MinimumVersion, error) {
		return s.Catalog.DeleteMinimumVersion(ctx, by.Actor, in.Name)
	})
}
