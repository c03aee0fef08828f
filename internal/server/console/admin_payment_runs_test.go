package console_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/testing/banktest"
)

func paymentFileOf(t *testing.T, run *page) banktest.File {
	t.Helper()
	file, err := banktest.Read([]byte(run.follow("Download the payment file").source))
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func TestATreasurerPaysThroughTheBank(t *testing.T) {
	f := newFixture(t)
	kari, ola := f.org.User(domain.RolePeerMentor, "name", "Kari").HasAccount(1), f.org.User(domain.RolePeerMentor, "name", "Ola")
	claim := approvedClaim(f.org, kari, "80")
	approvedClaim(f.org, ola, "30")
	b := signedIn(t, f.Server, f.org.Admin)

	b.get("/admin/payments").shows("110.00 kr is owed", "Add the organization’s bank account").lacks("Make a run")
	b.get("/admin/settings").press("Save", "bank_account", "1234.56.78900").showsFieldError("bank_account", "1234.56.78900", "does not exist").
		press("Save", "bank_account", "1234 56 78903", "organization_number", "123 456 785", "bank_bic", "FJORNO22").shows("saved")
	stale := b.get("/admin/payments").shows("A run now pays 80.00 kr to 1 person", "See who is left out", "First payment").lacks("Check 1")
	stale.follow("Has no bank account").press("Save", "account_number", "12").showsFieldError("account_number", "12", "11 digits").
		press("Save", "account_number", banktest.AccountNumber(1)).shows("1234.00.00", "Astrid Admin")
	run := stale.press("Make a run of 80.00 kr").is(http.StatusConflict).shows("now comes to 110.00 kr", "Check 2 transfers", "Someone else has this account").
		press("Make a run of 110.00 kr").shows("The run is made", "Ready").lacks(banktest.AccountNumber(1))
	b.get("/admin/claims/"+claim.Text("id")).shows("Claim “Kari, ", "is in the payment run").lacks("Unlock the claim")

	file := paymentFileOf(t, run)
	upload := func(report []byte) *page {
		return b.get("/admin/payments/reports").attach("file", "bank.xml", report).press("Read the report")
	}
	b.get("/admin/payments/reports").press("Read the report").shows("Choose the bank’s file")
	upload([]byte("Dato;Beløp")).shows("not a bank report")
	upload(banktest.RejectTransfer(file.MessageID, file.Transfers[1], "AC04 Closed <account>")).shows("changed 1 transfer", "The bank says: AC04 Closed <account>")
	debit := banktest.Debits("2026-06-16", file.Transfers[0], banktest.Transfer{ID: "RENT-JUNE", Amount: "9000"})
	upload(debit).shows("1 to check", "RENT-JUNE", "9,000.00 kr").follow("Kari").shows("1 rejected", "Kari Paid 16 June 2026", "Ola Rejected")
	upload(debit).shows("read before")

	b.get("/admin/payments/history").shows(file.MessageID+" 16 June 2026 1 80.00 kr").follow(file.MessageID).follow("Reverse").
		press("Reverse").showsFieldError("reason", "", "").press("Reverse", "reason", "It came back").shows("80.00 kr for 1 claim is reversed", "−80.00 kr")
	b.get("/admin/people/" + ola.UserID.String() + "/bank-account").press("Remove the account").shows("has no bank account")
	b.get("/admin/payments").shows("110.00 kr is owed", "Make a run of 80.00 kr")
	b.get("/admin/audit").shows("Bank account: Ola", "A payment was reversed", "The file was downloaded").lacks(banktest.AccountNumber(1), "12345678903")

	auditor := f.staff(domain.RoleAuditor)
	auditor.get("/admin/payments").lacks("Make a run").follow("15 June 2026").shows("Kari Paid").lacks("Download the payment file").
		follow("Ends in").shows("****.**.*").lacks("New account number")
}

func TestATreasurerIsStoppedByADisputedClaimAndAChangedAccount(t *testing.T) {
	f := newFixture(t)
	f.org.Admin.SetsUpBank()
	kari := f.org.User(domain.RolePeerMentor, "name", "Kari").HasAccount(1)
	early, late := approvedClaim(f.org, kari, "30"), approvedClaim(f.org, kari, "80")
	kari.Device().Push("withdraw", early.Text("offline_id"), nil)
	b := signedIn(t, f.Server, f.org.Admin)
	run := b.get("/admin/payments").shows("Disputed after approval", "30.00 kr is owed", "Disputed by the mentor").press("Make a run of 80.00 kr")

	kari.Device().Push("withdraw", late.Text("offline_id"), nil)
	run.follow("Download the payment file").is(http.StatusConflict).shows("disputed claim “Kari, ", "80.00 kr, disputed by the mentor").
		follow("Kari, ").press("Let the approval stand").showsFieldError("reason", "", "").
		press("Let the approval stand", "reason", "She meant another claim").shows("the claim can be paid").lacks("Let the approval stand")
	kari.HasAccount(2)
	run.follow("Download the payment file").is(http.StatusConflict).shows("Cancel the run, and make a new one", "No longer this person’s account").
		lacks("Changed since the run was made")
}

func TestATreasurerSaysWhatCameOfTransfersThatWereBothAcceptedAndRejected(t *testing.T) {
	f := newFixture(t)
	f.org.Admin.SetsUpBank()
	f.mentor.HasAccount(1)
	b := signedIn(t, f.Server, f.org.Admin)
	runInDoubt := func() *page {
		approvedClaim(f.org, f.mentor, "80")
		run := f.org.Admin.MakesRun()
		file := f.org.Admin.DownloadsRun(run)
		f.org.Admin.SendsBankReport(banktest.RejectFile(file.MessageID, "FF01"))
		report := f.org.Admin.SendsBankReport(banktest.StatusReport(file.MessageID, banktest.Status("GrpSts", "ACCP", ""), ""))
		b.get("/admin/payments/reports/" + report.Text("id")).shows("The claims are reserved again")
		return b.get("/admin/payments/runs/" + run.Text("id")).shows("In doubt").lacks("Download the payment file")
	}
	runInDoubt().press("Record as paid", "paid_on", "2026-06-15").shows("rejected every transfer").
		press("Record as paid", "paid_on", "2026-06-15", "with_rejected", "on").shows("The payments are recorded")
	runInDoubt().press("Free the claims", "checked", "on").shows("The claims can go in a new run")
}

func TestATreasurerCancelsAndConfirmsRuns(t *testing.T) {
	f := newFixture(t)
	f.org.Admin.SetsUpBank()
	approvedClaim(f.org, f.mentor.HasAccount(1), "80")
	b := signedIn(t, f.Server, f.org.Admin)

	b.get("/admin/payments").press("Show", "to", "2020-01-01").shows("Nobody can be paid")
	run := b.get("/admin/payments").press("Make a run", "execution_date", "2026-06-01").showsFieldError("execution_date", "2026-06-01", "has passed").
		press("Make a run", "execution_date", "2026-06-15")
	paymentFileOf(t, run)
	run.press("Yes, cancel it").shows("In doubt").press("Free the claims").shows("tick the box").
		press("Free the claims", "checked", "on").shows("The claims can go in a new run")
	run.follow("Download the payment file").is(http.StatusConflict).shows("has no file for the bank")

	b.get("/admin/payments").press("Make a run").press("Record as paid").showsFieldError("paid_on", "", "").
		press("Record as paid", "paid_on", "2026-06-15").shows("The payments are recorded").lacks("Cancel the run")
	b.get("/admin/payments/runs").shows("Paid 1 80.00 kr", "Cancelled 1 80.00 kr")
}

func TestALongRunIsPagedAndSearched(t *testing.T) {
	f := newFixture(t)
	f.org.Admin.SetsUpBank()
	for i := range 52 {
		approvedClaim(f.org, f.org.User(domain.RolePeerMentor, "name", fmt.Sprintf("Person %02d", i)).HasAccount(1+i), "1")
	}
	b := signedIn(t, f.Server, f.org.Admin)
	run := b.get("/admin/payments").press("Make a run of 52.00 kr").shows("Person 49").lacks("Person 50")
	run.follow("Next").shows("Person 51").lacks("Person 49")
	run.press("Show", "search", "son 50").shows("Person 50").lacks("Person 51")

	f.Exec(`UPDATE payment_transfers SET status = 'paid', paid_on = '2026-06-15', recorded_by_user_id = $1, claims_to_record = claims`, f.org.Admin.UserID)
	b.get("/admin/payments").follow("15 June 2026").shows("Recording the payments", "0 of 52 claims")
}

func TestATreasurerRecordsALostRunAfterARestore(t *testing.T) {
	f := newFixture(t)
	f.org.Admin.SetsUpBank()
	kari, ola := f.org.User(domain.RolePeerMentor, "name", "Kari").HasAccount(1), f.org.User(domain.RolePeerMentor, "name", "Ola").HasAccount(2)
	approvedClaim(f.org, ola, "5")
	f.org.Admin.MakesRun()
	karis, olas := approvedClaim(f.org, kari, "80"), approvedClaim(f.org, ola, "30")
	f.Exec(`INSERT INTO accounting_pauses (backup_at, paused_at, resumed_at) VALUES ($1, $1, $1)`, f.Clock.Now())
	f.org.Admin.SendsBankReport(banktest.Debits("2026-06-15", banktest.Transfer{ID: fmt.Sprintf("UT260615AAAAAAAA-%X", kari.UserID[8:]), Amount: "80"}))
	b := signedIn(t, f.Server, f.org.Admin)

	b.get("/admin/payments").shows("Payments that the restore lost", "May be paid already").follow("Kari, 80.00 kr").lacks("Ola").
		press("Go on", "claim", karis.Text("id")).press("Record 80.00 kr").shows("“UT260615AAAAAAAA-").lacks("Payments that the restore lost")
	b.get("/admin/payments/by-hand").press("Confirm that the ticked", "claim", olas.Text("id")).shows("1 claim is confirmed", "Make a run of 30.00 kr").
		follow("16 June 2026").press("Confirm that the rest").shows("tick the box").
		press("Confirm that the rest", "checked", "on").shows("1 claim is confirmed").lacks("may be paid already")

	f.org.Admin.SendsBankReport(banktest.Notification(banktest.Entry("30", "2026-06-15", "", "<Btch><PmtInfId>UT260615BBBBBBBB</PmtInfId></Btch>")))
	b.get("/admin/payments").press("Confirm that the rest", "checked", "on").shows("Record that payment first").follow("People that the report does not name").
		press("Go on", "claim", olas.Text("id")).press("Record 30.00 kr").shows("“UT260615BBBBBBBB”").lacks("Payments that the restore lost")
}
