package localpg

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
)

// The contents of a data directory.
const (
	clusterName   = "postgres"
	stagingName   = "postgres.new"
	logName       = "postgres.log"
	usersLockName = "users.lock"
)

// systemStateDir is outside root's home, which PostgreSQL's account cannot enter.
const systemStateDir = "/var/lib/utlegg"

// DefaultDataDir is where the private database of that name lives unless the user says otherwise.
func DefaultDataDir(name string) (string, error) {
	// The packaged service's account owns the system directory, so that it and root mean the same database.
	if owner, exists := ownerOf(systemStateDir); isRoot() || exists && int(owner.Uid) == os.Geteuid() {
		return filepath.Join(systemStateDir, name), nil
	}
	if dir := os.Getenv("XDG_DATA_HOME"); filepath.IsAbs(dir) {
		return filepath.Join(dir, "utlegg", name), nil
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return "", fmt.Errorf("no default data directory (%w): pass --data-dir", err)
	}
	if runtime.GOOS == "darwin" {
		return filepath.Join(home, "Library", "Application Support", "utlegg", name), nil
	}
	return filepath.Join(home, ".local", "share", "utlegg", name), nil
}

func makeDataDir(path string) (string, error) {
	if path == "" {
		return "", errors.New("no data directory was given")
	}
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	mode := fs.FileMode(0o700)
	if isRoot() {
		mode = 0o711 // PostgreSQL's account passes through to its own 0700 directory.
	}
	return path, os.MkdirAll(path, mode)
}

// openOwnFile opens or creates one of utlegg's files in the data directory. Root
// may be visiting a service's directory: it follows no link there, and leaves
// nothing that the directory's owner cannot open.
func (c *cluster) openOwnFile(name string) (*os.File, error) {
	const flags = os.O_RDWR | os.O_APPEND | syscall.O_NOFOLLOW
	path := filepath.Join(c.dataDir, name)
	file, err := os.OpenFile(path, flags|os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return os.OpenFile(path, flags, 0)
	}
	if err != nil {
		return nil, err
	}
	if owner, exists := ownerOf(c.dataDir); exists && isRoot() {
		if err := file.Chown(int(owner.Uid), int(owner.Gid)); err != nil {
			return nil, errors.Join(err, file.Close())
		}
	}
	return file, nil
}

// Absent reports whether Open would have to make a new database in the data directory.
func Absent(dataDir string) bool {
	_, err := os.Lstat(filepath.Join(dataDir, clusterName))
	return errors.Is(err, fs.ErrNotExist)
}
