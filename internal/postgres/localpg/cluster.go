package localpg

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"

	"github.com/lib/pq"
)

const (
	pidFileName = "postmaster.pid"
	// socketDir is relative to the cluster directory, so PostgreSQL never meets a long or odd path.
	socketDir = "."

	codeNoSuchDatabase     = "3D000"
	codeTooManyConnections = "53300"
	classServerGoingAway   = "57"
)

// cluster is PostgreSQL's files and processes. Callers of ensureRunning and stop have locked the data directory.
type cluster struct {
	dataDir    string
	dir        string
	account    account
	socket     *socket
	disposable bool
	logger     *slog.Logger
	// seenRunning keeps a vanished cluster from being replaced by an empty one under a running server.
	seenRunning bool
}

func newCluster(options Options) (*cluster, error) {
	dataDir, err := makeDataDir(options.DataDir)
	if err != nil {
		return nil, err
	}
	c := &cluster{
		dataDir: dataDir, dir: filepath.Join(dataDir, clusterName),
		disposable: options.Disposable, logger: options.Logger,
	}
	if c.logger == nil {
		c.logger = slog.New(slog.DiscardHandler)
	}
	c.account, err = chooseAccount(dataDir)
	if err != nil {
		return nil, err
	}
	c.socket, err = newSocket(c.dir)
	return c, err
}

// running reports whether any process of this cluster lives.
func (c *cluster) running() (bool, error) {
	dir, err := os.Open(c.dir)
	if errors.Is(err, os.ErrNotExist) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	defer dir.Close()
	defer unlock(dir)
	free, err := tryLock(dir, syscall.LOCK_SH)
	return !free, err
}

// ensureRunning returns once the database takes connections. It waits out a
// recovery, a shutdown under way, and the last children of a killed PostgreSQL.
func (c *cluster) ensureRunning(ctx context.Context) error {
	for started := false; ; {
		running, err := c.running()
		if err != nil {
			return err
		}
		if !running {
			if started {
				return fmt.Errorf("PostgreSQL did not start: %s", c.explainFailure())
			}
			if err := c.start(ctx); err != nil {
				return err
			}
			started = true
		}
		err = c.ensureDatabase(ctx)
		if err == nil {
			c.seenRunning = true
			return nil
		}
		if refusal := pq.As(err); refusal != nil && refusal.Code.Class() != classServerGoingAway {
			return err
		}
		if waitErr := pause(ctx, pollInterval); waitErr != nil {
			return fmt.Errorf("wait for PostgreSQL (%w): %w", err, waitErr)
		}
	}
}

func (c *cluster) ensureDatabase(ctx context.Context) error {
	err := c.execute(ctx, databaseName, "SELECT 1")
	if refusal := pq.As(err); refusal != nil {
		switch refusal.Code {
		case codeNoSuchDatabase:
			err = c.execute(ctx, "postgres", "CREATE DATABASE "+databaseName)
		case codeTooManyConnections: // Busy, but up.
			err = nil
		}
	}
	return err
}

func (c *cluster) execute(ctx context.Context, database, statement string) error {
	db, err := sql.Open("postgres", c.socket.url(database))
	if err != nil {
		return err
	}
	defer db.Close()
	_, err = db.ExecContext(ctx, statement)
	return err
}

func (c *cluster) start(ctx context.Context) error {
	major, err := c.dataMajor()
	if err != nil {
		return err
	}
	binDir, err := systemBinaries().find(ctx, c.account, major, c.logger)
	if err != nil {
		return err
	}
	if major == anyMajor {
		if err := c.initialize(ctx, binDir); err != nil {
			return err
		}
	}
	return c.launch(ctx, binDir)
}

// dataMajor is the PostgreSQL version that wrote the data, or anyMajor before there is any.
func (c *cluster) dataMajor() (int, error) {
	if _, err := os.Lstat(c.dir); errors.Is(err, os.ErrNotExist) && !c.seenRunning {
		return anyMajor, nil
	}
	text, err := os.ReadFile(filepath.Join(c.dir, "PG_VERSION"))
	if err != nil {
		return 0, fmt.Errorf("%s is not a whole PostgreSQL database; move it away to start afresh: %w", c.dir, err)
	}
	major, err := strconv.Atoi(strings.TrimSpace(string(text)))
	if err != nil || major < oldestMajor {
		return 0, fmt.Errorf("%s/PG_VERSION does not name PostgreSQL %d or later", c.dir, oldestMajor)
	}
	return major, nil
}

func (c *cluster) launch(ctx context.Context, binDir string) error {
	dir, err := lockDirectory(ctx, c.dir)
	if err != nil {
		return err
	}
	defer dir.Close() // Not unlocked: the lock now belongs to PostgreSQL.
	if err := c.removeStaleLockFiles(); err != nil {
		return err
	}
	log, err := c.openOwnFile(logName)
	if err != nil {
		return err
	}
	defer log.Close()
	postgres, err := c.account.commandOn(context.WithoutCancel(ctx), dir, filepath.Join(binDir, "postgres"), c.settings()...)
	if err != nil {
		return err
	}
	postgres.Stdout, postgres.Stderr = log, log
	if err := postgres.Start(); err != nil {
		return err
	}
	go func() { _ = postgres.Wait() }() // Only reaps it: the lock tells when it has gone, and the log why.
	c.logger.Info("private PostgreSQL started", "data_dir", c.dataDir, "programs", binDir)
	return nil
}

// settings are on the command line, where no configuration file can undo them.
func (c *cluster) settings() []string {
	always := []string{
		"--listen_addresses=", "--port=" + port, "--unix_socket_directories=" + socketDir,
		"--unix_socket_permissions=0700", "--cluster_name=utlegg",
	}
	if c.disposable {
		return append(always, "--fsync=off", "--full_page_writes=off", "--wal_level=minimal", "--max_wal_senders=0",
			"--max_connections=500", "--shared_buffers=128MB", "--wal_init_zero=off")
	}
	return append(always, "--fsync=on", "--synchronous_commit=on", "--full_page_writes=on")
}

// removeStaleLockFiles clears up after a killed PostgreSQL, which would otherwise
// refuse to start when its old process ID is a zombie's or has been reused. The
// files of one started by hand, which has no lock of ours, are left for it.
func (c *cluster) removeStaleLockFiles() error {
	const socketDirLine = 4
	if facts := c.pidFileLines(); len(facts) > socketDirLine && facts[socketDirLine] != socketDir {
		return nil
	}
	for _, name := range []string{pidFileName, socketName + ".lock"} {
		if err := os.Remove(filepath.Join(c.dir, name)); err != nil && !errors.Is(err, os.ErrNotExist) {
			return err
		}
	}
	return nil
}

func (c *cluster) pidFileLines() []string {
	text, _ := os.ReadFile(filepath.Join(c.dir, pidFileName)) // Missing just before a start and after a stop.
	return lines(string(text))
}

// stop asks for PostgreSQL's fast shutdown, and waits until its last process has gone.
func (c *cluster) stop(ctx context.Context) error {
	for asked := false; ; {
		running, err := c.running()
		if err != nil {
			return err
		}
		if !running {
			if asked {
				c.logger.Info("private PostgreSQL stopped")
			}
			return nil
		}
		if pid, err := strconv.Atoi(c.pidFileLines()[0]); err == nil && pid > 1 && !asked {
			// Sent as the account, since root should not signal a number that the account wrote.
			asked = c.account.command(ctx, "/bin/sh", "-c", "kill -INT "+strconv.Itoa(pid)).Run() == nil
		}
		if err := pause(ctx, pollInterval); err != nil {
			return fmt.Errorf("wait for PostgreSQL to stop: %w", err)
		}
	}
}
