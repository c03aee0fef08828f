package console_test

import (
	"net/http"
	"testing"

	"github.com/google/uuid"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestAnAdminExportsAPeriodAndClosesIt(t *testing.T) {
	t.Parallel()
	s := Shared(t)
	org := s.Organization()
	phone := org.Mentor().Device()
	for _, day := range []string{"2025-12-31", "2026-01-02"} {
		org.Admin.Approves(phone.Submit(With(Outlay("parking", 80), Object{"expense_date": day})))
	}
	b := signedIn(t, s, org.Admin)
	b.get("/admin/accounting").press("Export now", "to", "2025-12-31").shows("1 voucher for 80.00 kr is exported", "through 31 December 2025").
		follow("Close a period").press("Save", "closed_through", "2999-12-31").showsFieldError("closed_through", "2999-12-31", "not come yet").
		press("Save", "closed_through", "2025-12-31").shows("The settings are saved")
	b.get("/admin/accounting").shows("The books are closed through 31 December 2025").
		press("Export now", "to", "2025-12-31").shows("No waiting voucher is posted on 31 December 2025 or before")
}

func TestALargeExportShowsHowFarItHasCome(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	for range 5 {
		phone := org.Mentor().Device()
		changes := make([]any, 401)
		for i := range changes {
			changes[i] = phone.Change("submit", uuid.NewString(), Drive(1))
		}
		phone.Sync(changes...)
	}
	s.Settle()
	b := signedIn(t, s, org.Admin)
	b.get("/admin/accounting").press("Export now").shows("An export is being made", "2,000 of 2,005 vouchers")
	s.RunJob("forward")
	b.get("/admin/accounting").shows("No voucher is waiting", "2,005")
}

func TestAnAdminSetsUpMileageForTheTaxRules(t *testing.T) {
	t.Parallel()
	s := Shared(t)
	org := s.Organization()
	mentor := org.Mentor()
	b := signedIn(t, s, org.Admin)
	b.get("/admin/types").shows("can be claimed without a purpose or a route").follow("Require both").
		press("Save", "requires_purpose", "on", "requires_route", "on").shows("Needs a purpose", "Needs a route")
	b.get("/admin/rates").press("Add the rate", "valid_from", "2026-01-01", "rate_per_km", "5,30", "passenger_rate_per_km", "1", "tax_free_rate_per_km", "3,5").
		shows("plus 1.00 kr per km for each passenger", "3.50 kr per km is tax-free")

	phone := mentor.Device()
	trip := With(Drive(2000), Object{"passengers": Codes("Ola Li", "Eva Dal")})
	phone.Push("submit", uuid.NewString(), trip).Want("errors.*.code", Codes("purpose_required", "route_required"))
	claim := phone.Submit(With(trip, Object{"description": "Landsmøte", "route": "Voss–Bodø"}))
	org.Admin.Approves(claim)
	b.get("/claims/"+claim.Text("id")).shows("Ola Li, Eva Dal", "Of which taxable 3,600.00 kr")
	b.get("/admin/reports").shows("Above the limit for expenses", "3,600.00 kr").
		follow("People near a reporting limit in "+claim.Text("expense_day")[:4]).is(http.StatusOK).shows(mentor.Name, "3,600.00 kr 11,000.00 kr")
}
