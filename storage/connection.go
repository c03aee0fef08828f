package storage

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"strings"

	"github.com/lib/pq"

	"github.com/utlegg/utlegg/internal/postgres/pgconfig"
)

// hot marks a statement that runs on most requests, and is worth preparing once for each connection.
const hot = "/* hot */ "

const maxPreparedStatements = 64

// A connector opens connections to one host.
type connector struct {
	config    pq.Config
	hostInUse context.Context // its end closes the connections
	prepare   bool
	diskFull  *diskFullLog
}

func (c connector) Driver() driver.Driver { return &pq.Driver{} }

// postgresConn is what database/sql uses of lib/pq's connection.
type postgresConn interface {
	driver.Conn
	driver.ConnBeginTx
	driver.ConnPrepareContext
	driver.ExecerContext
	driver.QueryerContext
	driver.NamedValueChecker
	driver.Pinger
	driver.SessionResetter
	driver.Validator
}

type preparedStatement interface {
	driver.StmtExecContext
	driver.StmtQueryContext
}

func (c connector) Connect(ctx context.Context) (driver.Conn, error) {
	own, err := pq.NewConnectorConfig(c.config)
	if err != nil {
		return nil, err
	}
	socket := &socket{hostInUse: c.hostInUse}
	own.Dialer(socket)
	opened, err := own.Connect(ctx)
	if err != nil {
		c.diskFull.note(err)
		return nil, unavailable(pgconfig.WithAdvice(err))
	}
	socket.connected.Store(true)
	postgres, ok := opened.(postgresConn)
	if !ok {
		return nil, errors.Join(fmt.Errorf("a %T lacks a method that storage needs", opened), opened.Close())
	}
	conn := &connection{postgresConn: postgres, socket: socket, diskFull: c.diskFull}
	pq.SetNoticeHandler(opened, conn.noteWarning)
	if !c.prepare {
		return conn, nil
	}
	direct, err := isDirect(ctx, postgres, c.config.ApplicationName)
	if err != nil {
		return nil, unavailable(errors.Join(err, conn.Close()))
	}
	if direct {
		conn.statements = map[string]preparedStatement{}
	}
	return conn, nil
}

// isDirect reports whether the connection has a PostgreSQL process to itself, and so can keep prepared statements.
// Such a process got our application name in the startup message. A pooler starts its processes without it, and sets it later.
func isDirect(ctx context.Context, conn postgresConn, applicationName string) (bool, error) {
	rows, err := conn.QueryContext(ctx, `SELECT reset_val FROM pg_settings WHERE name = 'application_name'`, nil)
	if err != nil {
		return false, err
	}
	row := make([]driver.Value, 1)
	err = errors.Join(rows.Next(row), rows.Close())
	return row[0] == applicationName, err
}

// A connection adds to lib/pq's: it keeps hot statements prepared, and no call outlasts its context by much.
type connection struct {
	postgresConn
	socket     *socket
	diskFull   *diskFullLog
	statements map[string]preparedStatement // nil if nothing is to be prepared
	outdated   bool
	// unconfirmed is true after a commit that the synchronous standby may lack.
	unconfirmed bool
}

// BeginTx watches the context itself, because lib/pq starts to watch it only after BEGIN has been answered.
func (c *connection) BeginTx(ctx context.Context, options driver.TxOptions) (driver.Tx, error) {
	stop := context.AfterFunc(ctx, c.socket.abandon)
	defer stop()
	tx, err := c.postgresConn.BeginTx(ctx, options)
	if sqlState(err) == featureNotSupported { // how a standby answers BEGIN READ WRITE
		c.outdated = true
		return nil, unavailable(err)
	}
	if err != nil {
		return nil, err
	}
	return confirmedTx{tx, c}, nil
}

func (c *connection) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (rows driver.Rows, err error) {
	statement, err := c.prepared(ctx, query)
	if statement != nil {
		rows, err = statement.QueryContext(ctx, args)
	} else if err == nil {
		rows, err = c.postgresConn.QueryContext(ctx, query, args)
	}
	if err != nil {
		return nil, c.noteError(err, statement)
	}
	return confirmedRows{rows, c}, nil
}

func (c *connection) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (result driver.Result, err error) {
	statement, err := c.prepared(ctx, query)
	if statement != nil {
		result, err = statement.ExecContext(ctx, args)
	} else if err == nil {
		result, err = c.postgresConn.ExecContext(ctx, query, args)
	}
	return result, c.unlessUnconfirmed(c.noteError(err, statement))
}

func (c *connection) IsValid() bool {
	return !c.outdated && !c.socket.abandoned.Load() && c.socket.hostInUse.Err() == nil && c.postgresConn.IsValid()
}

// ResetSession keeps an idle connection to the old primary from being used.
func (c *connection) ResetSession(ctx context.Context) error {
	if !c.IsValid() {
		return driver.ErrBadConn
	}
	return c.postgresConn.ResetSession(ctx)
}

// prepared returns nil for a statement that should run unprepared.
func (c *connection) prepared(ctx context.Context, query string) (preparedStatement, error) {
	if c.statements == nil || !strings.HasPrefix(query, hot) {
		return nil, nil
	}
	if statement, ok := c.statements[query]; ok || len(c.statements) >= maxPreparedStatements {
		return statement, nil
	}
	prepared, err := c.PrepareContext(ctx, query)
	if err != nil {
		return nil, err
	}
	statement, ok := prepared.(preparedStatement)
	if !ok {
		return nil, fmt.Errorf("a %T takes no context", prepared)
	}
	c.statements[query] = statement
	return statement, nil
}

// noteError records a full disk. It retires the connection when a migration has changed what a prepared statement returns,
// and when the host is read-only: its name may lead to the new primary by now.
func (c *connection) noteError(err error, statement preparedStatement) error {
	if err == nil {
		return nil
	}
	c.diskFull.note(err)
	if state := sqlState(err); state == readOnlyTransaction || statement != nil && state == featureNotSupported {
		c.outdated = true
		return unavailable(err)
	}
	return err
}
