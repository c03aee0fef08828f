// Package certtest makes TLS certificates for tests.
package certtest

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"testing"
	"time"
)

// Domain is in every certificate, together with 127.0.0.1. It must never be looked up.
const Domain = "utlegg.test"

// A Pair is a certificate and its key, in files.
type Pair struct {
	CertFile, KeyFile string
	Certificate       tls.Certificate
}

// An Authority signs certificates. A process trusts it if SSL_CERT_FILE is its CertFile.
type Authority struct {
	Pair
	t testing.TB
}

// NewAuthority returns an authority that nobody trusts yet.
func NewAuthority(t testing.TB) *Authority {
	t.Helper()
	a := &Authority{t: t}
	a.Pair = a.sign(&x509.Certificate{
		Subject: pkix.Name{CommonName: "Test authority"}, NotAfter: time.Now().AddDate(1, 0, 0),
		IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign,
	})
	return a
}

// Issue returns a certificate that has been valid for ten days, and expires in that many days.
func (a *Authority) Issue(days int) Pair {
	a.t.Helper()
	return a.sign(&x509.Certificate{NotAfter: time.Now().AddDate(0, 0, days), DNSNames: []string{Domain}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}})
}

func (a *Authority) sign(template *x509.Certificate) Pair {
	a.t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		a.t.Fatal(err)
	}
	template.NotBefore = time.Now().AddDate(0, 0, -10)
	parent, parentKey := a.Certificate.Leaf, a.Certificate.PrivateKey
	if parent == nil {
		parent, parentKey = template, key
	}
	dir := a.t.TempDir()
	pair := Pair{CertFile: filepath.Join(dir, "cert.pem"), KeyFile: filepath.Join(dir, "key.pem")}
	certDER, certErr := x509.CreateCertificate(rand.Reader, template, parent, key.Public(), parentKey)
	keyDER, keyErr := x509.MarshalPKCS8PrivateKey(key)
	err = errors.Join(certErr, keyErr, writePEM(pair.CertFile, "CERTIFICATE", certDER), writePEM(pair.KeyFile, "PRIVATE KEY", keyDER))
	if err == nil {
		pair.Certificate, err = tls.LoadX509KeyPair(pair.CertFile, pair.KeyFile)
	}
	if err != nil {
		a.t.Fatal(err)
	}
	return pair
}

func writePEM(path, kind string, content []byte) error {
	return os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: content}), 0o600)
}

// Pool returns a pool with only this authority.
func (a *Authority) Pool() *x509.CertPool {
	pool := x509.NewCertPool()
	pool.AddCert(a.Certificate.Leaf)
	return pool
}

// Client returns an HTTP/2 client that trusts the pool, follows no redirect, and connects to one address whatever the URL says.
func Client(trusted *x509.CertPool, address string) *http.Client {
	return &http.Client{
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		Transport: &http.Transport{
			ForceAttemptHTTP2: true, TLSClientConfig: &tls.Config{RootCAs: trusted},
			DialContext: func(ctx context.Context, network, _ string) (net.Conn, error) {
				return new(net.Dialer).DialContext(ctx, network, address)
			},
		},
	}
}
