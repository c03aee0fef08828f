package console_test

import (
	"net/http"
	"testing"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestAnAdminAddsALateRateAndAppliesIt(t *testing.T) {
	t.Parallel()
	s := Shared(t)
	org := s.Organization()
	mentor := org.Mentor()
	phone := mentor.Device()
	first, second := phone.Submit(Drive(60)), phone.Submit(Drive(70))
	org.Admin.Approves(first)
	b := signedIn(t, s, org.Admin)
	settings := b.get("/admin/settings")

	rate := b.get("/admin").follow("Rates").shows("All trips In force today 3.50 kr").
		press("Add the rate", "valid_from", "2026-01-01", "rate_per_km", "0").showsFieldError("rate_per_km", "0", "").
		press("Add the rate", "rate_per_km", "4,00").shows("4.00 kr per km from 1 January 2026", "1 claim with another rate is not finally approved",
		"1 approved claim has another rate", mentor.Name, "3.50 kr 210.00 kr 30.00 kr")
	org.Admin.Approves(second)
	rate = rate.press("Apply the rate to 1 claim: 30.00 kr").is(http.StatusConflict).shows("Nothing was changed").
		press("Apply the rate to 2 claims: 65.00 kr").shows("applied to 2 claims", "No submitted claim in this period has another rate")
	b.get("/admin/payments").shows("520.00 kr is owed, for 4 claims")
	b.get("/claims/"+first.Text("id")).shows("later changed to 4.00 kr per km", "A new rate was applied")
	b.get("/admin/audit?entity_type=rate").shows("Rate", "Created")

	settings.press("Save", "name", "Nordlaget").shows("The settings are saved") // This form still has the old rate.
	b.get("/admin/rates").shows("From 1 January 2026 In force today 4.00 kr", "Earlier trips 3.50 kr").
		press("Add the rate", "valid_from", "2026-01-01", "rate_per_km", "5").showsFieldError("valid_from", "2026-01-01", "already")
	rate.press("Delete the rate").shows("The rate of 4.00 kr from 1 January 2026 is deleted", "All trips")
}
