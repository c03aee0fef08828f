package storage

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"time"

	"github.com/google/uuid"
)

// A PointSignature proves that a member's feed has been at a point. It is valid until the next known restore or failover.
type PointSignature struct {
	// UnixMicro is when it was signed.
	UnixMicro int64
	MAC       [16]byte
}

func signPoint(key uuid.UUID, feed FeedID, point FeedPoint, unixMicro int64) PointSignature {
	message := append(append(make([]byte, 0, 2*16+3*8), feed.OrganizationID[:]...), feed.UserID[:]...)
	for _, number := range [...]int64{point.Head, point.Mark, unixMicro} {
		message = binary.BigEndian.AppendUint64(message, uint64(number))
	}
	mac := hmac.New(sha256.New, key[:])
	mac.Write(message)
	return PointSignature{unixMicro, [16]byte(mac.Sum(nil))}
}

func (s session) readCursorKey(ctx context.Context) (key uuid.UUID, err error) {
	err = s.get(ctx, &key, `SELECT cursor_key FROM installation`)
	return key, err
}

func (s *Store) loadCursorKey(ctx context.Context) error {
	key, err := s.readCursorKey(ctx)
	if err == nil {
		s.cursorKey.Store(&key)
	}
	return err
}

// PointSigner returns a function that signs points of the person's own feed, without a query.
// Call it before reading the feed, so that a point from before a restore never gets the key from after it.
func (g *Guard) PointSigner() func(FeedPoint) PointSignature {
	key := g.store.cursorKey.Load()
	return func(point FeedPoint) PointSignature {
		return signPoint(*key, g.feedID(), point, g.store.Now().UnixMicro())
	}
}

// PauseForLostPoint takes the precautions of a restore, for a point that the person's feed does not have.
// It does nothing unless the signature is valid.
func (g *Guard) PauseForLostPoint(ctx context.Context, point FeedPoint, signature PointSignature) error {
	find := func(ctx context.Context, in session) (*loss, error) {
		key, err := in.readCursorKey(ctx)
		valid := signPoint(key, g.feedID(), point, signature.UnixMicro)
		if err != nil || !hmac.Equal(valid.MAC[:], signature.MAC[:]) {
			return nil, err
		}
		// The database went back after the cursor was signed, so what it has from before that time was written before the loss.
		found := &loss{cause: "a device has seen a write that the database does not have, as after a disk snapshot"}
		err = in.get(ctx, &found.since, `SELECT coalesce(max(at), $2) FROM audit_logs WHERE organization_id = $1 AND at <= $2`,
			g.organizationID, time.UnixMicro(signature.UnixMicro))
		return found, err
	}
	// The first check takes no lock, so a false cursor keeps nobody waiting.
	if found, err := find(ctx, g.db); err != nil || found == nil {
		return err
	}
	_, err := g.store.pauseIfLost(ctx, find)
	return err
}
