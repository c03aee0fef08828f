package main_test

import (
	"bytes"
	"compress/gzip"
	"crypto/tls"
	"encoding/hex"
	"io"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/certtest"
)

// serveDomain starts a server that orders from an authority on loopback, and trusts only the certificate in trustedFile.
func serveDomain(t *testing.T, database, directory, trustedFile string, flags ...string) *process {
	t.Helper()
	flags = append([]string{database, "--no-jobs", "--domain", certtest.Domain, "--acme-directory", directory, "--http-listen", "127.0.0.1:0"}, flags...)
	return start(t, withEnv(serveCommand(t, flags...), "SSL_CERT_FILE="+trustedFile))
}

// pebble_test.go has the tests in which a certificate is issued.
func TestAStoredCertificateSurvivesARestoreAndIsInNoBackup(t *testing.T) {
	t.Parallel()
	authority, s := certtest.NewAuthority(t), New(t)
	database, pair := "--database-url="+s.DatabaseURL, authority.Issue(80)
	var requests atomic.Int32
	refusing := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		requests.Add(1)
		http.Error(w, `{"type": "urn:ietf:params:acme:error:unauthorized", "detail": "closed for the holidays"}`, http.StatusForbidden)
	}))
	refusing.TLS = &tls.Config{Certificates: []tls.Certificate{pair.Certificate}}
	refusing.StartTLS()
	defer refusing.Close()

	// With no certificate, the log says why, and a visitor does not make the server ask again.
	server := serveDomain(t, database, refusing.URL, authority.CertFile).listening()
	server.awaitJSON("refused a request").Want("reason", "closed for the holidays")
	server.awaitJSON("there is no certificate").Want("level", "ERROR", "retry_in", "2m0s")
	asked := requests.Load()
	if _, err := visit(server, authority.Pool()).client.Get(secureURL); err == nil {
		t.Error("HTTPS works without a certificate")
	}
	wantRedirect(t, server)
	server.stop()

	stored := readFile(t, pair.KeyFile) + readFile(t, pair.CertFile)
	if err := s.Store.ACMECache(refusing.URL).Put(t.Context(), certtest.Domain, []byte(stored)); err != nil {
		t.Fatal(err)
	}
	source, file := New(t), filepath.Join(t.TempDir(), "backup")
	source.Organization()
	run(t, "backup", file, "--database-url="+source.DatabaseURL).succeeds()
	run(t, "restore", file, database).succeeds() // a certificate is not data that needs --force

	unpacked, err := gzip.NewReader(strings.NewReader(run(t, "backup", "-", database).succeeds().stdout))
	if err != nil {
		t.Fatal(err)
	}
	if content, err := io.ReadAll(unpacked); err != nil || bytes.Contains(content, []byte(hex.EncodeToString([]byte("PRIVATE KEY")))) {
		t.Errorf("the backup has a private key, or cannot be read: %v", err)
	}

	server = serveDomain(t, database, refusing.URL, authority.CertFile, "--metrics-listen", "127.0.0.1:0").listening()
	server.await("loaded the certificate")
	visit(server, authority.Pool()).do(http.MethodGet, "/readyz", nil).OK()
	wantExpiryMetric(server, pair.Certificate.Leaf.NotAfter)
	if requests.Load() != asked {
		t.Error("the authority was asked again")
	}
}
