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
	sync.ConflictSearch
}

type conflictGroups struct {
	Items []storage.ConflictGroup `json:"items" doc:"The largest group first, 100 at most."`
}

type bulkResults struct {
	Items []sync.BulkResult `json:"items" doc:"One for each ID, in order."`
}

func (s *server) conflictRoutes() {
	handle(s, route{id: "listConflicts", pattern: "GET /v1/conflicts", policy: operation.ListConflicts, summary: "List conflicts, the oldest first"},
		func(ctx context.Context, by caller, in *conflictQuery) (domain.Page[sync.Case], error) {
			filter, err := in.Filter()
			if err != nil {
				return domain.Page[sync.Case]{}, err
			}
			return s.Sync.Conflicts(ctx, by.Actor, filter, in.page(), by.language)
		})

	handle(s, route{id: "listConflictGroups", pattern: "GET /v1/conflict-groups", policy: operation.ListConflicts, summary: "Count open conflicts by cause"},
		func(ctx context.Context, by caller, in *sync.ConflictSearch) (conflictGroups, error) {
			filter, err := in.Filter()
			if err != nil {
				return conflictGroups{}, err
			}
			groups, err := s.Sync.ConflictGroups(ctx, by.Actor, filter)
			return conflictGroups{groups}, err
		})

	handleBody(s, route{id: "resolveConflicts", pattern: "POST /v1/conflict-resolutions", policy: operation.ResolveConflicts, summary: "Resolve or repair up to 500 conflicts"},
		func(ctx context.Context, by caller, _ *none, bulk sync.BulkResolution) (bulkResults, error) {
			results, err := s.Sync.ResolveMany(ctx, by.Actor, bulk, by.language)
			return bulkResults{results}, err
		})

	handle(s, route{id: "getConflict", pattern: "GET /v1/conflicts/{id}", policy: operation.GetConflict, summary: "Show both versions of a conflict"},
		func(ctx context.Context, by caller, in *PathID) (sync.Case, error) {
			return s.Sync.Conflict(ctx, by.Actor, in.id(), by.language)
		})

	handleBody(s, route{id: "resolveConflict", pattern: "POST /v1/conflicts/{id}/resolution", policy: operation.ResolveConflict, summary: "Resolve a conflict"},
		func(ctx context.Context, by caller, in *PathID, ruling sync.Ruling) (sync.Case, error) {
			return s.Sync.Resolve(ctx, by.Actor, in.id(), ruling, by.language)
		})
}
