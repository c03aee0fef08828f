package storage

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"time"

	"github.com/google/uuid"
)

// A PointSignature proves that a member's feed has been at a point.
type PointSignature struct {
	// Epoch rises at each known loss of writes. A signature from an earlier epoch proves only what is known already.
	Epoch int64
	// UnixMicro is when it was signed.
	UnixMicro int64
	MAC       [16]byte
}

// A cursorKey signs points. Its secret never changes, so a snapshot can check signatures that were made long after it.
type cursorKey struct {
	secret uuid.UUID
	epoch  int64
}

func (k cursorKey) sign(feed FeedID, point FeedPoint, unixMicro int64) PointSignature {
	message := append(append(make([]byte, 0, 2*16+6*8), feed.OrganizationID[:]...), feed.UserID[:]...)
	for _, number := range [...]int64{point.Head, point.Mark, point.AuditPosition, point.AuditMark, k.epoch, unixMicro} {
		message = binary.BigEndian.AppendUint64(message, uint64(number))
	}
	mac := hmac.New(sha256.New, k.secret[:])
	mac.Write(message)
	return PointSignature{k.epoch, unixMicro, [16]byte(mac.Sum(nil))}
}

// accepts reports whether the signature is genuine, and from this epoch or a later one.
func (k cursorKey) accepts(feed FeedID, point FeedPoint, signature PointSignature) bool {
	genuine := cursorKey{k.secret, signature.Epoch}.sign(feed, point, signature.UnixMicro)
	return signature.Epoch >= k.epoch && hmac.Equal(genuine.MAC[:], signature.MAC[:])
}

func (s session) readCursorKey(ctx context.Context) (key cursorKey, err error) {
	err = s.scan(ctx, `SELECT cursor_key, cursor_epoch FROM installation`, nil, &key.secret, &key.epoch)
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
// Call it before reading the feed, so that a point from before a restore never gets the epoch from after it.
func (g *Guard) PointSigner() func(FeedPoint) PointSignature {
	key := g.store.cursorKey.Load()
	return func(point FeedPoint) PointSignature {
		return key.sign(g.feedID(), point, g.store.Now().UnixMicro())
	}
}

// PauseForLostPoint takes the precautions of a restore, if the signature proves that the person's feed has lost the point.
// Otherwise it does nothing.
func (g *Guard) PauseForLostPoint(ctx context.Context, point FeedPoint, signature PointSignature) error {
	find := func(ctx context.Context, in session) (*loss, error) {
		key, err := in.readCursorKey(ctx)
		if err != nil || !key.accepts(g.feedID(), point, signature) {
			return nil, err
		}
		// The caller may have read from an old primary, so its word is not enough.
		var lost bool
		if err := in.get(ctx, &lost, `SELECT `+feedHasLostPoint, point.arguments(g.feedID())...); err != nil || !lost {
			return nil, err
		}
		// The database went back after the cursor was signed, so what it has from before that time was written before the loss.
		found := &loss{cause: "a device has seen a write that the database does not have, as after a disk snapshot", epoch: signature.Epoch}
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
