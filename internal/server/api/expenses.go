package api

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"
	"github.com/gin-gonic/gin"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/app/review"
	"github.com/utlegg/utlegg/internal/server/download"
	"github.com/utlegg/utlegg/sync"
)

type expenseQuery struct {
	Paging
	review.Search
}

type expenseReportQuery struct {
	review.Search
	Format string `query:"format" doc:"json (the default) has the count and the sums. csv and xlsx have a row for each claim."`
}

type pagedByID struct {
	PathID
	Paging
}

func (s *server) expenseRoutes() {
	handle(s, route{id: "listExpenses", pattern: "GET /v1/expenses", policy: operation.ListExpenses, summary: "List expenses, the latest day first"},
		func(ctx context.Context, by caller, in *expenseQuery) (domain.Page[review.Claim], error) {
			return s.Review.Claims(ctx, by.Actor, in.Search, in.page(), by.language)
		})

	handleRaw(s, route{
		id: "getExpenseReport", pattern: "GET /v1/reports/expenses", policy: operation.GetExpenseReport,
		summary: "Count and sum the expenses that match a filter, or download them",
	}, nil, reportContent[domain.ClaimTotals](s), s.expenseReport)

	handleRaw(s, route{
		id: "enterExpense", pattern: "POST /v1/users/{id}/expenses", policy: operation.EnterExpense, status: http.StatusCreated,
		summary: "Submit a claim on a mentor's behalf",
	}, jsonContent[sync.Entry](s), jsonContent[review.Claim](s), s.enterExpense)
	s.operation("POST /v1/users/{id}/expenses").Responses["200"] = &huma.Response{Description: "The claim was entered before", Content: jsonContent[review.Claim](s)}

	handle(s, route{id: "getExpense", pattern: "GET /v1/expenses/{id}", policy: operation.GetExpense, summary: "Show an expense and its review"},
		func(ctx context.Context, by caller, in *PathID) (review.Claim, error) {
			return s.Review.Claim(ctx, by.Actor, in.id(), by.language)
		})

	handle(s, route{id: "listHistory", pattern: "GET /v1/expenses/{id}/history", policy: operation.ListHistory, summary: "List what happened to an expense, the oldest first"},
		func(ctx context.Context, by caller, in *pagedByID) (domain.Page[review.HistoryEntry], error) {
			return s.Review.History(ctx, by.Actor, in.id(), in.page())
		})
}

func (s *server) enterExpense(c *gin.Context, by caller, in *PathID) error {
	entry, err := readJSON[sync.Entry, none](s, c)
	if err != nil {
		return err
	}
	id, created, err := s.Sync.Enter(c.Request.Context(), by.Actor, in.id(), entry)
	if err != nil {
		return err
	}
	claim, err := s.Review.Claim(c.Request.Context(), by.Actor, id, by.language)
	return respond(c, createdOrFound(created), claim, err)
}

func (s *server) expenseReport(c *gin.Context, by caller, in *expenseReportQuery) error {
	format, err := readReportFormat(in.Format)
	if err != nil {
		return err
	}
	if format == asJSON {
		totals, err := s.Review.Totals(c.Request.Context(), by.Actor, in.Search)
		return respond(c, http.StatusOK, totals, err)
	}
	file, err := s.Review.Table(c.Request.Context(), by.Actor, in.Search, by.language)
	if err != nil {
		return err
	}
	return download.Table(c.Writer, file, format)
}
