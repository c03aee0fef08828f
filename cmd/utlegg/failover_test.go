package main_test

import (
	"database/sql"
	"errors"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/utlegg/utlegg/internal/postgres/localpg"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

const lostWritesLine = "the database may have lost writes"

// A machine runs a real PostgreSQL, whose files can be put back to an earlier copy. Utlegg is no superuser there.
type machine struct {
	t          *testing.T
	clusterDir string
	postgres   *localpg.Instance
}

func newMachine(t *testing.T) *machine {
	m := emptyMachine(t)
	m.start()
	m.asSuperuser(`CREATE ROLE tenant; ALTER DATABASE utlegg OWNER TO tenant; ALTER ROLE utlegg IN DATABASE utlegg SET role = 'tenant'`)
	return m
}

func emptyMachine(t *testing.T) *machine {
	dir, err := os.MkdirTemp("", "utlegg-failover-") //nolint:usetesting // the path of t.TempDir is too long for a socket
	m := &machine{t: t, clusterDir: filepath.Join(dir, "postgres")}
	m.must(err)
	t.Cleanup(func() { m.must(errors.Join(m.postgres.Close(), os.RemoveAll(dir))) })
	return m
}

func (m *machine) must(err error) {
	m.t.Helper()
	if err != nil {
		m.t.Fatal(err)
	}
}

func (m *machine) start() {
	var err error
	m.postgres, err = localpg.Open(m.t.Context(), localpg.Options{DataDir: filepath.Dir(m.clusterDir)})
	m.must(err)
}

func (m *machine) asSuperuser(statements string) {
	db, err := sql.Open("postgres", strings.Replace(m.postgres.URL(), "/utlegg?", "/postgres?", 1))
	m.must(err)
	_, err = db.Exec(statements)
	m.must(errors.Join(err, db.Close()))
}

// copyFiles restarts PostgreSQL, and keeps a copy of its files.
func (m *machine) copyFiles() {
	m.must(m.postgres.Close())
	m.must(exec.Command("cp", "-Rp", m.clusterDir, m.clusterDir+".copy").Run())
	m.start()
}

// promoteCopy replaces the primary with a standby that has received nothing since copyFiles.
func (m *machine) promoteCopy() {
	m.must(m.postgres.Close())
	m.must(os.RemoveAll(m.clusterDir))
	m.startStandbyOf(m)
	m.promote()
}

// startStandbyOf takes over the files from copyFiles. The standby receives nothing more.
func (m *machine) startStandbyOf(primary *machine) {
	m.must(os.Rename(primary.clusterDir+".copy", m.clusterDir))
	m.must(os.WriteFile(filepath.Join(m.clusterDir, "standby.signal"), nil, 0o644))
	m.start()
}

func (m *machine) promote() { m.asSuperuser(`SELECT pg_promote()`) }

func TestAFailoverPausesAccountingOnceAndBeforeAnyPayment(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	url := m.postgres.URL()
	s := On(t, url, &Clock{}) // This server never checks the history, so it shows what happens before any server has.
	s.Clock.Set(time.Now())
	org := s.Organization()
	org.Admin.Patch("/v1/organization", Object{"version": 1, "override_window_minutes": 0}).OK()
	claim := org.Mentor().Device().Submit(Drive(10))
	s.Settle()
	reconnect := func() { s = s.Another(); org.Admin = org.Admin.Via(s) }

	m.copyFiles()
	reconnect()
	run(t, "org", "list", "--database-url", url).succeeds()
	paidAt := time.Now()
	org.Admin.Pays("Uke 25", claim).Is(http.StatusCreated) // a restart pauses nothing

	m.promoteCopy()
	reconnect()
	org.Admin.Pays("Uke 25 igjen", claim).Refused(http.StatusConflict, "accounting_paused")
	org.Admin.Post("/v1/exports", nil).Refused(http.StatusConflict, "accounting_paused")

	(&drill{t: t, clusterDir: m.clusterDir}).startPgBouncer()
	pooled := "--database-url=" + strings.Replace(url, "port=5432", "port=6432", 1)
	first, second := start(t, serveCommand(t, pooled, "--no-jobs")), start(t, serveCommand(t, pooled, "--no-jobs"))
	log := first.listening().log() + second.listening().log()
	if strings.Count(log, lostWritesLine) != 1 || !strings.Contains(log, "from timeline 1 to 2") {
		t.Errorf("want one line about the failover:\n%s", log)
	}
	if pauses := s.Query(`SELECT count(*) || ' ' || bool_and(backup_at < $1) FROM accounting_pauses`, paidAt); pauses != "1 true" {
		t.Errorf("want one pause that covers the lost payment, got %s", pauses)
	}
	org.Admin.Get("/v1/audit?action=organization.restored").OK().Want("items.#", 1)
	run(t, "audit", "verify", pooled).succeeds()
	run(t, "accounting", "resume", pooled, "--json").succeeds().json().Want("resumed", true)
	org.Admin.Get("/v1/accounting").OK().Want("paused", false)
	org.Admin.Get("/v1/payables").OK().Want("items.*.check_first", []bool{true})
}

func TestServersFollowThePrimaryAndNeverGoBackToAnOldOne(t *testing.T) {
	t.Parallel()
	old, standby := newMachine(t), emptyMachine(t)
	admin := createOrganization(t, "--database-url", old.postgres.URL()).Text("token")
	old.copyFiles()
	standby.startStandbyOf(old)
	serveOn := func(hosts ...string) *process {
		return serve(t, "--no-jobs", "--database-url", "user=utlegg dbname=utlegg host="+strings.Join(hosts, ","))
	}
	addChapter := func(server *process, name string) *Response {
		return server.call(admin, http.MethodPost, "/v1/chapters", Object{"name": name})
	}
	server := serveOn(standby.clusterDir, old.clusterDir)
	addChapter(server, "Lost").Is(http.StatusCreated)

	standby.promote() // and nothing stops the old primary
	server.await("the database has a new primary")
	server.await(lostWritesLine)
	addChapter(server, "Kept").Is(http.StatusCreated)
	startedLater := serveOn(old.clusterDir, standby.clusterDir)
	startedLater.call(admin, http.MethodGet, "/v1/chapters", nil).OK().Want("items.*.name", Codes("Kept"))

	standby.must(standby.postgres.Close())
	addChapter(server, "Refused").Refused(http.StatusServiceUnavailable, "unavailable")
}

func TestAServerWhoseOnlyHostIsAStandbyAsksForARetry(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	s := On(t, m.postgres.URL(), &Clock{})
	s.Clock.Set(time.Now())
	admin := s.Organization().Admin
	m.copyFiles()
	m.must(errors.Join(m.postgres.Close(), os.RemoveAll(m.clusterDir)))
	m.startStandbyOf(m)
	addChapter := func() *Response { return admin.Post("/v1/chapters", Object{"name": "Bergen"}) }
	for range 2 { // the first may only meet a connection that has ended
		addChapter().Refused(http.StatusServiceUnavailable, "unavailable")
	}
	m.promote()
	addChapter().Is(http.StatusCreated)
}

func TestARunningServerNoticesANewSystemIdentifier(t *testing.T) {
	t.Parallel()
	url := pgtest.URL(t)
	server := serve(t, "--database-url", url, "--no-jobs")
	peopleOf(t, server, url).Exec(`UPDATE installation SET system_id = 1`)
	server.await("new system identifier")
}

func TestTheOperatorCanPauseButCannotResumeAPauseUnseen(t *testing.T) {
	t.Parallel()
	s := New(t)
	admin, database := s.Organization().Admin, "--database-url="+s.DatabaseURL
	s.Exec(`UPDATE installation SET system_id = 1`)
	run(t, "accounting", "resume", database).fails("new system identifier")
	run(t, "accounting", "resume", database, "--json").succeeds().json().Want("resumed", true)

	run(t, "accounting", "pause", database, "--lost-since", "2999-01-01T00:00:00Z").fails("in the future")
	admin.Get("/v1/accounting").OK().Want("paused", false)
	run(t, "accounting", "pause", database, "--lost-since", "2020-03-01T12:00:00+01:00").succeeds()
	admin.Get("/v1/accounting").OK().Want("paused", true)
	admin.Get("/v1/audit?action=organization.restored").OK().Want("items.0.detail.after.lost_since", "2020-03-01T11:00:00Z")
}
