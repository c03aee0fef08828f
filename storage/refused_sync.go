package storage

import (
	"context"
	"time"

	"github.com/google/uuid"
	"github.com/jmoiron/sqlx"

	"github.com/utlegg/utlegg/domain"
)

// RecordRefusedSync counts one refusal for each of the users who is a member. It needs no lock, since no device reads it.
// A count whose last refusal was before the time since starts again from 1.
func (g *Guard) RecordRefusedSync(ctx context.Context, userIDs []uuid.UUID, r domain.RefusedSync, since time.Time) error {
	_, err := g.db.exec(ctx, `
		INSERT INTO refused_syncs AS r (organization_id, user_id, code, times, first_at, last_at, errors, signed_in_as, device_id, user_agent, request_id)
		SELECT organization_id, user_id, $3, 1, $4, $4, $5, $6, $7, $8, $9 FROM memberships
		WHERE organization_id = $1 AND user_id = ANY ($2::uuid[]) ORDER BY user_id
		ON CONFLICT (organization_id, user_id, code) DO UPDATE SET
			times = CASE WHEN r.last_at < $10 THEN 1 ELSE r.times + 1 END, first_at = CASE WHEN r.last_at < $10 THEN $4 ELSE r.first_at END,
			last_at = $4, errors = $5, signed_in_as = $6, device_id = $7, user_agent = $8, request_id = $9`,
		g.organizationID, uuidArray(userIDs), r.Code, r.LastAt, asJSON{storedProblems(r.Errors)}, g.actor.UserID, r.DeviceID, r.UserAgent, r.RequestID, since)
	return err
}

// RefusedSyncs returns a person's refusals since a time, the latest first.
func (v View) RefusedSyncs(ctx context.Context, userID uuid.UUID, since time.Time) ([]domain.RefusedSync, error) {
	refusals := []domain.RefusedSync{}
	err := v.each(ctx, `SELECT code, errors, times, first_at, last_at, signed_in_as, device_id, user_agent, request_id
		FROM refused_syncs r WHERE {visible r} AND user_id = $1 AND last_at >= $2 ORDER BY last_at DESC`, []any{userID, since},
		func(rows *sqlx.Rows) error {
			var r domain.RefusedSync
			err := rows.Scan(&r.Code, problemsInto(&r.Errors), &r.Times, &r.FirstAt, &r.LastAt, &r.SignedInAs, &r.DeviceID, &r.UserAgent, &r.RequestID)
			inUTC(&r.FirstAt, &r.LastAt)
			refusals = append(refusals, r)
			return err
		})
	return refusals, err
}
