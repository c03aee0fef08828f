package api

import (
	"context"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/app/review"
)

type expenseQuery struct {
	Paging
	Status    string `query:"status"`
	UserID    string `query:"user_id"`
	From      string `query:"from" doc:"The first day of the expenses."`
	To        string `query:"to" doc:"The last day, included."`
	Flag      string `query:"flag"`
	OfflineID string `query:"offline_id"`
	Archived  string `query:"archived" doc:"true, false or any. It is false by default, and any with an offline_id."`
}

type pagedByID struct {
	PathID
	Paging
}

func (s *server) expenseRoutes() {
	handle(s, route{id: "listExpenses", pattern: "GET /v1/expenses", policy: operation.ListExpenses, summary: "List expenses, the latest day first"},
		func(ctx context.Context, by caller, in *expenseQuery) (domain.Page[review.Claim], error) {
			search := review.Search{
				Status: in.Status, UserID: in.UserID, From: in.From, To: in.To, Flag: in.Flag, OfflineID: in.OfflineID, Archived: in.Archived,
			}
			return s.Review.Claims(ctx, by.Actor, search, in.page(), by.language)
		})

	handle(s, route{id: "getExpense", pattern: "GET /v1/expenses/{id}", policy: operation.GetExpense, summary: "Show an expense and its review"},
		func(ctx context.Context, by caller, in *PathID) (review.Claim, error) {
			return s.Review.Claim(ctx, by.Actor, in.id(), by.language)
		})

	handle(s, route{id: "listHistory", pattern: "GET /v1/expenses/{id}/history", policy: operation.ListHistory, summary: "List what happened to an expense, the oldest first"},
		func(ctx context.Context, by caller, in *pagedByID) (domain.Page[review.Step], error) {
			return s.Review.History(ctx, by.Actor, in.id(), in.page())
		})
}
