//go:build pebble

package main_test

import (
	"crypto/x509"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/certtest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

// A pebble is Let's Encrypt's test authority. Its own DNS server gives 127.0.0.1 for every name.
type pebble struct {
	*process
	directory, trustedFile string
	roots                  *x509.CertPool
	// It sends its challenges to these ports.
	httpsPort, httpPort int
}

// freePort is for programs that must be told their ports in advance.
func freePort(t *testing.T) int {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	return listener.Addr().(*net.TCPAddr).Port
}

func onLoopback(port int) string { return net.JoinHostPort("127.0.0.1", strconv.Itoa(port)) }

func startPebble(t *testing.T, lifetime time.Duration) *pebble {
	t.Helper()
	authority := certtest.NewAuthority(t)
	pair, dns, api, management := authority.Issue(1), onLoopback(freePort(t)), onLoopback(freePort(t)), onLoopback(freePort(t))
	p := &pebble{directory: "https://" + api + "/dir", trustedFile: authority.CertFile, roots: x509.NewCertPool(), httpsPort: freePort(t), httpPort: freePort(t)}
	config, err := io.ReadAll(jsonBody(Object{"pebble": Object{
		"listenAddress": api, "managementListenAddress": management, "certificate": pair.CertFile, "privateKey": pair.KeyFile,
		"tlsPort": p.httpsPort, "httpPort": p.httpPort, "certificateValidityPeriod": lifetime.Seconds(),
	}}))
	configFile := filepath.Join(t.TempDir(), "pebble.json")
	if err != nil || os.WriteFile(configFile, config, 0o600) != nil {
		t.Fatal("Pebble's configuration could not be written", err)
	}
	start(t, exec.CommandContext(t.Context(), "pebble-challtestsrv", "-dns01", dns, "-management", onLoopback(freePort(t)),
		"-defaultIPv6=", "-http01=", "-https01=", "-tlsalpn01="))
	p.process = start(t, withEnv(exec.CommandContext(t.Context(), "pebble", "-config", configFile, "-dnsserver", dns), "PEBBLE_VA_NOSLEEP=1", "PEBBLE_AUTHZREUSE=0"))
	for _, address := range []string{dns, api, management} {
		waitUntil(t, address+" listens", func() bool {
			connection, err := net.Dial("tcp", address)
			return err == nil && connection.Close() == nil
		})
	}
	response, err := certtest.Client(authority.Pool(), management).Get("https://" + management + "/roots/0")
	p.roots.AppendCertsFromPEM(replyOf(t, response, err).OK().Body)
	return p
}

func waitUntil(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !done(); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

func (p *pebble) serve(database string, flags ...string) *process {
	p.t.Helper()
	return serveDomain(p.t, database, p.directory, p.trustedFile, flags...)
}

func (p *pebble) wantIssued(count int) {
	p.t.Helper()
	if issued := strings.Count(p.log(), "Issued certificate"); issued != count {
		p.t.Errorf("%d certificates were issued, want %d:\n%s", issued, count, p.log())
	}
}

func TestPebbleIssuesAndRenewsOneCertificateForAllServers(t *testing.T) {
	t.Parallel()
	p, database := startPebble(t, 45*time.Second), "--database-url="+pgtest.URL(t)
	servers := []*process{p.serve(database, "--listen", onLoopback(p.httpsPort), "--acme-email", "drift@example.org").listening(), p.serve(database).listening()}
	servers[0].await("loaded the certificate")
	first := servedCertificate(servers[0], p.roots)
	servers[1].await("loaded the certificate")
	servers[1].stop()
	servers[1] = p.serve(database).listening()
	servers[1].await("loaded the certificate")
	if !servedCertificate(servers[1], p.roots).Equal(first) {
		t.Error("the servers have different certificates")
	}
	p.wantIssued(1)

	// servedCertificate also fails if a server lets its certificate expire.
	for _, server := range servers {
		waitUntil(t, "the certificate is renewed", func() bool { return !servedCertificate(server, p.roots).Equal(first) })
		visit(server, p.roots).do(http.MethodGet, "/readyz", nil).OK()
	}
	p.wantIssued(2)
}

func TestPebbleIsAnsweredByAnotherServerThanTheOneThatOrders(t *testing.T) {
	t.Parallel()
	for name, flag := range map[string]string{"tls-alpn-01": "--listen", "http-01": "--http-listen"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p, database := startPebble(t, time.Hour), "--database-url="+pgtest.URL(t)
			port := map[string]int{"--listen": p.httpsPort, "--http-listen": p.httpPort}[flag]
			// This one does not trust Pebble, so it cannot order.
			answering := serveDomain(t, database, p.directory, certtest.NewAuthority(t).CertFile, flag, onLoopback(port)).listening()
			answering.await("the certificate authority cannot be reached")
			answering.await("there is no certificate")

			ordering := p.serve(database).listening()
			ordering.await("loaded the certificate")
			visit(ordering, p.roots).do(http.MethodGet, "/readyz", nil).OK()
			answering.await("loaded the certificate")
			p.wantIssued(1)
		})
	}
}

func TestPebbleCannotReachTheServerAndTheLogSaysWhy(t *testing.T) {
	t.Parallel()
	p, database := startPebble(t, time.Hour), "--database-url="+pgtest.URL(t)
	server := p.serve(database)
	if reason := server.awaitJSON(`"challenge":"http-01"`).Text("reason"); !strings.Contains(reason, "connection refused") {
		t.Errorf("the reason is %q", reason)
	}
	server.await("there is no certificate")
	server.stop()

	// A restart tries again at once.
	p.serve(database, "--listen", onLoopback(p.httpsPort)).await("loaded the certificate")
	p.wantIssued(1)
}
