package storage

import (
	"context"
	"strconv"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// These expressions refer to an expense as e, its mentor as m and the organization as o.
const (
	joinMentorAndOrganization = ` JOIN memberships m ON m.organization_id = e.organization_id AND m.user_id = e.user_id
		JOIN organizations o ON o.id = e.organization_id `
	claimHasContent = `(e.redacted_at IS NULL OR e.redacted_at < e.updated_at)`
	claimWaits      = `(e.status IN ('auto_approved', 'pending_review') OR e.unlocked_at IS NOT NULL)`
	claimIsUnpaid   = `(` + isOwed + ` OR ` + isReserved + `)`
	// claimLastUsed is when the claim was last decided, paid, booked or disputed. For a draft it is the last edit.
	claimLastUsed = `greatest(e.created_at, e.closed_at, CASE WHEN e.status = 'draft' THEN e.updated_at END,
		(SELECT decided_at FROM reimbursement_approvals WHERE id = e.last_decision_id),
		(SELECT max(paid_at) FROM payments WHERE expense_id = e.id),
		(SELECT max(booked_at) FROM vouchers WHERE expense_id = e.id),
		(SELECT max(created_at) FROM sync_conflicts WHERE offline_id = e.offline_id AND expense_id = e.id AND resolved_at IS NULL))`
)

var (
	minimumYears = strconv.Itoa(domain.MinRetentionYears)
	// The claims of an erased person are redacted also if the organization has not set a period.
	retentionApplies = `(o.retention_years IS NOT NULL OR m.erased_at IS NOT NULL)`
	claimKeptUntil   = keptUntil(claimLastUsed)
	// claimIsDue is true if the claim must be redacted at the time $1. CASE keeps the subqueries away from younger claims.
	claimIsDue = retentionApplies + ` AND ` + claimHasContent + ` AND NOT ` + claimWaits + `
		AND CASE WHEN e.created_at < $1::timestamptz - interval '` + minimumYears + ` years' THEN ` + claimKeptUntil + ` < ` + localDay + ` AND NOT ` + claimIsUnpaid + ` END`
)

const localDay = `day_in_zone($1::timestamptz, o.time_zone)`

// keptUntil returns the last day of the retention period that starts at the end of a moment's year.
func keptUntil(moment string) string {
	return `make_date(extract(year FROM day_in_zone(` + moment + `, o.time_zone))::int + coalesce(o.retention_years, ` + minimumYears + `), 12, 31)`
}

// ClaimsToRedact finds claims whose retention period had ended by a time, in any organization but the skipped.
func (s *Store) ClaimsToRedact(ctx context.Context, at time.Time, skipped []uuid.UUID, limit int) (claims []ClaimRef, err error) {
	err = s.all(ctx, &claims, `SELECT e.organization_id, e.user_id, e.id AS expense_id FROM expenses e`+joinMentorAndOrganization+`
		WHERE `+claimIsDue+` AND o.id <> ALL ($2::uuid[]) LIMIT $3`, at, uuidArray(skipped), limit)
	return claims, err
}

// RedactDueClaims redacts those of the loaded claims whose retention period has ended, and returns how many.
// It also deletes their mentors' receipts that nothing has needed since a time.
func (tx *Tx) RedactDueClaims(ctx context.Context, claims []*domain.Expense, receiptsUnusedSince time.Time) (int, error) {
	var due []uuid.UUID
	err := tx.all(ctx, &due, `SELECT e.id FROM expenses e`+joinMentorAndOrganization+`WHERE e.id = ANY ($2::uuid[]) AND `+claimIsDue,
		tx.Now, arrayOf(uuidType, claims, func(a *array, e *domain.Expense) { a.id(e.ID) }))
	if err != nil {
		return 0, err
	}
	byMentor := map[uuid.UUID][]*domain.Expense{}
	for _, id := range due {
		e := tx.expenses[id].Expense
		byMentor[e.UserID] = append(byMentor[e.UserID], e)
	}
	for userID, own := range byMentor {
		if err := tx.redactClaims(ctx, nil, userID, own); err != nil {
			return 0, err
		}
		if err := tx.deleteUnusedReceipts(ctx, userID, receiptsUnusedSince); err != nil {
			return 0, err
		}
	}
	return len(due), nil
}

// conflictIsDue is true if the conflict c has no claim, and must be deleted at the time $1.
var conflictIsDue = `c.expense_id IS NULL AND ` + keptUntil(`coalesce(c.resolved_at, c.created_at)`) + ` < ` + localDay

// MembersToRedact finds the members who have something besides claims whose retention period had ended by a time:
// a conflict that has no claim, or the name of an erased person.
func (s *Store) MembersToRedact(ctx context.Context, at time.Time) (members []FeedID, err error) {
	err = s.all(ctx, &members, `
		SELECT m.organization_id AS organizationid, m.user_id AS userid FROM sync_conflicts c
		JOIN memberships m USING (organization_id, user_id) JOIN organizations o ON o.id = c.organization_id
		WHERE o.retention_years IS NOT NULL AND `+conflictIsDue+`
		UNION
		SELECT organization_id, user_id FROM memberships person
		WHERE erased_at IS NOT NULL AND name <> $2 AND NOT `+nameIsNeeded, at, erasedName)
	return members, err
}

// RedactMember removes what MembersToRedact found. The transaction must have locked the member's feed and the organization's.
func (tx *Tx) RedactMember(ctx context.Context, userID uuid.UUID) error {
	var due []uuid.UUID
	err := tx.all(ctx, &due, `SELECT c.id FROM sync_conflicts c JOIN organizations o ON o.id = c.organization_id
		WHERE o.id = $2 AND c.user_id = $3 AND o.retention_years IS NOT NULL AND `+conflictIsDue, tx.Now, tx.organizationID, userID)
	if err != nil {
		return err
	}
	if err := tx.deleteConflicts(ctx, nil, userID, `id = ANY ($3::uuid[])`, uuidArray(due)); err != nil {
		return err
	}
	if due != nil {
		_, err = tx.exec(ctx, `UPDATE sync_changes SET errors = NULL, notices = NULL WHERE conflict_id = ANY ($1::uuid[])`, uuidArray(due))
	}
	if err != nil {
		return err
	}
	return tx.removeNameIfUnneeded(ctx, nil, userID)
}
