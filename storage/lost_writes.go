package storage

import (
	"context"
	"database/sql"
	"fmt"
	"time"

	"github.com/utlegg/utlegg/internal/postgres/recovery"
)

const (
	lockInstallation = `SET LOCAL lock_timeout = '10s'; SET LOCAL idle_in_transaction_session_timeout = '60s'; SELECT FROM installation FOR UPDATE`
	// Every write begins by locking a feed, so this waits for the writers and keeps new ones out.
	lockWriters = `LOCK TABLE feeds IN EXCLUSIVE MODE`
)

// A loss says why the database may have lost writes, and from when.
type loss struct {
	cause string
	since time.Time
	epoch int64 // of the cursor that proved it, if one did
}

// CheckHistory takes the precautions of a restore if PostgreSQL has a new timeline or system identifier, and reports whether
// this call took them. Of all the servers and commands that call it, only one does. No money goes out before then.
func (s *Store) CheckHistory(ctx context.Context) (paused bool, err error) {
	var changed bool
	err = s.get(ctx, &changed, `
		WITH checked AS (
			UPDATE installation SET checked_at = now(),
				(system_id, timeline) = (SELECT coalesce(h.system_id, installation.system_id), coalesce(h.timeline, installation.timeline) FROM database_history() h)
			WHERE checked_at < now() - interval '1 minute' AND NOT history_changed())
		SELECT history_changed()`)
	if err != nil {
		return false, err
	}
	if changed {
		return s.pauseIfLost(ctx, findChangedHistory)
	}
	return false, s.loadCursorKey(ctx) // a restore or another server may have replaced it
}

func findChangedHistory(ctx context.Context, in session) (*loss, error) {
	var changed, sameSystem bool
	var from, to sql.NullInt64
	found := &loss{cause: "PostgreSQL has a new system identifier, as after pg_upgrade or a restore with other tools"}
	err := in.scan(ctx, `
		SELECT history_changed(), known.system_id IS NOT DISTINCT FROM present.system_id, known.timeline, present.timeline, checked_at
		FROM installation known, database_history() present`, nil, &changed, &sameSystem, &from, &to, &found.since)
	if err != nil || !changed {
		return nil, err
	}
	if sameSystem {
		found.cause = fmt.Sprintf("PostgreSQL went from timeline %d to %d, as after a failover or a point-in-time recovery", from.Int64, to.Int64)
	}
	return found, nil
}

// PauseAccounting takes the precautions of a restore, for an operator who knows that writes since a time may be lost.
func (s *Store) PauseAccounting(ctx context.Context, lostSince time.Time) error {
	_, err := s.pauseIfLost(ctx, func(context.Context, session) (*loss, error) {
		return &loss{cause: "the operator reported it", since: lostSince}, nil
	})
	return err
}

// pauseIfLost takes the precautions if find returns a loss. Only one find runs at a time, and it sees what the one before it did.
func (s *Store) pauseIfLost(ctx context.Context, find func(context.Context, session) (*loss, error)) (paused bool, err error) {
	var found *loss
	err = s.transact(ctx, sql.TxOptions{Isolation: sql.LevelReadCommitted}, func(in session) (err error) {
		if _, err := in.exec(ctx, lockInstallation); err != nil {
			return err
		}
		found, err = find(ctx, in)
		if err != nil || found == nil {
			return err
		}
		if _, err := in.exec(ctx, lockWriters); err != nil {
			return err
		}
		// Whatever the clock says, the same cursor must not count again.
		if _, err := in.exec(ctx, `UPDATE installation SET cursor_epoch = greatest(cursor_epoch, $1)`, found.epoch); err != nil {
			return err
		}
		return classify(recovery.TakePrecautions(ctx, in.q, found.since, map[string]any{"cause": found.cause, "lost_since": found.since.UTC()}))
	})
	if err != nil || found == nil {
		return false, err
	}
	s.logger.ErrorContext(ctx, "the database may have lost writes, so accounting is paused until `utlegg accounting resume`",
		"cause", found.cause, "lost_since", found.since.UTC())
	return true, s.loadCursorKey(ctx)
}
