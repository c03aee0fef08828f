package console_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestACoordinatorListsLastMonthsParkingAbove200(t *testing.T) {
	f := newFixture(t)
	park := func(day, amount, description string) {
		f.phone.Submit(With(Outlay("parking", amount), Object{"expense_date": day, "description": description, "receipts": Codes(f.mentor.Upload(description))}))
	}
	park("2026-05-31", "250", "=Sykehuset i Tromsø")
	park("2026-05-01", "200,50", "Kurs")
	park("2026-05-12", "199", "For lite")
	park("2026-06-01", "300", "For sent")
	f.phone.Submit(With(Drive(400), Object{"expense_date": "2026-05-20"}))

	all := f.staff(domain.RoleCoordinator).get("/").follow("Claims").shows("5 claims for 2,349.50 kr")
	found := all.press("Show", "expense_type_code", "parking", "from", "2026-05-01", "to", "2026-05-31", "min_amount", "200").
		shows("2 claims for 450.50 kr", "0.00 kr of this is approved", "31 May 2026", "250.00 kr", "1 May 2026", "200.50 kr").lacks("For lite", "For sent")
	file := found.follow("CSV").source
	if rows := strings.Split(strings.TrimSpace(file), "\r\n"); len(rows) != 3 || !strings.Contains(rows[1], ";Parkering;Awaiting review;;250,00;;'=Sykehuset i Tromsø;") {
		t.Errorf("the file is %s", file)
	}
	if !strings.HasPrefix(found.follow("Excel").source, "PK") {
		t.Error("the Excel file is no workbook")
	}
	found.press("Show", "q", "tromso").shows("1 claim for 250.00 kr")
	all.press("Show", "person", "astrid").shows("0 claims", "No claim matches")
	all.press("Show", "flag", "receipt_reused").shows("0 claims")
	all.press("Show", "max_amount", "mye").is(http.StatusUnprocessableEntity).showsFieldError("max_amount", "mye", "mye").lacks("claims for")
}

func TestSupportReadsADeletedDraft(t *testing.T) {
	f := newFixture(t)
	draft, neverArrived := f.phone.Draft(With(Outlay("toll", 7), Object{"description": "Slettet ved et uhell"})), uuid.NewString()
	f.phone.Push("delete", draft.Text("offline_id"), nil)
	f.phone.Push("delete", neverArrived, nil)
	support := f.staff(domain.RoleSupport)
	support.get("/mentors/"+f.mentor.UserID.String()).follow("Deleted drafts").shows("2 claims for 7.00 kr from "+f.mentor.Name).
		follow(f.mentor.Name+", Bompenger").shows("Deleted draft", "was deleted on 15 June 2026", "Slettet ved et uhell")
	support.get("/search?q="+draft.Text("offline_id")).shows("Slettet ved et uhell", "Deleted draft")
	support.get("/search?q=" + neverArrived).follow("No type").is(http.StatusOK).shows("Deleted draft")
}

func TestAReusedReceiptLinksToTheOtherClaim(t *testing.T) {
	f := newFixture(t)
	other := f.org.Mentor()
	first := other.Device().Submit(With(Outlay("parking", 180), Object{"receipts": Codes(other.Upload("ticket"))}))
	second := f.phone.Submit(With(Outlay("parking", 190), Object{"receipts": Codes(f.mentor.Upload("ticket"))}))
	f.staff(domain.RoleCoordinator).get(claimPath(second)).shows("Receipt used before", "The same receipt is on").
		follow(other.Name + ", Parkering, 1 June 2026, 180.00 kr").at(claimPath(first)).follow(f.mentor.Name).at(claimPath(second))
}

func TestAReceiptThatHasNotArrivedIsNotALink(t *testing.T) {
	f := newFixture(t)
	arrived := f.mentor.Upload("ticket")
	missing, _ := Receipt("still on the tablet")
	_, conflict := f.makeConflict(Drive(10), Object{"distance_km": 11, "receipts": Codes(arrived)}, "save", Object{"distance_km": 12, "receipts": Codes(missing)})
	shown := f.staff(domain.RoleSupport).get(conflict).shows("(not uploaded yet)")
	if !strings.Contains(shown.source, "/receipts/"+arrived) || strings.Contains(shown.source, "/receipts/"+missing) {
		t.Errorf("the links are wrong: %s", shown.source)
	}
	shown.get("/receipts/" + missing).shows("it is still on the mentor’s device")
}
