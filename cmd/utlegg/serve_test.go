package main_test

import (
	"bufio"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"os"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/google/uuid"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
	"github.com/utlegg/utlegg/migrations"
)

func submission(fields Object) Object {
	return Object{"change_id": uuid.NewString(), "offline_id": uuid.NewString(), "action": "submit", "fields": fields}
}

func batch(changes ...Object) Object {
	return Object{"device_id": uuid.NewString(), "changes": changes}
}

func wantNoPostgreSQL(t *testing.T, dataDir string) {
	t.Helper()
	if _, err := os.Stat(filepath.Join(dataDir, "postgres", "PG_VERSION")); err != nil {
		t.Errorf("there is no database where it should be: %v", err)
	}
	if _, err := os.Stat(filepath.Join(dataDir, "postgres", "postmaster.pid")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the private PostgreSQL outlived the server: %v", err)
	}
}

// In CI this runs as root, with a data directory that PostgreSQL's account cannot reach by its path.
func TestThePrivateDatabaseIsSharedWithCommandsAndSurvivesAKill(t *testing.T) {
	t.Parallel()
	dataDir := filepath.Join(t.TempDir(), "mine data", "blåbær")
	server := serve(t, "--data-dir", dataDir)
	token := createOrganization(t, "--data-dir", dataDir).Text("token")
	push := batch(submission(recentDrive(12.5)))
	id := server.call(token, http.MethodPost, "/v1/sync", push).OK().Want("results.0.status", "auto_approved").Text("results.0.id")

	server.signal(syscall.SIGKILL).wait()
	server = serve(t, "--data-dir", dataDir)
	server.call(token, http.MethodPost, "/v1/sync", batch()).OK().Want("expenses.*.id", Codes(id))
	server.stop()
	wantNoPostgreSQL(t, dataDir)
}

func TestAnOrdinaryUserNeedsNoSetUp(t *testing.T) {
	t.Parallel()
	home := t.TempDir()
	command := withEnv(serveCommand(t), "HOME="+home, "XDG_DATA_HOME="+home)
	command.Dir = home
	if os.Geteuid() == 0 {
		nobody, err := user.Lookup("nobody")
		if err != nil {
			t.Fatal(err)
		}
		uid, uidErr := strconv.Atoi(nobody.Uid)
		gid, gidErr := strconv.Atoi(nobody.Gid)
		if err := errors.Join(uidErr, gidErr, os.Chown(home, uid, gid), os.Chmod(filepath.Dir(home), 0o711)); err != nil {
			t.Fatal(err)
		}
		command.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}}
	}
	server := start(t, command).listening()
	server.call("", http.MethodGet, "/readyz", nil).OK()
	server.stop()
	wantNoPostgreSQL(t, filepath.Join(home, "utlegg", "data"))
}

// beginSync has the server ask for a request's body, which shows that it has taken the request on.
// The function that it gives sends the body, and reads the reply.
func beginSync(t *testing.T, server *process, token string, request Object) func() *Response {
	t.Helper()
	body, err := json.Marshal(request)
	if err != nil {
		t.Fatal(err)
	}
	connection, err := net.Dial("tcp", strings.TrimPrefix(server.url, "http://"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = connection.Close() })
	replies := bufio.NewReader(connection)
	exchange := func(text string) *Response {
		if _, err := connection.Write([]byte(text)); err != nil {
			t.Fatal(err)
		}
		response, err := http.ReadResponse(replies, nil)
		return replyOf(t, response, err)
	}
	exchange(fmt.Sprintf("POST /v1/sync HTTP/1.1\r\nHost: utlegg\r\nAuthorization: Bearer %s\r\n"+
		"Expect: 100-continue\r\nContent-Length: %d\r\n\r\n", token, len(body))).Is(http.StatusContinue)
	return func() *Response { return exchange(string(body)) }
}

func TestRequestsUnderWayAreFinishedBeforeTheServerStops(t *testing.T) {
	t.Parallel()
	database := "--database-url=" + pgtest.URL(t)
	server := serve(t, database)
	token := createOrganization(t, database).Text("token")
	cursor := server.call(token, http.MethodPost, "/v1/sync", batch()).OK().Text("cursor")
	waiting := beginSync(t, server, token, With(batch(), Object{"cursor": cursor, "wait": 30}))
	pushing := beginSync(t, server, token, batch(submission(recentDrive(12.5))))

	server.signal(syscall.SIGTERM).await(`"msg":"stopping"`)
	// Were the wait not ended by the shutdown, it would outlast the grace period, and be cut off.
	waiting().OK().Want("expenses.#", 0)
	pushing().OK().Want("results.0.status", "auto_approved")
	if status := server.wait(); status != 0 {
		t.Errorf("exit status %d:\n%s", status, server.log())
	}
}

func TestTheLogNamesEachRequestAndHoldsNoSecret(t *testing.T) {
	t.Parallel()
	database := "--database-url=" + pgtest.URL(t) + "&password=hemmelig"
	server := serve(t, database, "--log-level", "debug")
	admin := createOrganization(t, database)
	token := admin.Text("token")
	reply := server.call(token, http.MethodPost, "/v1/sync", batch(submission(With(recentDrive(12.5), Object{"description": "Hos Kari"})))).OK()
	server.awaitJSON(reply.Header.Get("X-Request-Id")).Want(
		"msg", "request", "method", "POST", "route", "/v1/sync", "status", 200, "user_id", admin.Text("user_id"))

	issued := server.call(token, http.MethodPost, "/v1/users/"+admin.Text("user_id")+"/tokens", nil).Is(http.StatusCreated).Text("token")
	server.call(token+"x", http.MethodGet, "/v1/me?token="+token, nil).Refused(http.StatusUnauthorized, "unauthenticated")
	server.call("", http.MethodGet, "/"+token, nil).Is(http.StatusNotFound)
	server.stop()
	for line := range strings.Lines(server.log()) {
		if !json.Valid([]byte(line)) {
			t.Errorf("a line of the log is not JSON: %s", line)
		}
		for _, secret := range []string{token, issued, "hemmelig", "Hos Kari"} {
			if strings.Contains(line, secret) {
				t.Errorf("the log holds %q: %s", secret, line)
			}
		}
	}
}

func TestServersThatStartAtOnceMigrateOnceAndANewerDatabaseIsRefused(t *testing.T) {
	t.Parallel()
	url := pgtest.URL(t)
	database := "--database-url=" + url
	servers := []*process{start(t, serveCommand(t, database)), start(t, serveCommand(t, database))}
	token := createOrganization(t, database).Text("token")
	for i, server := range servers {
		server.listening().call(token, http.MethodPost, "/v1/sync", batch(submission(recentDrive(10+i)))).OK().Want("expenses.#", i+1)
		server.stop()
	}

	db, err := sql.Open("postgres", url)
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	var doubled int
	if err := db.QueryRow(`SELECT count(*) - count(DISTINCT version_id) FROM goose_db_version`).Scan(&doubled); err != nil || doubled != 0 {
		t.Fatalf("%d migrations ran twice, %v", doubled, err)
	}
	if _, err := db.Exec(`INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, true)`); err != nil {
		t.Fatal(err)
	}
	finish(t, serveCommand(t, database)).fails("the database is newer than this program")
	run(t, "org", "create", database, "--name", "Bylaget", "--admin-email", "b@example.org").fails("upgrade utlegg")
}

func TestAServerThatIsStoppedWhileItStartsHasNotFailed(t *testing.T) {
	t.Parallel()
	url := pgtest.URL(t)
	db, err := sql.Open("postgres", url)
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	migrating, err := db.Begin()
	if err == nil {
		err = migrations.Lock(t.Context(), migrating)
	}
	if err != nil {
		t.Fatal(err)
	}
	defer migrating.Rollback()
	server := start(t, serveCommand(t, "--database-url", url))
	for waits, deadline := false, time.Now().Add(patience); !waits; time.Sleep(20 * time.Millisecond) {
		err := db.QueryRow(`SELECT EXISTS (SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory')`).Scan(&waits)
		if err != nil || time.Now().After(deadline) {
			t.Fatalf("the server does not wait for the migration: %v\n%s", err, server.log())
		}
	}
	server.stop()
}

func TestAServerThatCannotStartSaysWhy(t *testing.T) {
	t.Parallel()
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer taken.Close()
	database := "--database-url=" + pgtest.URL(t)
	finish(t, serveCommand(t, database, "--listen", taken.Addr().String())).fails("choose another address with --listen")
	finish(t, serveCommand(t, database, "--rate-limit", "-1")).fails("--rate-limit")
	for url, reason := range map[string]string{
		"postgres://utlegg:hemmelig@/utlegg?host=" + t.TempDir(): "the database cannot be reached",
		"postgres://utlegg:hemmelig@%zz/utlegg":                  "the database URL cannot be read",
	} {
		if refused := finish(t, serveCommand(t, "--database-url", url)).fails(reason); strings.Contains(refused.stderr, "hemmelig") {
			t.Errorf("the password is in the message: %s", refused.stderr)
		}
	}
}
