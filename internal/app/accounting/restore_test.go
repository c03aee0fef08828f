package accounting_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/internal/app/jobs"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/bookstest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

// backUp copies the database as it stands. Calling restore moves the fixture to that copy, as `utlegg restore` leaves it.
func (f *fixture) backUp() (restore func()) {
	f.t.Helper()
	if err := f.Store.Close(); err != nil {
		f.t.Fatal(err)
	}
	takenAt, copyURL := f.Clock.Now(), pgtest.Copy(f.t, f.DatabaseURL)
	f.restartOn(f.DatabaseURL)
	return func() {
		f.t.Helper()
		f.restartOn(copyURL)
		f.Exec(`SELECT pause_accounting($1)`, takenAt)
		f.Exec(`UPDATE accounting_pauses SET paused_at = $1`, f.Clock.Now()) // The database has a clock of its own.
	}
}

func (f *fixture) restartOn(databaseURL string) {
	f.t.Helper()
	f.Server = On(f.t, databaseURL, f.Clock)
	useTestSecretAndClock(f.Accounting, f.Clock)
	f.admin, f.phone = f.admin.Via(f.Server), f.phone.User.Via(f.Server).Device()
}

func (f *fixture) resume() {
	f.t.Helper()
	for _, wanted := range []bool{true, false} {
		if resumed, err := f.Accounting.Resume(f.t.Context()); err != nil || resumed != wanted {
			f.t.Fatalf("resume gave %v, %v; want %v", resumed, err, wanted)
		}
	}
}

// resend is a device that sends a claim which the server has lost. An admin then approves it again.
func (f *fixture) resend(claim Value) {
	f.t.Helper()
	offlineID := claim.Text("offline_id")
	f.phone.Sync(Object{
		"change_id": uuid.NewString(), "offline_id": offlineID, "action": "submit", "resent": true, "fields": Outlay("parking", claim.Text("amount_nok")),
	})
	f.admin.Approves(f.phone.Pull(offlineID))
}

func TestNothingIsBookedTwiceAfterARestore(t *testing.T) {
	inEachSystem(t, func(t *testing.T, f *fixture) {
		queued, pending := f.approved("1"), f.phone.Submit(Outlay("parking", "2"))
		restore := f.backUp()
		f.admin.Approves(pending)
		lost := f.approved("4")
		f.forward()
		f.books.Post()
		neverSent := f.approved("8")
		f.Clock.Advance(8 * time.Hour)
		restore()

		f.admin.Approves(pending)
		f.resend(lost)
		f.resend(neverSent)
		want(t, "run", f.forward(), jobs.Result{Job: "forward", Paused: true})
		f.outboxStatus().Want("paused", true, "waiting", 4, "in_doubt", 4)
		f.admin.Unlocks(queued).Refused(http.StatusUnprocessableEntity, "exported_approval_immutable")

		f.resume()
		f.forward()
		if f.books.System != "webhook" {
			f.books.Expect(t, 3, "7.00") // A call from before the restore may still be running.
			f.voucher(lost).Want("status", "booked", "log.*.step", Codes("look_up"))
		}
		f.forwardAll()
		f.books.Expect(t, 4, "15.00")
	})
}

func TestAfterARestoreFilesAndPaymentsSayWhatToCheck(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	old := f.approved("10")
	restore := f.backUp()
	f.export()
	f.admin.Pays("R1", old).Is(http.StatusCreated)
	restore()

	f.admin.Post("/v1/exports", nil).Refused(http.StatusConflict, "accounting_paused")
	f.admin.Pays("R2", old).Refused(http.StatusConflict, "accounting_paused")
	f.resume()
	f.Clock.Advance(72 * time.Hour)
	f.approvedAs(With(Outlay("parking", "20"), Object{"expense_date": "2026-06-18"}))

	f.admin.Get("/v1/payables").OK().Want("items.*.check_first", []bool{true, false})
	batch, rows := f.export()
	batch.Want("check_first", 1)
	rows.Want("0.key", keyOf(old, 0), "*.check_first", Codes("yes", ""))
}

func TestWhatALostFileMayContainIsNotSentToASystem(t *testing.T) {
	t.Parallel()
	for _, system := range []string{"xledger", "webhook"} {
		t.Run(system, func(t *testing.T) {
			t.Parallel()
			f := newFixture(t)
			exported, pending := f.approved("10"), f.phone.Submit(Outlay("parking", "20"))
			restore := f.backUp()
			f.export()
			restore()
			f.resume()
			f.connect(standIns[system](t)).admin.Approves(pending)
			f.forwardAll()
			f.admin.Post("/v1/vouchers/retry", nil).OK().Want("retried", 2)
			f.forwardAll()
			f.outboxStatus().Want("failed", 2, "in_doubt", 2)
			f.books.Expect(t, 0, "0.00")

			f.admin.Post(voucherPath(exported)+"/confirmation", Object{"reference": "Bilag 7"}).OK()
			f.admin.Post(voucherPath(pending)+"/retry", Object{"not_booked": true}).OK()
			f.forward()
			f.books.Expect(t, 1, "20.00")
		})
	}
}

func TestAfterARestoreAWebhookThatWasLeftGetsNothingNew(t *testing.T) {
	t.Parallel()
	old := bookstest.Webhook(t)
	f := newFixture(t).connect(old)
	booked, pending := f.approved("10"), f.phone.Submit(Outlay("parking", "20"))
	f.forward()
	f.backUp()()
	f.resume()

	f.connect(bookstest.Dynamics(t)).admin.Approves(pending)
	f.admin.Corrects(booked, "7").Is(http.StatusCreated)
	want(t, "run", f.forward(), jobs.Result{Job: "forward", Failed: 2})
	f.admin.Post("/v1/vouchers/retry", Object{"not_booked": true}).OK().Want("retried", 2)
	f.forward()
	old.Expect(t, 1, "10.00")
	f.books.Expect(t, 2, "17.00")
}
