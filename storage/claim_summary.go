package storage

import (
	"context"
	"fmt"
	"time"

	"github.com/google/uuid"
	"github.com/jmoiron/sqlx"

	"github.com/utlegg/utlegg/domain"
)

// ExpenseTotals counts and sums the visible expenses that match a filter.
func (v View) ExpenseTotals(ctx context.Context, by ExpenseFilter) (totals domain.ClaimTotals, err error) {
	f := by.filter()
	err = v.scan(ctx, `
		SELECT count(*), coalesce(sum(e.amount_nok), 0),
			coalesce(sum(`+reimbursedAmount+`) FILTER (WHERE e.status IN ('auto_approved', 'approved', 'paid')), 0)
		FROM expenses e`+f.where()+by.runConditions(),
		f.args, &totals.Claims, &totals.ClaimedNOK, &totals.ApprovedNOK)
	return totals, err
}

// MatchingClaims returns up to limit of the visible expenses that match a filter, in the order of ListExpenses.
func (v View) MatchingClaims(ctx context.Context, by ExpenseFilter, limit int) (claims []ClaimRef, err error) {
	f := by.filter()
	err = v.all(ctx, &claims, `SELECT organization_id, user_id, id AS expense_id FROM expenses e`+f.where()+by.runConditions()+
		fmt.Sprintf(" ORDER BY expense_day DESC, id DESC LIMIT %d", limit), f.args...)
	return claims, err
}

// ClaimSummaries returns those of the claims that are visible, deleted drafts too, in the given order.
func (v View) ClaimSummaries(ctx context.Context, claims []ClaimRef) ([]domain.ClaimSummary, error) {
	return v.claimSummaries(ctx, `unnest($1::uuid[], $2::uuid[]) WITH ORDINALITY wanted (id, user_id, n)`,
		arrayOf(uuidType, claims, func(a *array, c ClaimRef) { a.id(c.ExpenseID) }), uuidArray(Claimants(claims)))
}

// ClaimSummariesByOfflineID is like ClaimSummaries, for claims as devices name them.
func (v View) ClaimSummariesByOfflineID(ctx context.Context, offlineIDs []uuid.UUID) ([]domain.ClaimSummary, error) {
	return v.claimSummaries(ctx, `(SELECT expense_id AS id, user_id, offline_id AS n FROM offline_ids WHERE offline_id = ANY ($1::uuid[])) wanted`,
		uuidArray(offlineIDs))
}

// claimSummaries takes a table named wanted, with the columns id, user_id and n, which gives the order.
func (v View) claimSummaries(ctx context.Context, wanted string, args ...any) (summaries []domain.ClaimSummary, err error) {
	// OFFSET makes PostgreSQL find each claim by its key, instead of reading all of the organization's.
	err = v.each(ctx, `
		SELECT found.* FROM `+wanted+`, LATERAL (
			SELECT e.id, e.offline_id, e.user_id, m.name, m.email, coalesce(t.name, ''), e.status, e.expense_day, e.distance_km, e.amount_nok,
				CASE WHEN e.status IN ('auto_approved', 'approved', 'paid') THEN `+reimbursedAmount+` END,
				coalesce(e.description, ''), coalesce(e.route, ''), to_json(e.flags)
			FROM expenses e JOIN memberships m USING (organization_id, user_id)
			LEFT JOIN expense_types t ON t.id = e.expense_type_id
			WHERE {visible e} AND e.id = wanted.id AND e.user_id = wanted.user_id OFFSET 0) found
		ORDER BY n`, args, func(rows *sqlx.Rows) error {
		var s domain.ClaimSummary
		var day *time.Time
		err := rows.Scan(&s.ID, &s.OfflineID, &s.UserID, &s.UserName, &s.Email, &s.TypeName, &s.Status, &day, &s.DistanceKm, &s.AmountNOK,
			&s.ApprovedNOK, &s.Description, &s.Route, asJSON{&s.Flags})
		if day != nil {
			s.Day = domain.Day(day.Format(time.DateOnly))
		}
		summaries = append(summaries, s)
		return err
	})
	return summaries, err
}
