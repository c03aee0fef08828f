package storage

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// A ClaimRef names a claim, and the feed to lock before changing it.
type ClaimRef struct {
	OrganizationID uuid.UUID `db:"organization_id"`
	UserID         uuid.UUID `db:"user_id"`
	ExpenseID      uuid.UUID `db:"expense_id"`
}

// Claimants returns the users whose feeds must be locked to write to the claims.
func Claimants(claims []ClaimRef) []uuid.UUID {
	userIDs := make([]uuid.UUID, len(claims))
	for i, claim := range claims {
		userIDs[i] = claim.UserID
	}
	return userIDs
}

// FindClaims returns those of the expenses that are visible and not deleted.
func (v View) FindClaims(ctx context.Context, ids ...uuid.UUID) (claims []ClaimRef, err error) {
	err = v.all(ctx, &claims, `SELECT organization_id, user_id, id AS expense_id FROM expenses e
		WHERE {visible e} AND id = ANY ($1::uuid[]) AND deleted_at IS NULL`, uuidArray(ids))
	return claims, err
}

// Claims loads claims of several members, in no order.
func (tx *Tx) Claims(ctx context.Context, claims []ClaimRef) ([]*domain.Expense, error) {
	return tx.loadExpenses(ctx, `JOIN unnest($2::uuid[], $3::uuid[]) sent (id, user_id) ON e.id = sent.id AND e.user_id = sent.user_id
		WHERE e.organization_id = $1`, tx.organizationID,
		arrayOf(uuidType, claims, func(a *array, c ClaimRef) { a.id(c.ExpenseID) }), uuidArray(Claimants(claims)))
}

// ClaimsByID is Claims as a map.
func (tx *Tx) ClaimsByID(ctx context.Context, refs []ClaimRef) (map[uuid.UUID]*domain.Expense, error) {
	claims, err := tx.Claims(ctx, refs)
	byID := make(map[uuid.UUID]*domain.Expense, len(claims))
	for _, claim := range claims {
		byID[claim.ID] = claim
	}
	return byID, err
}

// ClaimsToSettle finds undisputed automatic approvals whose override window had ended by a time, in any organization but the skipped.
// It finds none while accounting is paused, because a phone may still have to send a withdrawal that the restore lost.
func (s *Store) ClaimsToSettle(ctx context.Context, at time.Time, skipped []uuid.UUID, limit int) (claims []ClaimRef, err error) {
	err = s.all(ctx, &claims, `
		SELECT due.* FROM organizations o, LATERAL (
			SELECT organization_id, user_id, id AS expense_id FROM expenses e
			WHERE organization_id = o.id AND status = 'auto_approved' AND submitted_at <= $1::timestamptz - o.override_window_minutes * interval '1 minute'
			  AND ('disputed_by_mentor' = ANY (flags)) IS NOT TRUE
			  AND (sync_status <> 'conflict' OR NOT EXISTS (
				SELECT FROM sync_conflicts c WHERE c.offline_id = e.offline_id AND c.expense_id = e.id AND kind = 'locked' AND resolved_at IS NULL))
			LIMIT $3) due
		WHERE o.id <> ALL ($2::uuid[]) AND NOT `+accountingPaused+` LIMIT $3`, at, uuidArray(skipped), limit)
	return claims, err
}

// ClaimsToArchive finds claims that were due for the archive by a time, in any organization but the skipped.
func (s *Store) ClaimsToArchive(ctx context.Context, at time.Time, skipped []uuid.UUID, limit int) (claims []ClaimRef, err error) {
	err = s.all(ctx, &claims, `
		SELECT organization_id, user_id, id AS expense_id FROM expenses
		WHERE closed_at <= $1 AND archived_at IS NULL AND unlocked_at IS NULL AND status IN ('paid', 'rejected') AND organization_id <> ALL ($2::uuid[])
		ORDER BY closed_at LIMIT $3`, domain.ArchiveCutoff(at), uuidArray(skipped), limit)
	return claims, err
}
