package storage

import (
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// AdjustmentState says whether an admin can apply a rate to a claim now.
type AdjustmentState string

// The adjustment states.
const (
	AdjustmentReady    AdjustmentState = "ready"
	AdjustmentNotFinal AdjustmentState = "not_final" // in review, inside its override window, or unlocked
	AdjustmentOwnClaim AdjustmentState = "own_claim" // the admin owns it or has entered it, so another admin must apply the rate
)

// selectTripsAtOtherRate selects the mileage claims from the day $1, and before the day $2, whose rates are not $3, $5 (for a
// passenger) and $6 (tax-free). Their state is for the admin $4.
const selectTripsAtOtherRate = `
	SELECT * FROM (
		SELECT e.organization_id, e.user_id, e.id AS expense_id, e.expense_day, e.distance_km,
			coalesce(cardinality(e.passengers), 0) AS passengers, now.rate_per_km, now.passenger_rate_per_km, e.tax_free_rate_per_km,
			` + reimbursedAmount + ` + CASE WHEN e.adjusted_rate_per_km IS NULL THEN 0 ELSE (
				SELECT coalesce(sum(coalesce(corrected_amount_nok, amount_nok)), 0) FROM expenses WHERE supplement_to = e.id AND user_id = e.user_id)
			END AS reimbursed_nok,
			CASE WHEN e.status NOT IN ('approved', 'paid') OR e.unlocked_at IS NOT NULL THEN 'not_final'
				WHEN $4 IN (e.user_id, e.entered_by_user_id) THEN 'own_claim' ELSE 'ready' END AS state
		FROM expenses e, LATERAL (SELECT coalesce(e.adjusted_rate_per_km, e.rate_per_km) AS rate_per_km,
			CASE WHEN e.adjusted_rate_per_km IS NULL THEN e.passenger_rate_per_km ELSE e.adjusted_passenger_rate_per_km END AS passenger_rate_per_km) now
		WHERE {visible e} AND e.status IN ('auto_approved', 'pending_review', 'approved', 'paid')
		  AND e.expense_day >= $1::date AND e.expense_day < coalesce($2::date, 'infinity')
		  AND e.rate_per_km IS NOT NULL AND e.distance_km > 0
		  AND (now.rate_per_km <> $3::numeric OR least(now.rate_per_km, e.tax_free_rate_per_km) <> least($3::numeric, $6::numeric)
		    OR e.passengers IS NOT NULL AND now.passenger_rate_per_km IS DISTINCT FROM $5::numeric)
		OFFSET 0) trip
	WHERE reimbursed_nok > 0`

const tripFigures = `distance_km, passengers, rate_per_km, passenger_rate_per_km, tax_free_rate_per_km, reimbursed_nok`

func tripArguments(period domain.RatePeriod, adminID uuid.UUID, more ...any) []any {
	return append([]any{period.ValidFrom, period.ValidBefore, period.RatePerKm, adminID, period.PassengerRatePerKm, period.TaxFreeRatePerKm}, more...)
}

// A TripGroup is a number of mileage claims with the same figures and state.
type TripGroup struct {
	domain.TripFigures
	State  AdjustmentState `db:"state"`
	Claims int             `db:"claims"`
}

// TripGroupsAtOtherRate counts the claims in a rate's period that have another rate. Their states are for the given admin.
func (v View) TripGroupsAtOtherRate(ctx context.Context, period domain.RatePeriod, adminID uuid.UUID) (groups []TripGroup, err error) {
	err = v.all(ctx, &groups, `SELECT `+tripFigures+`, state, count(*) AS claims
		FROM (`+selectTripsAtOtherRate+`) trips GROUP BY `+tripFigures+`, state`, tripArguments(period, adminID)...)
	return groups, err
}

// A Trip is a mileage claim, as far as a change of rate concerns it.
type Trip struct {
	ExpenseID  uuid.UUID  `json:"expense_id" db:"expense_id"`
	UserID     uuid.UUID  `json:"user_id" db:"user_id"`
	UserName   string     `json:"user_name" db:"user_name"`
	ExpenseDay domain.Day `json:"expense_day" db:"expense_day"`
	domain.TripFigures
	State AdjustmentState `json:"state" db:"state" enum:"ready,not_final,own_claim"`
}

// TripsAtOtherRate returns some of the claims that TripGroupsAtOtherRate counts: those that are ready first, and then by day.
func (v View) TripsAtOtherRate(ctx context.Context, period domain.RatePeriod, adminID uuid.UUID, limit int) (trips []Trip, err error) {
	err = v.all(ctx, &trips, `
		SELECT expense_id, user_id, m.name AS user_name, expense_day::text, `+tripFigures+`, state
		FROM (`+selectTripsAtOtherRate+` ORDER BY state <> 'ready', expense_day, expense_id LIMIT $7) trips
		JOIN memberships m USING (organization_id, user_id)
		ORDER BY state <> 'ready', trips.expense_day, expense_id`, tripArguments(period, adminID, limit)...)
	return trips, err
}

// Supplements loads the supplements of claims, by the claim's ID and oldest first.
func (tx *Tx) Supplements(ctx context.Context, claims []ClaimRef) (map[uuid.UUID][]*domain.Expense, error) {
	found, err := tx.loadExpenses(ctx, `WHERE e.supplement_to = ANY ($2::uuid[]) AND (e.organization_id = $1) IS TRUE ORDER BY e.created_at, e.id`,
		tx.organizationID, arrayOf(uuidType, claims, func(a *array, c ClaimRef) { a.id(c.ExpenseID) }))
	byClaim := map[uuid.UUID][]*domain.Expense{}
	for _, supplement := range found {
		byClaim[*supplement.SupplementTo] = append(byClaim[*supplement.SupplementTo], supplement)
	}
	return byClaim, err
}
