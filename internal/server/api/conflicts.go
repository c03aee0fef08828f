package api

import (
	"context"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
	"github.com/utlegg/utlegg/sync"
)

type conflictQuery struct {
	Paging
	Status    string `query:"status" doc:"open or resolved."`
	Kind      string `query:"kind" doc:"field, stale, locked, deleted or unreadable."`
	UserID    string `query:"user_id"`
	OfflineID string `query:"offline_id"`
}

func (s *server) conflictRoutes() {
	handle(s, route{id: "listConflicts", pattern: "GET /v1/conflicts", policy: operation.ListConflicts, summary: "List conflicts, the oldest first"},
		s.listConflicts)

	handle(s, route{id: "getConflict", pattern: "GET /v1/conflicts/{id}", policy: operation.GetConflict, summary: "Show both versions of a conflict"},
		func(ctx context.Context, by caller, in *PathID) (sync.Case, error) {
			return s.Sync.Conflict(ctx, by.Actor, in.id(), by.language)
		})

	handleBody(s, route{id: "resolveConflict", pattern: "POST /v1/conflicts/{id}/resolution", policy: operation.ResolveConflict, summary: "Resolve a conflict"},
		func(ctx context.Context, by caller, in *PathID, ruling sync.Ruling) (sync.Case, error) {
			return s.Sync.Resolve(ctx, by.Actor, in.id(), ruling, by.language)
		})
}

func (s *server) listConflicts(ctx context.Context, by caller, in *conflictQuery) (domain.Page[sync.Case], error) {
	var r domain.Reader
	filter := storage.ConflictFilter{
		Kind:   domain.ReadChoice(&r, "kind", in.Kind, "invalid_choice", domain.ConflictKinds()...),
		UserID: r.ID("user_id", in.UserID), OfflineID: r.ID("offline_id", in.OfflineID),
	}
	if status := domain.ReadChoice(&r, "status", in.Status, "invalid_choice", "open", "resolved"); status != "" {
		filter.Open = new(status == "open")
	}
	if r.Problems != nil {
		return domain.Page[sync.Case]{}, r.Err()
	}
	return s.Sync.Conflicts(ctx, by.Actor, filter, in.page(), by.language)
}
