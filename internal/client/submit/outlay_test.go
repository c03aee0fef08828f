package submit_test

import (
	"testing"

	"github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestALineWithOutlayColumnsIsOneTrip(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ idHeader, id string }{{"", ""}, {"ID;", "7;"}} {
		m := newMentor(t)
		m.options.Type = "km_allowance"
		log := c.idHeader + "Dato;Formål;Km;Bompenger;Parkering\n" + c.id + "02.03.2026;Besøk;18,5;31,00;"
		m.sends(log, "sent auto_approved", "sent pending_review")
		m.changeComputer()
		m.sends(log+"40,00", "unchanged auto_approved", "unchanged pending_review", "sent pending_review")
		m.has("2026-03-02 31.00 Besøk", "2026-03-02 40.00 Besøk", "2026-03-02 64.75 Besøk")
		claims := m.claims()
		for _, claim := range claims {
			if claim.TripID == nil || *claim.TripID != *claims[0].TripID {
				t.Errorf("%s has the trip %v, and the first claim %v", summary(claim), claim.TripID, claims[0].TripID)
			}
		}
	}
}

func TestAnOutlayColumnThatWasIgnoredBeforeAddsOnlyItsOwnClaim(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	const log = "Dato;Km;Bom\n02.03.2026;10;31\n"
	m.options.Type, m.options.Map = "km_allowance", []string{"Bom=ignore"}
	m.sends(log, "sent auto_approved")
	m.options.Map = nil
	m.sends(log, "unchanged auto_approved", "sent pending_review")
	m.sends("Dato;Km;Buss\n03.03.2026;20;46\n", "sent auto_approved", "sent draft !mutual_exclusivity_enforced")
}

func TestADryRunPricesATripAtTheRateOfItsDay(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	m.org.Admin.Post("/v1/rates", apitest.Object{"valid_from": "2026-03-01", "rate_per_km": 4})
	m.options.Type, m.options.DryRun = "km_allowance", true
	wantText(t, m.sends("Dato;Km\n28.02.2026;10\n01.03.2026;11\n", "sent", "sent").String(), "35.00 kr", "44.00 kr")
}

func TestARowThatWasSentWithoutItsUnitIsNotSentAgainWithIt(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	const log = "Date,Distance,Unit\n2026-03-02,20,miles\n"
	m.options.Type, m.options.Map = "km_allowance", []string{"Unit=ignore"}
	m.sends(log, "sent auto_approved")
	m.options.Map = nil
	m.sends(log, "not_sent !looks_edited")
}

func TestALogOfOnlySkippedTripsIsNoError(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	if report := m.sends("Dato;Km;Formål\n02.03.2026;0;Flyttet bilen\n"); report.Attention() != nil {
		t.Error(report.Attention())
	}
	if _, err := m.run("Dato;Km\nUnderskrift\n"); err == nil {
		t.Error("a log with no trips was accepted")
	}
}
