package storage

import (
	"context"
	"time"

	"github.com/google/uuid"
	"github.com/jmoiron/sqlx"

	"github.com/utlegg/utlegg/domain"
)

// Deprecated: Use View.Catalog.
func (s *Store) Catalog(ctx context.Context, organizationID uuid.UUID) (*domain.Catalog, error) {
	return s.ViewOrganization(organizationID).Catalog(ctx)
}

// Deprecated: Use View.ExpenseTypeUsed.
func (s session) ExpenseTypeUsed(ctx context.Context, organizationID, id uuid.UUID) (bool, error) {
	return s.organizationView(organizationID).ExpenseTypeUsed(ctx, id)
}

// Deprecated: Use View.ExpenseTypes.
func (s *Store) ExpenseTypes(ctx context.Context, organizationID uuid.UUID, active *bool, page domain.PageRequest) (domain.Page[domain.ExpenseType], error) {
	return s.ViewOrganization(organizationID).ExpenseTypes(ctx, active, page)
}

// Deprecated: Use View.Rules.
func (s *Store) Rules(ctx context.Context, organizationID uuid.UUID, active *bool, page domain.PageRequest) (domain.Page[domain.Rule], error) {
	return s.ViewOrganization(organizationID).Rules(ctx, active, page)
}

// Deprecated: Use View.FillRulePreview.
func (s *Store) EachSubmittedSince(ctx context.Context, organizationID uuid.UUID, since time.Time, fn func(*domain.Expense)) error {
	query := selectExpenses + `WHERE {visible e} AND e.submitted_at >= $1 AND ` + isSubmitted + ` ORDER BY e.submitted_at DESC`
	return s.ViewOrganization(organizationID).each(ctx, query, []any{since}, func(rows *sqlx.Rows) error {
		row, err := scanExpense(rows)
		if err == nil {
			fn(row.Expense)
		}
		return err
	})
}

// Deprecated: Use View.AuditEntries.
func (s *Store) AuditEntries(ctx context.Context, organizationID uuid.UUID, by AuditFilter, page domain.PageRequest) (domain.Page[domain.AuditEntry], error) {
	return s.ViewOrganization(organizationID).AuditEntries(ctx, by, page)
}

// Deprecated: Use View.FindClaims.
func (s *Store) FindClaims(ctx context.Context, organizationID uuid.UUID, ids ...uuid.UUID) ([]ClaimRef, error) {
	return s.ViewOrganization(organizationID).FindClaims(ctx, ids...)
}

// Deprecated: Use View.ListExpenses.
func (s *Store) ListExpenses(ctx context.Context, organizationID uuid.UUID, by ExpenseFilter, page domain.PageRequest) (domain.Page[*domain.Expense], error) {
	return s.ViewOrganization(organizationID).ListExpenses(ctx, by, page)
}

// Deprecated: Use View.History.
func (s *Store) History(ctx context.Context, e *domain.Expense, page domain.PageRequest) (domain.Page[domain.AuditEntry], error) {
	return s.ViewOrganization(e.OrganizationID).History(ctx, e, page)
}

// Deprecated: Use View.Decisions.
func (s *Store) Decisions(ctx context.Context, e *domain.Expense, page domain.PageRequest) (domain.Page[domain.Decision], error) {
	return s.ViewOrganization(e.OrganizationID).Decisions(ctx, e, page)
}

// Deprecated: Use View.Queue.
func (s *Store) Queue(ctx context.Context, organizationID uuid.UUID, queue domain.Queue, page domain.PageRequest) (domain.Page[*domain.Expense], error) {
	return s.ViewOrganization(organizationID).Queue(ctx, queue, nil, page)
}

// Deprecated: Use View.NextInQueue.
func (s *Store) NextInQueue(ctx context.Context, reviewer domain.Actor, queue domain.Queue, after *domain.Expense) (uuid.UUID, error) {
	return s.ViewOrganization(reviewer.OrganizationID).NextInQueue(ctx, reviewer.UserID, queue, after)
}

// Deprecated: Use View.Backlog.
func (s *Store) Backlog(ctx context.Context, organizationID uuid.UUID, queue domain.Queue) (domain.Backlog, error) {
	return s.ViewOrganization(organizationID).Backlog(ctx, queue)
}

// Deprecated: Use View.Intake.
func (s *Store) Intake(ctx context.Context, organizationID uuid.UUID, since time.Time) (domain.Intake, error) {
	return s.ViewOrganization(organizationID).Intake(ctx, since)
}
