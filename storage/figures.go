package storage

import (
	"context"
	"time"
)

// ConflictFigures count the open conflicts.
type ConflictFigures struct {
	Open          int `db:"open"`
	OldestSeconds int `db:"oldest_seconds"`
}

// ConflictFigures counts across all organizations.
func (s *Store) ConflictFigures(ctx context.Context) (figures ConflictFigures, err error) {
	err = s.get(ctx, &figures, `
		SELECT count(*) AS open, greatest(0, extract(epoch FROM $1 - min(created_at)))::int8 AS oldest_seconds
		FROM sync_conflicts WHERE resolved_at IS NULL`, s.Now())
	return figures, err
}

// PoolFigures say how busy the store's connections are.
type PoolFigures struct {
	InUse, Limit int
	// Waited is the time that callers have spent waiting for a free connection.
	Waited time.Duration
}

// PoolFigures returns them without touching the database.
func (s *Store) PoolFigures() PoolFigures {
	stats, groups := s.db.Stats(), s.groups.Stats()
	return PoolFigures{InUse: stats.InUse + groups.InUse, Limit: stats.MaxOpenConnections + groups.MaxOpenConnections, Waited: stats.WaitDuration}
}
