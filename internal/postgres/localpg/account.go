package localpg

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"syscall"
)

// inheritedDir is how a Linux child names the first extra descriptor it was given.
const inheritedDir = "/proc/self/fd/3"

// account is who PostgreSQL runs as. A nil credential means the caller.
type account struct {
	credential *syscall.Credential
}

func isRoot() bool { return os.Geteuid() == 0 }

func ownerOf(path string) (*syscall.Credential, bool) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, false
	}
	stat, ok := info.Sys().(*syscall.Stat_t)
	if !ok {
		return nil, false
	}
	return &syscall.Credential{Uid: stat.Uid, Gid: stat.Gid}, true
}

// chooseAccount finds an unprivileged account for root, since PostgreSQL refuses to run as root.
func chooseAccount(dataDir string) (account, error) {
	clusterDir := filepath.Join(dataDir, clusterName)
	if !isRoot() {
		if owner, exists := ownerOf(clusterDir); exists && int(owner.Uid) != os.Geteuid() {
			return account{}, fmt.Errorf("it belongs to user %d: run utlegg as that user or as root", owner.Uid)
		}
		return account{}, nil
	}
	for _, path := range []string{clusterDir, dataDir} {
		if owner, exists := ownerOf(path); exists && owner.Uid != 0 {
			return account{owner}, nil
		}
	}
	for _, name := range []string{"utlegg", "postgres", "nobody"} {
		if credential, exists := lookUpAccount(name); exists {
			return account{credential}, nil
		}
	}
	return account{}, errors.New("PostgreSQL refuses to run as root: add an account with `useradd --system utlegg`")
}

func lookUpAccount(name string) (*syscall.Credential, bool) {
	found, err := user.Lookup(name)
	if err != nil {
		return nil, false
	}
	// Signed, because nobody is -2 on macOS.
	uid, uidErr := strconv.ParseInt(found.Uid, 10, 64)
	gid, gidErr := strconv.ParseInt(found.Gid, 10, 64)
	return &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}, uidErr == nil && gidErr == nil && uid != 0
}

// command runs in a session of its own, so that Ctrl-C reaches utlegg alone, and
// without utlegg's environment, which contains secrets and perhaps PG* settings.
func (a account) command(ctx context.Context, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir = "/"
	cmd.Env = []string{"LC_ALL=C", "TZ=UTC"}
	for _, name := range []string{"PATH", "LD_LIBRARY_PATH"} {
		if value, set := os.LookupEnv(name); set {
			cmd.Env = append(cmd.Env, name+"="+value)
		}
	}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Credential: a.credential}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	return cmd
}

// commandOn prepares a PostgreSQL program that works on the open directory and inherits its lock.
func (a account) commandOn(ctx context.Context, dir *os.File, program string, args ...string) (*exec.Cmd, error) {
	path, err := a.pathTo(ctx, dir)
	if err != nil {
		return nil, err
	}
	cmd := a.command(ctx, program, append([]string{"-D", path}, args...)...)
	cmd.ExtraFiles = []*os.File{dir}
	return cmd, nil
}

// pathTo names the directory in a way that the account can follow. Below a parent
// that only root may enter, that is the inherited descriptor, so no permission is widened.
func (a account) pathTo(ctx context.Context, dir *os.File) (string, error) {
	if a.credential == nil {
		return dir.Name(), nil
	}
	for _, path := range []string{dir.Name(), inheritedDir} {
		probe := a.command(ctx, "/bin/sh", "-c", `test -x "$1/."`, "sh", path)
		probe.ExtraFiles = []*os.File{dir}
		var refused *exec.ExitError
		if err := probe.Run(); err == nil {
			return path, nil
		} else if !errors.As(err, &refused) {
			return "", fmt.Errorf("run a program as user %d: %w", a.credential.Uid, err)
		}
	}
	return "", errors.Join(ctx.Err(), fmt.Errorf(
		"PostgreSQL runs as user %d, who cannot enter %s: give that directory to the user and `chmod o+x` "+
			"each one above it, or choose a --data-dir under %s", a.credential.Uid, dir.Name(), systemStateDir))
}

func (a account) takeOver(file *os.File) error {
	if a.credential == nil {
		return nil
	}
	return file.Chown(int(a.credential.Uid), int(a.credential.Gid))
}
