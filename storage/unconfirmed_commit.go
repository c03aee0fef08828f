package storage

import (
	"database/sql/driver"
	"errors"

	"github.com/lib/pq"
)

// When a request ends, its statement is cancelled. If that is a commit which waits for a synchronous standby, PostgreSQL
// reports success with only a warning. A failover can still lose that commit, so this file turns the warning into an error.

var errUnconfirmedCommit = unavailable(errors.New("the synchronous standby has not confirmed the commit"))

// noteWarning looks at the function that sent the warning, because its text depends on PostgreSQL's language.
func (c *connection) noteWarning(warning *pq.Error) {
	if warning.Routine == "SyncRepWaitForLSN" {
		c.unconfirmed, c.outdated = true, true
	}
}

// unlessUnconfirmed returns err, or errUnconfirmedCommit if there has been such a warning.
func (c *connection) unlessUnconfirmed(err error) error {
	if c.unconfirmed {
		return errUnconfirmedCommit
	}
	return err
}

type confirmedTx struct {
	driver.Tx
	conn *connection
}

func (tx confirmedTx) Commit() error { return tx.conn.unlessUnconfirmed(tx.Tx.Commit()) }

// confirmedRows is for a query outside a transaction, which commits after its last row.
type confirmedRows struct {
	driver.Rows
	conn *connection
}

func (r confirmedRows) Next(values []driver.Value) error {
	return r.conn.unlessUnconfirmed(r.Rows.Next(values))
}

func (r confirmedRows) Close() error { return r.conn.unlessUnconfirmed(r.Rows.Close()) }
