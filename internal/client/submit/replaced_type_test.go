package submit_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/utlegg/utlegg/internal/testing/apitest"
)

func (m *mentor) addMileageType(code string) {
	m.t.Helper()
	m.org.Admin.Post("/v1/expense-types", apitest.Object{"code": code, "name": code, "category": "mileage"}).Is(http.StatusCreated)
}

// replaceMileageType needs the mentor's earliest claim to be for mileage.
func (m *mentor) replaceMileageType() {
	m.t.Helper()
	m.org.Admin.Delete("/v1/expense-types/" + m.claims()[0].ExpenseTypeID.String()).OK()
	m.addMileageType("km_new")
}

func TestReplacingATypeSendsNothingAgain(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ log, flagBefore, flagAfter string }{
		"an everyday word": {log: "Dato;Type;Km\n06.01.2026;Kjøring;12,5\n"},
		"with an id":       {log: "id;" + header + "1;" + visit},
		"another --type":   {"Dato;Km\n06.01.2026;12,5\n", "km_allowance", "km_new"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := newMentor(t)
			m.options.Type = c.flagBefore
			m.sends(c.log, "sent auto_approved")
			m.replaceMileageType()
			m.options.Type = c.flagAfter
			for range 2 {
				m.sends(c.log, "unchanged auto_approved")
				m.changeComputer()
			}
		})
	}
}

func TestRowsOfAReplacedTypeAreStillKnownWhenEditedOrHeld(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	future := visitOn("20.08.2026")
	m.sends(header+visit+longTrip+future, "sent auto_approved", "sent pending_review", "sent draft !expense_date_not_future")
	m.replaceMileageType()
	m.sends(header+visit+longTrip+future, "unchanged auto_approved", "unchanged pending_review", "updated draft !expense_date_not_future")
	for _, edit := range [][2]string{{"124", "142"}, {"14.01", "15.01"}} {
		m.sends(header+visit+strings.Replace(longTrip, edit[0], edit[1], 1), "unchanged auto_approved", "not_sent !looks_edited")
	}
	report := m.sends(header+visit+strings.Replace(longTrip, "Høresentralen", "Øyelegen", 1)+visit,
		"unchanged auto_approved", "updated pending_review", "sent pending_review")
	if before, added := report.Rows[0].Type, report.Rows[2].Type; before != "km_allowance" || added != "km_new" {
		t.Errorf("the twin rows have the types %s and %s", before, added)
	}
}

func TestTheSameDriveUnderAnotherActiveTypeAsks(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	m.sends("Dato;Type;Km\n06.01.2026;Kjøring;12,5\n", "sent auto_approved")
	m.addMileageType("km_new")
	m.sends("Dato;Type;Km\n06.01.2026;km_new;12,5\n", "not_sent !looks_edited")
}
