package main_test

import (
	"io"
	"net"
	"net/http"
	"net/url"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

// A cable carries connections to the tests' PostgreSQL. While it is pulled, whatever is sent is lost and nothing is closed.
type cable struct {
	databaseURL string
	pulled      atomic.Bool
}

func newCable(t *testing.T) *cable {
	t.Helper()
	address, err := url.Parse(pgtest.URL(t))
	if err != nil {
		t.Fatal(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	socket := filepath.Join(address.Query().Get("host"), ".s.PGSQL."+address.Query().Get("port"))
	address.Host, address.RawQuery = listener.Addr().String(), "sslmode=disable"
	c := &cable{databaseURL: address.String()}
	go func() {
		for near, err := listener.Accept(); err == nil; near, err = listener.Accept() {
			if far, err := net.Dial("unix", socket); err == nil {
				go c.carry(near, far)
				go c.carry(far, near)
			}
		}
	}()
	return c
}

func (c *cable) carry(from io.Reader, to io.WriteCloser) {
	defer to.Close()
	buffer := make([]byte, 32<<10)
	for n, err := from.Read(buffer); err == nil; n, err = from.Read(buffer) {
		if !c.pulled.Load() {
			_, _ = to.Write(buffer[:n]) // the other direction notices a closed end
		}
	}
}

func TestADatabaseThatFallsSilentGives503AndServiceReturnsByItself(t *testing.T) {
	t.Parallel()
	line := newCable(t)
	server := serve(t, "--database-url", line.databaseURL, "--no-jobs")
	server.call("", http.MethodGet, "/readyz", nil).OK()
	line.pulled.Store(true)
	server.call("", http.MethodGet, "/readyz", nil).Refused(http.StatusServiceUnavailable, "unavailable")
	server.call("", http.MethodGet, "/healthz", nil).OK()
	line.pulled.Store(false)
	server.call("", http.MethodGet, "/readyz", nil).OK()
}
