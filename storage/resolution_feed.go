package storage

import (
	"context"

	"github.com/utlegg/utlegg/domain"
)

// ResolvedBetween returns up to limit of the member's conflicts that were resolved after one position in the feed and not after
// another, the oldest resolution first. It also returns the position to continue from, which is until if there are no more.
func (s *Snapshot) ResolvedBetween(ctx context.Context, after, until int64, limit int) ([]domain.Conflict, int64, error) {
	if s.Status.ConflictsAt <= after {
		return nil, until, nil
	}
	const inRange = `WHERE organization_id = $1 AND user_id = $2 AND resolved_seq > $3 AND resolved_seq <= $4 ORDER BY resolved_seq LIMIT $5`
	found, err := s.selectConflicts(ctx, inRange, s.member.OrganizationID, s.member.UserID, after, until, limit+1)
	if err != nil || len(found) <= limit {
		return found, until, err
	}
	err = s.get(ctx, &until, `SELECT resolved_seq FROM sync_conflicts WHERE id = $1`, found[limit-1].ID)
	return found[:limit], until, err
}
