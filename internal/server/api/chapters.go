package api

import (
	"context"
	"net/http"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/catalog"
	"github.com/utlegg/utlegg/internal/app/operation"
)

// ChapterFilter is the query parameter of a list that can be limited to a chapter.
type ChapterFilter struct {
	ChapterID string `query:"chapter_id" doc:"Only this chapter and those below it."`
}

func (s *server) chapterRoutes() {
	handle(s, route{id: "listChapters", pattern: "GET /v1/chapters", policy: operation.ListChapters, summary: "List chapters and regions by name"},
		func(ctx context.Context, by caller, in *Paging) (domain.Page[domain.Chapter], error) {
			return s.Catalog.Chapters(ctx, by.Actor, in.page())
		})

	handleBody(s, route{id: "createChapter", pattern: "POST /v1/chapters", policy: operation.CreateChapter, status: http.StatusCreated, summary: "Add a chapter"},
		func(ctx context.Context, by caller, _ *none, in domain.ChapterInput) (domain.Chapter, error) {
			return s.Catalog.CreateChapter(ctx, by.Actor, in)
		})

	handle(s, route{id: "getChapter", pattern: "GET /v1/chapters/{id}", policy: operation.GetChapter, summary: "Show a chapter"},
		func(ctx context.Context, by caller, in *PathID) (domain.Chapter, error) {
			return s.Catalog.Chapter(ctx, by.Actor, in.id())
		})

	handleBody(s, route{
		id: "updateChapter", pattern: "PATCH /v1/chapters/{id}", policy: operation.UpdateChapter,
		summary: "Rename or move a chapter, or change its accounting dimension",
	}, func(ctx context.Context, by caller, in *PathID, patch catalog.ChapterPatch) (domain.Chapter, error) {
		return s.Catalog.UpdateChapter(ctx, by.Actor, in.id(), patch)
	})
}
