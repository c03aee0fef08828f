package pgtest

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync/atomic"
	"syscall"

	"github.com/utlegg/utlegg/internal/postgres/localpg"
)

// cleanupScript waits for its input to close, which happens however the test binary ends
// (a panic, a time-out, kill -9), then ends PostgreSQL and removes its files.
const cleanupScript = `
read -r _
if read -r pid <"$1/postgres/postmaster.pid" && kill -QUIT "$pid"; then sleep 2; fi
rm -rf "$1"`

type cluster struct {
	instance     *localpg.Instance
	admin        *sql.DB
	cleanup      *exec.Cmd
	cleanupInput io.Closer
	databases    atomic.Int64
}

func startCluster() (*cluster, error) {
	dir, err := os.MkdirTemp("", "utlegg-pgtest-")
	if err != nil {
		return nil, err
	}
	ctx := context.Background()
	c := &cluster{cleanup: exec.CommandContext(ctx, "/bin/sh", "-c", cleanupScript, "sh", dir)}
	c.cleanup.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	c.cleanupInput, err = c.cleanup.StdinPipe()
	if err != nil {
		return nil, err
	}
	if err := c.cleanup.Start(); err != nil {
		return nil, err
	}
	c.instance, err = localpg.Open(ctx, localpg.Options{DataDir: dir, Disposable: true})
	if err != nil {
		return nil, err
	}
	c.admin, err = sql.Open("postgres", c.instance.URL())
	return c, err
}

func (c *cluster) close() error {
	return errors.Join(c.admin.Close(), c.instance.Close(), c.cleanupInput.Close(), c.cleanup.Wait())
}

func (c *cluster) url(database string) string {
	return strings.Replace(c.instance.URL(), "/utlegg?", "/"+database+"?", 1)
}

func (c *cluster) execute(format string, names ...any) error {
	_, err := c.admin.ExecContext(context.Background(), fmt.Sprintf(format, names...))
	return err
}

func (c *cluster) createDatabase(template string) (string, error) {
	name := fmt.Sprintf("test_%d", c.databases.Add(1))
	return name, c.execute("CREATE DATABASE %s TEMPLATE %s STRATEGY FILE_COPY", name, template)
}

func (c *cluster) dropDatabase(name string) error {
	return c.execute("DROP DATABASE IF EXISTS %s WITH (FORCE)", name)
}

func (c *cluster) createTemplate(prepare func(url string) error) (string, error) {
	name, err := c.createDatabase("template0")
	if err != nil {
		return "", err
	}
	if err := prepare(c.url(name)); err != nil {
		return "", err
	}
	// PostgreSQL copies only a database that nobody is connected to.
	return name, errors.Join(c.execute("ALTER DATABASE %s ALLOW_CONNECTIONS false", name), c.disconnect(name))
}

func (c *cluster) disconnect(database string) error {
	return c.execute("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '%s'", database)
}
