package submit_test

import (
	"net/http"
	"slices"
	"testing"

	"github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestPassengersAreClaimedWhereTheyArePaidFor(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	m.options.Type = "km_allowance"
	rate := apitest.Object{"valid_from": "2026-03-02", "rate_per_km": "3.50", "passenger_rate_per_km": "1"}
	m.org.Admin.Post("/v1/rates", rate).Is(http.StatusCreated)
	m.sends("Dato;Km\n02.03.2026;10\n", "sent auto_approved")

	const log = `Dato;Km;Bompenger;Passasjerer
01.03.2026;10;;Berg, Kari
02.03.2026;10;;Kari Berg
03.03.2026;10;20;Kari Berg, Ola Li og Per
04.03.2026;10;;ingen
05.03.2026;10;;Berg, Kari
06.03.2026;10;;2 stk
07.03.2026;10;;Ola / ola
`
	refused := []string{"not_sent !log_passengers", "not_sent !log_passengers", "not_sent !passenger_named_twice"}
	const sent, unchanged = "sent auto_approved", "unchanged auto_approved"
	report := m.sends(log, append([]string{sent, unchanged, sent, "sent pending_review", sent}, refused...)...)
	if notices := report.Rows[1].Notices; len(notices) != 1 || notices[0].Code != "passengers_differ" {
		t.Errorf("the row that was sent without its passenger has the notices %v", notices)
	}
	m.changeComputer()
	m.sends(log, append([]string{unchanged, unchanged, unchanged, "unchanged pending_review", unchanged}, refused...)...)
	m.has("2026-03-01 35.00 ", "2026-03-02 35.00 ", "2026-03-03 20.00 ", "2026-03-03 65.00 ", "2026-03-04 35.00 ")
	if claims := m.claims(); len(claims[0].Passengers)+len(claims[2].Passengers) > 0 || !slices.Equal(claims[3].Passengers, []string{"Kari Berg", "Ola Li", "Per"}) {
		t.Errorf("the passengers are %q, %q and %q", claims[0].Passengers, claims[2].Passengers, claims[3].Passengers)
	}
}
