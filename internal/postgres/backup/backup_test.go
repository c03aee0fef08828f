package backup_test

import (
	"bytes"
	"database/sql"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/audit"
	"github.com/utlegg/utlegg/internal/postgres/backup"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
	"github.com/utlegg/utlegg/migrations"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

const awkward = "Ålesund → \"Ørsta\"\t\\N \\. \r\n\\.\n{a,b} NULL 🚗\u2028'; --"

// busy returns a server with claims at every stage, a receipt, a conflict, an export and a payment.
func busy(t *testing.T) (*Server, *Organization, *Device) {
	t.Helper()
	s := New(t)
	org := s.Organization()
	phone := org.Mentor().Device()
	phone.Submit(With(Drive(10), Object{"description": awkward}))
	id := phone.Submit(With(Outlay("toll", 250), Object{"receipts": Codes(phone.User.Upload("\x00\xff" + strings.Repeat(awkward, 10_000)))})).Text("id")
	phone.Push("save", uuid.NewString(), Object{"amount_nok": "\x00mye"})
	org.Admin.Post("/v1/expenses/"+id+"/decisions", Object{"version": 1, "decision": "approved", "reimbursement_amount": 200}).Is(http.StatusCreated)
	org.Admin.Post("/v1/exports", nil).Is(http.StatusCreated)
	org.Admin.Post("/v1/payments", Object{"expense_ids": Codes(id), "reference": "Juni"}).Is(http.StatusCreated)
	org.Admin.Post("/v1/expenses/"+id+"/corrections",
		Object{"version": org.Admin.Get("/v1/expenses/" + id).Int("version"), "reimbursement_amount": 0, "reason": awkward}).Is(http.StatusCreated)
	return s, org, phone
}

func backUp(t *testing.T, databaseURL string) []byte {
	t.Helper()
	var file bytes.Buffer
	if _, err := backup.Write(t.Context(), databaseURL, &file); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func restore(t *testing.T, databaseURL string, file []byte, overwrite bool) backup.Restored {
	t.Helper()
	restored, err := backup.Restore(t.Context(), databaseURL, bytes.NewReader(file), overwrite)
	if err != nil {
		t.Fatal(err)
	}
	return restored
}

func open(t *testing.T, databaseURL string) *sql.DB {
	t.Helper()
	db, err := sql.Open("postgres", databaseURL)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	return db
}

func exec(t *testing.T, db *sql.DB, statements string, args ...any) {
	t.Helper()
	if _, err := db.Exec(statements, args...); err != nil {
		t.Fatalf("%s: %v", statements, err)
	}
}

func wantIntact(t *testing.T, s *Server) {
	t.Helper()
	if report, err := s.Audit.Verify(t.Context(), audit.Verification{}); err != nil || !report.Intact || report.Entries == 0 {
		t.Errorf("the audit trail: %+v, %v", report, err)
	}
}

func tablesOf(s *Server) []string {
	return strings.Fields(s.Query(`SELECT string_agg(relname, ' ') FROM pg_class
		WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'p') AND NOT relispartition AND relname <> $1`, migrations.VersionTable))
}

// contents returns every table's rows, apart from what a restore is meant to change.
func contents(s *Server) map[string]string {
	all := map[string]string{}
	for _, table := range tablesOf(s) {
		all[table] = s.Query(`SELECT string_agg(row::text, E'\n' ORDER BY row::text) FROM (
			SELECT (SELECT jsonb_object_agg(key, value::text) FROM json_each(to_json(t))
				WHERE key <> ALL ('{xid,catalog_mark,restored_at,restored_since,audit_position,audit_hash}')) AS row
			FROM ` + table + ` t WHERE t::text NOT LIKE '%organization.restored%') rows`)
	}
	delete(all, "accounting_pauses")
	delete(all, "installation")
	return all
}

func schemaOf(s *Server) []string {
	return strings.Split(s.Query(`SELECT string_agg(part, E'\n' ORDER BY part) FROM (
		SELECT indexdef FROM pg_indexes WHERE schemaname = 'public'
		UNION ALL SELECT concat_ws(' ', conrelid::regclass, CASE WHEN conparentid = 0 THEN conname END, pg_get_constraintdef(oid), convalidated)
			FROM pg_constraint WHERE connamespace = 'public'::regnamespace
		UNION ALL SELECT concat_ws(' ', tgrelid::regclass, CASE WHEN NOT tgisinternal THEN tgname END, tgfoid::regproc, tgenabled) FROM pg_trigger
		UNION ALL SELECT 'version ' || version_id FROM `+migrations.VersionTable+`) parts (part)`), "\n")
}

// hosted returns an empty database as a provider does: its owner is no superuser, and it has settings of its own.
func hosted(t *testing.T) (ownersURL, superusersURL string) {
	t.Helper()
	superusersURL = pgtest.URL(t)
	address, err := url.Parse(superusersURL)
	if err != nil {
		t.Fatal(err)
	}
	name := strings.TrimPrefix(address.Path, "/")
	exec(t, open(t, superusersURL), strings.ReplaceAll(`CREATE ROLE NAME LOGIN; ALTER DATABASE NAME OWNER TO NAME; CREATE EXTENSION pgcrypto;
		ALTER ROLE NAME SET TimeZone = 'Asia/Kathmandu'; ALTER ROLE NAME SET bytea_output = 'escape'`, "NAME", name))
	query := address.Query()
	query.Set("user", name)
	address.User, address.RawQuery = nil, query.Encode()
	return address.String(), superusersURL
}

func TestEveryRowAndEveryGuardComesBack(t *testing.T) {
	t.Parallel()
	s, _, phone := busy(t)
	s.Exec(`UPDATE feed_marks SET xid = '9000000000'`) // an old cluster has come far
	owners, superusers := hosted(t)
	restore(t, owners, backUp(t, s.DatabaseURL), false)
	restore(t, owners, backUp(t, owners), true)

	restored := On(t, superusers, s.Clock)
	if diff := cmp.Diff(contents(s), contents(restored)); diff != "" {
		t.Errorf("the rows differ:\n%.3000s", diff)
	}
	if diff := cmp.Diff(schemaOf(s), schemaOf(restored)); diff != "" {
		t.Errorf("the schemas differ:\n%.3000s", diff)
	}
	if ahead := restored.Query(`SELECT count(*) FROM feed_marks WHERE xid > pg_current_xact_id()`); ahead != "0" {
		t.Errorf("%s marks have another cluster's transaction ID", ahead)
	}
	restored.Query(`SELECT digest('the extension is still here', 'sha1')`)
	wantIntact(t, restored)
	phone.User.Via(restored).Device().Sync().Want("expenses.0.description", awkward)
}

func TestARestoreIsAuditedAndEndsSignIns(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	link := org.Admin.Post("/v1/users/"+org.Mentor().UserID.String()+"/sign-in-links", nil).Is(http.StatusCreated).Text("app_url")
	_, code, _ := strings.Cut(link, "#invite=")
	s.Exec(`UPDATE installation SET system_id = 1`) // the backup is from another machine
	file := backUp(t, s.DatabaseURL)
	s.Anonymous().Post("/v1/sign-in", Object{"code": code}).Is(http.StatusCreated)

	restored := restore(t, s.DatabaseURL, file, true)
	s.RunJob("settle") // it checks the history, and must not pause a second time
	s.Anonymous().Post("/v1/sign-in", Object{"code": code}).Refused(http.StatusUnauthorized, "invalid_link")
	org.Admin.Get("/v1/audit?action=organization.restored").OK().Want("items.*.detail.after.backup_sha256", Codes(restored.SHA256))
	org.Admin.Get("/v1/accounting").OK().Want("paused", true)
}

func TestAMentorWhomARestoreLostKeepsTheirQueue(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	file := backUp(t, s.DatabaseURL)
	mentor := org.Mentor()
	phone := mentor.Device()
	phone.Submit(Drive(10))
	restore(t, s.DatabaseURL, file, true)
	mentor.Get("/v1/me").Refused(http.StatusUnauthorized, "unauthenticated")

	id := org.Admin.Post("/v1/users", Object{"email": mentor.Email, "name": "Kari", "role": "peer_mentor"}).Is(http.StatusCreated).Text("id")
	mentor.Token = org.Admin.Post("/v1/users/"+id+"/tokens", nil).Is(http.StatusCreated).Text("token")
	phone.SyncWith(Object{"user_id": mentor.UserID, "changes": []Object{phone.Change("submit", uuid.NewString(), Drive(11))}}).
		Want("reset", true, "results.0.outcome", "applied")
}

func TestPhonesSyncThroughABackupAndARestore(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	var phones, started sync.WaitGroup
	stop := make(chan struct{})
	stopPhones := sync.OnceFunc(func() { close(stop); phones.Wait() })
	defer stopPhones()
	for i := range 3 {
		phone := org.Mentor().Device()
		started.Add(1)
		phones.Go(func() {
			for begun := sync.OnceFunc(started.Done); ; begun() {
				select {
				case <-stop:
					return
				default:
				}
				request := Object{"device_id": phone.ID, "limit": 1}
				if i > 0 {
					request["changes"] = []Object{phone.Change("submit", uuid.NewString(), Drive(10))}
				}
				if reply := phone.User.Post("/v1/sync", request); reply.Status != http.StatusOK && reply.Status != http.StatusServiceUnavailable {
					t.Errorf("status %d: %s", reply.Status, reply.Body)
				}
			}
		})
	}
	started.Wait()
	restored := restore(t, s.DatabaseURL, backUp(t, s.DatabaseURL), true)
	stopPhones()
	if rows := restored.Rows; rows["expenses"] < 2 || rows["reimbursement_approvals"] != rows["expenses"] || rows["offline_ids"] != rows["expenses"] {
		t.Errorf("the backup is not of one moment: %v", rows)
	}
	wantIntact(t, s)
}

func TestARequestThatDeadlocksWithARestoreGivesWay(t *testing.T) {
	t.Parallel()
	s := New(t)
	s.Organization()
	file := backUp(t, s.DatabaseURL)
	request, err := open(t, s.DatabaseURL).Begin()
	if err != nil {
		t.Fatal(err)
	}
	defer request.Rollback()
	if _, err := request.Exec(`SET LOCAL deadlock_timeout = '1h'; SELECT FROM users`); err != nil {
		t.Fatal(err)
	}
	gaveWay := make(chan error)
	go func() {
		// Once the restore waits for users, ask for a table that it has taken.
		_, err := request.Exec(`DO $$ BEGIN
			WHILE NOT EXISTS (SELECT FROM pg_locks WHERE relation = 'users'::regclass AND NOT granted
				AND pg_backend_pid() = ANY (pg_blocking_pids(pid))) LOOP PERFORM pg_sleep(0.01); END LOOP;
			PERFORM FROM expenses; END $$`)
		gaveWay <- errors.Join(err, request.Rollback())
	}()
	restore(t, s.DatabaseURL, file, true)
	if err := <-gaveWay; err == nil || !strings.Contains(err.Error(), "57014") {
		t.Errorf("the request got %v, want to be cancelled", err)
	}
}

func TestAPhoneThatWaitsIsWokenByARestore(t *testing.T) {
	t.Parallel()
	s, _, phone := busy(t)
	file := backUp(t, s.DatabaseURL)
	phone.Submit(Drive(11))
	deviceID, answer := uuid.New(), make(chan *Response, 1)
	request := Object{"device_id": deviceID, "cursor": phone.Cursor, "wait": 30}
	go func() { answer <- phone.User.Post("/v1/sync", request) }()
	// The call's first look at the feed notes the new device, and finds nothing to return.
	for s.Query(`SELECT EXISTS (SELECT FROM devices WHERE id = $1) FROM pg_sleep(0.005)`, deviceID) != "true" || len(answer) > 0 {
		if len(answer) > 0 {
			t.Fatalf("the call did not wait: %s", <-answer)
		}
	}
	restore(t, s.DatabaseURL, file, true)
	// A wait that runs out gives neither of these. One that is woken while the restore holds the tables gives 503.
	reply := <-answer
	if reply.Status == http.StatusServiceUnavailable {
		reply = phone.User.Post("/v1/sync", request)
	}
	reply.OK().Want("reset", true, "expenses.#", 2)
}

func TestABackupOfAnOlderSchemaIsRestoredAndThenMigrated(t *testing.T) {
	t.Parallel()
	const beforeAccounting = 6
	s := New(t)
	org := s.Organization()
	mentor := org.Mentor()
	claim := mentor.Device().Submit(Drive(80))

	oldURL := pgtest.URL(t)
	old := open(t, oldURL)
	tx, err := old.Begin()
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(migrations.ApplyIn(t.Context(), tx, 0, beforeAccounting), tx.Commit()); err != nil {
		t.Fatal(err)
	}
	old.SetMaxOpenConns(1)
	exec(t, old, `SET session_replication_role = replica`)
	for _, table := range tablesOf(s) {
		source := table
		if table == "users" { // the old schema has the address here
			source = `(SELECT u.*, m.email FROM users u JOIN memberships m ON m.user_id = u.id)`
		}
		if rows := s.Query(`SELECT json_agg(t) FROM ` + source + ` t`); rows != "" && table != "installation" {
			exec(t, old, `INSERT INTO `+table+` SELECT * FROM json_populate_recordset(NULL::`+table+`, $1)`, rows)
		}
	}

	schema := schemaOf(s)
	if restored := restore(t, s.DatabaseURL, backUp(t, oldURL), true); restored.SchemaVersion != beforeAccounting {
		t.Errorf("the backup has version %d: it must not migrate", restored.SchemaVersion)
	}
	if diff := cmp.Diff(schema, schemaOf(s)); diff != "" {
		t.Errorf("the schemas differ:\n%.3000s", diff)
	}
	org.User(domain.RoleCoordinator).Post("/v1/expenses/"+claim.Text("id")+"/decisions", Object{"version": 1, "decision": "approved"}).Is(http.StatusCreated)
	org.Admin.Get("/v1/accounting").OK().Want("paused", true, "waiting", 1)
	wantIntact(t, s)
}

func TestWhatAnOperatorAddedIsNotForgotten(t *testing.T) {
	t.Parallel()
	s := New(t)
	s.Organization()
	s.Exec(`CREATE TABLE "Notes; old" (id serial, "the text" char(5), at date); INSERT INTO "Notes; old" VALUES (DEFAULT, 'hello', '2026-03-01');
		CREATE TABLE nothing (); ALTER TABLE users ADD phone text DEFAULT '555'; CREATE VIEW people AS SELECT * FROM users`)
	restored := restore(t, s.DatabaseURL, backUp(t, s.DatabaseURL), true)
	if diff := cmp.Diff([]string{"Notes; old", "nothing", "users.phone"}, restored.Added); diff != "" {
		t.Error(diff)
	}
	if got := s.Query(`SELECT concat_ws(' ', n.id + 1, "the text", at, phone) FROM "Notes; old" n, users`); got != "2 hello 2026-03-01 555" {
		t.Errorf("it holds %q", got)
	}
}

func TestARestoreLeavesAloneWhatItMayNotOverwrite(t *testing.T) {
	t.Parallel()
	s, elsewhere := New(t), New(t)
	elsewhere.Organization()
	file := backUp(t, elsewhere.DatabaseURL)
	s.RunJob("prune")
	restore(t, s.DatabaseURL, file, false) // a server has only started on it

	admin := s.Organization().Admin
	if _, err := backup.Restore(t.Context(), s.DatabaseURL, bytes.NewReader(file), false); !errors.Is(err, backup.ErrHasData) {
		t.Errorf("a database with data gives %v", err)
	}
	admin.Get("/v1/me").OK()

	others := pgtest.URL(t)
	exec(t, open(t, others), `CREATE TABLE members (name text)`)
	if _, err := backup.Restore(t.Context(), others, bytes.NewReader(file), true); !errors.Is(err, backup.ErrOtherProgram) {
		t.Errorf("another program's database gives %v", err)
	}

	s.Exec(`INSERT INTO `+migrations.VersionTable+` (version_id, is_applied) VALUES ($1, true)`, migrations.Latest()+1)
	if _, err := backup.Restore(t.Context(), s.DatabaseURL, bytes.NewReader(backUp(t, s.DatabaseURL)), true); !errors.Is(err, backup.ErrNewer) {
		t.Errorf("a later release's backup gives %v", err)
	}
	restore(t, s.DatabaseURL, file, true) // the way back from an upgrade
	On(t, s.DatabaseURL, s.Clock).Organization()
}
