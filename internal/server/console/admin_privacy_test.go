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
