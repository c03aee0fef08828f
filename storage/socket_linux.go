package storage

import (
	"strings"
	"syscall"
)

const tcpUserTimeout = 0x12 // TCP_USER_TIMEOUT, which the package syscall lacks

// limitRetransmission makes a write fail after deadHostTimeout. Linux would otherwise try for 15 minutes.
func limitRetransmission(network, _ string, conn syscall.RawConn) error {
	if !strings.HasPrefix(network, "tcp") {
		return nil
	}
	return conn.Control(func(fd uintptr) {
		// Some sandboxes lack the option, and the connection works without it.
		_ = syscall.SetsockoptInt(int(fd), syscall.IPPROTO_TCP, tcpUserTimeout, int(deadHostTimeout.Milliseconds()))
	})
}
