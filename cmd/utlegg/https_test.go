package main_test

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/certtest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

const secureURL = "https://" + certtest.Domain

// A visitor calls a server over HTTP/2, at secureURL.
type visitor struct {
	t      *testing.T
	server *process
	client *http.Client
	token  string
}

func visit(server *process, trusted *x509.CertPool) *visitor {
	return &visitor{t: server.t, server: server, client: certtest.Client(trusted, strings.TrimPrefix(server.url, "https://"))}
}

// request takes headers as names and values.
func (v *visitor) request(method, path string, body io.Reader, headers ...string) *http.Request {
	v.t.Helper()
	request, err := http.NewRequest(method, secureURL+path, body)
	if err != nil {
		v.t.Fatal(err)
	}
	request.Header.Set("Authorization", "Bearer "+v.token)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	return request
}

func (v *visitor) do(method, path string, body io.Reader, headers ...string) *Response {
	v.t.Helper()
	response, err := v.client.Do(v.request(method, path, body, headers...))
	if err == nil && response.ProtoMajor != 2 {
		v.t.Errorf("the reply came over %s", response.Proto)
	}
	return replyOf(v.t, response, err)
}

func jsonBody(value Object) io.Reader {
	text, _ := json.Marshal(value) // the tests' values can be encoded
	return bytes.NewReader(text)
}

// servedCertificate makes a new connection.
func servedCertificate(server *process, trusted *x509.CertPool) *x509.Certificate {
	server.t.Helper()
	connection, err := tls.Dial("tcp", strings.TrimPrefix(server.url, "https://"), &tls.Config{RootCAs: trusted, ServerName: certtest.Domain})
	if err != nil {
		server.t.Fatalf("%v\n%s", err, server.log())
	}
	defer connection.Close()
	return connection.ConnectionState().PeerCertificates[0]
}

func TestEverythingWorksOverHTTPSWithACertificateFromFiles(t *testing.T) {
	t.Parallel()
	authority, database := certtest.NewAuthority(t), "--database-url="+pgtest.URL(t)
	pair := authority.Issue(30)
	server := serve(t, database, "--no-jobs", "--tls-cert", pair.CertFile, "--tls-key", pair.KeyFile,
		"--public-url", secureURL, "--http-listen", "127.0.0.1:0", "--metrics-listen", "127.0.0.1:0")
	admin := visit(server, authority.Pool())
	admin.token = createOrganization(t, database).Text("token")

	if got := admin.do(http.MethodGet, "/app/", nil).OK().Header.Get("Strict-Transport-Security"); got != "max-age=31536000" {
		t.Errorf("HSTS is %q", got)
	}
	wantRedirect(t, server)
	wantSecureSession(admin, run(t, "sign-in", "link", database, "--json", "--email", "astrid@example.org", "--domain", "UTLEGG.test.").succeeds().json().Text("console_url"))
	wantResumableUpload(admin)
	wantRenewalFromFiles(server, authority, pair)

	// This body never ends, so the refusal must not wait for it.
	stalled, sender := io.Pipe()
	defer sender.Close()
	(&visitor{t: t, client: admin.client, token: "utl_false"}).do(http.MethodPost, "/v1/sync", stalled).Refused(http.StatusUnauthorized, "unauthenticated")

	// Requests on one connection arrive in order, so the server has this one once it has answered the next.
	cursor := admin.do(http.MethodPost, "/v1/sync", jsonBody(batch())).OK().Text("cursor")
	waiting := admin.beginWait(cursor)
	admin.do(http.MethodPost, "/v1/sync", jsonBody(batch(submission(recentDrive(12.5))))).OK()
	waiting = admin.beginWait(waiting().OK().Want("expenses.#", 1).Text("cursor"))
	admin.do(http.MethodGet, "/healthz", nil).OK()
	server.signal(syscall.SIGTERM)
	waiting().OK().Want("expenses.#", 0)
	if status := server.wait(); status != 0 || strings.Contains(server.log(), "cut off") {
		t.Errorf("exit status %d:\n%s", status, server.log())
	}
}

// beginWait returns when the request has been sent. The function that it returns waits for the reply.
func (v *visitor) beginWait(cursor string) func() *Response {
	body, sender := io.Pipe()
	request, done := v.request(http.MethodPost, "/v1/sync", body), make(chan struct{})
	var response *http.Response
	var err error
	go func() {
		defer close(done)
		response, err = v.client.Do(request)
	}()
	_, sendErr := io.Copy(sender, jsonBody(With(batch(), Object{"cursor": cursor, "wait": 30})))
	if err := errors.Join(sendErr, sender.Close()); err != nil {
		v.t.Fatal(err)
	}
	return func() *Response {
		<-done
		return replyOf(v.t, response, err)
	}
}

func wantRedirect(t *testing.T, server *process) {
	t.Helper()
	plain := certtest.Client(nil, strings.TrimPrefix(server.awaitJSON(`"msg":"redirecting to HTTPS"`).Text("url"), "http://"))
	response, err := plain.Get("http://other.test/console/claims?q=a%20b")
	if got := replyOf(t, response, err).Is(http.StatusMovedPermanently).Header.Get("Location"); got != secureURL+"/console/claims?q=a%20b" {
		t.Errorf("redirected to %s", got)
	}
	response, err = plain.Post("http://"+certtest.Domain+"/v1/sync", "application/json", jsonBody(batch()))
	replyOf(t, response, err).Is(http.StatusBadRequest)
}

func wantSecureSession(v *visitor, link string) {
	v.t.Helper()
	path, code, _ := strings.Cut(strings.TrimPrefix(link, secureURL), "?code=")
	form := strings.NewReader(url.Values{"code": {code}}.Encode())
	reply := v.do(http.MethodPost, path, form, "Content-Type", "application/x-www-form-urlencoded", "Origin", secureURL).Is(http.StatusSeeOther)
	for _, line := range reply.Header.Values("Set-Cookie") {
		if cookie, err := http.ParseSetCookie(line); err == nil && cookie.Name == "__Host-utlegg_session" && cookie.Secure {
			v.do(http.MethodGet, "/console/admin/people", nil, "Cookie", cookie.Name+"="+cookie.Value).OK()
			return
		}
	}
	v.t.Errorf("no secure session in %v", reply.Header)
}

func wantResumableUpload(v *visitor) {
	v.t.Helper()
	digest, content := Receipt(strings.Repeat("kvittering ", 200_000))
	tus := func(more ...string) []string {
		return append(more, "Tus-Resumable", "1.0.0", "Content-Type", "application/offset+octet-stream")
	}
	location := v.do(http.MethodPost, "/v1/uploads", nil, tus("Upload-Length", strconv.Itoa(len(content)),
		"Upload-Metadata", "sha256 "+base64.StdEncoding.EncodeToString([]byte(digest)))...).Is(http.StatusCreated).Header.Get("Location")

	// The phone gives up before the end. The server has then read all but what one request may buffer.
	body, sender := io.Pipe()
	go func() {
		_, err := sender.Write(content[:len(content)*9/10])
		sender.CloseWithError(errors.Join(err, errors.New("the network is gone")))
	}()
	if _, err := v.client.Do(v.request(http.MethodPatch, location, body, tus("Upload-Offset", "0", "X-Request-Id", "cut")...)); err == nil {
		v.t.Fatal("the upload was not cut")
	}
	v.server.await(`"request_id":"cut"`)
	offset := v.do(http.MethodHead, location, nil, tus()...).OK().Header.Get("Upload-Offset")
	received, err := strconv.Atoi(offset)
	if err != nil || received < len(content)/2 {
		v.t.Fatalf("the server kept %s of %d bytes", offset, len(content))
	}
	v.do(http.MethodPatch, location, bytes.NewReader(content[received:]), tus("Upload-Offset", offset)...).Is(http.StatusNoContent)
	if !bytes.Equal(v.do(http.MethodGet, "/v1/receipts/"+digest, nil).OK().Body, content) {
		v.t.Error("the receipt came back changed")
	}
}

func wantRenewalFromFiles(server *process, authority *certtest.Authority, old certtest.Pair) {
	t, renewed := server.t, authority.Issue(90)
	t.Helper()
	for _, step := range []struct {
		from, to string
		served   certtest.Pair
	}{{renewed.CertFile, old.CertFile, old}, {renewed.KeyFile, old.KeyFile, renewed}} {
		if err := os.Rename(step.from, step.to); err != nil {
			t.Fatal(err)
		}
		if !servedCertificate(server, authority.Pool()).Equal(step.served.Certificate.Leaf) {
			t.Errorf("the wrong certificate is served after %s was replaced", filepath.Base(step.to))
		}
	}
	server.await("the earlier certificate is still served")
	wantExpiryMetric(server, renewed.Certificate.Leaf.NotAfter)
}

func wantExpiryMetric(server *process, expiry time.Time) {
	server.t.Helper()
	response, err := http.Get(server.awaitJSON(`"msg":"serving metrics"`).Text("url"))
	want := "\nutlegg_certificate_expiry_timestamp_seconds " + strconv.FormatFloat(float64(expiry.Unix()), 'g', -1, 64) + "\n"
	if page := string(replyOf(server.t, response, err).Body); !strings.Contains(page, want) {
		server.t.Errorf("the metrics lack %q", want)
	}
}

func TestWrongHTTPSSettingsAreRefusedBeforeTheDatabaseIsOpened(t *testing.T) {
	t.Parallel()
	authority := certtest.NewAuthority(t)
	good, other, expired := authority.Issue(30), authority.Issue(30), authority.Issue(-1)
	files := func(cert, key string, more ...string) []string {
		return append(more, "--tls-cert", cert, "--tls-key", key)
	}
	domain := func(name string, more ...string) []string {
		return append([]string{"--domain", name, "--acme-directory", "https://127.0.0.1:1/dir"}, more...)
	}
	for _, c := range []struct {
		reason string
		flags  []string
	}{
		{"one full host name", domain(secureURL)},
		{"one full host name", domain("utlegg.test:443")},
		{"one full host name", domain("localhost")},
		{"one full host name", domain("127.0.0.1")},
		{"one full host name", domain("*.utlegg.test")},
		{"does not fit --domain xn--blbr-roah.test", domain("Blåbær.test", "--public-url", secureURL)},
		{"does not fit --domain", domain("utlegg.test", "--public-url", "http://utlegg.test")},
		{"must be an https URL", domain("utlegg.test", "--acme-directory", "http://127.0.0.1:1/dir")},
		{"--acme-email must look like", domain("utlegg.test", "--acme-email", "drift")},
		{"give --public-url instead", files(good.CertFile, good.KeyFile, domain("utlegg.test")...)},
		{"need --domain", []string{"--acme-email", "drift@example.org"}},
		{"must be given together", []string{"--tls-key", good.KeyFile}},
		{"--http-listen redirects to HTTPS", []string{"--http-listen", "127.0.0.1:0"}},
		{"--http-listen redirects to HTTPS", files(good.CertFile, good.KeyFile, "--http-listen", "127.0.0.1:0")},
		{"must start with https://", files(good.CertFile, good.KeyFile, "--public-url", "http://utlegg.test")},
		{"--tls-key: stat " + good.KeyFile + "x: no such file", files(good.CertFile, good.KeyFile+"x")},
		{"is not a plain file", files(t.TempDir(), good.KeyFile)},
		{"may have been switched", files(good.KeyFile, good.CertFile)},
		{"does not match", files(good.CertFile, other.KeyFile)},
		{"is valid only from", files(expired.CertFile, expired.KeyFile)},
	} {
		finish(t, serveCommand(t, append(c.flags, "--database-url=postgres:///none?host="+t.TempDir())...)).fails(c.reason)
	}
}
