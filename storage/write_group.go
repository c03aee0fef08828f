package storage

import (
	"context"
	"database/sql"
	"errors"

	"github.com/google/uuid"
	"github.com/jmoiron/sqlx"
)

// A GroupedPush is one person's push in a group commit.
type GroupedPush struct {
	Guard *Guard
	Batch Batch
	// TokenID, if it is not zero, is a token that must still be valid.
	TokenID uuid.UUID
	// Apply stages the changes. Its Tx has no lock yet, so it can read and stage, but it refuses to run a write.
	Apply func(*Tx, *PushState) error
}

// WriteGroup stores the pushes of different people, in any organizations, with two round trips: one statement reads for
// all without a lock, and another locks their feeds, checks that nothing has changed, and writes.
//
// It returns each push's feed after the commit. For a push that it could not confirm as written, for any reason, it
// returns nil. Use Guard.Write for that push, which waits for locks and returns the real error.
func WriteGroup(ctx context.Context, pushes []GroupedPush) []*FeedState {
	store, after := pushes[0].Guard.store, make([]*FeedState, len(pushes))
	reads := make([]*pushRead, len(pushes))
	for i, p := range pushes {
		reads[i] = &pushRead{Batch: p.Batch, organizationID: p.Guard.organizationID, tokenID: p.TokenID}
		reads[i].UserID = p.Guard.actor.UserID
	}
	if store.readPushes(ctx, session{q: store.groups}, reads) != nil {
		return after
	}
	var b bulk
	var staged []*pushRead
	for i, p := range pushes {
		tx, err := p.stage(ctx, reads[i])
		if err != nil {
			continue
		}
		if tx.flushInto(&b) != nil {
			return make([]*FeedState, len(pushes))
		}
		staged, after[i] = append(staged, reads[i]), new(reads[i].feed.state())
	}
	err := b.runAfter(ctx, session{q: store.groups}, lockUnchangedFeeds,
		arrayOf(uuidType, staged, func(a *array, r *pushRead) { a.id(r.organizationID) }),
		arrayOf(uuidType, staged, func(a *array, r *pushRead) { a.id(r.UserID) }),
		arrayOf(int8Type, staged, func(a *array, r *pushRead) { a.int64(r.feedVersion) }),
		arrayOf(int8Type, staged, func(a *array, r *pushRead) { a.int64(r.policyVersion) }))
	if err != nil {
		clear(after)
	}
	return after
}

// The settings are for the triggers' queries behind a pooler. A direct connection has them already.
var lockUnchangedFeeds = writerSettings(true) + `, lock_unchanged_feeds($1::uuid[], $2::uuid[], $3::int8[], $4::int8[])`

var errNeedsLock = errors.New("the push needs a lock")

func (p GroupedPush) stage(ctx context.Context, r *pushRead) (*Tx, error) {
	g := p.Guard
	if r.feed.role != g.actor.Role || p.TokenID != uuid.Nil && !r.tokenIsValid {
		return nil, errNeedsLock
	}
	tx := newTx(session{q: readsOnly{g.store.groups}}, g.View)
	tx.feeds[r.UserID], tx.Now = &r.feed, g.store.Now()
	g.noteToken(tx)
	var state PushState
	if err := tx.loadPushState(ctx, r, &state); err != nil {
		return nil, err
	}
	if !state.HasPoint { // only a read under the lock may decide that
		return nil, errNeedsLock
	}
	return tx, p.Apply(tx, &state)
}

// readsOnly refuses every statement that is not a query, such as a write or another lock.
type readsOnly struct{ sqlx.ExtContext }

func (readsOnly) ExecContext(context.Context, string, ...any) (sql.Result, error) {
	return nil, errNeedsLock
}
