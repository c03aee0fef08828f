package storage

import (
	"context"
	"time"

	"github.com/utlegg/utlegg/domain"
)

// reportedClaims selects the claims that count in the year $1 (accounting_export_eligibility). A claim corrected to 0.00 does not
// count.
const reportedClaims = `
	SELECT e.user_id, t.category, extract(month FROM e.expense_day)::int AS month, ` + reimbursedAmount + ` AS amount_nok,
		CASE WHEN t.category = 'mileage' THEN e.distance_km END AS distance_km, e.supplement_to IS NULL AS is_trip
	FROM expenses e JOIN expense_approvals a ON a.expense_id = e.id JOIN expense_types t ON t.id = e.expense_type_id
	WHERE {visible e} AND {visible a} AND e.status IN ('approved', 'paid') AND e.unlocked_at IS NULL
	  AND e.corrected_amount_nok IS DISTINCT FROM 0 AND e.expense_day BETWEEN make_date($1, 1, 1) AND make_date($1, 12, 31)`

// Spending returns a year's sums by month and category, by month, by category, and in total. If nothing was spent, it returns only
// the total.
func (v View) Spending(ctx context.Context, year int) (sums []domain.Spending, err error) {
	err = v.all(ctx, &sums, `
		SELECT coalesce(month, 0) AS month, coalesce(category, '') AS category, coalesce(sum(amount_nok), 0) AS total_nok,
			coalesce(sum(claims), 0)::int8 AS claims, coalesce(sum(distance_km), 0) AS distance_km, count(DISTINCT user_id) AS mentors
		FROM (SELECT month, category, user_id, sum(amount_nok) AS amount_nok, count(*) FILTER (WHERE is_trip) AS claims, sum(distance_km) AS distance_km
			FROM (`+reportedClaims+`) claims GROUP BY 1, 2, 3) by_mentor
		GROUP BY CUBE (by_mentor.month, by_mentor.category)`, year)
	return sums, err
}

// PersonTotals sums a year for each member who claimed or was paid in it, in no order.
func (v View) PersonTotals(ctx context.Context, year int, zone *time.Location) (totals []domain.PersonTotal, err error) {
	start := time.Date(year, time.January, 1, 0, 0, 0, 0, zone)
	err = v.all(ctx, &totals, `
		SELECT user_id, m.name, u.email, count(*) FILTER (WHERE is_trip) AS claims, coalesce(sum(distance_km), 0) AS distance_km,
			coalesce(sum(amount_nok), 0) AS total_nok,
			coalesce(sum(amount_nok) FILTER (WHERE category = 'mileage'), 0) AS mileage_nok,
			coalesce(sum(amount_nok) FILTER (WHERE category NOT IN ('mileage', 'honorarium')), 0) AS outlays_nok,
			coalesce(sum(amount_nok) FILTER (WHERE category = 'honorarium'), 0) AS honorarium_nok,
			coalesce(sum(paid_nok) FILTER (WHERE category <> 'honorarium'), 0) AS paid_expenses_nok,
			coalesce(sum(paid_nok) FILTER (WHERE category = 'honorarium'), 0) AS paid_honorarium_nok
		FROM (SELECT user_id, category, amount_nok, distance_km, is_trip, NULL::numeric AS paid_nok FROM (`+reportedClaims+`) claims
			UNION ALL
			SELECT p.user_id, t.category, NULL, NULL, false, p.amount_nok
			FROM payments p JOIN expenses e ON e.id = p.expense_id AND e.user_id = p.user_id JOIN expense_types t ON t.id = e.expense_type_id
			WHERE {visible p} AND p.paid_at >= $2 AND p.paid_at < $3) year
		JOIN memberships m USING (user_id) JOIN users u ON u.id = user_id
		WHERE {visible m} GROUP BY user_id, m.name, u.email`, year, start.UTC(), start.AddDate(1, 0, 0).UTC())
	return totals, err
}
