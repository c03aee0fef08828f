package localpg_test

import (
	"bufio"
	"context"
	"database/sql"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/utlegg/utlegg/internal/postgres/localpg"
)

const holderVariable = "LOCALPG_TEST_HOLD"

// With holderVariable set, the test binary is another process that holds a directory until its input closes.
func TestMain(m *testing.M) {
	dir := os.Getenv(holderVariable)
	if dir == "" {
		os.Exit(m.Run())
	}
	signal.Notify(make(chan os.Signal, 1), os.Interrupt)
	instance, err := localpg.Open(context.Background(), localpg.Options{DataDir: dir})
	if err == nil {
		fmt.Println(instance.URL())
		_, _ = io.Copy(io.Discard, os.Stdin)
		err = instance.Close()
	}
	if err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
}

type holder struct {
	*exec.Cmd
	input io.Closer
	url   string
}

func hold(t *testing.T, program, dir string, as *syscall.Credential) holder {
	t.Helper()
	cmd := exec.Command(program)
	cmd.Dir = "/"
	cmd.Env = append(os.Environ(), holderVariable+"="+dir)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Credential: as}
	input, err := cmd.StdinPipe()
	must(t, err)
	output, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	t.Cleanup(func() { input.Close(); _ = cmd.Wait() })
	line, _ := bufio.NewReader(output).ReadString('\n')
	if !strings.HasPrefix(line, "postgres://") {
		t.Fatalf("the other process said %q", line)
	}
	return holder{cmd, input, strings.TrimSpace(line)}
}

func (h holder) release(t *testing.T) {
	t.Helper()
	must(t, h.input.Close())
	must(t, h.Wait())
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, dir string) *localpg.Instance {
	t.Helper()
	instance, err := localpg.Open(t.Context(), localpg.Options{DataDir: dir})
	must(t, err)
	t.Cleanup(func() { must(t, instance.Close()) })
	return instance
}

func query(url, statement string) (answer string, err error) {
	db, err := sql.Open("postgres", url)
	if err != nil {
		return "", err
	}
	defer db.Close()
	err = db.QueryRow(statement).Scan(&answer)
	return answer, err
}

func expect(t *testing.T, url, statement, want string) {
	t.Helper()
	if got, err := query(url, statement); err != nil || got != want {
		t.Fatalf("%s = %q, %v; want %q", statement, got, err, want)
	}
}

func saveTrip(t *testing.T, url string) {
	t.Helper()
	expect(t, url, "CREATE TABLE trips AS SELECT 'Tromsø' AS place; SELECT place FROM trips", "Tromsø")
}

func expectTrip(t *testing.T, url string) {
	t.Helper()
	expect(t, url, "SELECT place FROM trips", "Tromsø")
}

func pidFile(dir string) string { return filepath.Join(dir, "postgres", "postmaster.pid") }

func postgresPID(t *testing.T, dir string) int {
	t.Helper()
	text, err := os.ReadFile(pidFile(dir))
	must(t, err)
	pid, err := strconv.Atoi(strings.Fields(string(text))[0])
	must(t, err)
	return pid
}

func expectStopped(t *testing.T, dir string) {
	t.Helper()
	if _, err := os.Stat(pidFile(dir)); !os.IsNotExist(err) {
		t.Fatalf("PostgreSQL still runs after its last user left (%v)", err)
	}
}

func TestADatabaseInAnAwkwardPlaceIsPrivateDurableAndKept(t *testing.T) {
	t.Parallel()
	parent := filepath.Join(t.TempDir(), "only mine")
	must(t, os.Mkdir(parent, 0o700))
	dir := filepath.Join(parent, "Blåbær, 'utlegg' & 100% $HOME", strings.Repeat("long ", 30))
	first := open(t, dir)
	for setting, want := range map[string]string{
		"listen_addresses": "", "unix_socket_permissions": "0700", "fsync": "on", "synchronous_commit": "on",
		"data_checksums": "on", "jit": "off", "server_encoding": "UTF8", "shared_buffers": "256MB",
	} {
		expect(t, first.URL(), "SHOW "+setting, want)
	}
	expect(t, first.URL(), "SELECT current_database() || lower(' ÆØÅ')", "utlegg æøå")
	saveTrip(t, first.URL())
	must(t, first.Close())
	expectStopped(t, dir)

	expectTrip(t, open(t, dir).URL())
	if info, err := os.Stat(parent); err != nil || info.Mode().Perm() != 0o700 {
		t.Errorf("the parent directory was opened up: %v, %v", info.Mode(), err)
	}
}

func TestManyStartAtOnceAfterAHalfFinishedInitdb(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "a b+c")
	must(t, os.MkdirAll(filepath.Join(dir, "postgres.new", "base"), 0o700))
	must(t, os.WriteFile(filepath.Join(dir, "postgres.new", "PG_VERSION"), []byte("15\n"), 0o600))

	instances, errs := make([]*localpg.Instance, 4), make([]error, 4)
	var group sync.WaitGroup
	for i := range instances {
		group.Go(func() { instances[i], errs[i] = localpg.Open(t.Context(), localpg.Options{DataDir: dir}) })
	}
	group.Wait()
	for _, err := range errs {
		must(t, err)
	}
	saveTrip(t, instances[0].URL())
	for i, instance := range instances {
		expectTrip(t, instance.URL())
		group.Go(func() { errs[i] = instance.Close() })
	}
	group.Wait()
	for _, err := range errs {
		must(t, err)
	}
	expectStopped(t, dir)
}

func TestTheCommandThatStartedItLeavesItToTheServerThatJoined(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	command := hold(t, os.Args[0], dir, nil)
	server := open(t, dir)
	pid := postgresPID(t, dir)

	must(t, syscall.Kill(-command.Process.Pid, syscall.SIGINT)) // Ctrl-C reaches the whole process group.
	saveTrip(t, command.url)
	command.release(t)

	expectTrip(t, server.URL())
	if now := postgresPID(t, dir); now != pid {
		t.Errorf("PostgreSQL was restarted: process %d became %d", pid, now)
	}
	must(t, server.Close())
	expectStopped(t, dir)
}

func TestKillNine(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	server := hold(t, os.Args[0], dir, nil)
	saveTrip(t, server.url)

	t.Log("PostgreSQL is killed under a running server")
	killed := postgresPID(t, dir)
	must(t, syscall.Kill(killed, syscall.SIGKILL))
	for deadline := time.Now().Add(time.Minute); ; <-time.After(20 * time.Millisecond) {
		if _, err := query(server.url, "SELECT 1"); err == nil && postgresPID(t, dir) != killed {
			break
		} else if time.Now().After(deadline) {
			t.Fatalf("PostgreSQL did not come back: %v", err)
		}
	}
	expectTrip(t, server.url)

	t.Log("the server is killed, and the next one adopts its PostgreSQL")
	must(t, server.Process.Kill())
	server = hold(t, os.Args[0], dir, nil)
	expectTrip(t, server.url)

	t.Log("both are killed, and PostgreSQL's process ID goes to another process of its account")
	must(t, server.Process.Kill())
	_ = server.Wait()
	killed = postgresPID(t, dir)
	must(t, syscall.Kill(killed, syscall.SIGKILL))
	text, err := os.ReadFile(pidFile(dir))
	must(t, err)
	neighbour := t.TempDir()
	open(t, neighbour)
	reused := strings.Replace(string(text), strconv.Itoa(killed), strconv.Itoa(postgresPID(t, neighbour)), 1)
	must(t, os.WriteFile(pidFile(dir), []byte(reused), 0o600))

	last := open(t, dir)
	expectTrip(t, last.URL())
	must(t, last.Close())
	expectStopped(t, dir)
}

// Under root, this is an administrator's command beside a service's account; otherwise both are the same user.
func TestAnOrdinaryUserSharesADirectoryWithWhoeverRunsTheTests(t *testing.T) {
	t.Parallel()
	home, err := os.MkdirTemp("", "localpg-") //nolint:usetesting // Another user cannot enter t.TempDir.
	must(t, err)
	t.Cleanup(func() { os.RemoveAll(home) })
	var user *syscall.Credential
	if os.Geteuid() == 0 {
		user = &syscall.Credential{Uid: 65534, Gid: 65534}
		must(t, os.Chown(home, 65534, 65534))
	}
	program, err := os.ReadFile(os.Args[0])
	must(t, err)
	// No child may be forked while the file is open for writing, or running it fails as "text file busy".
	syscall.ForkLock.RLock()
	err = os.WriteFile(filepath.Join(home, "program"), program, 0o755)
	syscall.ForkLock.RUnlock()
	must(t, err)

	administrator := open(t, home)
	saveTrip(t, administrator.URL())
	service := hold(t, filepath.Join(home, "program"), home, user)
	must(t, administrator.Close())
	service.release(t)
	expectStopped(t, home)

	expectTrip(t, hold(t, filepath.Join(home, "program"), home, user).url)
}

func TestAFailedStartSaysWhy(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	must(t, open(t, dir).Close())
	expectRefusal := func(want string) {
		t.Helper()
		if _, err := localpg.Open(t.Context(), localpg.Options{DataDir: dir}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error = %v; want it to mention %q", err, want)
		}
	}
	must(t, os.WriteFile(filepath.Join(dir, "postgres", "postgresql.auto.conf"), []byte("work_mem = plenty\n"), 0o600))
	expectRefusal(`"work_mem"`)
	must(t, os.Remove(filepath.Join(dir, "postgres", "PG_VERSION")))
	expectRefusal("not a whole PostgreSQL database")
}
