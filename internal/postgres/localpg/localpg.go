// Package localpg runs a private PostgreSQL inside a data directory, so that
// utlegg needs no database set-up.
//
// Any number of processes may open one directory. They agree through three file
// locks, which the kernel releases however their owner dies:
//
//   - the data directory is locked by whoever is starting or stopping PostgreSQL;
//   - users.lock is shared by every open Instance, and the last one stops PostgreSQL;
//   - the cluster directory is locked by PostgreSQL's own processes, which inherit
//     the lock, so it tells whether any of them lives without trusting a process ID.
package localpg

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"sync"
	"syscall"
	"time"
)

const (
	// Crash recovery replays up to max_wal_size, which takes minutes on a slow disk.
	startTimeout    = 10 * time.Minute
	stopTimeout     = 2 * time.Minute
	watchInterval   = 500 * time.Millisecond
	maxRestartDelay = 30 * time.Second
)

// Options says which private database to open.
type Options struct {
	// DataDir is created if it is missing.
	DataDir string
	// Logger may be nil.
	Logger *slog.Logger
	// Disposable gives up crash safety for speed. It is for tests and the demo.
	Disposable bool
	// Fresh destroys the database in the directory, and fails if another Instance has it open.
	Fresh bool
}

// An Instance is one process's use of a running private PostgreSQL.
type Instance struct {
	cluster *cluster
	user    *os.File

	stopWatching context.CancelFunc
	watcher      sync.WaitGroup
	closeOnce    sync.Once
	closeErr     error
}

// Open starts the PostgreSQL in the data directory, or joins it if it runs
// already, and keeps it running until Close. The context bounds only the start.
func Open(ctx context.Context, options Options) (*Instance, error) {
	instance, err := open(ctx, options)
	if err != nil {
		return nil, fmt.Errorf("private database in %s: %w", options.DataDir, err)
	}
	return instance, nil
}

func open(ctx context.Context, options Options) (*Instance, error) {
	cluster, err := newCluster(options)
	if err != nil {
		return nil, err
	}
	instance := &Instance{cluster: cluster, stopWatching: func() {}}
	if err := instance.join(ctx, options.Fresh); err != nil {
		return nil, errors.Join(err, instance.Close())
	}
	watchCtx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	instance.stopWatching = cancel
	instance.watcher.Go(func() { instance.watch(watchCtx) })
	return instance, nil
}

// URL is the connection URL of the database "utlegg". It is valid until Close.
func (i *Instance) URL() string {
	return i.cluster.socket.url(databaseName)
}

// Close stops PostgreSQL, unless another Instance, in any process, still uses it.
func (i *Instance) Close() error {
	i.closeOnce.Do(func() {
		i.stopWatching()
		i.watcher.Wait()
		i.closeErr = errors.Join(i.leave(), i.cluster.socket.close())
	})
	return i.closeErr
}

func (i *Instance) join(ctx context.Context, fresh bool) error {
	return i.exclusively(ctx, startTimeout, func(ctx context.Context) error {
		user, err := i.cluster.openOwnFile(usersLockName)
		if err != nil {
			return err
		}
		if fresh {
			err = i.cluster.destroy(ctx, user)
		}
		if err == nil {
			err = waitForLock(ctx, user, syscall.LOCK_SH)
		}
		if err != nil {
			return errors.Join(err, user.Close())
		}
		i.user = user
		return i.cluster.ensureRunning(ctx)
	})
}

func (i *Instance) leave() error {
	if i.user == nil {
		return nil
	}
	err := i.exclusively(context.Background(), stopTimeout, func(ctx context.Context) error {
		defer unlock(i.user)
		last, err := tryLock(i.user, syscall.LOCK_EX)
		if err != nil || !last {
			return err
		}
		return i.cluster.stop(ctx)
	})
	return errors.Join(err, i.user.Close())
}

// exclusively runs a step while nobody else starts, joins or stops this PostgreSQL.
func (i *Instance) exclusively(ctx context.Context, timeout time.Duration, step func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	gate, err := lockDirectory(ctx, i.cluster.dataDir)
	if err != nil {
		return fmt.Errorf("wait for another utlegg process to start or stop PostgreSQL: %w", err)
	}
	defer gate.Close()
	defer unlock(gate)
	return step(ctx)
}

// watch starts PostgreSQL again whenever it has died.
func (i *Instance) watch(ctx context.Context) {
	logger := i.cluster.logger
	for delay := watchInterval; pause(ctx, delay) == nil; {
		i.cluster.socket.keepFresh()
		i.cluster.trimLog()
		running, err := i.cluster.running()
		if err == nil && !running {
			logger.Warn("private PostgreSQL has stopped; starting it again", "cause", i.cluster.explainFailure())
			err = i.exclusively(ctx, startTimeout, i.cluster.ensureRunning)
		}
		if err == nil || ctx.Err() != nil {
			delay = watchInterval
			continue
		}
		delay = min(2*delay, maxRestartDelay)
		logger.Error("private PostgreSQL could not be started", "error", err, "retry_in", delay.String())
	}
}
