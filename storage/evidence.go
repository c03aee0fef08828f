package storage

import (
	"context"
	"slices"

	"github.com/google/uuid"
	"github.com/jmoiron/sqlx"

	"github.com/utlegg/utlegg/domain"
)

// loaded lists the stored expenses that the transaction has loaded. The searches skip them, because the caller may have changed them.
func (tx *Tx) loaded() (ids []uuid.UUID) {
	for id, e := range tx.expenses {
		if e.stored {
			ids = append(ids, id)
		}
	}
	return ids
}

func (tx *Tx) loadedIDs() []byte { return uuidArray(tx.loaded()) }

const isClaimed = `e.status NOT IN ('draft', 'rejected') AND e.supplement_to IS NULL`

// ClaimsOnTrips returns one claim of each type that the member has on each of the trips and activities, except those that the
// transaction has loaded. Only the fields that the exclusivity check reads are set.
func (tx *Tx) ClaimsOnTrips(ctx context.Context, userID uuid.UUID, fields ...*domain.Fields) (claims []*domain.Expense, err error) {
	var ids []uuid.UUID
	for _, f := range fields {
		for _, id := range []*uuid.UUID{f.TripID, f.ActivityID} {
			if id != nil {
				ids = append(ids, *id)
			}
		}
	}
	// Other claims may name a loaded claim as their trip. That matters only while it can still be submitted or approved.
	for _, e := range tx.expenses {
		if e.UserID == userID && e.TripID == nil && (e.Editable() || !e.Claimed()) {
			ids = append(ids, e.OfflineID)
		}
	}
	if ids == nil {
		return nil, nil
	}
	// OFFSET keeps the organization's indexes out of the search, which must start from the trip.
	const claimsOf = `SELECT trip_id, activity_id, expense_type_id, id, offline_id, organization_id, status, supplement_to FROM expenses WHERE user_id = $2 AND `
	err = tx.each(ctx, hot+`
		SELECT DISTINCT trip_id, activity_id, expense_type_id, CASE WHEN offline_id = trip THEN trip END
		FROM (SELECT DISTINCT unnest($3::uuid[])) sought (trip),
			LATERAL (`+claimsOf+`trip_id = trip UNION ALL `+claimsOf+`activity_id = trip
				UNION ALL `+claimsOf+`id = (SELECT expense_id FROM offline_ids WHERE offline_id = trip) OFFSET 0) e
		WHERE organization_id = $1 AND `+isClaimed+` AND id <> ALL ($4::uuid[])`,
		[]any{tx.organizationID, userID, uuidArray(ids), tx.loadedIDs()}, func(rows *sqlx.Rows) error {
			claim := &domain.Expense{Status: domain.StatusSubmitted}
			claims = append(claims, claim)
			return rows.Scan(&claim.TripID, &claim.ActivityID, &claim.ExpenseTypeID, &claim.OfflineID)
		})
	return claims, err
}

// lookalikeQuery returns the numbers, from 1, of the searches that find a claim.
// A type belongs to one organization, so the type's ID keeps the search inside it.
const lookalikeQuery = `
	SELECT n FROM (
		SELECT unnest($1::uuid[]), unnest($2::date[]), unnest($3::uuid[]), unnest($4::text[])::numeric, unnest($5::bool[]), unnest($6::bool[]),
			generate_series(1, cardinality($1::uuid[]))) sought (user_id, day, type_id, amount, no_trip, no_activity, n),
	LATERAL (
		SELECT FROM expenses e
		WHERE user_id = sought.user_id AND expense_day = sought.day AND expense_type_id = sought.type_id
		  AND amount_nok BETWEEN coalesce(sought.amount, 0) AND coalesce(sought.amount, 1e10)
		  AND ` + isClaimed + ` AND (NOT no_trip OR trip_id IS NULL) AND (NOT no_activity OR activity_id IS NULL) AND id <> ALL ($7::uuid[])
		ORDER BY amount_nok LIMIT 1) found`

func lookalikeArguments(searches []domain.Lookalike, skippedIDs []byte) []any {
	return []any{
		arrayOf(uuidType, searches, func(a *array, l domain.Lookalike) { a.id(l.UserID) }),
		arrayOf(dateType, searches, func(a *array, l domain.Lookalike) { a.day(l.Date) }),
		arrayOf(uuidType, searches, func(a *array, l domain.Lookalike) { a.id(l.TypeID) }),
		arrayOf(textType, searches, func(a *array, l domain.Lookalike) { optional(a, l.Amount, (*array).amount) }),
		arrayOf(boolType, searches, func(a *array, l domain.Lookalike) { a.flag(l.WithoutTrip) }),
		arrayOf(boolType, searches, func(a *array, l domain.Lookalike) { a.flag(l.WithoutActivity) }),
		skippedIDs,
	}
}

// FindLookalikes reports, for each description, whether there is such a claim other than those that the transaction has loaded.
func (tx *Tx) FindLookalikes(ctx context.Context, searches []domain.Lookalike) ([]bool, error) {
	if len(searches) == 0 {
		return nil, nil
	}
	// What was found ahead may be one of the claims that have been loaded since.
	if ahead := tx.readAheadFor(searches[0].UserID); ahead.answers(searches) && (!slices.Contains(ahead.found, true) || len(tx.loaded()) == 0) {
		return ahead.found, nil
	}
	return tx.whichOf(ctx, len(searches), hot+lookalikeQuery, lookalikeArguments(searches, tx.loadedIDs())...)
}

// SumSameDayClaims returns, for each claim, the sum of its mentor's submitted claims for the same day.
// It leaves out the expenses that the transaction has loaded.
func (tx *Tx) SumSameDayClaims(ctx context.Context, claims []*domain.Expense) (sums []domain.Amount, err error) {
	// OFFSET keeps the organization's indexes out of the search, which must start from the mentor and the day.
	err = tx.all(ctx, &sums, hot+`
		SELECT (SELECT coalesce(sum(amount_nok), 0)
			FROM (SELECT id, organization_id, status, supplement_to, amount_nok FROM expenses WHERE user_id = wanted.user_id AND expense_day = wanted.day OFFSET 0) e
			WHERE organization_id = $1 AND `+isClaimed+` AND id <> ALL ($4::uuid[]))
		FROM unnest($2::uuid[], $3::date[]) WITH ORDINALITY wanted (user_id, day, n) ORDER BY n`,
		tx.organizationID,
		arrayOf(uuidType, claims, func(a *array, e *domain.Expense) { a.id(e.UserID) }),
		arrayOf(dateType, claims, func(a *array, e *domain.Expense) { a.day(*e.ExpenseDate) }),
		tx.loadedIDs())
	return sums, err
}

// FindClaimedReceipts reports, for each digest, whether it is on a claim of anyone in the organization,
// other than those that the transaction has loaded.
func (tx *Tx) FindClaimedReceipts(ctx context.Context, digests []string) ([]bool, error) {
	if len(digests) == 0 {
		return nil, nil
	}
	// Two mentors lock different feeds, so these locks make one wait for the other. Using the first hex digit limits them to 16.
	_, err := tx.exec(ctx, hot+`
		SELECT pg_advisory_xact_lock(uuid_hash($1), bucket)
		FROM (SELECT DISTINCT ascii(digest) AS bucket FROM unnest($2::text[]) digest ORDER BY 1) buckets`,
		tx.organizationID, textArray(digests))
	if err != nil {
		return nil, err
	}
	// OFFSET keeps the organization's indexes out of the search, which must start from the digest.
	return tx.whichOf(ctx, len(digests), hot+`
		SELECT n FROM unnest($2::text[]) WITH ORDINALITY sought (digest, n)
		WHERE EXISTS (
			SELECT FROM (SELECT id, organization_id, status, supplement_to FROM expenses WHERE receipts @> ARRAY[sought.digest] OFFSET 0) e
			WHERE organization_id = $1 AND `+isClaimed+` AND id <> ALL ($3::uuid[]))`,
		tx.organizationID, textArray(digests), tx.loadedIDs())
}

// whichOf runs a query that returns the numbers, from 1, of the items that it found.
func (s session) whichOf(ctx context.Context, items int, query string, args ...any) ([]bool, error) {
	found := make([]bool, items)
	err := s.each(ctx, query, args, func(rows *sqlx.Rows) error {
		var n int
		if err := rows.Scan(&n); err != nil {
			return err
		}
		found[n-1] = true
		return nil
	})
	return found, err
}
