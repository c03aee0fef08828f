package jobs

import (
	"context"
	"log/slog"
	"sync"

	"github.com/robfig/cron/v3"
	"golang.org/x/sync/semaphore"

	"github.com/utlegg/utlegg/domain"
)

// Start runs every job now, so that a server which is often restarted still runs them, and then on its schedule.
// They stop when the context ends or stop is called, which waits for the runs in progress.
func (r *Runner) Start(ctx context.Context, logger *slog.Logger) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	scheduler := cron.New(cron.WithLogger(cron.DiscardLogger))
	recoverPanic := cron.Recover(cron.PrintfLogger(slog.NewLogLogger(logger.Handler(), slog.LevelError)))
	var first sync.WaitGroup
	for _, j := range all {
		if !r.isScheduled(j) {
			continue
		}
		slots := semaphore.NewWeighted(int64(j.maxConcurrent))
		run := recoverPanic(cron.FuncJob(func() {
			if slots.TryAcquire(1) {
				defer slots.Release(1)
				r.runAndLog(ctx, j.name, logger)
			}
		}))
		scheduler.Schedule(cron.Every(j.every), run)
		first.Go(run.Run)
	}
	scheduler.Start()
	return func() {
		cancel()
		<-scheduler.Stop().Done()
		first.Wait()
	}
}

func (r *Runner) runAndLog(ctx context.Context, name string, logger *slog.Logger) {
	result, err := r.Run(ctx, name)
	if ctx.Err() != nil {
		return
	}
	attributes := []any{"job", name, "done", result.Done, "postponed", result.Postponed, "failed", result.Failed}
	level := slog.LevelDebug
	switch {
	case domain.KindOf(err) == domain.Unavailable:
		level, attributes = slog.LevelWarn, append(attributes, "error", err.Error())
	case err != nil:
		level, attributes = slog.LevelError, append(attributes, "error", err.Error())
	case result.Postponed+result.Failed > 0:
		level = slog.LevelWarn
	case result.Done > 0:
		level = slog.LevelInfo
	}
	logger.Log(ctx, level, "job", attributes...)
}
