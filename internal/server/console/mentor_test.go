package console_test

import (
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestSupportFindsOutWhyAClaimHasNotArrived(t *testing.T) {
	f := newFixture(t)
	f.mentor.Header.Set("User-Agent", "Mozilla/5.0 (iPhone) Safari/605.1")
	digest, _ := Receipt("still on the phone")
	waiting := f.phone.Submit(With(Outlay("parking", 120), Object{"receipts": Codes(digest)}))
	f.phone.Submit(Outlay("parking", 145))
	f.phone.Draft(Outlay("toll", 7))
	f.Clock.Advance(3 * time.Hour)

	phone := "Safari, iPhone (" + f.phone.ID[32:] + ")"
	shown := f.staff(domain.RoleSupport).get("/search").press("Search", "q", strings.ToUpper(f.mentor.Name)).lacks("Astrid").follow(f.mentor.Name).
		shows("Last synced 3 hours ago", "Devices", phone, "Save: Bompenger, 1 June 2026, 7.00 kr", "Done", "Submit: Parkering, 1 June 2026, 145.00 kr", "Held",
			"Held drafts", "145.00 kr", "A receipt is missing", "The mentor submits again",
			"120.00 kr", "Waits for a receipt to be uploaded", "Goes on by itself", "Claims", "7.00 kr")
	shown.follow(phone).shows("Mozilla/5.0 (iPhone)", f.phone.ID).follow("Submit: Parkering, 1 June 2026, 120.00 kr").at(claimPath(waiting))
	shown.get(claimPath(waiting)).shows("Not submitted", "Receipt 1 has not been uploaded yet")
}

func TestAnyIDFindsWhatItNamesWithinTheOrganization(t *testing.T) {
	f := newFixture(t)
	claim, unstored := f.phone.Submit(Outlay("parking", 80)), uuid.NewString()
	conflict := f.phone.Push("save", unstored, Outlay("toll", "mye"))
	support, stranger := f.staff(domain.RoleSupport).get("/search"), signedIn(t, f.Server, f.Organization().Admin).get("/search")
	for id, found := range map[string]string{
		claim.Text("id"): "80.00 kr", " " + strings.ToUpper(claim.Text("offline_id")): "80.00 kr", unstored: "Could not be read",
		conflict.Text("conflict_id"): "Could not be read", f.phone.ID: "Last synced", f.mentor.UserID.String(): f.mentor.Email,
	} {
		support.press("Search", "q", id).shows(found)
		stranger.press("Search", "q", id).shows("Nothing was found")
	}
	for _, odd := range []string{"%", "\x00'\xff", uuid.Nil.String(), strings.Repeat("zz ", 3000)} {
		support.press("Search", "q", odd).is(http.StatusOK).shows("Nothing was found")
	}
}

func TestSearchFindsANameInAnySpelling(t *testing.T) {
	f := newFixture(t)
	for i, name := range []string{"Åshild Sæther", "Haakon Sjoeberg", "Áile Gaup"} {
		f.org.Admin.Post("/v1/users", Object{"name": name, "email": strconv.Itoa(i) + "@example.org", "role": "peer_mentor"}).Is(http.StatusCreated)
	}
	search := f.staff(domain.RoleSupport).get("/search")
	for name, spellings := range map[string][]string{
		"Åshild Sæther":   {"Ashild", "AASHILD", "Saether", "sather åshild", "Säther"},
		"Haakon Sjoeberg": {"Håkon", "sjøberg"},
		"Áile Gaup":       {"aile"},
	} {
		for _, typed := range spellings {
			search.press("Search", "q", typed).shows("People", name)
		}
	}
	search.press("Search", "q", "Øshild").shows("Nothing was found")
}

func TestSyncsThatWereRefusedAsAWholeShowOnTheMentorsPage(t *testing.T) {
	f := newFixture(t)
	spouse, stranger := f.org.Mentor(), f.Organization().Mentor()
	for range 2 {
		f.mentor.Post("/v1/sync", Object{"device_id": f.phone.ID, "changes": make([]Object, 501)}).Is(http.StatusRequestEntityTooLarge)
	}
	f.mentor.Post("/v1/sync", Object{"device_id": f.phone.ID, "cursor": strings.Repeat("x", 4<<20)}).Is(http.StatusRequestEntityTooLarge)
	for _, sender := range []*User{spouse, stranger} {
		sender.Post("/v1/sync", Object{"device_id": f.phone.ID, "user_id": f.mentor.UserID}).Is(http.StatusConflict)
	}

	f.staff(domain.RoleSupport).get("/mentors/"+f.mentor.UserID.String()).
		shows("Refused syncs", "belong to someone other than the person who is signed in. Once", "Too much data at once", "Too many changes at once. 2 times").
		lacks("owner_mismatch", "too_many_changes", "body_too_large").
		follow("See who was signed in").shows(spouse.Name, "Refused syncs")
	path := "/v1/users/" + f.mentor.UserID.String() + "/refused-syncs"
	f.mentor.Get(path).OK().Want("items.*.code", Codes("owner_mismatch", "body_too_large", "too_many_changes"), "items.0.device_id", f.phone.ID)
	f.Clock.Advance(91 * 24 * time.Hour)
	f.mentor.Get(path).OK().Want("items.#", 0)
}

func TestAMentorsPageShowsDevicesFirstAndNoErrorCode(t *testing.T) {
	f := newFixture(t)
	for _, fields := range []Object{{"amount_nok": "1.001"}, {"trip_id": "x"}, {"receipts": 5}, {"amount_nok": "1e30"}} {
		for range 3 {
			f.phone.Push("save", uuid.NewString(), With(Outlay("toll", 1), fields))
		}
	}
	shown := f.staff(domain.RoleSupport).get("/mentors/"+f.mentor.UserID.String()).shows("Devices", "Open conflicts", "All of this person’s open conflicts")
	pushes := shown.get("/mentors/"+f.mentor.UserID.String()+"/devices/"+f.phone.ID).shows("Save: no stored claim", "A number is out of range", "An ID cannot be read")
	if code := regexp.MustCompile(`\b[a-z]+_[a-z_]+\b`).FindString(strings.ReplaceAll(textOf(pushes.root), f.mentor.Name, "")); code != "" {
		t.Errorf("the device's page shows %s", code)
	}
}
