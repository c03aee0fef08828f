package console_test

import (
	"testing"

	"github.com/google/uuid"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestAnAdminSeesWhichAppsAreInUseAndSetsAMinimum(t *testing.T) {
	t.Parallel()
	s := Shared(t)
	org := s.Organization()
	mentor := org.Mentor()
	phone := mentor.Sending("Utlegg-Client", "fjord-ios/2.3.1").Device()
	conflict := phone.Push("save", uuid.NewString(), Drive("far")).Text("conflict_id")
	b := signedIn(t, s, org.Admin)

	page := b.get("/admin").follow("App versions").shows("No app has a minimum version", "fjord-ios/2.3.1 1 device").
		press("Save the minimum", "name", "Fjord-iOS", "version", "newest").showsFieldError("version", "newest", "numbers with dots").
		press("Save the minimum", "version", "2.4").shows("fjord-ios 2.4 or newer", "fjord-ios/2.3.1 Asked to update")
	b.get("/admin/audit?entity_type=minimum_version").shows("Minimum version", "fjord-ios/2.4")
	page.press("Remove fjord-ios").shows("fjord-ios no longer has a minimum version", "fjord-ios/2.3.1 1 device")

	person := "/mentors/" + mentor.UserID.String()
	for _, path := range []string{person, person + "/devices/" + phone.ID, "/conflicts/" + conflict} {
		b.get(path).shows("fjord-ios/2.3.1")
	}
}
