package main_test

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/internal/postgres/localpg"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// batchesBetweenFailures is how many pushes each server must acknowledge before the next blow.
const batchesBetweenFailures = 15

// A drill is two servers of the real binary under load, on a PostgreSQL of their own with fsync on.
type drill struct {
	t          *testing.T
	postgres   string // its URL
	clusterDir string
	servers    [2]*process
	adminToken string
	load       *load

	loadOptions loadOptions
	serverEnv   []string
}

func newDrill(t *testing.T) *drill {
	t.Parallel()
	dir, err := os.MkdirTemp("", "utlegg-drill-") //nolint:usetesting // PgBouncer's account could not enter t.TempDir
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	// The instance starts PostgreSQL again after a crash, as an init system would.
	instance, err := localpg.Open(t.Context(), localpg.Options{DataDir: dir})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = instance.Close() })
	address, err := url.Parse(instance.URL())
	if err != nil {
		t.Fatal(err)
	}
	return &drill{t: t, postgres: instance.URL(), clusterDir: address.Query().Get("host")}
}

func (d *drill) serveCommand(databaseURL string, flags ...string) *exec.Cmd {
	return withEnv(serveCommand(d.t, append(flags, "--database-url", databaseURL, "--rate-limit", "0")...), d.serverEnv...)
}

// begin starts both servers at once on the empty database, and then the load.
func (d *drill) begin(databaseURL string) {
	for i := range d.servers {
		d.servers[i] = start(d.t, d.serveCommand(databaseURL, "--listen", freeAddress(d.t)))
	}
	for _, server := range d.servers {
		server.listening()
	}
	d.adminToken = createOrganization(d.t, "--database-url", databaseURL).Text("token")
	d.load = startLoad(d.t, d.adminToken, d.servers, d.loadOptions)
	d.load.await(batchesBetweenFailures, acknowledged, 0, 1)
}

func postmasterPID(t *testing.T, clusterDir string) int {
	first, _, _ := strings.Cut(readFile(t, filepath.Join(clusterDir, "postmaster.pid")), "\n")
	pid, err := strconv.Atoi(first)
	if err != nil {
		t.Fatal(err)
	}
	return pid
}

// crashPostgreSQL is pg_ctl's immediate stop: no checkpoint, so the next start recovers from the log. It returns when
// the old process is gone, and wants service from both servers after that, with neither restarted.
func (d *drill) crashPostgreSQL() {
	d.t.Helper()
	began, pid := time.Now(), postmasterPID(d.t, d.clusterDir)
	if err := syscall.Kill(pid, syscall.SIGQUIT); err != nil {
		d.t.Fatal(err)
	}
	for syscall.Kill(pid, 0) == nil {
		time.Sleep(retryPause)
	}
	d.awaitService("an immediate stop of PostgreSQL", began)
}

func (d *drill) awaitService(failure string, began time.Time) {
	d.t.Helper()
	d.load.await(1, acknowledged, 0, 1)
	d.t.Logf("%s: both servers were back after %s", failure, time.Since(began).Round(100*time.Millisecond))
	d.load.await(batchesBetweenFailures, acknowledged, 0, 1)
}

// end checks that nothing is lost, and that accounting is not paused: crash recovery must not look like a failover.
// It returns how often the servers answered 503, and how often not at all.
func (d *drill) end() (unavailable, unreachable int) {
	d.t.Helper()
	claims := d.load.verify(d.servers[0])
	run(d.t, "audit", "verify", "--database-url", d.postgres).succeeds()
	d.servers[0].call(d.adminToken, http.MethodGet, "/v1/accounting", nil).OK().Want("paused", false)
	for i, answers := range d.load.answers() {
		unavailable, unreachable = unavailable+answers.unavailable, unreachable+answers.unreachable
		d.servers[i].stop()
	}
	d.t.Logf("%d claims acknowledged, none lost or doubled; %d pushes got 503, and %d no answer", claims, unavailable, unreachable)
	return unavailable, unreachable
}

func TestFailureOfAServerThatIsKilled(t *testing.T) {
	d := newDrill(t)
	d.begin(d.postgres)
	for round := range 4 {
		victim, survivor := round%2, 1-round%2
		d.servers[victim].signal(syscall.SIGKILL).wait()
		d.load.await(batchesBetweenFailures, acknowledged, survivor)
		d.servers[victim] = start(t, d.serveCommand(d.postgres, "--listen", strings.TrimPrefix(d.servers[victim].url, "http://"))).listening()
		d.load.await(batchesBetweenFailures, acknowledged, 0, 1)
	}
	if unavailable, unreachable := d.end(); unavailable > 0 || unreachable == 0 {
		t.Errorf("the surviving server refused %d pushes, and the killed one missed %d", unavailable, unreachable)
	}
}

func TestFailureOfPostgreSQL(t *testing.T) {
	d := newDrill(t)
	d.begin(d.postgres)
	for range 2 {
		d.crashPostgreSQL()
	}
	if unavailable, unreachable := d.end(); unavailable == 0 || unreachable > 0 {
		t.Errorf("%d pushes got 503, and %d no answer", unavailable, unreachable)
	}
}

// startPgBouncer pools far fewer connections than the servers open, so that each meets many of PostgreSQL's processes.
func (d *drill) startPgBouncer() *process {
	settings, users := filepath.Join(d.clusterDir, "pgbouncer.ini"), filepath.Join(d.clusterDir, "pgbouncer.users")
	err := errors.Join(os.WriteFile(users, []byte(`"utlegg" ""`+"\n"), 0o644), os.WriteFile(settings, fmt.Appendf(nil, `
[databases]
utlegg = host=%[1]s port=5432
[pgbouncer]
unix_socket_dir = %[1]s
listen_port = 6432
auth_type = trust
auth_file = %[2]s
pool_mode = transaction
default_pool_size = 4
server_round_robin = 1
server_login_retry = 1
`, d.clusterDir, users), 0o644))
	cluster, statErr := os.Stat(d.clusterDir)
	if err := errors.Join(err, statErr, os.Chmod(filepath.Dir(d.clusterDir), 0o711), os.Chmod(users, 0o644), os.Chmod(settings, 0o644)); err != nil {
		d.t.Fatal(err)
	}
	program, _ := exec.LookPath("pgbouncer")
	command := exec.Command(cmp.Or(program, "/usr/sbin/pgbouncer"), settings)
	if owner, ok := cluster.Sys().(*syscall.Stat_t); ok && os.Geteuid() == 0 { // it refuses to run as root
		command.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: owner.Uid, Gid: owner.Gid}}
	}
	pooler := start(d.t, command)
	pooler.await("process up")
	return pooler
}

func TestFailureBehindPgBouncer(t *testing.T) {
	d := newDrill(t)
	pooler := d.startPgBouncer()
	d.begin(strings.Replace(d.postgres, "port=5432", "port=6432", 1))
	began := time.Now()
	pooler.signal(syscall.SIGKILL).wait()
	d.load.await(1, unavailable, 0, 1)
	d.servers[0].call("", http.MethodGet, "/healthz", nil).OK()
	d.servers[0].call("", http.MethodGet, "/readyz", nil).Refused(http.StatusServiceUnavailable, "unavailable")
	d.startPgBouncer()
	d.awaitService("kill -9 of PgBouncer", began)
	// PgBouncer makes a push wait for the restart, so there may be no 503 at all.
	d.crashPostgreSQL()

	// Waking a call needs no LISTEN, which the pooler would lose.
	request := Object{"device_id": uuid.NewString(), "wait": 30}
	request["cursor"] = d.servers[0].call(d.adminToken, http.MethodPost, "/v1/sync", request).OK().Text("cursor")
	request["device_id"] = uuid.NewString()
	woken := make(chan *Response, 1)
	go func() { woken <- d.servers[0].call(d.adminToken, http.MethodPost, "/v1/sync", request) }()
	for waiting := false; !waiting; {
		waiting = d.servers[1].call(d.adminToken, http.MethodGet, "/v1/devices?name=astrid", nil).OK().Int("items.#") == 2
	}
	d.servers[1].call(d.adminToken, http.MethodPatch, "/v1/organization", Object{"version": 1, "override_window_minutes": 600}).OK()
	(<-woken).OK().Want("catalog.settings.override_window_minutes", 600)

	if _, unreachable := d.end(); unreachable > 0 {
		t.Errorf("%d pushes got no answer", unreachable)
	}
}
