package storage

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// keyLease is how long an attempt counts as running after it began or last wrote.
const keyLease = 15 * time.Second

// ErrRequestRunning means that another attempt of the same request is under way.
var ErrRequestRunning = domain.Refuse(domain.Conflicting, "idempotency_key_in_use", "")

// An IdempotencyKey is what is stored about a request that may be repeated.
type IdempotencyKey struct {
	RequestHash  []byte    `db:"request_hash"`
	RunningUntil time.Time `db:"running_until"`
	HasWritten   bool      `db:"has_written"`
	Reply        []byte    `db:"reply"` // nil until the request has ended, or if its reply was lost
	CreatedAt    time.Time `db:"created_at"`
}

// IdempotencyKey returns one of a person's keys, or domain.ErrNotFound.
func (v View) IdempotencyKey(ctx context.Context, userID uuid.UUID, key string) (stored IdempotencyKey, err error) {
	err = v.get(ctx, &stored, `SELECT request_hash, running_until, has_written, reply, created_at
		FROM idempotency_keys k WHERE {visible k} AND user_id = $1 AND key = $2`, userID, key)
	return stored, err
}

// IdempotencyUsage returns how many keys a person has used since a time, and the size of their replies.
func (v View) IdempotencyUsage(ctx context.Context, userID uuid.UUID, since time.Time) (keys, replyBytes int, err error) {
	err = v.scan(ctx, `SELECT count(*), coalesce(sum(octet_length(reply)), 0)
		FROM idempotency_keys k WHERE {visible k} AND user_id = $1 AND created_at > $2`, []any{userID, since}, &keys, &replyBytes)
	return keys, replyBytes, err
}

// An attempt is one run of a request that has an idempotency key.
type attempt struct {
	organizationID, userID, id uuid.UUID
	key                        string
}

type attemptInContext struct{}

const isAttemptsKey = `organization_id = $1 AND user_id = $2 AND key = $3 AND attempt_id = $4`

func (a attempt) args(more ...any) []any {
	return append([]any{a.organizationID, a.userID, a.key, a.id}, more...)
}

// BeginAttempt takes the person's key, and returns the context to run the request in: each write in that context
// also marks the key, in the same transaction. It returns ErrRequestRunning if another attempt runs or has written.
func (g *Guard) BeginAttempt(ctx context.Context, key string, requestHash []byte) (context.Context, error) {
	a, now := attempt{g.organizationID, g.actor.UserID, uuid.New(), key}, g.store.Now()
	taken, err := g.db.exec(ctx, `
		INSERT INTO idempotency_keys AS k (organization_id, user_id, key, attempt_id, request_hash, running_until, created_at)
		VALUES ($1, $2, $3, $4, $5, $6, $7)
		ON CONFLICT (organization_id, user_id, key) DO UPDATE SET attempt_id = $4, request_hash = $5, running_until = $6, created_at = $7
		WHERE NOT k.has_written AND k.running_until <= $7`, a.args(requestHash, now.Add(keyLease), now)...)
	if err == nil && taken == 0 {
		err = ErrRequestRunning
	}
	return context.WithValue(ctx, attemptInContext{}, a), err
}

// EndAttempt stores the reply, which may be nil, of the attempt in the context.
// If the attempt wrote nothing, it frees the key instead.
func (g *Guard) EndAttempt(ctx context.Context, reply []byte) error {
	a, _ := ctx.Value(attemptInContext{}).(attempt)
	_, err := g.db.exec(ctx, `
		WITH freed AS (DELETE FROM idempotency_keys WHERE `+isAttemptsKey+` AND NOT has_written)
		UPDATE idempotency_keys SET reply = nullif($5::bytea, ''), running_until = created_at WHERE `+isAttemptsKey+` AND has_written`, a.args(reply)...)
	return err
}

// markAttempt records that the attempt in the context, if there is one, has written.
// It returns ErrRequestRunning if another attempt has taken over, so that only one of them commits.
func (tx *Tx) markAttempt(ctx context.Context) error {
	a, found := ctx.Value(attemptInContext{}).(attempt)
	if !found {
		return nil
	}
	marked, err := tx.exec(ctx, `UPDATE idempotency_keys SET has_written = true, running_until = $5 WHERE `+isAttemptsKey,
		a.args(tx.store.Now().Add(keyLease))...)
	if err == nil && marked == 0 {
		return ErrRequestRunning
	}
	return err
}

// ReplaceReply changes the stored reply of one of a person's keys.
func (tx *Tx) ReplaceReply(ctx context.Context, userID uuid.UUID, key string, reply []byte) error {
	_, err := tx.exec(ctx, `UPDATE idempotency_keys SET reply = $4 WHERE organization_id = $1 AND user_id = $2 AND key = $3`,
		tx.organizationID, userID, key, reply)
	return err
}

// TokenByHash returns the token with this hash, also if it is revoked or has expired.
func (v View) TokenByHash(ctx context.Context, hash []byte) (t domain.Token, err error) {
	err = v.get(ctx, &t, `SELECT `+tokenColumns+` FROM tokens t WHERE {visible t} AND hash = $1`, hash)
	return t, err
}

// TokenOwner returns the member whose token has this hash, also if the token has ended. The role is left empty.
func (s *Store) TokenOwner(ctx context.Context, hash []byte) (owner domain.Actor, err error) {
	err = s.scan(ctx, `SELECT user_id, organization_id FROM tokens WHERE hash = $1`, []any{hash}, &owner.UserID, &owner.OrganizationID)
	return owner, err
}

// PruneIdempotencyKeys deletes up to limit keys that were first used before a time, and returns how many.
func (s *Store) PruneIdempotencyKeys(ctx context.Context, before time.Time, limit int) (int64, error) {
	return s.exec(ctx, `DELETE FROM idempotency_keys WHERE ctid = ANY (ARRAY (
		SELECT ctid FROM idempotency_keys WHERE created_at < $1 LIMIT $2 FOR UPDATE SKIP LOCKED))`, before, limit)
}
