package storage

import (
	"context"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// ExpensesOnDays returns the member's expenses on some local days, as they stand in the transaction.
// It may also return other expenses of theirs that the transaction has loaded or made.
func (tx *Tx) ExpensesOnDays(ctx context.Context, userID uuid.UUID, days []time.Time) ([]*domain.Expense, error) {
	rows, err := tx.expenseRows(ctx, "", `WHERE e.organization_id = $1 AND e.user_id = $2 AND e.expense_day = ANY ($3::date[])
		AND e.id <> ALL ($4::uuid[])`, tx.organizationID, userID, arrayOf(dateType, days, (*array).day), tx.loadedIDs())
	found := expensesOf(rows)
	for _, row := range tx.expenses {
		if row.UserID == userID {
			found = append(found, row.Expense)
		}
	}
	slices.SortFunc(found, func(a, b *domain.Expense) int { return slices.Compare(a.ID[:], b.ID[:]) })
	return found, err
}

// RereadOnDays is like ExpensesOnDays, for the expenses that a conflict was resolved for with the choice reread.
func (tx *Tx) RereadOnDays(ctx context.Context, userID uuid.UUID, days []time.Time) ([]*domain.Expense, error) {
	var ids []uuid.UUID
	if ahead := tx.readAheadFor(userID); ahead == nil || ahead.hasReread {
		err := tx.all(ctx, &ids, hot+`SELECT expense_id FROM sync_conflicts WHERE choice = 'reread' AND user_id = $2 AND organization_id = $1`,
			tx.organizationID, userID)
		if err != nil {
			return nil, err
		}
	}
	for _, c := range tx.staged.conflicts {
		if c.Resolution != nil && c.Resolution.Choice == domain.ChoiceReread {
			ids = append(ids, *c.ExpenseID)
		}
	}
	if ids == nil {
		return nil, nil
	}
	found, err := tx.ExpensesOnDays(ctx, userID, days)
	return slices.DeleteFunc(found, func(e *domain.Expense) bool { return !slices.Contains(ids, e.ID) }), err
}
