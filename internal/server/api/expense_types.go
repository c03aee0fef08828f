package api

import (
	"context"
	"net/http"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/catalog"
	"github.com/utlegg/utlegg/internal/app/operation"
)

// ActivePaging is the query of a list of things that can be deactivated.
type ActivePaging struct {
	Paging
	IsActive string `query:"is_active" doc:"true or false; both by default."`
}

func (q ActivePaging) active(r *domain.Reader) *bool {
	if choice := domain.ReadChoice(r, "is_active", q.IsActive, "invalid_choice", "true", "false"); choice != "" {
		return new(choice == "true")
	}
	return nil
}

func listActive[T any](ctx context.Context, by caller, in *ActivePaging,
	list func(context.Context, domain.Actor, *bool, domain.PageRequest) (domain.Page[T], error),
) (domain.Page[T], error) {
	var r domain.Reader
	active := in.active(&r)
	if r.Problems != nil {
		return domain.Page[T]{}, r.Err()
	}
	return list(ctx, by.Actor, active, in.page())
}

func (s *server) expenseTypeRoutes() {
	handle(s, route{id: "listExpenseTypes", pattern: "GET /v1/expense-types", policy: operation.ListExpenseTypes, summary: "List expense types by sort order"},
		func(ctx context.Context, by caller, in *ActivePaging) (domain.Page[domain.ExpenseType], error) {
			return listActive(ctx, by, in, s.Catalog.Types)
		})

	handleBody(s, route{
		id: "createExpenseType", pattern: "POST /v1/expense-types", policy: operation.CreateExpenseType, status: http.StatusCreated,
		summary: "Add an expense type",
	}, func(ctx context.Context, by caller, _ *none, in domain.ExpenseTypeInput) (domain.ExpenseType, error) {
		return s.Catalog.CreateType(ctx, by.Actor, in)
	})

	handle(s, route{id: "getExpenseType", pattern: "GET /v1/expense-types/{id}", policy: operation.GetExpenseType, summary: "Show an expense type"},
		func(ctx context.Context, by caller, in *PathID) (domain.ExpenseType, error) {
			return s.Catalog.Type(ctx, by.Actor, in.id())
		})

	handleBody(s, route{id: "updateExpenseType", pattern: "PATCH /v1/expense-types/{id}", policy: operation.UpdateExpenseType, summary: "Change an expense type"},
		func(ctx context.Context, by caller, in *PathID, patch catalog.ExpenseTypePatch) (domain.ExpenseType, error) {
			return s.Catalog.UpdateType(ctx, by.Actor, in.id(), patch)
		})

	handle(s, route{
		id: "deactivateExpenseType", pattern: "DELETE /v1/expense-types/{id}", policy: operation.DeactivateExpenseType,
		summary: "Deactivate an expense type; its claims keep it",
	}, func(ctx context.Context, by caller, in *PathID) (domain.ExpenseType, error) {
		return s.Catalog.DeactivateType(ctx, by.Actor, in.id())
	})
}
