package localpg

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
)

// tuning goes into postgresql.conf once, where an operator can change it.
const tuning = `
# Chosen by utlegg when it made this database. Change them as you like.
shared_buffers = 256MB
max_wal_size = 2GB
checkpoint_timeout = 15min
random_page_cost = 1.1
jit = off                         # compiling costs more than these short queries take
max_locks_per_transaction = 256   # each partition and index takes one
log_checkpoints = off
log_error_verbosity = terse       # details and statements would quote people's claims
log_min_error_statement = panic
`

// initialize builds the cluster aside and renames it into place, so that a
// cluster directory is always whole and an interrupted attempt can be thrown away.
func (c *cluster) initialize(ctx context.Context, binDir string) error {
	c.logger.Info("creating a private PostgreSQL database", "data_dir", c.dataDir)
	staging, err := c.emptyStaging(ctx)
	if err != nil {
		return err
	}
	defer staging.Close()
	defer unlock(staging)
	initdb, err := c.account.commandOn(ctx, staging, filepath.Join(binDir, "initdb"), c.initdbArguments()...)
	if err != nil {
		return err
	}
	var complaint strings.Builder
	initdb.Stderr = &complaint
	if err := initdb.Run(); err != nil {
		cause := lines(complaint.String())
		return errors.Join(ctx.Err(),
			fmt.Errorf("initdb: %w: %s", err, strings.Join(cause[:min(len(cause), quotedLogLines)], "; ")))
	}
	if err := appendTuning(staging.Name()); err != nil {
		return err
	}
	if err := os.Rename(staging.Name(), c.dir); err != nil {
		return err
	}
	parent, err := os.Open(c.dataDir)
	if err != nil {
		return err
	}
	return errors.Join(parent.Sync(), parent.Close())
}

func (c *cluster) initdbArguments() []string {
	// Byte order keeps indexes valid across system upgrades; a UTF-8 ctype lets lower() fold Æ, Ø and Å.
	ctype := "C.UTF-8"
	if runtime.GOOS == "darwin" {
		ctype = "en_US.UTF-8"
	}
	args := []string{
		"--username=" + superuser, "--auth-local=trust", "--auth-host=reject",
		"--encoding=UTF8", "--locale=C", "--lc-ctype=" + ctype,
	}
	if c.disposable {
		return append(args, "--no-sync")
	}
	return append(args, "--data-checksums")
}

func (c *cluster) emptyStaging(ctx context.Context) (*os.File, error) {
	path := filepath.Join(c.dataDir, stagingName)
	// The initdb of a killed utlegg may still be writing here; it keeps the lock until it ends.
	if abandoned, err := lockDirectory(ctx, path); err == nil {
		if err := errors.Join(os.RemoveAll(path), abandoned.Close()); err != nil {
			return nil, err
		}
	} else if !errors.Is(err, os.ErrNotExist) {
		return nil, err
	}
	if err := os.Mkdir(path, 0o700); err != nil {
		return nil, err
	}
	staging, err := os.OpenFile(path, os.O_RDONLY|syscall.O_DIRECTORY|syscall.O_NOFOLLOW, 0)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(c.account.takeOver(staging), waitForLock(ctx, staging, syscall.LOCK_EX)); err != nil {
		return nil, errors.Join(err, staging.Close())
	}
	return staging, nil
}

func appendTuning(dir string) error {
	file, err := os.OpenFile(filepath.Join(dir, "postgresql.conf"), os.O_WRONLY|os.O_APPEND|syscall.O_NOFOLLOW, 0)
	if err != nil {
		return err
	}
	_, err = file.WriteString(tuning)
	return errors.Join(err, file.Sync(), file.Close())
}
