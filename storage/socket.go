package storage

import (
	"context"
	"net"
	"sync/atomic"
	"time"
)

const (
	// cancelGrace is how long PostgreSQL gets to answer a cancellation before the connection is given up.
	cancelGrace = time.Second
	// deadHostTimeout ends a connection whose host acknowledges no packet. A slow query does not count, since its host still answers keepalives.
	deadHostTimeout = 20 * time.Second
)

var databaseDialer = net.Dialer{
	KeepAliveConfig: net.KeepAliveConfig{Enable: true, Idle: deadHostTimeout / 4, Interval: deadHostTimeout / 4, Count: 3},
	Control:         limitRetransmission,
}

// A socket is the network connection of one database connection, and the dialer that lib/pq uses for it.
//
// When a context ends, lib/pq dials again to ask PostgreSQL to cancel, and keeps reading on both sockets. If PostgreSQL
// is frozen or its host is gone, those reads never end. So any dial after the first puts a deadline on both.
type socket struct {
	net.Conn
	// hostInUse ends when another host becomes the primary. The socket is then closed.
	hostInUse            context.Context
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
	if s.Conn != nil {
		_ = s.Close() // lib/pq tries again with another sslmode, and leaves the first attempt open
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stop := context.AfterFunc(s.hostInUse, cancel)
	defer stop()
	conn, err := databaseDialer.DialContext(ctx, network, address)
	if err != nil {
		return nil, err
	}
	s.Conn = watchedConn{conn, context.AfterFunc(s.hostInUse, func() { _ = conn.Close() })}
	return s.Conn, nil
}

// A watchedConn stops watching its context when it is closed, so that the context does not keep it in memory.
type watchedConn struct {
	net.Conn
	stopWatching func() bool
}

func (c watchedConn) Close() error {
	c.stopWatching()
	return c.Conn.Close()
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
