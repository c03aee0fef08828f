// Package server puts the API, the console and the app together, and runs the HTTP server.
package server

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/utlegg/utlegg/internal/app"
	"github.com/utlegg/utlegg/internal/app/access/signin"
	"github.com/utlegg/utlegg/internal/server/api"
	"github.com/utlegg/utlegg/internal/server/console"
	"github.com/utlegg/utlegg/internal/server/metrics"
	"github.com/utlegg/utlegg/internal/server/webapp"
)

const (
	headerTimeout   = 10 * time.Second
	readTimeout     = time.Minute // it is extended for a body that keeps arriving
	idleTimeout     = 2 * time.Minute
	shutdownTimeout = 25 * time.Second
	maxHeaderBytes  = 32 << 10
)

// Options configure the server.
type Options struct {
	Logger *slog.Logger
	// RateLimit is how many requests a second a token may make; 0 is no limit.
	RateLimit int
	// RequestTimeout is how long the server may work on a request; 0 is api.DefaultRequestTimeout.
	RequestTimeout time.Duration
	// Metrics may be nil.
	Metrics *metrics.Metrics
	// PublicURL is where people reach the server.
	PublicURL signin.PublicURL
	// TLS makes Serve answer with HTTPS and HTTP/2. It may be nil.
	TLS *tls.Config
	// AndroidAssetLinks and AppleAppSiteAssociation let an invitation open a native app.
	AndroidAssetLinks, AppleAppSiteAssociation AppLinkFile

	detached *sync.WaitGroup
}

// Handler returns the handler of the API and the pages.
func Handler(useCases *app.Services, options Options) http.Handler {
	return api.New(useCases, api.Options{
		Logger: options.Logger, RateLimit: options.RateLimit, RequestTimeout: options.RequestTimeout,
		Metrics: options.Metrics, PublicURL: options.PublicURL, Detached: options.detached,
		Pages: map[string]http.Handler{
			console.Root: console.New(useCases, console.Options{Logger: options.Logger, PublicURL: options.PublicURL}),
			webapp.Path:  webapp.Handler(),
		},
		Files: map[string]http.Handler{
			"/":                            http.HandlerFunc(home),
			"/.well-known/assetlinks.json": &options.AndroidAssetLinks,
			"/.well-known/apple-app-site-association": &options.AppleAppSiteAssociation,
		},
	})
}

// Serve answers on the listener until the context ends, and then lets the requests under way finish.
func Serve(ctx context.Context, listener net.Listener, useCases *app.Services, options Options) error {
	options.detached = new(sync.WaitGroup)
	server := &http.Server{
		Handler: Handler(useCases, options), ErrorLog: errorLog(options.Logger), TLSConfig: options.TLS, HTTP2: http2Limits,
		ReadHeaderTimeout: headerTimeout, ReadTimeout: readTimeout, IdleTimeout: idleTimeout, MaxHeaderBytes: maxHeaderBytes,
	}
	server.RegisterOnShutdown(useCases.Sync.StopWaiting)
	failed := make(chan error, 1)
	if options.TLS == nil {
		go func() { failed <- server.Serve(listener) }()
	} else {
		server.Handler = withHSTS(server.Handler)
		go func() { failed <- server.ServeTLS(listener, "", "") }()
	}
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	options.Logger.Info("stopping")
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownTimeout)
	defer cancel()
	err := server.Shutdown(grace)
	if err == nil {
		err = waitFor(grace, options.detached)
	}
	if !errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	options.Logger.Warn("requests still under way were cut off")
	return server.Close()
}

func waitFor(ctx context.Context, requests *sync.WaitGroup) error {
	done := make(chan struct{})
	go func() {
		requests.Wait()
		close(done)
	}()
	select {
	case <-done:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// ServeInBackground answers small requests, such as those for metrics, until stop is called.
func ServeInBackground(listener net.Listener, handler http.Handler, logger *slog.Logger) (stop func()) {
	server := &http.Server{Handler: handler, ErrorLog: errorLog(logger), ReadTimeout: headerTimeout, WriteTimeout: readTimeout, MaxHeaderBytes: maxHeaderBytes}
	go func() {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			logger.Error("an address is no longer served", "address", listener.Addr().String(), "error", err)
		}
	}()
	return func() { _ = server.Close() }
}
