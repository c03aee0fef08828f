package console_test

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestAnAdminSetsTheLimitsAndTheReviewerSeesWhyAClaimStopped(t *testing.T) {
	f := newFixture(t)
	admin := f.staff(domain.RoleOrgAdmin)
	admin.get("/admin/settings").press("Save", "max_claim_age_days", "-1").showsFieldError("max_claim_age_days", "-1", "0 or more")
	admin.get("/admin/settings").press("Save", "max_claim_age_days", "7", "daily_auto_approval_limit_nok", "50,50").shows("The settings are saved")

	cutOff := []byte("%PDF-1.4\n1 0 obj")
	digest := fmt.Sprintf("%x", sha256.Sum256(cutOff))
	f.mentor.Put("/v1/receipts/"+digest, cutOff).Is(http.StatusCreated)
	claim := f.phone.Submit(With(Drive(20), Object{"receipts": []string{digest}}))
	admin.get(claimPath(claim)).shows("Old claim.", "Unreadable receipt.", "Over the daily limit.", "Receipt 1 is incomplete.")

	admin.get("/admin/settings").press("Save", "max_claim_age_days", "", "daily_auto_approval_limit_nok", "")
	f.phone.Submit(Drive(21)).Want("status", "auto_approved")
}

func TestAReviewerSeesTheSignedNameAndAnAdminRevokesTheDeclaration(t *testing.T) {
	f := newFixture(t)
	f.mentor.Put("/v1/declarations/"+uuid.NewString(), Object{"signed_name": "Donald Duck"}).Is(http.StatusCreated)
	claim := claimPath(f.phone.Submit(Outlay("driver_honorarium", 400)))
	mentorPage := "/mentors/" + f.mentor.UserID.String()
	coordinator, admin := f.staff(domain.RoleCoordinator), f.staff(domain.RoleOrgAdmin)
	coordinator.get(claim).shows("Signed with another name.", "Signed as “Donald Duck”", "Not the registered name")
	coordinator.get(mentorPage).shows("Donald Duck").lacks("Revoke")

	admin.get(mentorPage).press("Revoke the declaration", "reason", strings.Repeat("x", 2001)).shows("2000").lacks("Revoked")
	admin.get(mentorPage).press("Revoke the declaration", "reason", "Feil navn").shows("The declaration is revoked.", "Feil navn").lacks("Revoke the")
	coordinator.get(claim).shows("Revoked")
	admin.get("/admin/audit?entity_type=declaration").shows("Feil navn")
}
