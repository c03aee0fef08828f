// Package idempotency makes a request safe to send twice: it is carried out once, and a repeat gets the first reply.
// The console's forms and the API's Idempotency-Key header both use it.
//
// Each write of the request marks its key in the same transaction. So even if the server dies before it can
// store the reply, a repeat knows that the request was carried out.
package idempotency

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"net/http"
	"regexp"
	"strconv"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/access"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// KeyLifetime is how long a key is remembered, at least.
const KeyLifetime = 24 * time.Hour

const (
	// A person may use this many keys, with this many bytes of replies, within KeyLifetime.
	maxKeys            = 10_000
	maxTotalReplyBytes = 64 << 20
	// A larger reply is sent, but not stored.
	maxReplyBytes = 4 << 20

	// A repeat waits this long for the first request to end.
	maxWait      = 20 * time.Second
	pollInterval = 50 * time.Millisecond

	maxRunTime = 5 * time.Minute
	endTimeout = 5 * time.Second
)

var validKey = regexp.MustCompile(`^[ -~]{1,255}$`)

var (
	errInvalidKey  = domain.Refuse(domain.Malformed, "invalid_idempotency_key", "")
	errKeyReused   = domain.Refuse(domain.Invalid, "idempotency_key_reused", "")
	errReplyLost   = domain.Refuse(domain.Conflicting, "already_carried_out", "")
	errTooManyKeys = domain.Refuse(domain.TooLarge, "too_many_idempotency_keys", "", strconv.Itoa(maxKeys), strconv.Itoa(maxTotalReplyBytes>>20))
)

// A Service runs requests on one store.
type Service struct{ store *storage.Store }

// New returns a service on the store.
func New(store *storage.Store) *Service { return &Service{store: store} }

// A Request is what a person sent.
type Request struct {
	// Key is 1 to 255 printable ASCII characters, which the sender chose.
	Key string
	// Content is everything that a repeat must have in common with the first request: method, URL and body.
	Content []byte
}

// A Handler carries a request out. It must pass ctx to the use cases, and write its whole reply, also an error, to w.
type Handler func(ctx context.Context, w http.ResponseWriter)

// Do runs the handler and returns its reply, or returns the stored reply if the actor has sent the request before.
// The caller must already have checked that the actor may make the request.
//
// A request that changes nothing is not remembered, so a refused one can be corrected and sent with the same key.
// A token or link in a stored reply is revoked, and the repeat gets a new one.
//
// The errors are invalid_idempotency_key, too_many_idempotency_keys, idempotency_key_reused (other content),
// idempotency_key_in_use (the first request is still running) and already_carried_out (its reply was lost).
func (s *Service) Do(ctx context.Context, actor domain.Actor, request Request, handler Handler) (*Reply, error) {
	db, err := s.store.For(actor, operation.UseIdempotencyKey)
	if err != nil {
		return nil, err
	}
	if !validKey.MatchString(request.Key) {
		return nil, errInvalidKey
	}
	hash := sha256.Sum256(request.Content)
	r := keyedRequest{db: db, actor: actor, key: request.Key, hash: hash[:], handler: handler}
	timeout := time.After(maxWait)
	for {
		reply, err := r.runOrReplay(ctx, s.store.Now())
		if !errors.Is(err, storage.ErrRequestRunning) {
			return reply, err
		}
		select {
		case <-time.After(pollInterval):
		case <-timeout:
			return nil, err
		case <-ctx.Done():
			return nil, err
		}
	}
}

type keyedRequest struct {
	db      *storage.Guard
	actor   domain.Actor
	key     string
	hash    []byte
	handler Handler
}

func (r keyedRequest) runOrReplay(ctx context.Context, now time.Time) (*Reply, error) {
	stored, err := r.db.IdempotencyKey(ctx, r.actor.UserID, r.key)
	isRunning := stored.RunningUntil.After(now)
	switch {
	case err != nil && domain.KindOf(err) != domain.NotFound:
		return nil, err
	case !isRunning && !stored.HasWritten:
		return r.run(ctx, now)
	case !bytes.Equal(stored.RequestHash, r.hash):
		return nil, errKeyReused
	case stored.Reply != nil:
		return r.replay(ctx, stored.Reply)
	case isRunning:
		return nil, storage.ErrRequestRunning
	}
	return nil, errReplyLost
}

func (r keyedRequest) run(ctx context.Context, now time.Time) (*Reply, error) {
	keys, replyBytes, err := r.db.IdempotencyUsage(ctx, r.actor.UserID, now.Add(-KeyLifetime))
	if err != nil {
		return nil, err
	}
	if keys >= maxKeys || replyBytes >= maxTotalReplyBytes {
		return nil, errTooManyKeys
	}

	ctx, cancel := outliveSender(ctx)
	defer cancel()
	ctx, err = r.db.BeginAttempt(ctx, r.key, r.hash)
	if err != nil {
		return nil, err
	}
	reply := &Reply{head: head{Header: http.Header{}}}
	r.handler(ctx, reply)

	var toStore []byte
	if reply.Status() < http.StatusInternalServerError && len(reply.body) <= maxReplyBytes {
		toStore = access.RedactSecrets(reply.encode())
	}
	ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), endTimeout)
	defer cancel()
	_ = r.db.EndAttempt(ctx, toStore) // the reply is true even if this fails, and a repeat then gets already_carried_out
	return reply, nil
}

// outliveSender returns a context that ends when the request runs out of time, but not when its sender goes away.
// A browser drops the first request of a double click, which must still run to its end for the second to get its reply.
func outliveSender(request context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(request), maxRunTime)
	context.AfterFunc(request, func() {
		if errors.Is(context.Cause(request), context.DeadlineExceeded) {
			cancel()
		}
	})
	return ctx, cancel
}

func (r keyedRequest) replay(ctx context.Context, reply []byte) (*Reply, error) {
	if !access.HasRedactedSecrets(reply) {
		return decodeReplay(reply)
	}
	err := r.db.Write(ctx, []uuid.UUID{uuid.Nil}, func(tx *storage.Tx) error {
		// Read again under the lock, so that of several repeats only the last one's tokens stay valid.
		stored, err := tx.View().IdempotencyKey(ctx, r.actor.UserID, r.key)
		if err != nil {
			return err
		}
		reply, err = access.ReissueSecrets(ctx, tx, r.actor, stored.Reply, stored.CreatedAt)
		if err != nil {
			return err
		}
		return tx.ReplaceReply(ctx, r.actor.UserID, r.key, access.RedactSecrets(reply))
	})
	if err != nil {
		return nil, err
	}
	return decodeReplay(reply)
}
