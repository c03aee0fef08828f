package api

import (
	"context"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/audit"
	"github.com/utlegg/utlegg/internal/app/operation"
)

type auditQuery struct {
	Paging
	audit.Query
}

func (s *server) auditRoutes() {
	handle(s, route{id: "listAuditEntries", pattern: "GET /v1/audit", policy: operation.ListAuditEntries, summary: "List the audit trail, the latest first"},
		func(ctx context.Context, by caller, in *auditQuery) (domain.Page[audit.TrailEntry], error) {
			return s.Audit.Entries(ctx, by.Actor, in.Query, in.page())
		})
}
