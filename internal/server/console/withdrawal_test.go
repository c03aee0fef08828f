package console_test

import (
	"net/http"
	"testing"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestStaffSeeThatAClaimIsWithdrawn(t *testing.T) {
	f := newFixture(t)
	claim := f.phone.Submit(Drive(10))
	f.phone.Push("withdraw", claim.Text("offline_id"), nil)
	f.staff(domain.RoleOrgAdmin).get("/claims/"+claim.Text("id")).shows("needs no decision", "Withdrawn by the mentor").
		lacks("Rejected", "Override", "Unlock", "version 0")
}

func TestADisputedApprovalWaitsForAPersonAndIsThenConfirmed(t *testing.T) {
	f := newFixture(t)
	coordinator, claim := f.staff(domain.RoleCoordinator), f.phone.Submit(Drive(10))
	coordinator.get(conflictPath(f.phone.Push("delete", claim.Text("offline_id"), nil))).press("Keep the claim").is(http.StatusOK)
	coordinator.get("/review?queue=flagged").shows("Disputed by the mentor", "Until someone decides").lacks("Select all")
	coordinator.get("/claims/"+claim.Text("id")).shows("It is not paid until someone decides").
		press("Approve 35").shows("Confirmed").lacks("Override", "No longer stands")

	coordinator.get(conflictPath(f.phone.Push("withdraw", claim.Text("offline_id"), nil))).shows("Withdrawn too late", "an admin can unlock or correct it").
		lacks("Make a new draft").press("Keep the claim").is(http.StatusOK)
}

func TestAReviewerSeesWhatWasChangedAfterAQuestionAndAfterTheApproval(t *testing.T) {
	f := newFixture(t)
	coordinator, claim := f.staff(domain.RoleCoordinator), f.phone.Submit(With(Drive(60), Object{"route": "Voss–Bergen", "description": "Besøk"}))
	id, path := claim.Text("offline_id"), "/claims/"+claim.Text("id")
	coordinator.get(path).press("Send the question", "rejection_reason", "Hvor gikk turen?").is(http.StatusOK)
	f.phone.Push("submit", id, Object{"distance_km": 160})
	coordinator.get(path).shows("Changed after a question", "from 210.00 kr to 560.00 kr", "from 60 km to 160 km").press("Approve 560").is(http.StatusOK)

	f.phone.Push("save", id, Object{"route": nil, "description": "Handletur"})
	coordinator.get(path).shows("Voss–Bergen The mentor erased this", "Besøk Added after the approval: Handletur")
}
