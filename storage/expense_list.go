package storage

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/lib/pq"

	"github.com/utlegg/utlegg/domain"
)

// A dayKey is a place in a list that is ordered by the day of the expense, which a draft may lack.
type dayKey struct {
	Day *time.Time `json:"d"`
	ID  uuid.UUID  `json:"i"`
}

// Expense returns one expense, also a deleted or archived one.
func (v View) Expense(ctx context.Context, id uuid.UUID) (*domain.Expense, error) {
	return only(v.expensesWithIDs(ctx, "", id))
}

func (v View) expensesWithIDs(ctx context.Context, prefix string, ids ...uuid.UUID) ([]*domain.Expense, error) {
	clauses, args, err := v.restrict(`WHERE {visible e} AND e.id = ANY ($1::uuid[])`, []any{uuidArray(ids)})
	if err != nil {
		return nil, err
	}
	rows, err := v.db.expenseRows(ctx, prefix, clauses, args...)
	return expensesOf(rows), err
}

// ListExpenses lists the visible expenses, the latest day first, after any drafts that have no date.
func (v View) ListExpenses(ctx context.Context, by ExpenseFilter, page domain.PageRequest) (domain.Page[*domain.Expense], error) {
	f := by.filter()
	switch key, err := readKey[dayKey](page); {
	case err != nil:
		return domain.Page[*domain.Expense]{}, err
	case key != nil && key.Day == nil:
		f.add("(expense_day IS NOT NULL OR id < ?)", key.ID)
	case key != nil:
		year, month, day := key.Day.Date()
		f.add("(expense_day, id) < (?::date, ?)", time.Date(year, month, day, 0, 0, 0, 0, time.UTC), key.ID)
	}
	found, err := v.listedExpenses(ctx, by.query(f, page.Size()+1, by.UserID != nil || v.seesOnePerson()), f.args)
	if err != nil {
		return domain.Page[*domain.Expense]{}, err
	}
	return pageOf(found, page, func(e *domain.Expense) dayKey { return dayKey{e.ExpenseDate, e.ID} })
}

var isArchived = map[bool]string{false: "archived_at IS NULL", true: "archived_at IS NOT NULL"}

// flagSets adds each set of flags that occurs in a status, by skipping through idx_expenses_flagged.
const flagSets = `, LATERAL (
	WITH RECURSIVE sets (flags) AS (
		SELECT '{}'::text[] COLLATE "C"
		UNION ALL
		SELECT (SELECT flags FROM expenses e WHERE {visible e} AND status = run.status AND flags > sets.flags ORDER BY flags LIMIT 1)
		FROM sets WHERE flags IS NOT NULL)
	SELECT flags FROM sets WHERE %s = ANY (flags) OFFSET 0) flagged`

// query splits the list into runs that an index has in order, takes a page from each, and merges those.
// So no page reads past claims of another status or flag, however rare its own are. A mentor's own claims are few enough to filter.
func (by ExpenseFilter) query(f filter, limit int, onePerson bool) string {
	statuses := domain.Statuses()
	if by.Status != "" {
		statuses = []domain.Status{by.Status}
	}
	var quoted []string
	for _, status := range statuses {
		quoted = append(quoted, pq.QuoteLiteral(string(status)))
	}
	archived := []bool{false, true}
	if by.Archived != nil {
		archived = []bool{*by.Archived}
	}
	order := fmt.Sprintf(" ORDER BY expense_day DESC, id DESC LIMIT %d", limit)
	each, flag := "unnest(ARRAY["+strings.Join(quoted, ", ")+"]) run (status)", pq.QuoteLiteral(string(by.Flag))

	var runs []string
	switch {
	case onePerson || by.OfflineID != nil || by.ActivityID != nil || by.Receipt != "":
		rest := by.runConditions()
		each, runs = "(SELECT) run", []string{"expense_day IS NULL" + rest, "expense_day IS NOT NULL" + rest}
	case by.Flag != "":
		each += fmt.Sprintf(flagSets, flag)
		for _, is := range archived { // a subquery, so that the planner cannot turn to an index that lacks the flags
			runs = append(runs, fmt.Sprintf("status = run.status AND flags = flagged.flags AND (archived_at IS NOT NULL) = (SELECT %t)", is))
		}
	default:
		for _, is := range archived {
			runs = append(runs, "status = run.status AND "+isArchived[is])
		}
	}
	for i, run := range runs {
		runs[i] = "(SELECT id, expense_day FROM expenses e" + f.where() + "AND " + run + order + ")"
	}
	return "SELECT id FROM " + each + ", LATERAL (" + strings.Join(runs, " UNION ALL ") + ") page" + order
}

// listedExpenses returns the expenses whose IDs a query selects, in its order.
func (v View) listedExpenses(ctx context.Context, query string, args []any) (found []*domain.Expense, err error) {
	var ids []uuid.UUID
	// One snapshot, or an expense could have left the list by the time it is read.
	err = v.inSnapshot(ctx, func(in View) error {
		// The settings are for the second statement, which reads by key as a writer does.
		err := in.scan(ctx, "SELECT to_json(ARRAY ("+query+")), concat("+writerSettings(true)+")", args, asJSON{&ids}, new(string))
		if err != nil || len(ids) == 0 {
			return err
		}
		found, err = in.expensesWithIDs(ctx, hot, ids...)
		return err
	})
	slices.SortFunc(found, func(a, b *domain.Expense) int { return slices.Index(ids, a.ID) - slices.Index(ids, b.ID) })
	return found, err
}
