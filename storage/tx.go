package storage

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"

	"github.com/google/uuid"
	"github.com/jmoiron/sqlx"

	"github.com/utlegg/utlegg/domain"
)

// A write is tried again when it lost a deadlock, or a race for an offline_id.
const maxWriteAttempts = 3

// A Tx is a transaction that has locked the feeds of some of an organization's members.
// What it records is written in one statement when it commits.
type Tx struct {
	session
	// Now is the time of everything in the transaction.
	Now time.Time

	store          *Store
	organizationID uuid.UUID
	view           View
	feeds          map[uuid.UUID]*feed
	// tokenMakers says, for each person who writes through an API token that someone else made, who that was.
	tokenMakers map[uuid.UUID]*uuid.UUID
	catalog     *domain.Catalog
	expenses    map[uuid.UUID]*trackedExpense
	conflicts   map[uuid.UUID]*trackedConflict
	snapshots   map[domain.RuleSnapshot]*storedSnapshot
	staged      staged
}

// staged is what the next flush writes.
type staged struct {
	expenses  []*trackedExpense
	conflicts []*trackedConflict
	audit     []stagedEntry
	changes   []changeRow
	pushes    []pushRow
	mail      []domain.Mail
}

// Write locks the members' feeds, runs fn, and commits unless fn fails. uuid.Nil names the organization's own feed.
// fn may run more than once, so it must have no effect outside the transaction.
//
// It checks no permission, and is for jobs and the operator. Use Guard.Write for a person.
func (s *Store) Write(ctx context.Context, organizationID uuid.UUID, userIDs []uuid.UUID, fn func(*Tx) error) error {
	return s.write(ctx, writeRequest{view: s.ViewOrganization(organizationID), lock: lockShared, userIDs: userIDs}, fn)
}

// WritePolicy is like Write, for a change to the catalogue or to people's roles. It locks the organization's
// own feed, waits for every other writer in the organization, and keeps them waiting until it ends.
func (s *Store) WritePolicy(ctx context.Context, organizationID uuid.UUID, fn func(*Tx) error) error {
	return s.writePolicy(ctx, writeRequest{view: s.ViewOrganization(organizationID)}, fn)
}

// HasLock reports whether the transaction has locked the member's feed.
func (tx *Tx) HasLock(userID uuid.UUID) bool { return tx.feeds[userID] != nil }

// View reads inside the transaction, and sees what the person who writes may see.
func (tx *Tx) View() View { return tx.view }

// A writeRequest says what a transaction locks, and for whom.
type writeRequest struct {
	view    View
	lock    string
	userIDs []uuid.UUID
	guard   *Guard // nil for a job or the operator
}

func (s *Store) writePolicy(ctx context.Context, request writeRequest, fn func(*Tx) error) error {
	request.lock, request.userIDs = lockExclusive, []uuid.UUID{uuid.Nil}
	return s.write(ctx, request, func(tx *Tx) error {
		if !tx.HasLock(uuid.Nil) {
			return domain.ErrNotFound
		}
		tx.feeds[uuid.Nil].advance() // wakes the devices that wait
		return fn(tx)
	})
}

// write is the one function that every write to an organization's data goes through.
func (s *Store) write(ctx context.Context, request writeRequest, fn func(*Tx) error) error {
	return s.writeShare(request.view.organizationID).use(ctx, func() error { return s.writeWithRetries(ctx, request, fn) })
}

func (s *Store) writeWithRetries(ctx context.Context, request writeRequest, fn func(*Tx) error) (err error) {
	for range maxWriteAttempts {
		err = s.transact(ctx, sql.TxOptions{Isolation: sql.LevelReadCommitted}, func(in session) error {
			tx := newTx(in, request.view)
			if err := tx.lockFeeds(ctx, request.lock, request.userIDs); err != nil {
				return err
			}
			if request.guard != nil {
				request.guard.noteToken(tx)
				if err := request.guard.recheck(ctx, tx); err != nil {
					return err
				}
			}
			tx.Now = s.Now()
			if err := fn(tx); err != nil {
				return err
			}
			if err := tx.markAttempt(ctx); err != nil {
				return err
			}
			return tx.flush(ctx)
		})
		if deadlock := sqlState(err) == "40P01"; !deadlock && !violates(err, "offline_id_uniqueness") {
			return err
		}
	}
	return unavailable(err)
}

func newTx(in session, view View) *Tx {
	view.db = in
	return &Tx{
		session: in, store: view.store, organizationID: view.organizationID, view: view,
		feeds: map[uuid.UUID]*feed{}, snapshots: map[domain.RuleSnapshot]*storedSnapshot{}, tokenMakers: map[uuid.UUID]*uuid.UUID{},
		expenses: map[uuid.UUID]*trackedExpense{}, conflicts: map[uuid.UUID]*trackedConflict{},
	}
}

// Every statement under a feed's lock finds its rows by key. These settings let PostgreSQL keep one plan for
// each, the checks of foreign keys included, and stop it from keeping a table scan that it chose while a table was small.
// A server that vanishes in mid-transaction must not keep a feed locked for long, and nobody waits long for a lock.
func writerSettings(untilCommit bool) string {
	return fmt.Sprintf(`set_config('plan_cache_mode', 'force_generic_plan', %[1]t), set_config('enable_seqscan', 'off', %[1]t),
		set_config('jit', 'off', %[1]t), set_config('idle_in_transaction_session_timeout', '60s', %[1]t), set_config('lock_timeout', '10s', %[1]t)`, untilCommit)
}

func lockStatement(organizationLock string) string {
	return hot + `SELECT user_id, ` + feedColumns + `, audit_position, audit_hash, coalesce(active_role($1, user_id), '') FROM feeds
		WHERE organization_id = $1 AND user_id = ANY ($2::uuid[])
		  AND (SELECT concat(` + writerSettings(true) + `, ` + organizationLock + `(uuid_hash_extended($1, 0)))) IS NOT NULL
		ORDER BY user_id FOR NO KEY UPDATE`
}

var (
	lockShared    = lockStatement("pg_advisory_xact_lock_shared")
	lockExclusive = lockStatement("pg_advisory_xact_lock")
)

func (tx *Tx) lockFeeds(ctx context.Context, lock string, userIDs []uuid.UUID) error {
	return tx.each(ctx, lock, []any{tx.organizationID, uuidArray(userIDs)}, func(rows *sqlx.Rows) error {
		f := &feed{organizationID: tx.organizationID}
		err := rows.Scan(f.scanTargets()...)
		tx.feeds[f.userID] = f
		return err
	})
}

var errFeedNotHeld = errors.New("the feed is not locked")

func (tx *Tx) held(userID uuid.UUID) (*feed, error) {
	f := tx.feeds[userID]
	if f == nil {
		return nil, fmt.Errorf("write for user %s: %w", userID, errFeedNotHeld)
	}
	return f, nil
}

// flush writes what is staged. A statement that must see those rows calls it first.
func (tx *Tx) flush(ctx context.Context) error {
	var b bulk
	if err := tx.flushInto(&b); err != nil {
		return err
	}
	return b.run(ctx, tx.session)
}

func (tx *Tx) flushInto(b *bulk) error {
	if err := errors.Join(tx.flushConflicts(b), tx.flushExpenses(b), tx.flushAudit(b)); err != nil {
		return err
	}
	tx.flushSyncLog(b)
	tx.flushMail(b)
	tx.flushFeeds(b)
	tx.staged = staged{}
	return nil
}
