package mail_test

import (
	"crypto/tls"
	"encoding/pem"
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

// trustedTLS has a certificate for 127.0.0.1, which this process trusts.
var trustedTLS *tls.Config

// TestMain sets the trusted certificate before any test runs, because Go reads the system's authorities only once.
func TestMain(m *testing.M) {
	source := httptest.NewTLSServer(http.NotFoundHandler())
	source.Close()
	trustedTLS = &tls.Config{Certificates: source.TLS.Certificates}
	file, err := os.CreateTemp("", "utlegg-authority-")
	if err == nil {
		err = errors.Join(pem.Encode(file, &pem.Block{Type: "CERTIFICATE", Bytes: source.Certificate().Raw}), file.Close(), os.Setenv("SSL_CERT_FILE", file.Name()))
	}
	if err != nil {
		panic(err)
	}
	code := pgtest.Run(m)
	_ = os.Remove(file.Name())
	os.Exit(code)
}

func TestMailIsSentOverTLSOnlyToTheRightServer(t *testing.T) {
	f := newFixture(t)
	wantRefusal := func(cause string) {
		t.Helper()
		f.Connect(f.Server)
		f.inviteMentor()
		if _, err := f.Jobs.Run(t.Context(), "mail"); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an error about %s", err, cause)
		}
	}
	f.Mailbox.URL += "?tls=on"
	wantRefusal("STARTTLS")

	for _, implicit := range []bool{false, true} {
		f.Mailbox = f.MailboxWithTLS(trustedTLS, implicit)
		f.inviteMentor()
		f.DeliverOne(f.mentor.Email)

		f.Mailbox.URL = strings.Replace(f.Mailbox.URL, "127.0.0.1", "localhost", 1) // the certificate lacks this name
		wantRefusal("certificate")
	}
}
