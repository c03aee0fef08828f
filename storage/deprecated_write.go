package storage

import (
	"context"

	"github.com/google/uuid"
)

// WriteFree is like Write, but skips the feeds that someone else has locked.
//
// Deprecated: Use Write, or WriteGroup for pushes.
func (s *Store) WriteFree(ctx context.Context, organizationID uuid.UUID, userIDs []uuid.UUID, fn func(*Tx) error) error {
	return s.write(ctx, writeRequest{view: s.ViewOrganization(organizationID), lock: lockShared + " SKIP LOCKED", userIDs: userIDs}, fn)
}

// Deprecated: Use HasLock.
func (tx *Tx) Holds(userID uuid.UUID) bool { return tx.HasLock(userID) }
