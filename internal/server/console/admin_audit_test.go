package console_test

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/google/uuid"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestTheAuditTrailExplainsEachDecision(t *testing.T) {
	f := newFixture(t)
	other := f.org.Mentor()
	f.org.Admin.Patch("/v1/users/"+other.UserID.String(), Object{"version": 1, "name": "Åshild Sæther"}).OK()
	automatic := other.Device().Submit(Drive(10))
	draft := f.phone.Draft(With(Outlay("parking", 120), Object{"receipts": Codes(f.mentor.Upload("ticket")), "trip_id": uuid.NewString()}))
	f.phone.Push("submit", draft.Text("offline_id"), Object{"amount_nok": 180})
	b := signedIn(t, f.Server, f.org.Admin)
	b.get(claimPath(draft)).press("Approve this amount", "reimbursement_amount", "150")
	b.get("/admin/accounting").press("Export now")
	b.get("/admin/claims/"+draft.Text("id")).press("Correct", "reimbursement_amount", "100", "reason", "Halve tiden")
	b.get("/admin/types/"+typeByCode(f.org.Admin, "toll").Text("id")).press("Save", "credit_account", "2910", "gl_object1", "Oslo")
	f.phone.Submit(Outlay("parking", 500))

	trail := b.get("/admin/audit")
	trail.shows("Credit account: from nothing to 2910", "Dimension 1: from nothing to Oslo")
	ofClaim := b.get(claimPath(draft)).lacks(draft.Text("offline_id")+", file").follow("See the audit trail").
		shows("Claim: "+f.mentor.Name+", Parkering, 1 June 2026, 180.00 kr", "Corrected", "Approved amount: from 150.00 kr to 100.00 kr",
			"Sent to accounting", "Approved amount: 150.00 kr", "Submitted", "Claimed amount: from 120.00 kr to 180.00 kr", "Saved", "1 receipt")
	trail.press("Show", "person", "aashild").lacks("Parkering").
		shows("Claim: Åshild Sæther", "10 km", "Approved by the rule “", "version 1. Below 50 km. No receipt.", "Person: Åshild Sæther")
	for _, claim := range []string{"parkering 180", "180,00 kr 2026-06-01", draft.Text("offline_id"), draft.Text("id")} {
		trail.press("Show", "claim", claim).shows("Halve tiden").lacks("Åshild", "500.00 kr")
	}
	trail.press("Show", "claim", "ingenting").shows("There is nothing to show")
	trail.press("Show", "claim", automatic.Text("id"), "person", "astrid").shows("There is nothing to show")
	f.org.Admin.Get("/v1/audit?action=expense.corrected&claim=180").Is(http.StatusOK).Want("items.0.previous.reimbursement_amount", "150.00")

	testNames := strings.NewReplacer("peer_mentor.", "", f.org.Admin.Email, "")
	keyOrHash := regexp.MustCompile(`[a-z]+_[a-z_]+|[a-z]+\.[a-z]{4,}:|[0-9a-f]{12}`)
	for _, shown := range []*page{trail, ofClaim, trail.get("/admin/audit?lang=nb")} {
		if raw := keyOrHash.FindAllString(testNames.Replace(textOf(shown.root)), -1); raw != nil {
			t.Errorf("%s shows %q", shown.url, raw)
		}
	}
}
