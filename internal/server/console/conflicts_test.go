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

func TestSupportPicksAValueForEachField(t *testing.T) {
	f := newFixture(t)
	id, path := f.makeConflict(Drive(40), Object{"distance_km": 42, "description": "Besøk hos nytt medlem"},
		"submit", Object{"distance_km": "47,5", "description": "Besøk hos gammelt medlem", "route": "Om Biri"})
	shown := f.staff(domain.RoleSupport).get(path).is(http.StatusOK).shows("Two versions of the distance and description", "also asked to submit",
		"42 km = 147.00 kr", "47.5 km = 166.25 kr", "1 June 2026", "Not changed")
	if !strings.Contains(shown.source, "Besøk hos <mark>gammelt</mark> medlem") {
		t.Errorf("the word that differs is not marked: %s", shown.source)
	}

	shown = shown.press("Save the picked", "pick_description", "server", "note", "Ringte henne").is(http.StatusUnprocessableEntity).
		shows("Distance: pick the value to keep").lacks("Description: pick")
	shown = shown.press("Save the picked", "distance_km", "1,234").is(http.StatusUnprocessableEntity).showsFieldError("distance_km", "1,234", "1234")
	shown.press("Save the picked", "distance_km", "45,5").is(http.StatusOK).
		shows("The conflict is resolved", "The picked values were saved", "Ringte henne", "No conflict is open")
	f.tablet.Pull(id).Want("distance_km", "45.50", "description", "Besøk hos nytt medlem", "route", "Om Biri", "status", "auto_approved")
}

func TestAnUncontestedValueCanBeLeftOut(t *testing.T) {
	f := newFixture(t)
	first, second := f.mentor.Upload("first"), f.mentor.Upload("second")
	id, path := f.makeConflict(Outlay("toll", 30), Object{"amount_nok": 31, "receipts": Codes(first)},
		"save", Object{"amount_nok": 32, "route": "Feil vei", "receipts": Codes(second)})
	f.staff(domain.RoleSupport).get(path).press("Save the picked", "pick_amount_nok", "device", "pick_route", "server").is(http.StatusOK)
	f.phone.Pull(id).Want("amount_nok", "32.00", "route", nil, "receipts", Codes(first, second), "status", "draft")
}

func TestAChangedTypeIsSavedWithItsAmount(t *testing.T) {
	f := newFixture(t)
	id, path := f.makeConflict(Drive(10), Object{"description": "Kjørte"}, "save", Object{"description": "Bom", "expense_type_code": "toll", "amount_nok": 38})
	f.staff(domain.RoleSupport).get(path).shows("35.00 kr", "38.00 kr").press("Save the picked", "pick_description", "device").is(http.StatusOK)
	f.phone.Pull(id).Want("expense_type_code", "toll", "amount_nok", "38.00")
}

func TestOnlyWhatTheRulesAllowIsOffered(t *testing.T) {
	f := newFixture(t)
	support := f.staff(domain.RoleSupport)
	claim := f.phone.Submit(Drive(18))
	id := claim.Text("offline_id")

	locked := conflictPath(f.phone.Push("save", id, Object{"distance_km": 36, "route": "Tur og retur"}))
	shown := support.get(locked).shows("Changed after it was submitted", "can ask for more", "Distance Locked").lacks("Use the device's version")
	support.post(locked, "choice", "take_device", "version", f.pullClaim(claim).Text("version")).is(http.StatusUnprocessableEntity).shows("The claim is approved")
	shown.press("Save the picked").is(http.StatusOK)
	f.pullClaim(claim).Want("distance_km", "18.00", "route", "Tur og retur")

	support.get(conflictPath(f.phone.Push("save", id, Object{"distance_km": 37}))).lacks("Save the picked").
		press("Make a new draft").follow("Open the new draft").shows("129.50 kr", "Draft", "Copy of a submitted claim")

	support.get(conflictPath(f.phone.Push("delete", id, nil))).shows("Deleted after it was submitted").
		lacks("Delete the draft", "Make a new draft").press("Keep the claim").is(http.StatusOK)
	f.pullClaim(claim).Want("conflicts.#", 0)
}

func TestAConflictBetweenADeletionAndAnEdit(t *testing.T) {
	f := newFixture(t)
	support := f.staff(domain.RoleSupport)
	id, path := f.makeConflict(Drive(10), Object{"description": "Viktig"}, "delete", nil)
	support.get(path).shows("Deleted, but edited elsewhere", "Viktig").press("Delete the draft").is(http.StatusOK)

	support.get(conflictPath(f.phone.Push("save", id, Object{"description": "Enda viktigere"}))).shows("Edited after it was removed", "Enda viktigere").
		lacks("Use the device's version", "Locked").press("Make a new draft").follow("Open the new draft").shows("10 km", "Enda viktigere")
}

func TestSupportCorrectsWhatCouldNotBeRead(t *testing.T) {
	f := newFixture(t)
	support, id := f.staff(domain.RoleSupport), uuid.NewString()
	sent := Object{"expense_type_code": "ferge", "amount_nok": 38, "expense_date": "03/04/2026", "trip_id": "tur 1", "weather": "regn"}
	shown := support.get(conflictPath(f.phone.Push("submit", id, sent))).shows("Could not be read", "ferge", "38.00 kr", "left out", "weather Unknown regn")
	toll := f.phone.Draft(Outlay("toll", 1)).Text("expense_type_id")
	shown.press("Save with the corrections", "expense_type_id", toll).is(http.StatusUnprocessableEntity).showsFieldError("expense_date", "03/04/2026", "two readings").
		press("Save with the corrections", "expense_date", "03.04.2026").is(http.StatusOK)
	f.phone.Pull(id).Want("status", "pending_review", "expense_type_code", "toll", "expense_date", "2026-04-03T00:00:00+02:00", "trip_id", nil)

	support.get(conflictPath(f.phone.Sync("bom 45 kr").At("results.0"))).shows("bom 45 kr").
		press("Make a new draft").is(http.StatusUnprocessableEntity).showsFieldError("expense_type_id", "", "Choose what kind").
		press("Make a new draft", "expense_type_id", toll, "amount_nok", "45").follow("Open the new draft").shows("45.00 kr")
}

func TestWhateverADeviceSentCanBeShownAndSetAside(t *testing.T) {
	f := newFixture(t)
	support := f.staff(domain.RoleSupport)
	draft := f.phone.Draft(Drive(5)).Text("offline_id")
	odd := Object{
		"receipts": []any{"ab", 7}, "distance_km": Object{"km": 1}, "description": strings.Repeat("ord ", 20_000), "expense_type_id": []any{},
		"amount_nok": true, "action": "x", "choice": "x", "": nil,
	}
	tombstone := uuid.NewString()
	f.phone.Push("delete", tombstone, nil)
	for _, change := range []any{
		nil, 12, Object{}, f.phone.Change("save", draft, odd), f.phone.Change("fly", draft, odd), f.phone.Change("submit", uuid.NewString(), odd),
		f.phone.Change("save", "x", Drive(1)), f.phone.Change("save", tombstone, Drive(1)),
	} {
		path := conflictPath(f.phone.Sync(change).At("results.0"))
		support.get("/conflicts").is(http.StatusOK)
		version := fieldsOf(support.get(path).is(http.StatusOK).root).Get("version")
		support.post(path, "choice", "keep_server", "version", version).is(http.StatusOK).shows("was set aside")
	}
	support.get("/mentors/" + f.mentor.UserID.String()).is(http.StatusOK).shows("Not stored")
}

func TestAColleagueResolvesItFirst(t *testing.T) {
	f := newFixture(t)
	colleague := f.org.User(domain.RoleSupport)
	id, path := f.makeConflict(Drive(10), Object{"distance_km": 11}, "save", Object{"distance_km": 12})
	mine, theirs := f.staff(domain.RoleSupport).get(path), signedIn(t, f.Server, colleague).get(path)
	theirs.press("Keep the server").is(http.StatusOK)
	theirs.press("Keep the server").is(http.StatusOK).shows("The conflict is resolved")
	mine.press("Use the device", "note", "Hun sa tolv").is(http.StatusConflict).shows("Someone else acted first", "Hun sa tolv", "Resolved by "+colleague.Name)
	f.phone.Pull(id).Want("distance_km", "11.00")
}

func TestTheMentorEditsWhileSupportLooks(t *testing.T) {
	f := newFixture(t)
	id, path := f.makeConflict(Drive(10), Object{"distance_km": 11}, "submit", Object{"distance_km": 12})
	shown := f.staff(domain.RoleSupport).get(path)
	f.phone.Push("save", id, Object{"distance_km": 49})
	shown.press("Save the picked", "pick_distance_km", "server").is(http.StatusConflict).shows("Someone else acted first", "49 km")
	f.phone.Pull(id).Want("status", "draft", "conflicts.#", 1)
}

func TestConflictsAreListedOldestFirstAndKeepTheirFiltersFromPageToPage(t *testing.T) {
	f := newFixture(t)
	_, oldest := f.makeConflict(Drive(10), Object{"distance_km": 11}, "save", Object{"distance_km": 12})
	f.Clock.Advance(72 * time.Hour)
	other := f.org.Mentor()
	var unreadable []any
	for i := range 51 {
		unreadable = append(unreadable, i)
	}
	other.Device().Sync(unreadable...)
	inbox := f.staff(domain.RoleSupport).get("/conflicts").shows("Open for 3 days", "Open for less than a minute")
	inbox.press("Filter", "user_id", f.mentor.UserID.String()).lacks("Open for less").follow("Two versions").at(oldest).
		press("Keep the server").shows("No other open conflict matches")
	inbox.press("Filter", "status", "resolved").shows("Two versions of the distance").lacks(other.Name)
	last := inbox.press("Filter", "kind", "unreadable").follow("Next page").shows(other.Name, "First page").lacks("Next page")
	if last.url.Query().Get("kind") != "unreadable" {
		t.Errorf("the filter was lost: %s", last.url)
	}
	inbox.get("/conflicts?kind=odd").is(http.StatusUnprocessableEntity).showsFieldError("kind", "", "odd")
}
