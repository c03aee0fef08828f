//go:build !linux

package storage

import "syscall"

// limitRetransmission does nothing, because only Linux has TCP_USER_TIMEOUT.
func limitRetransmission(string, string, syscall.RawConn) error { return nil }
