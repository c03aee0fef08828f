package storage

import (
	"context"
	"fmt"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/internal/fairshare"
)

// A shareKey names who a connection is counted against. Reads and writes are counted apart,
// so that an organization can still read while its writes wait for a lock.
type shareKey struct {
	organizationID uuid.UUID
	writes         bool
}

// A connectionShare keeps one organization from taking all of the pool's connections. Its zero value sets no limit:
// that is for a transaction, which has its connection already, and for work that belongs to no organization.
type connectionShare struct {
	pool *fairshare.Pool[shareKey]
	key  shareKey
}

func (s *Store) readShare(organizationID uuid.UUID) connectionShare {
	return connectionShare{s.shares, shareKey{organizationID: organizationID}}
}

func (s *Store) writeShare(organizationID uuid.UUID) connectionShare {
	return connectionShare{s.shares, shareKey{organizationID: organizationID, writes: true}}
}

// use waits until the share has room for one more connection, and runs fn.
func (s connectionShare) use(ctx context.Context, fn func() error) error {
	if s.pool != nil {
		release, err := s.pool.Acquire(ctx, s.key, 1)
		if err != nil {
			return unavailable(fmt.Errorf("wait for the organization's share of connections: %w", err))
		}
		defer release()
	}
	return fn()
}
