package main

import (
	"context"

	"github.com/utlegg/utlegg/internal/server"
	"github.com/utlegg/utlegg/internal/server/metrics"
	"github.com/utlegg/utlegg/storage"
)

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
	logger.Info("serving metrics", "url", "http://"+listener.Addr().String()+"/metrics")
	return server.ServeInBackground(listener, options.Metrics.Handler(), logger), nil
}
