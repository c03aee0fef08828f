package bank_test

import (
	"bytes"
	"net/http"
	"testing"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/postgres/backup"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/banktest"
)

// backUp takes a real backup. Calling restore puts it back under the running server, which is then paused.
func (f *fixture) backUp() (restore func()) {
	f.t.Helper()
	var file bytes.Buffer
	if _, err := backup.Write(f.t.Context(), f.DatabaseURL, &file); err != nil {
		f.t.Fatal(err)
	}
	return func() {
		f.t.Helper()
		if _, err := backup.Restore(f.t.Context(), f.DatabaseURL, &file, true); err != nil {
			f.t.Fatal(err)
		}
		// The database has a clock of its own.
		f.Exec(`UPDATE accounting_pauses SET paused_at = $1 WHERE resumed_at IS NULL`, f.Clock.Now())
	}
}

func (f *fixture) resume() {
	f.t.Helper()
	if _, err := f.Accounting.Resume(f.t.Context()); err != nil {
		f.t.Fatal(err)
	}
}

func (f *fixture) confirmUnpaid(body Object) *Response {
	return f.admin.Post("/v1/payables/unpaid-confirmation", body)
}

func TestABankReportFindsWhatALostRunPaid(t *testing.T) {
	t.Parallel()
	f := fixtureOn(t, New(t))
	karis := f.approved(f.kari, "10")
	f.approved(f.ola, "20")
	restore := f.backUp()
	lost := f.admin.DownloadsRun(f.admin.MakesRun())
	debit := banktest.Debits(today, lost.Transfers[0])
	restore()

	f.admin.Post("/v1/payment-runs", Object{"execution_date": today}).Refused(http.StatusConflict, "accounting_paused")
	f.admin.Post("/v1/bank-reports", debit).Refused(http.StatusConflict, "accounting_paused")
	f.confirmUnpaid(Object{"all": true}).Refused(http.StatusConflict, "accounting_paused")
	f.resume()
	f.admin.MakesRun().Want("total_nok", "0.00", "left_out.*.reason", Codes("check_first", "check_first"))

	// An admin who confirms too early is stopped by the report, as long as the file has not gone.
	f.confirmUnpaid(Object{}).Refused(http.StatusUnprocessableEntity, "required")
	f.confirmUnpaid(Object{"expense_ids": Codes(karis.Text("id"))}).OK().Want("claims", 1)
	early := f.admin.MakesRun()
	f.reports(debit, "lost_run").Want("entries.0.user_name", "Kari", "entries.0.amount", "10.00", "entries.0.expense_ids", Codes(karis.Text("id")))
	f.admin.Get(runPath(early)+"/file").Refused(http.StatusConflict, "check_first")
	f.admin.Delete(runPath(early)).OK()

	f.confirmUnpaid(Object{"all": true}).OK().Want("claims", 1)
	f.admin.MakesRun().Want("transfers.*.user_name", Codes("Ola"), "left_out.*.user_name", Codes("Kari"))
	transfer := f.admin.Get("/v1/payables/lost-transfers").OK().Want("items.#", 1).At("items.0")
	f.admin.Post("/v1/payments", Object{
		"expense_ids": Codes(karis.Text("id")), "reference": transfer.Text("reference"), "paid_on": transfer.Text("paid_on"), "total_nok": transfer.Text("amount_nok"),
	}).Is(http.StatusCreated)
	f.admin.Get("/v1/payables/lost-transfers").OK().Want("items.#", 0)
	f.verify()
}

func TestALostRunThatWasBookedTogetherIsNotPaidAgain(t *testing.T) {
	t.Parallel()
	f := fixtureOn(t, New(t))
	karis, olas := f.approved(f.kari, "10"), f.approved(f.ola, "20")
	restore := f.backUp()
	lost := f.admin.DownloadsRun(f.admin.MakesRun())
	restore()
	f.resume()
	f.approved(f.org.Mentor().HasAccount(3), "40")
	lostTransfers := func() *Response { return f.admin.Get("/v1/payables/lost-transfers").OK() }

	f.confirmUnpaid(Object{"all": true}).OK().Want("claims", 3)
	block := banktest.Notification(banktest.Entry("30", today, "B1", "<Btch><PmtInfId>"+lost.BlockID+"</PmtInfId></Btch>"))
	for range 2 {
		f.reports(block, "lost_run")
	}
	lostTransfers().Want("items.*.reference", Codes(lost.MessageID), "items.0.user_id", nil, "items.0.amount_nok", "30.00")
	f.admin.MakesRun().Want("total_nok", "0.00")
	f.confirmUnpaid(Object{"all": true}).Refused(http.StatusConflict, "lost_debit_not_recorded")

	// Another report names the transfers, but gives only their sum.
	f.reports(banktest.Notification(banktest.Entry("30", today, "B1", banktest.Details(lost.Transfers[0])+banktest.Details(lost.Transfers[1]))), "lost_run", "lost_run")
	lostTransfers().Want("items.*.user_name", Codes("", "Kari", "Ola"), "items.1.amount_nok", nil)
	f.admin.Pays(lost.Transfers[0].ID, karis).Is(http.StatusCreated)
	f.confirmUnpaid(Object{"all": true}).Refused(http.StatusConflict, "lost_debit_not_recorded")
	f.admin.Pays(lost.MessageID, olas).Is(http.StatusCreated)
	lostTransfers().Want("items.#", 0)
	f.confirmUnpaid(Object{"all": true}).OK().Want("claims", 1)
	f.admin.MakesRun().Want("total_nok", "40.00")

	f.reverse(lost.Transfers[0].ID, karis).Is(http.StatusCreated)
	lostTransfers().Want("items.#", 0) // it came back, and must not be recorded again
}

func TestALostTransferToAPersonWhomTheRestoreLostIsRemembered(t *testing.T) {
	t.Parallel()
	f := fixtureOn(t, New(t))
	f.approved(f.kari, "10")
	restore := f.backUp()
	addPer := func() *User {
		return f.org.User(domain.RolePeerMentor, "name", "Per", "email", "per@example.org").HasAccount(3)
	}
	f.approved(addPer(), "40")
	debit := banktest.Debits(today, f.admin.DownloadsRun(f.admin.MakesRun()).Transfers[1])
	restore()
	f.resume()

	f.reports(debit, "lost_run").Want("entries.0.user_id", nil)
	f.approved(addPer(), "40")
	f.confirmUnpaid(Object{"all": true}).Refused(http.StatusConflict, "lost_debit_not_recorded")
	f.reports(debit, "lost_run").Want("entries.0.user_name", "Per")
	f.confirmUnpaid(Object{"all": true}).OK()
	f.admin.MakesRun().Want("transfers.*.user_name", Codes("Kari"))
}

func TestARunFromTheBackupMayHaveGoneToTheBank(t *testing.T) {
	t.Parallel()
	f := fixtureOn(t, New(t))
	f.approved(f.kari, "10")
	first := f.admin.MakesRun()
	f.approved(f.ola, "20")
	second := f.admin.MakesRun()
	restore := f.backUp()
	file := f.admin.Get(runPath(second) + "/file").OK().Body
	restore()

	f.confirm(first).Refused(http.StatusConflict, "accounting_paused")
	f.admin.Get(runPath(second)+"/file").Refused(http.StatusConflict, "accounting_paused")
	f.admin.Delete(runPath(first)).OK().Want("status", "in_doubt")
	f.resume()
	f.admin.Get(runPath(second)+"/file").Refused(http.StatusConflict, "check_first")
	f.confirmUnpaid(Object{"all": true}).OK()
	if again := f.admin.Get(runPath(second) + "/file").OK().Body; !bytes.Equal(file, again) {
		t.Errorf("the restore changed the file to\n%s", again)
	}

	f.backUp()()
	f.resume()
	f.admin.Get(runPath(second)+"/file").Refused(http.StatusConflict, "check_first")
}

func TestAWithdrawalThatARestoreLostIsNotPaid(t *testing.T) {
	t.Parallel()
	f := fixtureOn(t, New(t))
	phone := f.kari.Device()
	withdrawn := phone.Submit(Drive(10))
	f.ola.Device().Submit(Drive(20))
	f.backUp()()
	if settled := f.Settle(); settled != 0 {
		t.Errorf("%d claims were settled during the pause", settled)
	}
	phone.Push("delete", withdrawn.Text("offline_id"), nil)
	f.resume()
	f.Settle()
	f.owed("70.00")
}

func TestARunThatIsCancelledBeforeAFailoverIsRecordedIsInDoubt(t *testing.T) {
	t.Parallel()
	f := fixtureOn(t, New(t))
	f.approved(f.kari, "10")
	run := f.admin.MakesRun()
	f.Exec(`UPDATE installation SET system_id = 1`)
	f.admin.Delete(runPath(run)).OK().Want("status", "in_doubt")
}
