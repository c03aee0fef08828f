package storage

import (
	"context"
	"net"
	"sync/atomic"
	"time"
)

// cancelGrace is how long PostgreSQL gets to answer a cancellation before the connection is given up.
const cancelGrace = time.Second

// A socket is the network connection of one database connection, and the dialer that lib/pq uses for it.
//
// When a context ends, lib/pq dials again to ask PostgreSQL to cancel, and keeps reading on both sockets. If PostgreSQL
// is frozen or its host is gone, those reads never end. So any dial after the first puts a deadline on both.
type socket struct {
	net.Conn
	connected, abandoned atomic.Bool
}

// abandon ends every read and write on the socket after cancelGrace. The connection is then not used again.
func (s *socket) abandon() {
	s.abandoned.Store(true)
	_ = s.SetDeadline(time.Now().Add(cancelGrace)) // it fails only if the socket is closed already
}

func (s *socket) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	if s.connected.Load() {
		return s.dialToCancel(ctx, network, address)
	}
	conn, err := new(net.Dialer).DialContext(ctx, network, address)
	if err == nil {
		s.Conn = conn
	}
	return conn, err
}

func (s *socket) dialToCancel(ctx context.Context, network, address string) (net.Conn, error) {
	s.abandon()
	deadline := time.Now().Add(cancelGrace)
	conn, err := (&net.Dialer{Deadline: deadline}).DialContext(ctx, network, address)
	if err == nil {
		_ = conn.SetDeadline(deadline) // a new socket is not closed
	}
	return conn, err
}

// Dial and DialTimeout make a socket a pq.Dialer, although lib/pq prefers DialContext.
func (s *socket) Dial(network, address string) (net.Conn, error) {
	return s.DialTimeout(network, address, connectTimeout)
}

func (s *socket) DialTimeout(network, address string, timeout time.Duration) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	return s.DialContext(ctx, network, address)
}
