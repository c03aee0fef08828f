package backup

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"

	"github.com/lib/pq"
)

// A waiterCanceler cancels the queries that wait for a restore's locks. Their requests get 503, and are sent again.
type waiterCanceler struct {
	db         *sql.DB
	restorePID int
}

func (d waiterCanceler) cancelWaiters(ctx context.Context) error {
	_, err := d.db.ExecContext(ctx, `SELECT pg_cancel_backend(pid) FROM pg_stat_activity
		WHERE usename = current_user AND wait_event = 'relation' AND $1 = ANY (pg_blocking_pids(pid))`, d.restorePID)
	return err
}

const (
	maxLockAttempts = 20
	// Much shorter than the second after which PostgreSQL looks for a deadlock.
	cancelInterval = 20 * time.Millisecond
)

// lock waits for the servers' transactions. They lock the tables in other orders, and PostgreSQL ends a deadlock by
// failing the one that has waited longest, which is the restore. So lock cancels the queries that wait for it.
func (tx transaction) lock(ctx context.Context, canceler waiterCanceler, tables []table) error {
	locked := make(chan error, 1)
	go func() { locked <- tx.tryLocking(ctx, tables) }()
	for {
		select {
		case err := <-locked:
			return err
		case <-time.After(cancelInterval):
			_ = canceler.cancelWaiters(ctx) // without it the lock is only harder to get
		}
	}
}

func (tx transaction) tryLocking(ctx context.Context, tables []table) (err error) {
	for range maxLockAttempts {
		err = tx.run(ctx, `SAVEPOINT locking`, `LOCK TABLE `+tableList(tables)+` IN ACCESS EXCLUSIVE MODE`, `RELEASE locking`)
		if refused, ok := errors.AsType[*pq.Error](err); !ok || refused.SQLState() != "40P01" {
			return err
		}
		if err := tx.run(ctx, `ROLLBACK TO locking`); err != nil {
			return err
		}
	}
	return fmt.Errorf("the database is too busy; stop the servers and try again: %w", err)
}
