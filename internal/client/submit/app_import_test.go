package submit_test

import (
	"net/http"
	"strings"
	"testing"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// The app's import must agree with the command, so the tests of its route are here.

func (m *mentor) preview(log, query string) *Response {
	return m.user.Post("/v1/logs/preview?"+query, []byte(log))
}

// imports submits the new rows of a log from a phone, as the app does.
func (m *mentor) imports(log string, rows int) {
	m.t.Helper()
	preview, phone := m.preview(log, "").OK().Want("rows.#", rows), m.user.Device()
	for _, row := range preview.At("rows").Data.([]any) {
		row := row.(map[string]any)
		if submit, isNew := row["submit"].(map[string]any); isNew {
			phone.Push("submit", row["offline_id"].(string), submit["fields"].(map[string]any))
		}
	}
}

const tripsWithTolls = "Dato;Type;Km;Bom;Formål\n02.03.2026;Kjøring;10;31;Besøk\n02.03.2026;Kjøring;10;;Besøk\n"

func TestTheAppAndTheCommandGiveARowTheSameID(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	var ids []any
	before := m.preview(tripsWithTolls, "").OK().Want("rows.*.outcome", Codes("sent", "sent", "sent"), "rows.0.amount_nok", "35.00")
	m.has()
	for _, row := range m.sends(tripsWithTolls, "sent auto_approved", "sent pending_review", "sent auto_approved").Rows {
		ids = append(ids, row.OfflineID)
	}
	before.Want("rows.*.offline_id", ids)
	m.preview(tripsWithTolls, "").Want("rows.*.outcome", Codes("unchanged", "unchanged", "unchanged"), "rows.1.status", "pending_review")

	colleague := m.colleague()
	colleague.imports(tripsWithTolls, 3)
	colleague.imports(tripsWithTolls, 3)
	colleague.sends(tripsWithTolls, "unchanged auto_approved", "unchanged pending_review", "unchanged auto_approved")
	colleague.has("2026-03-02 31.00 Besøk", "2026-03-02 35.00 Besøk", "2026-03-02 35.00 Besøk")
}

func TestTheAppNeverChangesOrRevivesAnEarlierClaim(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	const log = "Dato;Type;Beløp;Formål\n02.03.2026;Parkering;140;Sykehuset\n03.03.2026;Parkering;150;Legen\n"
	m.imports(log, 2)
	m.inTheApp(m.claims()[1], "delete", nil)
	corrected := strings.Replace(log, "140", "90", 1)
	m.preview(corrected, "").Want("rows.*.outcome", Codes("not_sent", "unchanged"), "rows.1.status", "deleted",
		"rows.0.errors.0.choices.*.option", Codes("same", "new"))
	m.preview(corrected, "same=2&new=3").Want("rows.*.outcome", Codes("unchanged", "sent"), "rows.0.errors.0.code", "changed_elsewhere")
}

func TestTheRouteAsksItsQuestionsInTheMentorsLanguage(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	m.user = m.user.Sending("Accept-Language", "nb")
	const log = "Dato,\"Lengde, én vei\",Ferge,Vær\n03/04/2026,10,95,Snø\n04/04/2026,10,,Sol\n"
	m.preview(log, "").OK().Want("rows", Codes(), "columns.*.field", Codes("date", "ignore", "ignore", "ignore"), "columns.2.example", "95",
		"questions.0.choices.0.value", "Lengde, én vei=km")
	query := "map=Lengde,+%C3%A9n+vei%3Dkm"
	m.preview(log, query).Want("questions.*.code", Codes("log_column", "log_date_order"), "questions.1.choices.0.label", "Dagen står først")
	query += "&map=Ferge%3Dpublic_transit&date_order=dmy&skip=V%C3%A6r%3DSol"
	m.preview(log, query).Want("questions.0.choices.0.value", "km_allowance")
	m.preview(log, query+"&type=km_allowance").Want("questions", Codes(), "rows.*.expense_date", Codes("2026-04-03", "2026-04-03"),
		"rows.1.errors.0.code", "mutual_exclusivity_enforced", "skipped_lines.0.reason", "kolonnen «Vær» har «Sol»")
}

func TestTheRouteRefusesWhatItCannotRead(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	m.preview("%PDF-1.4", "").Refused(http.StatusUnprocessableEntity, "log_unreadable")
	m.preview(tripsWithTolls, "date_order=us").Refused(http.StatusUnprocessableEntity, "log_option")
	m.preview(manyRows(5001), "").Refused(http.StatusUnprocessableEntity, "log_too_large")
	m.preview(strings.Repeat("x", 2<<20+1), "").Refused(http.StatusRequestEntityTooLarge, "body_too_large")
}
