package api

import (
	"cmp"
	"context"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/app/review"
)

type queueQuery struct {
	Paging
	ChapterFilter
	Name string `query:"name" doc:"pending (the default), flagged, unlocked or asked."`
}

func (s *server) queueRoutes() {
	handle(s, route{id: "listQueue", pattern: "GET /v1/queue", policy: operation.ListQueue, summary: "List the claims that wait, the first submitted first"},
		func(ctx context.Context, by caller, in *queueQuery) (domain.Page[review.Claim], error) {
			var r domain.Reader
			queue := cmp.Or(domain.ReadChoice(&r, "name", in.Name, "invalid_choice", domain.Queues()...), domain.QueuePending)
			chapterID := r.ID("chapter_id", in.ChapterID)
			if r.Problems != nil {
				return domain.Page[review.Claim]{}, r.Err()
			}
			return s.Review.Queue(ctx, by.Actor, queue, chapterID, in.page(), by.language)
		})

	handle(s, route{id: "getOverview", pattern: "GET /v1/overview", policy: operation.GetOverview, summary: "Sum up what waits, what the rules approve, and what was spent"},
		func(ctx context.Context, by caller, _ *none) (review.Overview, error) {
			return s.Review.Overview(ctx, by.Actor, true)
		})
}
