package localpg

import (
	"context"
	"errors"
	"os"
	"syscall"
)

// ErrInUse is why a directory cannot be opened Fresh.
var ErrInUse = errors.New("another utlegg process is using it")

// destroy removes the cluster, after stopping the PostgreSQL that a killed utlegg has left running.
func (c *cluster) destroy(ctx context.Context, usersLock *os.File) error {
	alone, err := tryLock(usersLock, syscall.LOCK_EX)
	if err != nil {
		return err
	}
	if !alone {
		return ErrInUse
	}
	defer unlock(usersLock)
	if err := c.stop(ctx); err != nil {
		return err
	}
	return os.RemoveAll(c.dir)
}
