package storage

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// isReported is true for the claim e if it counts in reports (accounting_export_eligibility). One that is corrected to 0.00 does not.
const isReported = `e.status IN ('approved', 'paid') AND e.unlocked_at IS NULL AND e.corrected_amount_nok IS DISTINCT FROM 0`

const (
	// fromReportedClaims selects the claims that count in the year $1. Queries must use only the columns of idx_expenses_reported.
	fromReportedClaims = `FROM expenses e WHERE {visible e} AND ` + isReported + ` AND e.expense_day BETWEEN make_date($1, 1, 1) AND make_date($1, 12, 31)`
	// A supplement adds money, but no trip.
	claimSums = `sum(` + reimbursedAmount + `) AS amount_nok, count(*) FILTER (WHERE e.supplement_to IS NULL) AS claims, sum(e.distance_km) AS distance_km`
)

// selectSpendingSums adds up by day first, so that the month is computed for few rows.
const selectSpendingSums = `
	SELECT coalesce(month, 0) AS month, coalesce(category, '') AS category, coalesce(sum(amount_nok), 0) AS total_nok,
		coalesce(sum(claims), 0)::int8 AS claims, coalesce(sum(distance_km) FILTER (WHERE category = 'mileage'), 0) AS distance_km
	FROM (SELECT date_part('month', expense_day)::int AS month, by_day.* FROM (
			SELECT e.expense_day, e.expense_type_id, ` + claimSums + ` ` + fromReportedClaims + ` GROUP BY 1, 2) by_day) by_day
	JOIN expense_types t ON t.id = expense_type_id
	GROUP BY CUBE (by_day.month, t.category)`

// selectSpending counts mentors apart from the sums, because count(DISTINCT) would sort every claim once for each kind of sum.
// Each mentor's months are the bits of one number, in which bit 0 is the whole year.
const selectSpending = `
	WITH sums AS (` + selectSpendingSums + `
	), months_by_type AS (
		SELECT e.user_id, e.expense_type_id, bit_or(1 << date_part('month', e.expense_day)::int) | 1 AS months ` + fromReportedClaims + ` GROUP BY 1, 2
	), mentors_by_months AS (
		SELECT category, months, count(*) AS mentors FROM (
			SELECT coalesce(t.category, '') AS category, bit_or(months) AS months
			FROM months_by_type JOIN expense_types t ON t.id = expense_type_id GROUP BY GROUPING SETS ((user_id, t.category), (user_id))) mentor
		GROUP BY 1, 2
	), mentors AS (
		SELECT category, month, sum(mentors)::int8 AS mentors
		FROM mentors_by_months JOIN generate_series(0, 12) month ON months & (1 << month) > 0 GROUP BY 1, 2)
	SELECT sums.*, coalesce(mentors, 0) AS mentors FROM sums LEFT JOIN mentors USING (month, category)`

// Spending returns a year's sums by month and category, by month, by category, and in total.
// If nothing was spent, it returns only the total. With a chapter, it sums only that and those below it.
func (v View) Spending(ctx context.Context, year int, chapterID *uuid.UUID) ([]domain.Spending, error) {
	query := selectSpending
	if chapterID != nil {
		query = strings.ReplaceAll(query, fromReportedClaims, fromReportedClaims+` AND e.chapter_id = ANY (`+chapterAndBelow(*chapterID)+`)`)
	}
	return v.spending(ctx, query, year)
}

// SpendingWithoutMentors is Spending for all chapters, with no count of mentors. It takes less than half of the time.
func (v View) SpendingWithoutMentors(ctx context.Context, year int) ([]domain.Spending, error) {
	return v.spending(ctx, selectSpendingSums, year)
}

func (v View) spending(ctx context.Context, query string, year int) (sums []domain.Spending, err error) {
	err = v.summing(ctx, func(in View) error {
		// The planner expects far fewer mentors than there are, and would sort them.
		if _, err := in.db.exec(ctx, `SET LOCAL enable_sort = off`); err != nil {
			return err
		}
		return in.all(ctx, &sums, query, year)
	})
	return sums, err
}

// fromPaymentsInYear selects the payments whose money moved in the year $1.
const fromPaymentsInYear = `FROM payments p WHERE {visible p} AND p.paid_on BETWEEN make_date($1, 1, 1) AND make_date($1, 12, 31)`

// forListedMembers is a condition for personTotals.
const forListedMembers = ` AND user_id = ANY ($2::uuid[])`

// personTotals sums a year for each member who claimed or was paid in it, by name. The condition on user_id may be empty.
func (v View) personTotals(ctx context.Context, condition string, args ...any) (totals []domain.PersonTotal, err error) {
	err = v.all(ctx, &totals, `
		WITH claimed AS (
			SELECT user_id, sum(claims)::int8 AS claims, sum(amount_nok) AS total_nok,
				sum(distance_km) FILTER (WHERE category = 'mileage') AS distance_km, sum(amount_nok) FILTER (WHERE category = 'mileage') AS mileage_nok,
				sum(amount_nok) FILTER (WHERE category NOT IN ('mileage', 'honorarium')) AS outlays_nok,
				sum(amount_nok) FILTER (WHERE category = 'honorarium') AS honorarium_nok
			FROM (SELECT e.user_id, e.expense_type_id, `+claimSums+` `+fromReportedClaims+condition+` GROUP BY 1, 2) by_type
			JOIN expense_types t ON t.id = expense_type_id GROUP BY 1
		), paid AS (
			SELECT p.user_id, sum(p.amount_nok) FILTER (WHERE honorarium.id IS NULL) AS expenses_nok,
				sum(p.amount_nok) FILTER (WHERE honorarium.id IS NOT NULL) AS honorarium_nok
			FROM (SELECT * `+fromPaymentsInYear+condition+`) p
			LEFT JOIN (SELECT id FROM expenses e WHERE {visible e}`+condition+` AND expense_type_id = ANY (
				ARRAY (SELECT id FROM expense_types t WHERE {organization t} AND category = 'honorarium'))) honorarium ON honorarium.id = p.expense_id
			GROUP BY 1
		), taxable AS (
			SELECT e.user_id, sum(round(`+reimbursedAmount+` * e.taxable_share, 2)) AS taxable_nok
			`+fromReportedClaims+condition+` AND e.taxable_share IS NOT NULL GROUP BY 1
		), paid_taxable AS (
			SELECT user_id, sum(round(p.amount_nok * e.taxable_share, 2)) AS paid_taxable_nok
			FROM (SELECT id, user_id, taxable_share FROM expenses e WHERE {visible e}`+condition+` AND taxable_share IS NOT NULL) e
			JOIN (SELECT expense_id AS id, user_id, amount_nok `+fromPaymentsInYear+condition+`) p USING (id, user_id) GROUP BY 1)
		SELECT user_id, m.name, m.email, coalesce(claims, 0) AS claims, coalesce(distance_km, 0) AS distance_km, coalesce(total_nok, 0) AS total_nok,
			coalesce(mileage_nok, 0) AS mileage_nok, coalesce(outlays_nok, 0) AS outlays_nok, coalesce(claimed.honorarium_nok, 0) AS honorarium_nok,
			coalesce(paid.expenses_nok, 0) AS paid_expenses_nok, coalesce(paid.honorarium_nok, 0) AS paid_honorarium_nok,
			coalesce(taxable_nok, 0) AS taxable_mileage_nok, coalesce(paid_taxable_nok, 0) AS paid_taxable_mileage_nok
		FROM claimed FULL JOIN paid USING (user_id) LEFT JOIN taxable USING (user_id) LEFT JOIN paid_taxable USING (user_id)
		JOIN memberships m USING (user_id)
		WHERE {visible m} ORDER BY `+nameOrder("m.name")+`, user_id`, args...)
	for i := range totals {
		totals[i].CompareWithLimits()
	}
	return totals, err
}

// PersonTotals sums a year for each member who claimed or was paid in it, by name.
func (v View) PersonTotals(ctx context.Context, year int) (totals []domain.PersonTotal, err error) {
	err = v.summing(ctx, func(in View) error {
		totals, err = in.personTotals(ctx, "", year)
		return err
	})
	return totals, err
}

// PersonTotalsNearLimits returns those of PersonTotals that are near a reporting limit, or above it.
func (v View) PersonTotalsNearLimits(ctx context.Context, year int) (totals []domain.PersonTotal, err error) {
	err = v.summing(ctx, func(in View) error {
		// Each limit is for a part of what was approved or of what was paid, so two plain sums rule most people out.
		// A reversal is not counted, because it may undo a payment under the other limit.
		var userIDs []uuid.UUID
		err := in.all(ctx, &userIDs, `
			SELECT e.user_id `+fromReportedClaims+` GROUP BY 1 HAVING sum(`+reimbursedAmount+`) >= $2
			UNION SELECT p.user_id `+fromPaymentsInYear+` AND p.amount_nok > 0 GROUP BY 1 HAVING sum(p.amount_nok) >= $2`,
			year, domain.NearReportingLimitNOK)
		if err == nil {
			totals, err = in.personTotals(ctx, forListedMembers, year, uuidArray(userIDs))
		}
		return err
	})
	return slices.DeleteFunc(totals, func(p domain.PersonTotal) bool {
		return p.PayLimit == domain.LimitBelow && p.ExpensesLimit == domain.LimitBelow
	}), err
}

// PersonTotalsPage returns one page of PersonTotals. It reads only the claims of the people on the page.
func (v View) PersonTotalsPage(ctx context.Context, year int, page domain.PageRequest) (domain.Page[domain.PersonTotal], error) {
	last, err := readKey[memberKey](page)
	if err != nil {
		return domain.Page[domain.PersonTotal]{}, err
	}
	if last == nil {
		last = &memberKey{}
	}
	var totals []domain.PersonTotal
	err = v.summing(ctx, func(in View) error {
		var userIDs []uuid.UUID
		// OFFSET makes these look-ups for one member at a time, so that the search ends when the page is full.
		err := in.all(ctx, &userIDs, `
			SELECT user_id FROM memberships m WHERE {visible m} AND (`+nameOrder("m.name")+`, m.user_id) > (`+nameOrder("$2")+`, $3::uuid)
			  AND (EXISTS (SELECT `+fromReportedClaims+` AND e.user_id = m.user_id OFFSET 0)
			    OR EXISTS (SELECT `+fromPaymentsInYear+` AND p.user_id = m.user_id OFFSET 0))
			ORDER BY `+nameOrder("m.name")+`, m.user_id LIMIT `+strconv.Itoa(page.Size()+1), year, last.Name, last.ID)
		if err == nil {
			totals, err = in.personTotals(ctx, forListedMembers, year, uuidArray(userIDs))
		}
		return err
	})
	if err != nil {
		return domain.Page[domain.PersonTotal]{}, err
	}
	return pageOf(totals, page, func(p domain.PersonTotal) memberKey { return memberKey{p.Name, p.UserID} })
}
