package jobs_test

import (
	"encoding/json"
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/internal/app/jobs"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

const day = 24 * time.Hour

// wantDone lets time pass, runs a job, and checks how much it did.
func wantDone(t *testing.T, s *Server, after time.Duration, job string, done int) {
	t.Helper()
	s.Clock.Advance(after)
	if result := s.RunJob(job); result != (jobs.Result{Job: job, Done: done}) {
		t.Errorf("got %+v, want %d done", result, done)
	}
}

func TestSettleWaitsForEachOrganizationsOwnWindow(t *testing.T) {
	t.Parallel()
	s := New(t)
	patient, hasty := s.Organization(), s.Organization()
	hasty.Admin.Patch("/v1/organization", Object{"version": 1, "override_window_minutes": 0}).OK()
	phone := patient.Mentor().Device()
	claim, overridden := phone.Submit(Drive(10)), phone.Submit(Drive(11))
	hasty.Mentor().Device().Submit(Drive(12))

	wantDone(t, s, 0, "settle", 1)
	wantDone(t, s, day-time.Minute, "settle", 0)
	patient.Admin.Rejects(overridden)
	wantDone(t, s, time.Minute, "settle", 1)
	wantDone(t, s, day, "settle", 0)

	phone.Pull(claim.Text("offline_id")).Want("status", "approved", "approval.status", "auto_approved", "version", 2)
	patient.Admin.Get("/v1/vouchers").OK().Want("items.*.amount_nok", Codes("35.00"))
	patient.Admin.OnLatest(claim, "decisions", Object{"decision": "approved", "reimbursement_amount": 1}).
		Refused(http.StatusUnprocessableEntity, "override_chain_limited_to_active_claims")
}

func TestServersThatSettleAtOnceSettleEachClaimOnce(t *testing.T) {
	t.Parallel()
	s := New(t)
	for range 2 {
		phone, changes := s.Organization().Mentor().Device(), make([]any, 300)
		for i := range changes {
			changes[i] = phone.Change("submit", uuid.NewString(), Drive(1))
		}
		phone.Sync(changes...)
	}
	s.Clock.Advance(day)
	var results [2]jobs.Result
	var both sync.WaitGroup
	for i, server := range []*Server{s, s.Another()} {
		both.Go(func() {
			var err error
			results[i], err = server.Jobs.Run(t.Context(), "settle")
			if err != nil {
				t.Error(err)
			}
		})
	}
	both.Wait()
	stored := s.Query(`SELECT (SELECT count(*) FROM vouchers) || ' ' || count(*) FROM audit_logs WHERE action = 'expense.settled'`)
	if results[0].Done+results[1].Done != 600 || stored != "600 600" {
		t.Errorf("the runs gave %+v; vouchers and audit entries: %s", results, stored)
	}
}

func TestOneOrganizationsFaultStopsNoOtherAndIsCounted(t *testing.T) {
	t.Parallel()
	s := New(t)
	broken, sound := s.Organization(), s.Organization()
	broken.Admin.Device().Submit(Drive(1))
	sound.Admin.Device().Submit(Drive(1))
	s.Exec(`ALTER TABLE vouchers ADD CONSTRAINT broken CHECK (organization_id <> '` + broken.ID.String() + `')`)
	s.Clock.Advance(day)
	if result, err := s.Jobs.Run(t.Context(), "settle"); result.Done != 1 || err == nil || !strings.Contains(err.Error(), broken.ID.String()) {
		t.Errorf("got %+v, %v", result, err)
	}
	s.Exec(`ALTER TABLE vouchers DROP CONSTRAINT broken`)
	wantDone(t, s, 0, "settle", 1)
	runs, err := s.Store.JobRuns(t.Context())
	if err != nil || len(runs) != 1 || runs[0].Runs != 2 || runs[0].Failures != 1 || runs[0].Items != 2 || runs[0].SucceededAt == nil {
		t.Errorf("the figures are %+v, %v", runs, err)
	}
}

func Test_archive_after_1year(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	admin, phone := org.Admin, org.Mentor().Device()
	paid, owed := phone.Submit(Drive(10)), phone.Submit(Drive(20))
	rejected, reopened := phone.Submit(Drive(60)), phone.Submit(Drive(70))
	phone.Draft(Drive(80))
	s.Settle()
	admin.Pays("R", paid).Is(http.StatusCreated)
	admin.Rejects(rejected)
	admin.Rejects(reopened)
	admin.Unlocks(reopened).OK()
	phone.Sync()

	wantDone(t, s, 364*day, "archive", 0)
	wantDone(t, s, day, "archive", 2)
	wantDone(t, s, day, "archive", 0)

	phone.Sync().Want("removed.*.reason", Codes("archived", "archived"), "expenses.#", 0)
	phone.User.Device().Sync().Want("expenses.#", 3)
	phone.Pull(owed.Text("offline_id")).Want("status", "approved")
	phone.Push("save", paid.Text("offline_id"), Object{"description": "Late"}).Want("outcome", "conflict")

	admin.Get("/v1/expenses/"+paid.Text("id")).OK().Want("status", "paid")
	admin.Get("/v1/reports/bufdir?year=2026").OK().Want("claims", 2, "total_nok", "105.00")
	admin.Post("/v1/exports", nil).Is(http.StatusCreated).Want("total_nok", "105.00")
}

// lines is a log that a test can wait on.
type lines chan []byte

func (l lines) Write(line []byte) (int, error) {
	l <- append([]byte{}, line...)
	return len(line), nil
}

func TestAServerRunsEveryJobWhenItStarts(t *testing.T) {
	t.Parallel()
	s := New(t)
	s.Mailbox()
	s.Organization().Admin.Device().Submit(Drive(1))
	s.Clock.Advance(day)
	log := make(lines, 100)
	stop := s.Jobs.Start(t.Context(), slog.New(slog.NewJSONHandler(log, &slog.HandlerOptions{Level: slog.LevelDebug})))
	defer stop()
	for seen := map[string]bool{}; len(seen) < len(jobs.Names()); {
		var entry struct {
			jobs.Result
			Level string
		}
		line := <-log
		if err := json.Unmarshal(line, &entry); err != nil || entry.Level == "ERROR" {
			t.Fatalf("the log has %s", line)
		}
		seen[entry.Job] = true
	}
	if status := s.Query(`SELECT status FROM expenses`); status != "approved" {
		t.Errorf("the claim is %s", status)
	}
}
