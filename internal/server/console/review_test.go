package console_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestACoordinatorWorksThroughTheQueue(t *testing.T) {
	f := newFixture(t)
	long, parking, toll := f.phone.Submit(Drive(400)), f.phone.Submit(Outlay("parking", 80)), f.phone.Submit(Outlay("toll", 30))
	shown := f.staff(domain.RoleCoordinator).get("/review").shows("To decide 3", "needs a distance below 50.00 km", "1,400.00 kr", "80.00 kr", "30.00 kr").
		follow(f.mentor.Name).at(claimPath(long)).shows("400 km at 3.50 kr per km", "Why no rule applied").
		press("Approve 1,400.00 kr").at(claimPath(parking)).shows("Approved 1,400.00 kr", "Here is the next claim").
		follow("Skip to the next").at(claimPath(toll)).lacks("Here is the next claim")

	shown = shown.press("Reject the claim", "reviewer_notes", "Ring ham").is(http.StatusUnprocessableEntity).showsFieldError("rejection_reason", "", "Give a reason").
		press("Reject the claim", "rejection_reason", "Privat tur", "rejection_category", "outside_policy").at(claimPath(parking))
	shown.press("Send the question", "rejection_reason", "Hvor?\r\nOg når?").at("/review").shows("Sent your question", "Nothing waits here").
		follow("Waiting for an answer").shows("Hvor? Og når?")

	f.pullClaim(long).Want("status", "approved")
	f.pullClaim(toll).Want("status", "rejected", "approval.rejection_category", "outside_policy")
	f.pullClaim(parking).Want("approval.status", "requires_info", "rejection_reason", "Hvor?\nOg når?")
	shown.get(claimPath(toll)).shows("Internal note Ring ham", "Only an admin", "Outside the policy", "Privat tur").lacks("Unlock or correct")
	f.staff(domain.RoleSupport).get(claimPath(toll)).shows("Privat tur").lacks("Ring ham")
}

func TestAPartialApprovalIsRefusedUntilItsAmountIsValid(t *testing.T) {
	f := newFixture(t)
	claim := f.phone.Submit(Outlay("parking", 80))
	shown := f.staff(domain.RoleCoordinator).get(claimPath(claim))
	for typed, message := range map[string]string{" ": "Enter the amount", "åtti": "åtti", "80,01": "cannot be above the 80.00 kr", "0": "must be above", "1,234": "1234"} {
		shown.press("Approve this amount", "reimbursement_amount", typed).is(http.StatusUnprocessableEntity).showsFieldError("reimbursement_amount", typed, message)
	}
	shown.press("Approve this amount", "reimbursement_amount", "1,234").shows("Write 1.23 or 1234.")
	tooLong := strings.Repeat("å", 2001)
	shown.press("Approve this amount", "reimbursement_amount", "kr 60,-", "rejection_reason", tooLong).showsFieldError("rejection_reason", tooLong, "2000").
		press("Approve this amount", "rejection_reason", "Tre timer").at(claimPath(claim)).shows("Claimed 80.00 kr", "Approved 60.00 kr", "Tre timer")
	f.pullClaim(claim).Want("approval.reimbursement_amount", "60.00")
}

func TestAColleagueDecidesFirst(t *testing.T) {
	f := newFixture(t)
	claim, colleague := f.phone.Submit(Outlay("parking", 80)), f.org.User(domain.RoleCoordinator)
	mine, theirs := f.staff(domain.RoleCoordinator).get(claimPath(claim)), signedIn(t, f.Server, colleague).get(claimPath(claim))
	theirs.press("Approve 80.00 kr").is(http.StatusOK)
	theirs.press("Approve 80.00 kr").is(http.StatusOK).shows("Approved 80.00 kr").lacks("Someone")
	theirs.press("Reject the claim", "rejection_reason", "Angrer").is(http.StatusConflict).shows("You approved it on 15 June 2026 at 12:00")
	mine.press("Reject the claim", "rejection_reason", "Duplikat").is(http.StatusConflict).
		shows("Someone else acted first", colleague.Name+" approved it on 15 June 2026 at 12:00", "Duplikat")
	f.pullClaim(claim).Want("status", "approved")
}

func TestSeveralAreApprovedAtOnceButOnlyAsTheyWereSeen(t *testing.T) {
	f := newFixture(t)
	coordinator := f.org.User(domain.RoleCoordinator)
	plain, edited := f.phone.Submit(Outlay("parking", 80)), f.phone.Submit(Outlay("toll", 30))
	twin, regretted, own := f.phone.Submit(Outlay("parking", 80)), f.phone.Submit(Outlay("toll", 31)), coordinator.Device().Submit(Outlay("toll", 32))
	f.phone.Push("delete", regretted.Text("offline_id"), nil)

	queue := signedIn(t, f.Server, coordinator).get("/review").shows("Possible duplicate", "Open conflict", "Your own")
	queue.press("Approve the selected").is(http.StatusUnprocessableEntity).shows("Select at least one")
	selected := queue.follow("Select all").shows("2 claims are selected")
	f.phone.Push("save", edited.Text("offline_id"), Object{"description": "Var visst privat"})
	selected.press("Approve the selected").is(http.StatusConflict).shows("1 claim was approved", "Someone else acted first", "30.00 kr: Someone changed this").
		follow("Select all").press("Approve the selected").is(http.StatusOK).shows("1 claim was approved", "To decide 3")

	f.pullClaim(plain).Want("status", "approved")
	f.pullClaim(edited).Want("status", "approved")
	f.pullClaim(twin).Want("status", "pending_review")
	f.pullClaim(regretted).Want("status", "pending_review")
	queue.get(claimPath(own)).shows("a colleague must decide").lacks("Approve in part")
	queue.post("/review", "claims", own.Text("id")+"/1", "claims", "odd").is(http.StatusUnprocessableEntity).shows("your own claim", "does not exist")
}

func TestAFlaggedApprovalIsOverriddenAndTheHistorySaysSo(t *testing.T) {
	f := newFixture(t)
	first, second := f.phone.Submit(Drive(19)), f.tablet.Submit(Drive(19))
	shown := signedIn(t, f.Server, f.org.Admin).get("/review").follow("Flagged approvals 1").shows("16 June 2026 at 12:00").follow(f.mentor.Name).at(claimPath(second)).
		shows("Possible duplicate", "other claims that day", "You can override that until 16 June 2026 at 12:00")
	shown.follow(f.mentor.Name).is(http.StatusOK).get(claimPath(first)).lacks("Possible duplicate")
	shown.press("Reject the claim", "rejection_reason", "Ført to ganger").shows("has no category")

	f.org.Admin.Post("/v1/expenses/"+second.Text("id")+"/unlock", Object{"reason": "Det var to turer"}).OK()
	shown.get("/review?queue=unlocked").shows("Before the unlock: Rejected").follow(f.mentor.Name).lacks("Ask for more").press("Approve in full", "notes", "Beklager")
	shown.get(claimPath(second)).lacks("expense.").shows("Unlock or correct",
		"Approved 66.50 kr No longer stands The rule", "Below 50 km", "Rejected Override No longer stands Astrid Admin", "Approved 66.50 kr Override Astrid Admin", "Beklager",
		"Everything that has happened", "Distance: 19 km", "Unlocked", "Det var to turer")
}

func TestTheOverviewSumsUpWhatWaitsAndWhatWasSpent(t *testing.T) {
	f := newFixture(t)
	admin := signedIn(t, f.Server, f.org.Admin)
	admin.get("/").shows("To decide: 0", "No claim from this year", "No claim has been submitted")
	f.phone.Submit(Drive(10))
	for _, fields := range []Object{With(Drive(400), Object{"expense_date": "2026-05-31T23:30:00+02:00"}), Outlay("toll", "30,50"), Outlay("toll", 12)} {
		admin.get(claimPath(f.phone.Submit(fields))).press("Approve").is(http.StatusOK)
	}
	f.phone.Submit(Outlay("parking", 80))
	f.phone.Sync(nil)
	f.Clock.Advance(8 * 24 * time.Hour)
	shown := signedIn(t, f.Server, f.org.Admin).get("/").shows("To decide: 1", "80.00 kr in all", "The oldest: 8 days", "1 over a week", "Open conflicts: 1", "8 days",
		"1,442.50 kr", "20%", "Month Total Mileage Tolls", "May 1,400.00 kr 1,400.00 kr 0.00 kr", "June 42.50 kr 0.00 kr 42.50 kr", "The year 1,442.50 kr")
	if !strings.Contains(shown.source, `y="6.67%" height="93.33%"`) {
		t.Errorf("May's column is not 1,400 of 1,500 kr high: %s", shown.source)
	}
	shown.shows("Automatic approvals that can still be overridden are left out").follow("See those claims").shows("1 claim for 35.00 kr")
	shown.follow("1,442.50 kr").shows("3 claims for 1,442.50 kr", "are left out")
	shown.follow("1,400.00 kr").shows("1 claim for 1,400.00 kr")
	shown.follow("42.50 kr").shows("2 claims for 42.50 kr")
	shown.follow("Norsk").shows("1 442,50 kr", "mai 1 400,00 kr")
}
