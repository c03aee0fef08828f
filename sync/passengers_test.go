package sync_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestAnAppThatDoesNotKnowPassengersNeitherErasesNorSubmitsThem(t *testing.T) {
	s := newFixture(t)
	s.admin.Post("/v1/rates", Object{"valid_from": "2020-01-01", "rate_per_km": "3.50", "passenger_rate_per_km": "1"}).Is(http.StatusCreated)
	passengers := Codes("Ola Li", "Eva Dal")
	id := s.sharedDraft(With(Drive(10), Object{"passengers": Codes(" Ola Li", "", "Eva Dal")}))

	s.tablet.Push("save", id, Object{"distance_km": 20}).Want("outcome", "applied")
	s.tablet.Push("submit", id, Drive(20)).Want("outcome", "held", "errors.*.code", Codes("stale_submission"))
	s.tablet.Expenses[id].Want("status", "draft", "passengers", passengers, "amount_nok", "110.00")

	s.tablet.Push("submit", id, Object{"passengers": passengers}).Want("outcome", "applied")
	s.tablet.Push("save", id, Object{"passengers": Codes("Ola Li")}).Want("outcome", "conflict")
	s.tablet.Expenses[id].Want("status", "auto_approved", "amount_nok", "110.00", "conflicts.0.kind", "locked")

	own := s.sharedDraft(With(Drive(30), Object{"passengers": passengers}))
	s.phone.Push("submit", own, nil).Want("outcome", "applied")
}

func TestPassengersThatCannotBeReadAreKeptAsAConflict(t *testing.T) {
	s := newFixture(t)
	for code, passengers := range map[string]any{
		"too_many_passengers": slices.Repeat([]string{"Ola"}, 9), "passenger_name_too_long": Codes(strings.Repeat("å", 101)), "invalid_value": "Ola, Eva",
	} {
		s.phone.Push("submit", newID(), With(Drive(10), Object{"passengers": passengers})).Want("errors.*.code", Codes(code), "outcome", "rejected")
	}
}
