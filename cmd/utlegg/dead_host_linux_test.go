//go:build failover

package main_test

import (
	"io"
	"net"
	"net/http"
	"net/url"
	"path/filepath"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

// A movingAddress is a provider's one address for whichever machine is the primary. It is a proxy on loopback.
type movingAddress struct {
	net.Listener
	mu       sync.Mutex
	accepted []*net.TCPConn
}

func (a *movingAddress) forwardTo(socket string) {
	for {
		client, err := a.Accept()
		if err != nil {
			return
		}
		a.mu.Lock()
		a.accepted = append(a.accepted, client.(*net.TCPConn))
		a.mu.Unlock()
		if server, err := net.Dial("unix", socket); err == nil {
			go func() { _, _ = io.Copy(server, client); server.Close() }()
			go func() { _, _ = io.Copy(client, server); client.Close() }()
		}
	}
}

// loseMachine makes the kernel drop every packet of the proxy's open connections, as if their machine had lost power.
func (a *movingAddress) loseMachine(t *testing.T) {
	a.mu.Lock()
	defer a.mu.Unlock()
	dropAll := []syscall.SockFilter{{Code: syscall.BPF_RET | syscall.BPF_K}}
	for _, conn := range a.accepted {
		t.Cleanup(func() { _ = conn.Close() })
		raw, err := conn.SyscallConn()
		if err == nil { // Control fails for a connection that has ended
			_ = raw.Control(func(fd uintptr) { err = syscall.AttachLsf(int(fd), dropAll) }) //nolint:staticcheck // its replacement is in another module
		}
		if err != nil {
			t.Fatal(err)
		}
	}
}

func TestDrillAMachineBehindOneAddressLosesPower(t *testing.T) {
	database, err := url.Parse(pgtest.URL(t))
	if err != nil {
		t.Fatal(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	address := &movingAddress{Listener: listener}
	go address.forwardTo(filepath.Join(database.Query().Get("host"), ".s.PGSQL.5432"))
	admin := createOrganization(t, "--database-url", database.String()).Text("token")
	server := serve(t, "--database-url", "postgres://utlegg@"+listener.Addr().String()+database.Path+"?sslmode=disable")
	server.call(admin, http.MethodGet, "/v1/me", nil).OK()

	address.loseMachine(t)
	began := time.Now()
	server.await("connection timed out") // from a job, which has no deadline of its own
	for reply := server.call(admin, http.MethodGet, "/v1/me", nil); reply.Status != http.StatusOK; reply = server.call(admin, http.MethodGet, "/v1/me", nil) {
		reply.Refused(http.StatusServiceUnavailable, "unavailable")
	}
	t.Logf("a machine behind one address lost power: the server was back after %.1f s", time.Since(began).Seconds())
}
