package certificate

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/crypto/acme"
	"golang.org/x/crypto/acme/autocert"

	"github.com/utlegg/utlegg/storage"
)

// DefaultDirectory is the address of Let's Encrypt.
const DefaultDirectory = autocert.DefaultACMEDirectory

const (
	// Authorities limit failed orders, so the pause after each one doubles.
	firstRetryPause, maxRetryPause = 2 * time.Minute, time.Hour
	// checkInterval is longer than the minute for which autocert repeats a failure without trying.
	checkInterval = 65 * time.Second
	unlockTimeout = 5 * time.Second
)

var errNoCertificate = errors.New("the certificate has not been issued yet")

// An Order says which certificate to get, and where.
type Order struct {
	// Domain is in lower-case ASCII.
	Domain string
	// Directory is the URL of the authority's ACME directory.
	Directory string
	// Email may be empty.
	Email string
}

// Automatic gets a certificate from an ACME authority, and renews it. It is kept in the database, so
// it survives a restart, all servers have the same one, and any of them can answer the authority's challenge.
type Automatic struct {
	domain  string
	manager *autocert.Manager
	cache   *sharedCache
	logger  *slog.Logger
	issued  atomic.Bool
}

// NewAutomatic contacts nobody until Start is called.
func NewAutomatic(order Order, stored *storage.ACMECache, logger *slog.Logger) *Automatic {
	cache := &sharedCache{stored: stored, domain: order.Domain, logger: logger}
	return &Automatic{domain: order.Domain, cache: cache, logger: logger, manager: &autocert.Manager{
		Prompt: autocert.AcceptTOS, Email: order.Email, Cache: cache, HostPolicy: autocert.HostWhitelist(order.Domain),
		Client: &acme.Client{DirectoryURL: order.Directory, UserAgent: "utlegg", HTTPClient: &http.Client{Transport: problemLogger{logger}}},
	}}
}

// TLSConfig returns the configuration for a server. It also answers the authority's tls-alpn-01 challenge.
func (a *Automatic) TLSConfig() *tls.Config {
	config := a.manager.TLSConfig()
	config.GetCertificate = func(hello *tls.ClientHelloInfo) (*tls.Certificate, error) {
		if strings.EqualFold(hello.ServerName, a.domain) && slices.Equal(hello.SupportedProtos, []string{acme.ALPNProto}) {
			return a.manager.GetCertificate(hello)
		}
		return a.current()
	}
	return config
}

// AnswerChallenges returns a handler that answers the authority's http-01 challenge, and passes other requests on.
func (a *Automatic) AnswerChallenges(next http.Handler) http.Handler {
	handler := a.manager.HTTPHandler(next)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		r = r.Clone(r.Context())
		r.Host = a.domain // autocert refuses a Host that has a port
		handler.ServeHTTP(w, r)
	})
}

// Expiry returns when the certificate that is served expires, or the zero time if there is none yet.
func (a *Automatic) Expiry() time.Time {
	if served, err := a.current(); err == nil {
		return served.Leaf.NotAfter
	}
	return time.Time{}
}

// current never starts an order. If a handshake could, visitors would use up the authority's limit on failed orders.
func (a *Automatic) current() (*tls.Certificate, error) {
	if !a.issued.Load() {
		return nil, errNoCertificate
	}
	return a.loadOrOrder()
}

// loadOrOrder always asks for ECDSA, or autocert would order a second certificate for a client that has only RSA.
// Once it has succeeded, autocert answers from memory, and renews the certificate in the background.
func (a *Automatic) loadOrOrder() (*tls.Certificate, error) {
	return a.manager.GetCertificate(&tls.ClientHelloInfo{ServerName: a.domain, CipherSuites: []uint16{tls.TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256}})
}

// Start gets the certificate in the background. Call it when the ports are open, and call stop before the store is closed.
func (a *Automatic) Start(ctx context.Context) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	go a.obtain(ctx) // autocert cannot be interrupted, so stop does not wait for it
	return func() {
		cancel()
		a.unlock(ctx)
	}
}

func (a *Automatic) obtain(ctx context.Context) {
	for pause := firstRetryPause; ctx.Err() == nil; pause = min(2*pause, maxRetryPause) {
		served, err := a.loadOrOrder()
		if err == nil {
			a.issued.Store(true)
			a.logger.Info("loaded the certificate", "domain", a.domain, "expires_at", served.Leaf.NotAfter)
			return
		}
		if ctx.Err() != nil {
			return
		}
		a.unlock(ctx)
		a.logger.Error("there is no certificate, so HTTPS does not work; the domain must point to this server, and port 443 or 80 must be open",
			"domain", a.domain, "error", err, "retry_in", pause.String())
		a.waitForRetry(ctx, time.Now().Add(pause))
	}
}

// waitForRetry returns early if another server gets the certificate.
func (a *Automatic) waitForRetry(ctx context.Context, retryAt time.Time) {
	for sleep(ctx, checkInterval) == nil {
		if time.Now().After(retryAt) || a.cache.hasNewCertificate(ctx) {
			return
		}
	}
}

// unlock lets another server, or this one after a restart, order at once.
func (a *Automatic) unlock(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), unlockTimeout)
	defer cancel()
	_ = a.cache.stored.Unlock(ctx, a.domain) // the lock also ends by itself
}

func sleep(ctx context.Context, duration time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(duration):
		return nil
	}
}
