package storage

import (
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// Each claim counts in its own chapter, and in every chapter above that.
const selectSpendingByChapter = `
	WITH RECURSIVE counted (chapter_id, counted_in) AS (
		SELECT id, id FROM chapters t WHERE {organization t}
		UNION ALL
		SELECT chapter_id, parent_id FROM counted JOIN chapters ON id = counted_in WHERE parent_id IS NOT NULL)
	SELECT counted_in, sum(amount_nok) AS total_nok, sum(claims)::int8 AS claims, count(DISTINCT user_id) AS mentors,
		coalesce(sum(distance_km) FILTER (WHERE category = 'mileage'), 0) AS distance_km
	FROM (SELECT e.chapter_id, e.user_id, e.expense_type_id, ` + claimSums + ` ` + fromReportedClaims + ` GROUP BY 1, 2, 3) by_mentor
	JOIN expense_types t ON t.id = expense_type_id LEFT JOIN counted USING (chapter_id)
	GROUP BY 1`

// SpendingByChapter returns a year's sums for each chapter that has claims in it or below it.
// The claims that have no chapter are under uuid.Nil.
func (v View) SpendingByChapter(ctx context.Context, year int) (map[uuid.UUID]domain.Spending, error) {
	var rows []struct {
		ChapterID uuid.UUID `db:"counted_in"`
		domain.Spending
	}
	err := v.summing(ctx, func(in View) error { return in.all(ctx, &rows, selectSpendingByChapter, year) })
	sums := map[uuid.UUID]domain.Spending{}
	for _, row := range rows {
		sums[row.ChapterID] = row.Spending
	}
	return sums, err
}
