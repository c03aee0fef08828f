package console_test

import (
	"net/http"
	"testing"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestAnAdminDownloadsAPersonsDataAndErasesThem(t *testing.T) {
	f := newFixture(t)
	f.mentor.Device().Draft(Drive(5))
	claim := f.mentor.Device().Submit(Drive(80))
	b, path := signedIn(t, f.Server, f.org.Admin), "/admin/people/"+f.mentor.UserID.String()

	page := b.get(path).follow("Data and erasure").shows("Drafts, with their receipts: 1", "wait for a final decision").lacks("cannot be undone")
	page.follow("Download as ZIP").is(http.StatusOK)

	f.org.Admin.Rejects(claim)
	f.staff(domain.RoleAuditor).get(path + "/privacy").shows("Decided claims (1)").lacks("cannot be undone")
	b.get(path+"/privacy").press("Erase").showsFieldError("confirmed", "", "Tick the box").
		press("Erase", "confirmed", "on").shows("The person is erased.", "Erased on", "The name and declarations: until", "2031").lacks("cannot be undone")
	b.get("/admin/audit").shows("Personal content removed")
	f.staff(domain.RoleSupport).get("/account").follow("Download my data").is(http.StatusOK)
}

func TestAnAdminSetsARetentionPeriodAndCanStillOpenARedactedClaim(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	claim := org.Mentor().Device().Submit(With(Drive(80), Object{"description": "Besøk hos Olga"}))
	org.Admin.Rejects(claim)
	signedIn(t, s, org.Admin).get("/admin/settings").
		press("Save", "retention_years", "4").showsFieldError("retention_years", "4", "requires 5 years").press("Save", "retention_years", "5")

	s.Clock.Set(s.Clock.Now().AddDate(6, 0, 0))
	if _, err := s.Jobs.Run(t.Context(), "retention"); err != nil {
		t.Fatal(err)
	}
	signedIn(t, s, org.Admin).get("/claims/"+claim.Text("id")).shows("280.00", "Personal content removed").lacks("Olga").
		follow("Travel claim").is(http.StatusOK)
}
