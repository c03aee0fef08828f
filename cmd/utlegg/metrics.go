package main

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/utlegg/utlegg/internal/server"
	"github.com/utlegg/utlegg/internal/server/metrics"
	"github.com/utlegg/utlegg/storage"
)

const scrapeReadTimeout = 10 * time.Second

// serveMetrics has the site count what it does, and serves the counts until stop is called. With no address it does nothing.
func serveMetrics(ctx context.Context, address string, store *storage.Store, db *database, options *server.Options) (stop func(), err error) {
	if address == "" {
		return func() {}, nil
	}
	listener, err := listen(ctx, "--metrics-listen", address)
	if err != nil {
		return nil, err
	}
	logger := options.Logger
	options.Metrics = metrics.New(store, thisBuild().Version, logger)
	if db.options.URL == "" {
		options.Metrics.WatchDatabaseDisk(db.dataDir)
	}
	metricsServer := &http.Server{Handler: options.Metrics.Handler(), ReadTimeout: scrapeReadTimeout}
	go func() {
		if err := metricsServer.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			logger.Error("metrics are no longer served", "error", err)
		}
	}()
	logger.Info("serving metrics", "url", "http://"+listener.Addr().String()+"/metrics")
	return func() { _ = metricsServer.Close() }, nil
}
