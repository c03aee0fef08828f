package console_test

import (
	"net/http"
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
		shows("Last synced 3 hours ago", "Held drafts", "145.00 kr", "A receipt is missing", "The mentor submits again",
			"120.00 kr", "Waits for a receipt to be uploaded", "Goes on by itself", "Devices", phone, "Save", "Done", "Submit", "Held", "Claims", "7.00 kr")
	shown.follow(phone).shows("Mozilla/5.0 (iPhone)", f.phone.ID).follow("Submit " + waiting.Text("offline_id")[32:]).shows("120.00 kr")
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
