package console_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// sendUnreadableDates submits trips of 1 km, 2 km and so on from a faulty app, and returns the last result.
func sendUnreadableDates(mentor *User, count int) Value {
	phone := mentor.Sending("Utlegg-Client", "turlogg/2.4.0").Device()
	changes := make([]any, count)
	for i := range changes {
		changes[i] = phone.Change("submit", uuid.NewString(), With(Drive(i+1), Object{"expense_date": "03/04/2026"}))
	}
	return phone.Sync(changes...).At(fmt.Sprint("results.", count-1))
}

func TestSupportRepairsAGroupAfterAPreview(t *testing.T) {
	f := newFixture(t)
	sendUnreadableDates(f.mentor, 3)
	f.phone.Submit(With(Drive(2), Object{"expense_date": "2026-04-03"}))
	f.mentor.Sending("Utlegg-Client", "turlogg/2.4.0").Device().Push("submit", uuid.NewString(), With(Drive("1,250"), Object{"expense_date": "03/04/2026"}))
	f.makeConflict(Drive(10), Object{"distance_km": 11}, "save", Object{"distance_km": 12})

	group := f.staff(domain.RoleSupport).get("/conflicts").shows("4 1 Resolve together", "Date: “03/04/2026”").
		follow("Resolve together").shows("Resolve 4 conflicts").lacks("Repair 4")
	group.press("Preview").shows("0 of 4 can be repaired").lacks("Repair 0")
	preview := group.press("Preview", "date_order", "dmy").shows("3 of 4 can be repaired", "1 resembles another claim",
		"Stays open", "3 April 2026, 2 km Awaiting review", "Resembles", "3 April 2026, 1 km Approved automatically")
	f.mentor.Get("/v1/expenses?status=pending_review").OK().Want("items", Codes())

	sendUnreadableDates(f.org.Mentor(), 1) // it arrives after the preview, so it is not repaired unseen
	preview.press("Repair 3", "note", "Appen skrev datoen feil").is(http.StatusOK).shows("3 conflicts are resolved", "2 2 Resolve together").lacks("Two versions of")
	f.phone.Sync().Want("resolutions.#", 3, "resolutions.0.note", "Appen skrev datoen feil")
	f.staff(domain.RoleSupport).get("/conflicts?status=resolved").follow("Could not be read").shows("was read again", "What was saved", "3 April 2026")
}

func TestAGroupIsSetAsideOnlyWithAMessage(t *testing.T) {
	f := newFixture(t)
	last := sendUnreadableDates(f.mentor, 3)
	group := f.staff(domain.RoleSupport).get("/conflicts?error=ambiguous_date").follow("Resolve all these")
	group.press("Set 3 changes aside").is(http.StatusUnprocessableEntity).showsFieldError("note", "", "Write a message")
	f.org.Admin.Post("/v1/conflicts/"+last.Text("conflict_id")+"/resolution", Object{"choice": "keep_server"}).OK()
	group.press("Set 3 changes aside", "note", "Send på nytt").shows("1 conflict was not resolved", "Send på nytt", "No conflict matches")
	f.phone.Sync().Want("unattached_conflicts", Codes(), "resolutions.2.note", "Send på nytt")
	group.get("/conflict-groups?user_id=kari").is(http.StatusUnprocessableEntity).lacks("Set the changes aside")
}

func TestNextAndSkipKeepTheFilterWhichOffersEveryMentor(t *testing.T) {
	f := newFixture(t)
	sendUnreadableDates(f.org.Mentor(), 51)
	sendUnreadableDates(f.mentor, 3)
	first := f.staff(domain.RoleSupport).get("/conflicts").press("Filter", "user_id", f.mentor.UserID.String()).follow("Could not be read").shows("1 km")
	third := first.follow("Skip this").shows("2 km").press("Set the change aside").follow("Next conflict").shows(f.mentor.Name, "3 km")
	third.follow("Skip this").shows(f.mentor.Name, "1 km")
	if back := third.follow("All conflicts"); back.url.Query().Get("user_id") != f.mentor.UserID.String() {
		t.Errorf("the filter was lost: %s", back.url)
	}
	first.get("/conflicts").shows(f.mentor.Name) // only in the list of mentors, since 51 older conflicts fill the page
}

func TestAPickWinsOverATypedValueThatIsHidden(t *testing.T) {
	f := newFixture(t)
	id, path := f.makeConflict(Drive(10), Object{"distance_km": 11}, "save", Object{"distance_km": 12})
	shown := f.staff(domain.RoleSupport).get(path)
	shown.press("Save the picked", "pick_distance_km", "other").is(http.StatusUnprocessableEntity).shows("pick the value to keep, or type another")
	shown.press("Save the picked", "distance_km", "99", "pick_distance_km", "device").is(http.StatusOK).shows("What was saved", "Distance 12 km")
	f.phone.Pull(id).Want("distance_km", "12.00")
	shown.press("Save the picked", "pick_distance_km", "server", "note", "Hun sa elleve").is(http.StatusConflict).shows("Hun sa elleve", "Distance 12 km")
}
