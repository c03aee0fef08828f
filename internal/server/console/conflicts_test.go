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
	o := newOffice(t)
	id, path := o.disagree(Drive(40), Object{"distance_km": 42, "description": "Besøk hos nytt medlem"},
		"submit", Object{"distance_km": "47,5", "description": "Besøk hos gammelt medlem", "route": "Om Biri"})
	shown := o.staff(domain.RoleSupport).get(path).is(http.StatusOK).shows("Two versions of the distance and description", "also asked to submit",
		"42 km = 147.00 kr", "47.5 km = 166.25 kr", "1 June 2026", "Not changed")
	if !strings.Contains(shown.source, "Besøk hos <mark>gammelt</mark> medlem") {
		t.Errorf("the word that differs is not marked: %s", shown.source)
	}

	shown = shown.press("Save the picked", "pick_description", "server", "note", "Ringte henne").is(http.StatusUnprocessableEntity).
		shows("Distance: pick the value to keep").lacks("Description: pick")
	shown = shown.press("Save the picked", "distance_km", "1,234").is(http.StatusUnprocessableEntity).faults("distance_km", "1,234", "1234")
	shown.press("Save the picked", "distance_km", "45,5").is(http.StatusOK).
		shows("The conflict is resolved", "The picked values were saved", "Ringte henne", "No conflict is open")
	o.tablet.Pull(id).Want("distance_km", "45.50", "description", "Besøk hos nytt medlem", "route", "Om Biri", "status", "auto_approved")
}

func TestAnUncontestedValueCanBeLeftOut(t *testing.T) {
	o := newOffice(t)
	first, second := o.mentor.Upload("first"), o.mentor.Upload("second")
	id, path := o.disagree(Outlay("toll", 30), Object{"amount_nok": 31, "receipts": Codes(first)},
		"save", Object{"amount_nok": 32, "route": "Feil vei", "receipts": Codes(second)})
	o.staff(domain.RoleSupport).get(path).press("Save the picked", "pick_amount_nok", "device", "pick_route", "server").is(http.StatusOK)
	o.phone.Pull(id).Want("amount_nok", "32.00", "route", nil, "receipts", Codes(first, second), "status", "draft")
}

func TestAChangeOfTypeBringsItsAmountAlong(t *testing.T) {
	o := newOffice(t)
	id, path := o.disagree(Drive(10), Object{"description": "Kjørte"}, "save", Object{"description": "Bom", "expense_type_code": "toll", "amount_nok": 38})
	o.staff(domain.RoleSupport).get(path).shows("35.00 kr", "38.00 kr").press("Save the picked", "pick_description", "device").is(http.StatusOK)
	o.phone.Pull(id).Want("expense_type_code", "toll", "amount_nok", "38.00")
}

func TestOnlyWhatTheRulesAllowIsOffered(t *testing.T) {
	o := newOffice(t)
	support := o.staff(domain.RoleSupport)
	claim := o.phone.Submit(Drive(18))
	id := claim.Text("offline_id")

	locked := conflictPath(o.phone.Push("save", id, Object{"distance_km": 36, "route": "Tur og retur"}))
	shown := support.get(locked).shows("Changed after it was submitted", "can ask for more", "Distance Locked").lacks("Use the device's version")
	support.post(locked, "choice", "take_device", "version", o.now(claim).Text("version")).is(http.StatusUnprocessableEntity).shows("The claim is approved")
	shown.press("Save the picked").is(http.StatusOK)
	o.now(claim).Want("distance_km", "18.00", "route", "Tur og retur")

	support.get(conflictPath(o.phone.Push("save", id, Object{"distance_km": 37}))).lacks("Save the picked").
		press("Make a new draft").follow("Open the new draft").shows("129.50 kr", "Draft", "Copy of a submitted claim")

	support.get(conflictPath(o.phone.Push("delete", id, nil))).shows("Deleted after it was submitted").
		lacks("Delete the draft", "Make a new draft").press("Keep the claim").is(http.StatusOK)
	o.now(claim).Want("conflicts.#", 0)
}

func TestADeletionAndAnEditThatCrossed(t *testing.T) {
	o := newOffice(t)
	support := o.staff(domain.RoleSupport)
	id, path := o.disagree(Drive(10), Object{"description": "Viktig"}, "delete", nil)
	support.get(path).shows("Deleted, but edited elsewhere", "Viktig").press("Delete the draft").is(http.StatusOK)

	support.get(conflictPath(o.phone.Push("save", id, Object{"description": "Enda viktigere"}))).shows("Edited after it was removed", "Enda viktigere").
		lacks("Use the device's version", "Locked").press("Make a new draft").follow("Open the new draft").shows("10 km", "Enda viktigere")
}

func TestSupportCorrectsWhatCouldNotBeRead(t *testing.T) {
	o := newOffice(t)
	support, id := o.staff(domain.RoleSupport), uuid.NewString()
	sent := Object{"expense_type_code": "ferge", "amount_nok": 38, "expense_date": "03/04/2026", "trip_id": "tur 1", "weather": "regn"}
	shown := support.get(conflictPath(o.phone.Push("submit", id, sent))).shows("Could not be read", "ferge", "38.00 kr", "left out", "weather Unknown regn")
	toll := o.phone.Draft(Outlay("toll", 1)).Text("expense_type_id")
	shown.press("Save with the corrections", "expense_type_id", toll).is(http.StatusUnprocessableEntity).faults("expense_date", "03/04/2026", "two readings").
		press("Save with the corrections", "expense_date", "03.04.2026").is(http.StatusOK)
	o.phone.Pull(id).Want("status", "pending_review", "expense_type_code", "toll", "expense_date", "2026-04-03T00:00:00+02:00", "trip_id", nil)

	support.get(conflictPath(o.phone.Sync("bom 45 kr").At("results.0"))).shows("bom 45 kr").
		press("Make a new draft").is(http.StatusUnprocessableEntity).faults("expense_type_id", "", "Choose what kind").
		press("Make a new draft", "expense_type_id", toll, "amount_nok", "45").follow("Open the new draft").shows("45.00 kr")
}

func TestWhateverADeviceSentCanBeShownAndSetAside(t *testing.T) {
	o := newOffice(t)
	support := o.staff(domain.RoleSupport)
	draft := o.phone.Draft(Drive(5)).Text("offline_id")
	odd := Object{
		"receipts": []any{"ab", 7}, "distance_km": Object{"km": 1}, "description": strings.Repeat("ord ", 20_000), "expense_type_id": []any{},
		"amount_nok": true, "action": "x", "choice": "x", "": nil,
	}
	tombstone := uuid.NewString()
	o.phone.Push("delete", tombstone, nil)
	for _, change := range []any{
		nil, 12, Object{}, o.phone.Change("save", draft, odd), o.phone.Change("fly", draft, odd), o.phone.Change("submit", uuid.NewString(), odd),
		o.phone.Change("save", "x", Drive(1)), o.phone.Change("save", tombstone, Drive(1)),
	} {
		path := conflictPath(o.phone.Sync(change).At("results.0"))
		support.get("/conflicts").is(http.StatusOK)
		version := fieldsOf(support.get(path).is(http.StatusOK).root).Get("version")
		support.post(path, "choice", "keep_server", "version", version).is(http.StatusOK).shows("was set aside")
	}
	support.get("/mentors/" + o.mentor.UserID.String()).is(http.StatusOK).shows("Not stored")
}

func TestAColleagueResolvesItFirst(t *testing.T) {
	o := newOffice(t)
	colleague := o.org.User(domain.RoleSupport)
	id, path := o.disagree(Drive(10), Object{"distance_km": 11}, "save", Object{"distance_km": 12})
	mine, theirs := o.staff(domain.RoleSupport).get(path), signedIn(t, o.Server, colleague).get(path)
	theirs.press("Keep the server").is(http.StatusOK)
	theirs.press("Keep the server").is(http.StatusOK).shows("You have resolved this conflict already")
	mine.press("Use the device", "note", "Hun sa tolv").is(http.StatusConflict).shows("Someone else acted first", "Hun sa tolv", "Resolved by "+colleague.Name)
	o.phone.Pull(id).Want("distance_km", "11.00")
}

func TestTheMentorEditsWhileSupportLooks(t *testing.T) {
	o := newOffice(t)
	id, path := o.disagree(Drive(10), Object{"distance_km": 11}, "submit", Object{"distance_km": 12})
	shown := o.staff(domain.RoleSupport).get(path)
	o.phone.Push("save", id, Object{"distance_km": 49})
	shown.press("Save the picked", "pick_distance_km", "server").is(http.StatusConflict).shows("Someone else acted first", "49 km")
	o.phone.Pull(id).Want("status", "draft", "conflicts.#", 1)
}

func TestTheInboxIsOldestFirstAndKeepsItsFiltersFromPageToPage(t *testing.T) {
	o := newOffice(t)
	_, oldest := o.disagree(Drive(10), Object{"distance_km": 11}, "save", Object{"distance_km": 12})
	o.Clock.Advance(72 * time.Hour)
	other := o.org.Mentor()
	var unreadable []any
	for i := range 51 {
		unreadable = append(unreadable, i)
	}
	other.Device().Sync(unreadable...)
	inbox := o.staff(domain.RoleSupport).get("/conflicts").shows("Open for 3 days", "Open for less than a minute")
	inbox.press("Filter", "user_id", o.mentor.UserID.String()).lacks(other.Name).follow("Two versions").at(oldest).
		press("Keep the server").follow("Next conflict").shows("Could not be read", other.Name)
	inbox.press("Filter", "status", "resolved").shows("Two versions of the distance").lacks(other.Name)
	last := inbox.press("Filter", "kind", "unreadable").follow("Next page").shows(other.Name, "First page").lacks("Next page")
	if last.url.Query().Get("kind") != "unreadable" {
		t.Errorf("the filter was lost: %s", last.url)
	}
	inbox.get("/conflicts?kind=odd").is(http.StatusUnprocessableEntity).faults("kind", "", "odd")
}
