package main_test

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/bookstest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

// peopleOf gives people and phones that call a real server.
func peopleOf(t *testing.T, server *process, databaseURL string) *Server {
	t.Helper()
	clock := &Clock{}
	clock.Set(time.Now())
	s := On(t, databaseURL, clock)
	s.URL = server.url
	return s
}

func TestTheDatabaseIsRestoredFromLastNightAndNoneIsPaidTwice(t *testing.T) {
	t.Parallel()
	url, books, file := pgtest.URL(t), bookstest.Xledger(t), filepath.Join(t.TempDir(), "last night.backup") // Xledger books a repeat twice
	database := "--database-url=" + url
	s := peopleOf(t, serve(t, database, "--no-jobs", "--rate-limit=0"), url)
	org := s.Organization()
	admin, mentor := org.Admin, org.Mentor()
	phone := mentor.Device()
	admin.Patch("/v1/organization", Object{"version": 1, "override_window_minutes": 0}).OK()
	run(t, "accounting", "set", database, "--org", org.ID.String(), "--system", "xledger", "--url", books.URL, "--secret-env", "BOOKS_SECRET").succeeds()
	forward := func() {
		run(t, "jobs", "run", "settle", database).succeeds()
		finish(t, withEnv(utlegg(t, "jobs", "run", "forward", database), "BOOKS_SECRET="+bookstest.Secret)).succeeds()
	}
	pay := func(ids ...string) *Response {
		return admin.Post("/v1/payments", Object{"expense_ids": ids, "reference": "Uke 25"})
	}

	kept, draft := phone.Submit(recentDrive(10)), phone.Draft(recentDrive(5)).Text("offline_id")
	run(t, "backup", file, database, "--json").succeeds().json().Want("rows.expenses", 2)

	lost := phone.Submit(recentDrive(20))
	phone.Push("save", draft, Object{"description": "Besøk hos Ola"})
	forward()
	pay(kept.Text("id"), lost.Text("id")).Is(http.StatusCreated)
	books.Expect(t, 2, "105.00")
	phone.Pull(lost.Text("offline_id")).Want("status", "paid")

	refusal := run(t, "restore", file, database+"&password=hemmelig").fails("add --force").fails(s.Query(`SELECT format('database "%s" on', current_database())`))
	if strings.Contains(refusal.stderr, "hemmelig") {
		t.Errorf("the password is in %s", refusal.stderr)
	}
	admin.Get("/v1/payments").Want("items.#", 2)
	run(t, "restore", file, database, "--force").succeeds()
	// Other writes take the mentor's feed past the place where the phone stood.
	tablet := mentor.Device()
	for km := range 15 {
		tablet.Draft(recentDrive(km + 1))
	}

	phone.Expenses = map[string]Value{}
	if reply := phone.Sync().Want("reset", true, "expenses.#", 17); reply.At("catalog.settings.restored_at").Data == nil {
		t.Error("the phone is not told when the restore was")
	}
	again := func(action, offlineID string, fields Object) Object {
		return Object{"change_id": uuid.New(), "offline_id": offlineID, "base_version": 0, "resent": true, "action": action, "fields": fields}
	}
	phone.Sync(again("submit", lost.Text("offline_id"), recentDrive(20)), again("save", draft, Object{"description": "Besøk hos Ola"})).
		Want("results.*.outcome", Codes("applied", "applied"), "reset", false)
	phone.Pull(draft).Want("description", "Besøk hos Ola")
	resent := phone.Pull(lost.Text("offline_id")).Want("status", "pending_review", "flags", Codes("resent"))

	// The reviewer overlooks the flag, and there is a new claim too.
	admin.Post("/v1/expenses/"+resent.Text("id")+"/decisions", Object{"version": resent.Int("version"), "decision": "approved"}).Is(http.StatusCreated)
	phone.Submit(recentDrive(30))
	sendsBefore, lookUpsBefore := books.Calls()
	run(t, "jobs", "run", "settle", database).succeeds()
	finish(t, withEnv(utlegg(t, "jobs", "run", "forward", database, "--json"), "BOOKS_SECRET="+bookstest.Secret)).succeeds().json().Want("paused", true)
	if sends, lookUps := books.Calls(); sends != sendsBefore || lookUps != lookUpsBefore {
		t.Error("the books were called during the pause")
	}
	pay(kept.Text("id")).Refused(http.StatusConflict, "accounting_paused")
	admin.Post("/v1/exports", nil).Refused(http.StatusConflict, "accounting_paused")

	// The operator takes an hour to compare with the books.
	s.Exec(`UPDATE accounting_pauses SET backup_at = backup_at - interval '1 hour', paused_at = paused_at - interval '1 hour';
		UPDATE vouchers SET doubt_since = doubt_since - interval '1 hour', restored_since = restored_since - interval '1 hour'`)
	run(t, "accounting", "resume", database, "--json").succeeds().json().Want("resumed", true)
	forward()
	books.Expect(t, 3, "210.00")
	admin.Get("/v1/accounting").Want("waiting", 0, "failed", 0, "in_doubt", 0)
	admin.Get("/v1/payables").Want("items.*.check_first", []bool{true, true, true})
	run(t, "audit", "verify", database).succeeds()
}

func TestABackupMovesThePrivateDatabaseToAnotherMachine(t *testing.T) {
	t.Parallel()
	old, fresh, file := "--data-dir="+t.TempDir(), "--data-dir="+t.TempDir(), filepath.Join(t.TempDir(), "utlegg.backup")
	server := serve(t, old)
	token := createOrganization(t, old).Text("token")
	sync := Object{"device_id": uuid.New(), "changes": []Object{{"change_id": uuid.New(), "offline_id": uuid.New(), "action": "submit", "fields": recentDrive("12,5")}}}
	cursor := server.call(token, http.MethodPost, "/v1/sync", sync).OK().Text("cursor")
	whole := run(t, "backup", "-", old).succeeds().stdout
	server.stop()

	for content, reason := range map[string]string{whole[:len(whole)-1]: "cut short", "dato;km\n": "not an Utlegg backup", whole + "\n\n\n\n\n\n\n\n\n\n": "damaged"} {
		if err := os.WriteFile(file, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		run(t, "restore", file, fresh).fails(reason)
	}
	fromPipe := func(args ...string) result {
		command := utlegg(t, append([]string{"restore", "-", "--json"}, args...)...)
		command.Stdin = strings.NewReader(whole)
		return finish(t, command).succeeds()
	}
	fromPipe("--dry-run").json().Want("rows.expenses", 1)
	fromPipe(fresh).json().Want("rows.expenses", 1)

	// A phone that has nothing newer than the backup goes on where it was.
	serve(t, fresh).call(token, http.MethodPost, "/v1/sync", With(sync, Object{"cursor": cursor})).OK().
		Want("reset", false, "results.0.outcome", "applied", "expenses.*.amount_nok", Codes("43.75"), "expenses.0.version", 1)
}
