package storage

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"net"
	"syscall"

	"github.com/lib/pq"

	"github.com/utlegg/utlegg/domain"
)

// PostgreSQL's error codes.
const (
	featureNotSupported = "0A000"
	readOnlyTransaction = "25006"
	undefinedFunction   = "42883"
	diskFull            = "53100"
)

var errUnavailable = domain.Refuse(domain.Unavailable, "unavailable", "")

// unavailable returns a domain.Unavailable error that wraps its cause, for the log.
// If the database's disk is full, it also wraps syscall.ENOSPC.
func unavailable(cause error) error {
	if sqlState(cause) == diskFull {
		cause = fmt.Errorf("the database's disk is full: %w: %w", syscall.ENOSPC, cause)
	}
	return fmt.Errorf("%w (%w)", errUnavailable, cause)
}

// classify turns an error that callers can act on into a domain.Error, and returns any other unchanged.
func classify(err error) error {
	switch state := sqlState(err); {
	case err == nil, domain.KindOf(err) != 0:
		return err
	case errors.Is(err, sql.ErrNoRows):
		return domain.ErrNotFound
	case state == "22021", state == "22P05": // NUL, or bytes that are not UTF-8
		return domain.Refuse(domain.Invalid, "invalid_value/characters", "")
	case isTemporary(state), lostConnection(err):
		return unavailable(err)
	}
	return err
}

func isTemporary(state string) bool {
	switch state[:min(2, len(state))] {
	case "08", "40", "53", "57", "58": // connection, deadlock, resources, shutdown, input and output
		return true
	}
	return state == readOnlyTransaction || state == "25P03" || state == "55P03" // a standby, an idle transaction and a lock timeout
}

func lostConnection(err error) bool {
	for _, lost := range []error{
		driver.ErrBadConn, sql.ErrConnDone, sql.ErrTxDone, io.EOF, io.ErrUnexpectedEOF, context.Canceled, context.DeadlineExceeded,
	} {
		if errors.Is(err, lost) {
			return true
		}
	}
	_, network := errors.AsType[*net.OpError](err)
	return network
}

func sqlState(err error) string {
	if refused, ok := errors.AsType[*pq.Error](err); ok {
		return refused.SQLState()
	}
	return ""
}

// violates reports whether the named constraint or trigger refused a write.
func violates(err error, constraint string) bool {
	refused, ok := errors.AsType[*pq.Error](err)
	return ok && refused.Constraint == constraint
}
