package jobs

import (
	"context"
	"log/slog"
	"sync"
	"time"
)

const (
	historyCheckInterval = 2 * time.Second
	// historyCheckTimeout ends a check that is stuck on a connection to the old primary.
	historyCheckTimeout = time.Minute
)

// WatchHistory takes the precautions of a restore soon after a failover. Every server runs it, also one that runs no jobs.
// It ends with the context or when stop is called.
func (r *Runner) WatchHistory(ctx context.Context, logger *slog.Logger) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var watching sync.WaitGroup
	watching.Go(func() {
		for failing := false; ; {
			select {
			case <-ctx.Done():
				return
			case <-time.After(historyCheckInterval):
			}
			checkCtx, endCheck := context.WithTimeout(ctx, historyCheckTimeout)
			_, err := r.store.CheckHistory(checkCtx)
			endCheck()
			if err != nil && !failing && ctx.Err() == nil {
				logger.WarnContext(ctx, "cannot check the database for a failover", "error", err.Error())
			}
			failing = err != nil
		}
	})
	return func() {
		cancel()
		watching.Wait()
	}
}
