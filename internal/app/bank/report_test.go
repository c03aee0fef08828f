package bank_test

import (
	"bytes"
	"fmt"
	"net/http"
	"testing"

	"github.com/google/uuid"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/banktest"
)

const bankDay = "2026-06-17"

// A sentRun has paid Kari 10.00 and Ola 20.00, if the bank says so.
type sentRun struct {
	*fixture
	run       *Response
	file      banktest.File
	karis     Value
	toKari    banktest.Transfer
	toOla     banktest.Transfer
	messageID string
}

func (f *fixture) sendRun() sentRun {
	f.t.Helper()
	karis := f.approved(f.kari, "10")
	f.approved(f.ola, "20")
	run := f.admin.MakesRun()
	file := f.admin.DownloadsRun(run)
	return sentRun{f, run, file, karis, file.Transfers[0], file.Transfers[1], file.MessageID}
}

func (f *fixture) reports(file []byte, outcomes ...string) *Response {
	f.t.Helper()
	reply := f.admin.SendsBankReport(file)
	reply.Want("entries.*.outcome", Codes(outcomes...))
	return reply
}

func (s sentRun) transfersAre(statuses ...string) Value {
	s.t.Helper()
	return s.admin.Get(runPath(s.run)).OK().Want("transfers.*.status", statuses)
}

func TestABookedDebitRecordsThePaymentWithTheBanksDate(t *testing.T) {
	s := newFixture(t).sendRun()
	s.reports(banktest.StatusReport(s.messageID, banktest.Status("GrpSts", "ACCP", ""), ""), "accepted", "accepted")
	debit := banktest.Debits(bankDay, s.toKari)
	first := s.reports(debit, "paid").Is(http.StatusCreated)
	s.reports(debit, "unchanged").OK().Want("id", first.Text("id"))
	s.admin.Get("/v1/bank-reports/"+first.Text("id")).OK().Want("entries.0.outcome", "paid", "entries.0.user_name", "Kari")
	s.admin.Get("/v1/payments").OK().Want("items.*.paid_on", Codes(bankDay), "items.0.amount_nok", "10.00")

	s.reports(banktest.RejectFile(s.messageID, "FF01"), "rejected_but_paid", "rejected_but_accepted")
	s.claim(s.karis).Want("status", "paid", "owed_nok", "0.00")
	s.reports(banktest.Notification(banktest.Entry("10", bankDay, "another", banktest.Details(s.toKari))), "debited_twice")
	s.verify()
}

func TestARejectionFreesTheClaimsAndShowsTheReason(t *testing.T) {
	f := newFixture(t)
	s := f.sendRun()
	rejection := banktest.RejectTransfer(s.messageID, s.toKari, "AC04 Konto 1234.56.78903 er avsluttet")
	s.reports(rejection, "rejected", "accepted")
	s.transfersAre("rejected", "reserved").Want("transfers.0.reason", "AC04 Konto *********8903 er avsluttet")
	s.owed("10.00")

	second := f.admin.MakesRun()
	s.reports(rejection, "unchanged", "accepted")
	s.owed()
	s.reports(banktest.RejectTransfer(s.messageID, s.toOla, "AM04"), "rejected", "accepted")
	s.owed("20.00")
	f.admin.Get(runPath(s.run)+"/file").Refused(http.StatusConflict, "run_has_no_file")
	f.admin.Get(runPath(second)).OK().Want("status", "ready")
}

func TestARejectionOfAFileThatWasAcceptedWaitsForAnAdmin(t *testing.T) {
	f := newFixture(t)
	rejectBlock := func(s sentRun) []byte {
		return banktest.StatusReport(s.messageID, "", banktest.Status("PmtInfSts", "RJCT", "DT01"))
	}
	s, neverAccepted := f.sendRun(), f.sendRun()
	s.reports(banktest.StatusReport(s.messageID, banktest.Status("GrpSts", "ACCP", ""), ""), "accepted", "accepted")
	s.reports(rejectBlock(s), "rejected_but_accepted", "rejected_but_accepted").Want("to_check", 2)
	s.transfersAre("in_doubt", "in_doubt").Want("transfers.0.reason", "DT01")
	s.owed()

	f.admin.Post(runPath(s.run)+"/release", nil).OK()
	f.admin.Get(runPath(s.run)+"/file").Refused(http.StatusConflict, "run_has_no_file")
	s.reports(rejectBlock(s), "unchanged", "unchanged")
	s.reports(rejectBlock(neverAccepted), "rejected", "rejected")
	f.admin.MakesRun().Want("total_nok", "60.00")
}

func (s sentRun) acceptance() []byte {
	return banktest.StatusReport(s.messageID, banktest.Status("GrpSts", "ACCP", ""), "")
}

func TestATransferThatIsAcceptedAndThenRejectedIsFreedOnlyForAFinalReason(t *testing.T) {
	s := newFixture(t).sendRun()
	s.reports(s.acceptance(), "accepted", "accepted")
	rejection := banktest.RejectTransfer(s.messageID, s.toKari, "NARR Not processed")
	s.reports(rejection, "rejected_but_accepted", "accepted").Want("changed", 1)
	s.reports(rejection, "rejected_but_accepted", "accepted").Want("changed", 0)
	s.admin.MakesRun().Want("total_nok", "0.00", "left_out.*.reason", Codes("in_doubt"))
	s.confirm(s.run).OK().Want("transfers.*.status", Codes("in_doubt", "paid"))
	s.admin.Post(runPath(s.run)+"/release", Object{"transfers": 2}).Refused(http.StatusConflict, "run_changed")
	for range 2 {
		s.admin.Post(runPath(s.run)+"/release", Object{"transfers": 1}).OK().Want("transfers.*.status", Codes("cancelled", "paid"))
	}
	s.reports(s.acceptance(), "accepted_but_cancelled", "accepted").Want("changed", 0, "to_check", 1)
	s.confirm(s.admin.MakesRun()).OK().Want("paid_nok", "10.00")

	s = s.sendRun()
	s.reports(s.acceptance(), "accepted", "accepted")
	s.reports(banktest.RejectTransfer(s.messageID, s.toKari, "AC04"), "rejected", "accepted")
	s.reports(s.acceptance(), "accepted", "accepted")
	s.admin.MakesRun().Want("total_nok", "10.00", "transfers.0.warnings", Codes())
	s.verify()
}

func TestAnAcceptanceThatIsReadAfterTheRejectionTakesTheClaimsBack(t *testing.T) {
	s := newFixture(t).sendRun()
	rejection := banktest.StatusReport(s.messageID, "", banktest.Status("PmtInfSts", "RJCT", ""),
		banktest.TransferStatus(s.toKari, "RJCT", "NARR"), banktest.TransferStatus(s.toOla, "RJCT", "NARR"))
	s.reports(rejection, "rejected", "rejected")
	next := s.admin.MakesRun()
	next.Want("transfers.0.warnings", Codes("new_account", "was_rejected"))

	s.reports(s.acceptance(), "accepted_but_rejected", "accepted_but_rejected").Want("to_check", 2)
	s.admin.Get(runPath(next)).OK().Want("status", "cancelled")
	s.reports(rejection, "rejected_but_accepted", "rejected_but_accepted")
	s.owed()
	s.admin.Pays("By hand", s.karis).Refused(http.StatusConflict, "claim_reserved")

	s.reports(banktest.Debits(bankDay, s.toKari), "paid")
	s.admin.Post(runPath(s.run)+"/confirmation", Object{"paid_on": today, "with_rejected": true}).OK().Want("paid_nok", "30.00", "paid_twice_nok", "0.00")
	s.claim(s.karis).Want("paid_nok", "10.00")
	s.owed()
	s.verify()
}

func TestAReturnThatIsReadBeforeItsDebitIsPointedOutAgain(t *testing.T) {
	s := newFixture(t).sendRun()
	debit := banktest.Debits(bankDay, s.toKari)
	s.reports(bytes.Replace(debit, []byte("DBIT"), []byte("CRDT"), 1), "returned")
	s.reports(debit, "returned").Want("to_check", 1)
	s.reverse(s.messageID, s.karis).Is(http.StatusCreated)
	s.owed("10.00")
	s.verify()
}

func TestARejectionAsADuplicateFreesNothing(t *testing.T) {
	s := newFixture(t).sendRun()
	for _, code := range []string{"DU01", "DU02", "DU03", "DU04", "DU05", "AM05", "NARR Duplicate payment"} {
		s.reports(banktest.RejectFile(s.messageID, code), "duplicate", "duplicate")
		s.reports(banktest.RejectTransfer(s.messageID, s.toKari, code), "duplicate", "accepted")
	}
	s.transfersAre("reserved", "reserved").Want("transfers.0.reason", "DU01")
	s.owed()
	s.reports(banktest.Debits(bankDay, s.file.Transfers...), "paid", "paid")
}

func TestEntriesThatDoNotMatchChangeNothing(t *testing.T) {
	s := newFixture(t).sendRun()
	debit := banktest.Debits(bankDay, s.toKari)
	for _, c := range [][3]string{{"10.00", "10.01", "amount_differs"}, {"10.00", "10.001", "amount_differs"}, {"NOK", "SEK", "amount_differs"}, {"BOOK", "PDNG", "not_booked"}, {s.toKari.ID, "RENT", "unknown"}} {
		s.reports(bytes.Replace(debit, []byte(c[0]), []byte(c[1]), 1), c[2]).Want("changed", 0)
	}
	s.reports(banktest.Notification(banktest.Entry("29", bankDay, "", banktest.Details(s.toKari)+banktest.Details(s.toOla))), "amount_differs", "amount_differs")
	s.reports(bytes.Replace(debit, []byte("DBIT"), []byte("CRDT"), 1), "returned")
	s.Organization().Admin.SendsBankReport(debit).Want("entries.*.outcome", Codes("unknown"))
	s.admin.Post("/v1/bank-reports", []byte("dato;beløp")).Refused(http.StatusUnprocessableEntity, "invalid_bank_report")
	s.admin.Post("/v1/bank-reports", debit[:len(debit)-20]).Refused(http.StatusUnprocessableEntity, "invalid_bank_report")
	s.transfersAre("reserved", "reserved")
	s.admin.Get("/v1/payments").OK().Want("items.#", 0)
}

func TestTransfersThatAreBookedTogetherAreRecorded(t *testing.T) {
	f := newFixture(t)
	s := f.sendRun()
	s.reports(banktest.Notification(banktest.Entry("30", bankDay, "", banktest.Details(s.toKari)+banktest.Details(s.toOla))), "paid", "paid")

	// The sum of a block makes sense only when the rejection has come too.
	s = f.sendRun()
	block := banktest.Notification(banktest.Entry("20", bankDay, "", "<Btch><PmtInfId>"+s.file.BlockID+"</PmtInfId></Btch>"))
	s.reports(block, "amount_differs", "amount_differs")
	s.reports(banktest.RejectTransfer(s.messageID, s.toKari, "AC04"), "rejected", "accepted")
	s.reports(block, "paid")
	s.transfersAre("rejected", "paid")
}

func TestADebitAfterARejectionStopsTheNextRun(t *testing.T) {
	f := newFixture(t)
	s := f.sendRun()
	s.reports(banktest.RejectFile(s.messageID, "FF01"), "rejected", "rejected")
	next := f.admin.MakesRun()
	s.reports(banktest.Debits(bankDay, s.toKari), "in_later_run")
	f.admin.Get(runPath(next)+"/file").Refused(http.StatusConflict, "run_has_no_file")
	s.claim(s.karis).Want("paid_nok", "10.00")
	s.owed("20.00")

	// If the bank has paid both, the second is shown, but is no payment of the claim.
	f.confirm(f.admin.MakesRun()).OK()
	s.reports(banktest.Debits(bankDay, s.toOla), "paid_twice")
	s.transfersAre("paid", "paid").Want("paid_twice_nok", "20.00", "status", "paid")
	f.admin.Get("/v1/payments").OK().Want("items.#", 2)
	f.verify()
}

func TestADebitForAnUnlockedClaimWaitsForItsDecision(t *testing.T) {
	s := newFixture(t).sendRun()
	s.reports(banktest.RejectTransfer(s.messageID, s.toKari, "AC04"), "rejected", "accepted")
	s.admin.Unlocks(s.karis).OK()
	debit := banktest.Debits(bankDay, s.toKari)
	s.reports(debit, "paid")
	s.admin.OnLatest(s.karis, "decisions", Object{"decision": "approved", "reimbursement_amount": "6"}).Is(http.StatusCreated)
	s.owed()
	s.reports(debit, "unchanged") // any report records what is due, as the job does
	s.claim(s.karis).Want("paid_nok", "10.00", "owed_nok", "-4.00")
	s.owed("-4.00")
	s.verify()
}

func TestADebitIsRecordedAgainAfterAReversalOnlyIfTheMoneyStayed(t *testing.T) {
	s := newFixture(t).sendRun()
	s.confirm(s.run).OK()
	for _, mentor := range []*User{s.kari, s.ola} {
		s.admin.Post("/v1/payments/reversals", Object{"reference": s.messageID, "user_id": mentor.UserID, "reason": "Not paid."}).Is(http.StatusCreated)
	}
	s.reports(bytes.Replace(banktest.Debits(bankDay, s.toOla), []byte("DBIT"), []byte("CRDT"), 1), "returned")
	debits := banktest.Debits(bankDay, s.file.Transfers...)
	s.reports(debits, "returned", "paid")
	s.owed("20.00")

	s.reverse(s.messageID, s.karis).Is(http.StatusCreated)
	s.reports(debits, "unchanged", "unchanged")
	s.claim(s.karis).Want("owed_nok", "10.00")
	s.verify()
}

func TestTheJobRecordsWhatARequestLeft(t *testing.T) {
	t.Parallel()
	f := fixtureOn(t, New(t))
	for _, mentor := range []*User{f.kari, f.ola} {
		var changes []any
		phone := mentor.Device()
		for i := range 260 {
			trip := With(Drive(1+i%20), Object{"expense_date": fmt.Sprintf("2026-06-%02d", 1+i/20)})
			changes = append(changes, phone.Change("submit", uuid.NewString(), trip))
		}
		phone.Sync(changes...)
	}
	claims := f.Settle()
	run := f.admin.MakesRun()
	run.Want("claims", claims)
	// This is the state after a crash that followed the confirmation.
	f.Exec(`UPDATE payment_transfers SET status = 'paid', paid_on = $1, recorded_by_user_id = $2, claims_to_record = claims`, today, f.admin.UserID)
	f.admin.Get(runPath(run)).OK().Want("status", "recording", "claims_to_record", claims)
	f.owed()

	if done := f.RunJob("payments").Done; done != claims || claims <= 500 {
		t.Errorf("the job recorded %d of %d claims, which should be more than one batch", done, claims)
	}
	f.admin.Get(runPath(run)).OK().Want("status", "paid")
	f.admin.Get("/v1/payments/totals").OK().Want("items.*.total_nok", Codes(run.Text("total_nok")))
	f.verify()
}
