package api

import (
	"context"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/catalog"
	"github.com/utlegg/utlegg/internal/app/operation"
)

func (s *server) ruleRoutes() {
	handle(s, route{id: "listRules", pattern: "GET /v1/rules", policy: operation.ListRules, summary: "List auto-approval rules in the order they are tried"},
		func(ctx context.Context, by caller, in *ActivePaging) (domain.Page[domain.Rule], error) {
			return listActive(ctx, by, in, s.Catalog.Rules)
		})

	handleBody(s, route{id: "createRule", pattern: "POST /v1/rules", policy: operation.CreateRule, status: http.StatusCreated, summary: "Add a rule"},
		func(ctx context.Context, by caller, _ *none, in domain.RuleInput) (domain.Rule, error) {
			return s.Catalog.CreateRule(ctx, by.Actor, in)
		})

	handleRaw(s, route{
		id: "previewRule", pattern: "POST /v1/rules/preview", policy: operation.PreviewRule,
		summary: "Say which of the last 90 days' claims a proposed rule would have approved",
	}, jsonContent[domain.RuleInput](s), jsonContent[domain.RulePreview](s), s.previewRule)

	handle(s, route{id: "getRule", pattern: "GET /v1/rules/{id}", policy: operation.GetRule, summary: "Show a rule"},
		func(ctx context.Context, by caller, in *PathID) (domain.Rule, error) {
			return s.Catalog.Rule(ctx, by.Actor, in.id())
		})

	handleBody(s, route{id: "updateRule", pattern: "PATCH /v1/rules/{id}", policy: operation.UpdateRule, summary: "Change a rule"},
		func(ctx context.Context, by caller, in *PathID, patch catalog.RulePatch) (domain.Rule, error) {
			return s.Catalog.UpdateRule(ctx, by.Actor, in.id(), patch)
		})

	handle(s, route{
		id: "removeRule", pattern: "DELETE /v1/rules/{id}", policy: operation.RemoveRule,
		summary: "Delete a rule that was never applied, or deactivate one that was",
	}, func(ctx context.Context, by caller, in *PathID) (catalog.RemovedRule, error) {
		return s.Catalog.RemoveRule(ctx, by.Actor, in.id())
	})
}

// previewRule also takes a whole rule as GET gave it.
func (s *server) previewRule(c *gin.Context, by caller, _ *none) error {
	proposed, err := readJSON[domain.RuleInput, domain.Rule](s, c)
	if err != nil {
		return err
	}
	preview, err := s.Catalog.PreviewRule(c.Request.Context(), by.Actor, proposed)
	return respond(c, http.StatusOK, preview, err)
}
