package api

import (
	"context"
	"net/http"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/accounting"
	"github.com/utlegg/utlegg/internal/app/catalog"
	"github.com/utlegg/utlegg/internal/app/operation"
)

func (s *server) rateRoutes() {
	handle(s, route{id: "listRates", pattern: "GET /v1/rates", policy: operation.ListRates, summary: "List the mileage rates by date"},
		func(ctx context.Context, by caller, _ *none) (catalog.RateTable, error) {
			return s.Catalog.Rates(ctx, by.Actor)
		})

	handleBody(s, route{id: "createRate", pattern: "POST /v1/rates", policy: operation.CreateRate, status: http.StatusCreated, summary: "Add a rate from a day on"},
		func(ctx context.Context, by caller, _ *none, in domain.RateInput) (domain.DatedRate, error) {
			return s.Catalog.CreateRate(ctx, by.Actor, in)
		})

	handle(s, route{id: "deleteRate", pattern: "DELETE /v1/rates/{id}", policy: operation.DeleteRate, summary: "Delete a dated rate"},
		func(ctx context.Context, by caller, in *PathID) (domain.DatedRate, error) {
			return s.Catalog.DeleteRate(ctx, by.Actor, in.id())
		})

	handle(s, route{
		id: "previewRateAdjustment", pattern: "GET /v1/rates/{id}/adjustments", policy: operation.PreviewRateAdjustment,
		summary: "Show the submitted claims that a rate would change",
	}, func(ctx context.Context, by caller, in *PathID) (accounting.AdjustmentPreview, error) {
		return s.Accounting.PreviewAdjustment(ctx, by.Actor, in.id())
	})

	handleBody(s, route{
		id: "applyRateAdjustment", pattern: "POST /v1/rates/{id}/adjustments", policy: operation.ApplyRateAdjustment,
		summary: "Apply a rate to approved and paid claims, with supplements and corrections",
	}, func(ctx context.Context, by caller, in *PathID, order accounting.AdjustmentOrder) (accounting.AppliedAdjustment, error) {
		return s.Accounting.ApplyAdjustment(ctx, by.Actor, in.id(), order, by.language)
	})
}
