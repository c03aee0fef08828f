package console_test

import (
	"net/http"
	"testing"

	"golang.org/x/net/html"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// warns checks that the form came back unsaved with a warning.
func (p *page) warns(message string) *page {
	p.t.Helper()
	return p.is(http.StatusUnprocessableEntity).shows("Check this before you save", message, "Nothing is saved yet")
}

// accept ticks the box that accepts the warnings, and presses the button.
func (p *page) accept(button string, pairs ...string) *page {
	p.t.Helper()
	box := p.find("box that accepts warnings", func(n *html.Node) bool { return valueOf(n, "name") == "accepted_warnings" })
	return p.press(button, append(pairs, "accepted_warnings", valueOf(box, "value"))...)
}

func TestALikelyTypoIsSavedOnlyWhenItIsConfirmed(t *testing.T) {
	f := newFixture(t)
	b := signedIn(t, f.Server, f.org.Admin)
	warned := b.get("/admin/settings").press("Save", "rate_per_km", "350").warns("350 may be a typo").
		press("Save").warns("350 may be a typo").
		accept("Save", "rate_per_km", "0,35").warns("0,35 may be a typo")
	f.org.Admin.Get("/v1/organization").Want("rate_per_km", "3.50")
	warned.accept("Save", "time_zone", "Oslo").showsFieldError("time_zone", "Oslo", "Oslo").
		press("Save", "time_zone", "Europe/Oslo").shows("The settings are saved").
		press("Save", "name", "Nordlaget").shows("The settings are saved")
	f.org.Admin.Get("/v1/organization").Want("rate_per_km", "0.35", "name", "Nordlaget")

	b.get("/admin/rates").press("Add the rate", "valid_from", "2062-01-01", "rate_per_km", "350").warns("350 may be a typo").shows("1 January 2062 is far from today")
	b.get("/admin/types/"+typeByCode(f.org.Admin, "toll").Text("id")).press("Save", "account", "sju tusen").warns("“sju tusen” does not look like an account number").
		press("Save", "account", "7000").shows("is saved")

	approvedClaim(f.org, f.mentor, "80")
	f.Exec("UPDATE vouchers SET status = 'failed'")
	failed := b.get("/admin/accounting/vouchers?status=failed")
	failed.press("Try all again", "posting_day", "2062-06-14").warns("14 June 2062 is far from today")
	failed.follow(f.mentor.Name).press("Try again", "posting_day", "2062-06-14").warns("14 June 2062 is far from today")
	f.org.Admin.Get("/v1/vouchers").Want("items.0.status", "failed")
}

func TestARuleThatCanNeverMatchGetsAWarning(t *testing.T) {
	f := newFixture(t)
	f.org.Admin.Post("/v1/expense-types", Object{"code": "ferry", "name": "Ferje", "category": "other", "auto_approvable": true, "requires_receipt": true}).Is(http.StatusCreated)
	f.org.Admin.Post("/v1/expense-types", Object{"code": "hotel", "name": "Hotell", "category": "other", "auto_approvable": false}).Is(http.StatusCreated)
	b := signedIn(t, f.Server, f.org.Admin)
	save := func(pairs ...string) *page {
		return b.get("/admin/rules/new").press("Save", append(pairs, "rule_name", "Ny")...)
	}
	save("max_amount_threshold", "0,01").warns("no claim is below 0.01")
	save("expense_type_scope", "specific", "type_parking", "on", "condition_type", "distance", "max_km_threshold", "10").warns("covers no active type for mileage")
	save("expense_type_scope", "specific", "type_ferry", "on", "condition_type", "no_receipt").warns("always needs one")
	shadowed := []string{"condition_type", "distance", "max_km_threshold", "20", "requires_no_receipt", "on"}
	save(shadowed...).warns("already approve every claim that it would")
	f.org.Admin.Get("/v1/rules").Want("items.#", 1)

	save(append(shadowed, "priority", "1")...).shows("“Ny” is saved").follow("Ny").press("Save").shows("“Ny” is saved")
	save("expense_type_scope", "specific", "type_hotel", "on", "max_amount_threshold", "50").warns("always goes to a reviewer").accept("Save").shows("“Ny” is saved")
}
