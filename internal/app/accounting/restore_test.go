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

// backUp copies the database as it stands. Calling restore moves the treasury to that copy, as `utlegg restore` leaves it.
func (tr *treasury) backUp() (restore func()) {
	tr.t.Helper()
	if err := tr.Store.Close(); err != nil {
		tr.t.Fatal(err)
	}
	takenAt, copyURL := tr.Clock.Now(), pgtest.Copy(tr.t, tr.DatabaseURL)
	tr.restartOn(tr.DatabaseURL)
	return func() {
		tr.t.Helper()
		tr.restartOn(copyURL)
		tr.Exec(`SELECT pause_accounting($1)`, takenAt)
		tr.Exec(`UPDATE accounting_pauses SET paused_at = $1`, tr.Clock.Now()) // The database has a clock of its own.
	}
}

func (tr *treasury) restartOn(databaseURL string) {
	tr.t.Helper()
	tr.Server = On(tr.t, databaseURL, tr.Clock)
	equip(tr.Accounting, tr.Clock)
	tr.admin, tr.phone = tr.admin.Via(tr.Server), tr.phone.User.Via(tr.Server).Device()
}

func (tr *treasury) resume() {
	tr.t.Helper()
	for _, wanted := range []bool{true, false} {
		if resumed, err := tr.Accounting.Resume(tr.t.Context()); err != nil || resumed != wanted {
			tr.t.Fatalf("resume gave %v, %v; want %v", resumed, err, wanted)
		}
	}
}

// resend is a device that sends a claim which the server has lost. An admin then approves it again.
func (tr *treasury) resend(claim Value) {
	tr.t.Helper()
	offlineID := claim.Text("offline_id")
	tr.phone.Sync(Object{
		"change_id": uuid.NewString(), "offline_id": offlineID, "action": "submit", "resent": true, "fields": Outlay("parking", claim.Text("amount_nok")),
	})
	tr.admin.Approves(tr.phone.Pull(offlineID))
}

func TestNothingIsBookedTwiceAfterARestore(t *testing.T) {
	inEachSystem(t, func(t *testing.T, tr *treasury) {
		queued, pending := tr.approved("1"), tr.phone.Submit(Outlay("parking", "2"))
		restore := tr.backUp()
		tr.admin.Approves(pending)
		lost := tr.approved("4")
		tr.forward()
		tr.books.Post()
		neverSent := tr.approved("8")
		tr.Clock.Advance(8 * time.Hour)
		restore()

		tr.admin.Approves(pending)
		tr.resend(lost)
		tr.resend(neverSent)
		want(t, "run", tr.forward(), jobs.Result{Job: "forward", Paused: true})
		tr.standing().Want("paused", true, "waiting", 4, "in_doubt", 4)
		tr.admin.Unlocks(queued).Refused(http.StatusUnprocessableEntity, "exported_approval_immutable")

		tr.resume()
		if tr.forward(); tr.books.System != "webhook" {
			tr.books.Expect(t, 3, "7.00") // A call from before the restore may still be at work.
			tr.voucher(lost).Want("status", "booked", "log.*.step", Codes("look_up"))
		}
		tr.forwardAll()
		tr.books.Expect(t, 4, "15.00")
	})
}

func TestAfterARestoreFilesAndPaymentsSayWhatToCheck(t *testing.T) {
	t.Parallel()
	tr := newTreasury(t)
	old := tr.approved("10")
	restore := tr.backUp()
	tr.export()
	tr.admin.Pays("R1", old).Is(http.StatusCreated)
	restore()

	tr.admin.Post("/v1/exports", nil).Refused(http.StatusConflict, "accounting_paused")
	tr.admin.Pays("R2", old).Refused(http.StatusConflict, "accounting_paused")
	tr.resume()
	tr.Clock.Advance(72 * time.Hour)
	tr.approvedAs(With(Outlay("parking", "20"), Object{"expense_date": "2026-06-18"}))

	tr.admin.Get("/v1/payables").OK().Want("items.*.check_first", []bool{true, false})
	batch, rows := tr.export()
	batch.Want("check_first", 1)
	rows.Want("0.key", keyOf(old, 0), "*.check_first", Codes("yes", ""))
}

func TestWhatALostFileMayHoldIsNotSentToASystem(t *testing.T) {
	t.Parallel()
	for _, system := range []string{"xledger", "webhook"} {
		t.Run(system, func(t *testing.T) {
			t.Parallel()
			tr := newTreasury(t)
			exported, pending := tr.approved("10"), tr.phone.Submit(Outlay("parking", "20"))
			restore := tr.backUp()
			tr.export()
			restore()
			tr.resume()
			tr.connect(standIns[system](t)).admin.Approves(pending)
			tr.forwardAll()
			tr.admin.Post("/v1/vouchers/retry", nil).OK().Want("retried", 2)
			tr.forwardAll()
			tr.standing().Want("failed", 2, "in_doubt", 2)
			tr.books.Expect(t, 0, "0.00")

			tr.admin.Post(voucherPath(exported)+"/confirmation", Object{"reference": "Bilag 7"}).OK()
			tr.admin.Post(voucherPath(pending)+"/retry", Object{"not_booked": true}).OK()
			tr.forward()
			tr.books.Expect(t, 1, "20.00")
		})
	}
}

func TestAfterARestoreAWebhookThatWasLeftGetsNothingNew(t *testing.T) {
	t.Parallel()
	old := bookstest.Webhook(t)
	tr := newTreasury(t).connect(old)
	booked, pending := tr.approved("10"), tr.phone.Submit(Outlay("parking", "20"))
	tr.forward()
	tr.backUp()()
	tr.resume()

	tr.connect(bookstest.Dynamics(t)).admin.Approves(pending)
	tr.admin.Corrects(booked, "7").Is(http.StatusCreated)
	want(t, "run", tr.forward(), jobs.Result{Job: "forward", Failed: 2})
	tr.admin.Post("/v1/vouchers/retry", Object{"not_booked": true}).OK().Want("retried", 2)
	tr.forward()
	old.Expect(t, 1, "10.00")
	tr.books.Expect(t, 2, "17.00")
}
