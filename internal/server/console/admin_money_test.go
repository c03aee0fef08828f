package console_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/bookstest"
)

// approvedClaim is parking that the admin has approved in full.
func approvedClaim(org *Organization, mentor *User, amount string) Value {
	claim := mentor.Device().Submit(Outlay("parking", amount))
	org.Admin.Post("/v1/expenses/"+claim.Text("id")+"/decisions", Object{"version": claim.Int("version"), "decision": "approved"}).Is(http.StatusCreated)
	return claim
}

func TestTheTreasurerExportsPaysAndCorrects(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	mentor := org.Mentor()
	claim := approvedClaim(org, mentor, "80")
	approvedClaim(org, mentor, "15,50")
	b := signedIn(t, s, org.Admin)

	books := b.get("/admin/accounting").shows("2 vouchers are waiting")
	otherTab := b.get("/admin/accounting")
	file := books.press("Export now").shows("2 vouchers for 95.50 kr are exported", "No voucher is waiting").follow("CSV")
	if !strings.Contains(file.source, ";15,50;") || !strings.Contains(file.reply.Get("Content-Disposition"), ".csv") {
		t.Errorf("the export is %s", file.source)
	}
	org.Admin.Get("/v1/exports").Want("items.#", 1)
	otherTab.press("Export now").shows("Nothing was left to export")

	confirm := b.get("/admin/payments").shows("95.50 kr is owed, for 2 claims", mentor.Name).follow("Record by hand").press("Go on with the ticked").
		press("Record 95.50 kr").showsFieldError("reference", "", "")
	for range 2 { // a double click
		confirm.press("Record", "reference", "June run").shows("95.50 kr for 2 claims is recorded", "Nobody is owed anything")
	}
	b.get("/admin/payments/history?reference=June+run").shows(mentor.Name, "15 June 2026", "Astrid Admin")
	org.Admin.Get("/v1/payments").Want("items.#", 2)

	remedy := b.get("/admin/claims/" + claim.Text("id")).lacks("Unlock the claim")
	remedy.press("Correct", "reimbursement_amount", "81", "reason", "Typed wrong").showsFieldError("reimbursement_amount", "81", "80.00").
		press("Correct", "reimbursement_amount", "60").shows("now stands at 60.00 kr", "−20.00 kr is in the queue")
	remedy.press("Correct", "reimbursement_amount", "70", "reason", "Second thoughts").is(http.StatusConflict).
		shows("Someone else acted first", "Approved 60.00 kr", "Second thoughts")

	b.get("/admin/payments/by-hand").shows("To be paid back", "−20.00 kr").press("Go on").is(http.StatusUnprocessableEntity).shows("Tick at least one").
		press("Go on", "claim", claim.Text("id")).press("Record −20.00 kr", "reference", "Paid back").shows("Nobody is owed anything")

	reports := b.get("/admin/reports").shows("Spending in 2026", "Parking 2 1 75.50 kr", "June", mentor.Name+" 2 75.50 kr 0.00 kr 75.50 kr 0.00 kr")
	if workbook := reports.follow("Excel: Each person"); !strings.HasPrefix(workbook.source, "PK") {
		t.Errorf("the report is no workbook: %.50q", workbook.source)
	}
	reports.follow("CSV: Spending").shows("2026;6;Parking;2;1;0,00;75,50")
	reports.press("Show", "year", "26").showsFieldError("year", "26", "1970")
	b.get("/admin/audit?entity_id="+claim.Text("id")).shows("Claim: "+mentor.Name, "Corrected", "Typed wrong", "Paid", "from Approved to Paid", "Submitted")
}

func TestOnlyThePaymentThatWasShownIsRecorded(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	kari, ola := org.Mentor(), org.Mentor()
	first, second := approvedClaim(org, kari, "80"), approvedClaim(org, ola, "30")
	approvedClaim(org, ola, "5")
	b, colleague := signedIn(t, s, org.Admin), signedIn(t, s, org.User(domain.RoleOrgAdmin))
	list := b.get("/admin/payments/by-hand")
	confirm := list.press("Go on with the ticked").shows(ola.Email+" 2 35.00 kr", "Total 3 115.00 kr")

	colleague.get("/admin/payments/by-hand").press("Go on with "+kari.Name+" only").lacks(ola.Name).press("Record 80.00 kr", "reference", "Kari")
	list.press("Go on with the ticked").is(http.StatusConflict).shows("Someone else acted first", "Total 2 35.00 kr")
	confirm = confirm.press("Record", "reference", "Everyone").is(http.StatusConflict).shows("Someone else acted first", "Claim “"+kari.Name+", 1 June 2026", "Total 2 35.00 kr")

	colleague.get("/admin/accounting").press("Export now")
	colleague.get("/admin/claims/"+second.Text("id")).press("Correct", "reimbursement_amount", "20", "reason", "Half was private")
	confirm = confirm.press("Record 35.00 kr").shows("Someone else acted first", "No payment was recorded")
	org.Admin.Get("/v1/payments").Want("items.*.expense_id", Codes(first.Text("id")))
	confirm.press("Record 25.00 kr").shows("25.00 kr for 2 claims is recorded", "“Everyone”")
}

func TestAnAdminUnlocksAClaimUnlessItWasExportedMeanwhile(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	mentor := org.Mentor()
	claim := approvedClaim(org, mentor, "80")
	b := signedIn(t, s, org.Admin)
	b.get("/admin/claims").follow(mentor.Name).press("Unlock").showsFieldError("reason", "", "").
		press("Unlock", "reason", "Wrong receipt").at("/claims/" + claim.Text("id")).shows("The claim is unlocked")
	b.get("/admin/claims/" + claim.Text("id")).shows("cannot be unlocked or corrected now")
	b.get("/admin/payments").shows("Nobody is owed anything")

	late := b.get("/admin/claims/" + approvedClaim(org, mentor, "20").Text("id"))
	b.get("/admin/accounting").press("Export now")
	late.press("Unlock", "reason", "Claimed twice").shows("Someone else acted first", "Correct the amount", "Claimed twice")

	other := org.User(domain.RoleOrgAdmin)
	signedIn(t, s, other).get("/admin/claims/"+approvedClaim(org, other, "10").Text("id")).shows("cannot be unlocked or corrected now", "own claim")
}

func TestAnAdminFixesFailedVouchers(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	ledger := bookstest.Webhook(t)
	s.Accounting.Getenv = func(string) string { return bookstest.Secret }
	destination := domain.Destination{OrganizationID: org.ID, System: ledger.System, URL: ledger.URL, SecretEnv: "LEDGER_SECRET"}
	if _, err := s.Accounting.SetDestination(t.Context(), destination); err != nil {
		t.Fatal(err)
	}
	forward := func() {
		s.RunJob("forward")
	}
	b, mentor := signedIn(t, s, org.Admin), org.Mentor()
	parking := "/admin/types/" + typeByCode(org.Admin, "parking").Text("id")
	b.get(parking).press("Save", "account", bookstest.ClosedAccount)
	for _, amount := range []string{"10", "20", "30"} {
		approvedClaim(org, mentor, amount)
	}
	forward()

	signedIn(t, s, org.User(domain.RoleCoordinator)).get("/").lacks("Try now")
	b.get("/").shows("Failed (3): HTTP 422 Account 9999 is closed").press("Try now").shows("3 vouchers are in the queue again").lacks("Try now")
	forward()
	failed := b.get("/admin").shows("3 vouchers have failed").follow("See what went wrong").shows(mentor.Name, "Failed", bookstest.ClosedAccount)
	voucher := failed.follow(mentor.Name).shows("10.00 kr", "What has been tried", "Refused")
	voucher.press("Mark as booked").showsFieldError("reference", "", "").press("Mark as booked", "reference", "B-17").shows("by hand", "B-17").lacks("Try again")
	voucher.press("Try again").is(http.StatusConflict).shows("Someone else acted first")

	b.get(parking).press("Save", "account", "")
	b.get("/admin/accounting/vouchers?status=failed").follow(mentor.Name).press("Try again", "posting_day", "2026-06-14").shows("Waiting", "14 June 2026")
	failed.press("Try all again", "posting_day", "never").showsFieldError("posting_day", "never", "never").
		press("Try all again", "posting_day", "").shows("1 voucher is in the queue again", "2 vouchers are waiting", "your webhook").lacks("Export now")
	forward()
	ledger.Expect(t, 2, "50.00")
}

func TestTheOverviewSaysThatTheSecretIsRefused(t *testing.T) {
	t.Parallel()
	s := New(t)
	org, ledger := s.Organization(), bookstest.Webhook(t)
	s.Accounting.Getenv = func(string) string { return bookstest.Secret }
	destination := domain.Destination{OrganizationID: org.ID, System: ledger.System, URL: ledger.URL, SecretEnv: "LEDGER_SECRET"}
	if _, err := s.Accounting.SetDestination(t.Context(), destination); err != nil {
		t.Fatal(err)
	}
	b := signedIn(t, s, org.Admin)
	approvedClaim(org, org.Mentor(), "10")
	ledger.Fail(bookstest.ExpiredToken, bookstest.LostReply)
	s.RunJob("forward")
	b.get("/").shows("Utlegg cannot sign in to your webhook", "HTTP 401").press("Try now")
	s.RunJob("forward")
	b.get("/admin/accounting").shows("It is sent again with the same key").lacks("not sent again", "cannot sign in")
}

func TestADifferenceUnderAUsedReferenceIsNotCalledPaid(t *testing.T) {
	t.Parallel()
	s := Shared(t)
	org := s.Organization()
	claim := approvedClaim(org, org.Mentor(), "90")
	org.Admin.Pays("June", claim).Is(http.StatusCreated)
	org.Admin.Corrects(claim, "45").Is(http.StatusCreated)
	signedIn(t, s, org.Admin).get("/admin/payments/by-hand").press("Go on", "claim", claim.Text("id")).
		press("Record", "reference", "June").showsFieldError("reference", "June", "a new reference").lacks("is recorded as paid").
		press("Record", "reference", "July").shows("−45.00 kr for 1 claim is recorded")
}
