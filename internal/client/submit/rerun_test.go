package submit_test

import (
	"net/http"
	"testing"

	"github.com/utlegg/utlegg/internal/formats/logplan"
	"github.com/utlegg/utlegg/internal/testing/apitest"
)

const (
	header   = "Dato;Type;Km;Beløp;Formål;Kvittering\n"
	visit    = "06.01.2026;Kjøring;12,5;;Hjemmebesøk;\n"
	toll     = "06.01.2026;Bom;;28,50;E6;\n"
	longTrip = "14.01.2026;Kjøring;124;;Høresentralen;\n"
	parking  = "14.01.2026;Parkering;;140;Sykehuset;"
)

func TestRunningItAgainAddsNothingAndTwinRowsAreTwoClaims(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	m.sends(header+visit+toll+toll, "sent auto_approved", "sent pending_review", "sent pending_review")
	m.sends(header+visit+toll+toll, "unchanged auto_approved", "unchanged pending_review", "unchanged pending_review")

	m.changeComputer()
	m.sends("Purpose,Amount,Date,Km,Type\nE6,28.5,2026-01-06,,toll\nHjemmebes?k,,2026-01-06,12.50,KM_ALLOWANCE\nE6,28.5,2026-01-06,,toll\n",
		"unchanged pending_review", "unchanged auto_approved", "unchanged pending_review")
	m.sends(header+toll+toll+toll+visit,
		"unchanged pending_review", "unchanged pending_review", "sent pending_review", "unchanged auto_approved")
	m.has("2026-01-06 28.50 E6", "2026-01-06 28.50 E6", "2026-01-06 28.50 E6", "2026-01-06 43.75 Hjemmebesøk")
}

func TestTwoMentorsCanSendTheSameFile(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	for _, sender := range []*mentor{m, m.colleague()} {
		sender.sends("id;"+header+"1;"+visit+";"+longTrip, "sent auto_approved", "sent pending_review")
		sender.has("2026-01-06 43.75 Hjemmebesøk", "2026-01-14 434.00 Høresentralen")
	}
}

func TestTheSameTripNextWeekIsANewClaim(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	m.sends(header+visit+longTrip, "sent auto_approved", "sent pending_review")
	m.sends(header+longTrip+"13.01.2026;Kjøring;12,5;;Hjemmebesøk;\n", "unchanged pending_review", "sent auto_approved")
}

func TestAHeldRowGoesThroughOnceItNamesItsReceipt(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	m.sends(header+parking, "sent draft !receipt_count_when_required")
	m.sends(header+parking, "retried draft !receipt_count_when_required")
	m.sends(header+parking+"lost.png", "not_sent draft !unreadable_receipt")
	m.sends(header+parking+"expenses.csv", "not_sent draft !unreadable_receipt")
	m.sends(header+parking+`receipts\parking.png`, "updated pending_review")
	if claim := m.claims()[0]; len(claim.Receipts) != 1 || !claim.ReceiptUploaded {
		t.Errorf("the claim has the receipts %v, uploaded %v", claim.Receipts, claim.ReceiptUploaded)
	}

	m.changeComputer()
	m.options.ReceiptFolder = t.TempDir()
	m.sends(header+parking+`receipts\parking.png`, "unchanged pending_review")
	m.has("2026-01-14 140.00 Sykehuset")
}

func TestAMendedRowReplacesItsDraft(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	m.sends(header+parking+"\n06.01.2062;Kjøring;12,5;;Hjemmebesøk;\n",
		"sent draft !receipt_count_when_required", "sent draft !expense_date_not_future")
	for _, outcome := range []string{"sent", "unchanged"} {
		m.sends(header+"14.01.2026;Parkering;;14;Sykehuset;\n"+visit, outcome+" pending_review", outcome+" auto_approved")
	}
	m.has("2026-01-06 43.75 Hjemmebesøk", "2026-01-14 14.00 Sykehuset")
}

func TestEditingASubmittedRowNeverPaysItTwiceUnasked(t *testing.T) {
	t.Parallel()
	for name, edited := range map[string]string{
		"figure": "14.01.2026;Kjøring;142;;Høresentralen;\n",
		"day":    "15.01.2026;Kjøring;124;;Høresentralen;\n",
		"month":  "14.02.2026;Kjøring;124;;Høresentralen;\n",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := newMentor(t)
			m.sends(header+visit+longTrip, "sent auto_approved", "sent pending_review")
			m.sends(header+visit+edited, "unchanged auto_approved", "not_sent !looks_edited")
			m.options.Same = []int{3}
			m.sends(header+visit+edited, "unchanged auto_approved", "not_sent pending_review !locked")
			m.has("2026-01-06 43.75 Hjemmebesøk", "2026-01-14 434.00 Høresentralen")

			m.options.Same, m.options.New = nil, []int{3}
			m.sends(header+visit+edited, "unchanged auto_approved", "sent pending_review")
			m.sends(header+visit+edited, "unchanged auto_approved", "unchanged pending_review")
			m.options.New = nil
			m.sends(header+visit+edited, "unchanged auto_approved", "unchanged pending_review")
		})
	}
}

func TestARewordedRowUpdatesItsClaim(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	m.sends(header+visit+longTrip, "sent auto_approved", "sent pending_review")
	m.sends(header+visit+"14.01.2026;Kjøring;124;;Øyelegen;\n", "unchanged auto_approved", "updated pending_review")
	m.has("2026-01-06 43.75 Hjemmebesøk", "2026-01-14 434.00 Øyelegen")
	m.sends(header+visit+longTrip, "unchanged auto_approved", "updated pending_review")
	m.has("2026-01-06 43.75 Hjemmebesøk", "2026-01-14 434.00 Høresentralen")
}

func TestAnIDColumnCanBeAddedButItsIDsMustStayWithTheirRows(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	m.sends(header+visit, "sent auto_approved")
	withIDs := "id;" + header + "001;" + visit
	m.sends(withIDs+"002;"+toll+"003;"+longTrip, "unchanged auto_approved", "sent pending_review", "sent pending_review")
	m.sends(withIDs+"2;"+toll+"3;"+longTrip, "unchanged auto_approved", "unchanged pending_review", "unchanged pending_review")
	m.sends(withIDs+"3;"+toll+"4;"+longTrip, "unchanged auto_approved", "not_sent pending_review !id_moved", "not_sent !id_moved")
	m.sends(withIDs+"9;"+toll+"9;"+longTrip, "unchanged auto_approved", "not_sent !duplicate_id", "not_sent !duplicate_id")
	m.has("2026-01-06 28.50 E6", "2026-01-06 43.75 Hjemmebesøk", "2026-01-14 434.00 Høresentralen")
}

func TestWhatWasDoneInTheAppStays(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	log := header + visit + parking
	m.sends(log, "sent auto_approved", "sent draft !receipt_count_when_required")
	claims := m.claims()
	m.inTheApp(claims[0], "save", map[string]any{"description": "Hos Kari"})
	m.inTheApp(claims[1], "delete", nil)
	for range 2 {
		m.sends(log, "unchanged auto_approved", "unchanged deleted")
		m.has("2026-01-06 43.75 Hos Kari")
		m.changeComputer()
	}
}

func TestARowEditedInBothPlacesKeepsBothVersions(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	m.sends(header+toll+visit, "sent pending_review", "sent auto_approved")
	m.inTheApp(m.claims()[1], "save", map[string]any{"description": "Hos Kari"})
	for _, outcome := range []string{"not_sent", "unchanged"} {
		m.sends(header+toll+"06.01.2026;Kjøring;12,5;;Hos Ola;\n", "unchanged pending_review", outcome+" auto_approved !open_conflict")
	}
	if conflicts := m.claims()[1].Conflicts; len(conflicts) != 1 || string(conflicts[0].Fields["description"]) != `"Hos Ola"` {
		t.Errorf("the conflicts are %v", conflicts)
	}
	m.has("2026-01-06 28.50 E6", "2026-01-06 43.75 Hos Kari")
}

func TestARunThatIsCutOffIsFinishedByTheNext(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	log, pushes := manyRows(700), 0
	m.behindProxy(func(w http.ResponseWriter, r *http.Request, body []byte, server http.Handler) {
		if isPush(body) {
			pushes++
			if pushes == 2 {
				loseReply(w, r, server, http.StatusBadRequest)
				return
			}
		}
		server.ServeHTTP(w, r)
	})
	report, err := m.run(log)
	if err == nil || report.Counts[logplan.Sent] != 500 || report.NeedAttention != 200 {
		t.Fatalf("the first run gave %v, %v", report.Counts, err)
	}
	report, err = m.run(log)
	if err != nil || report.Counts[logplan.Unchanged] != 700 || len(m.claims()) != 700 {
		t.Fatalf("the second run gave %v, %v, and left %d claims", report.Counts, err, len(m.claims()))
	}
}

func TestALostReplyAndAProxysSizeLimitCostNothing(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	hasLostOne := false
	m.behindProxy(func(w http.ResponseWriter, r *http.Request, body []byte, server http.Handler) {
		switch {
		case len(body) > 4_000:
			w.WriteHeader(http.StatusRequestEntityTooLarge)
		case isPush(body) && !hasLostOne:
			hasLostOne = true
			loseReply(w, r, server, http.StatusBadGateway)
		default:
			server.ServeHTTP(w, r)
		}
	})
	if report, err := m.run(manyRows(40)); err != nil || report.Counts[logplan.Sent] != 40 || len(m.claims()) != 40 || !hasLostOne {
		t.Fatalf("the run gave %v, %v, and left %d claims", report.Counts, err, len(m.claims()))
	}
}

func TestALogThatCountsFromOneAgainLosesNothing(t *testing.T) {
	t.Parallel()
	m := mentorOn(t, apitest.New(t))
	january := "id;" + header + "1;" + visit + "2;" + parking + "\n3;" + parking
	m.sends(january, "sent auto_approved", "sent draft !receipt_count_when_required", "sent draft !receipt_count_when_required")
	drafts := m.claims()[1:]
	m.inTheApp(drafts[0], "delete", nil)
	later := "id;" + header + "1;02.03.2026;Bom;;38;;\n2;03.03.2026;Bom;;38;;\n3;04.03.2026;Bom;;38;;\n"
	m.sends(later, "not_sent auto_approved !locked", "not_sent !id_reused", "not_sent !id_reused")
	m.has("2026-01-06 43.75 Hjemmebesøk", "2026-01-14 140.00 Sykehuset")

	m.archive(m.claims()[0])
	m.changeComputer()
	m.sends("id;"+header+"1;"+visit, "unchanged archived")
	m.sends(header+visit, "unchanged archived")
	m.sends("id;"+header+"1;06.01.2027;Kjøring;12,5;;Hjemmebesøk;\n", "not_sent !id_reused")
}

func TestARowStaysSentOnceItsClaimIsArchived(t *testing.T) {
	t.Parallel()
	m := mentorOn(t, apitest.New(t))
	m.sends(header+visit, "sent auto_approved")
	m.archive(m.claims()[0])
	m.changeComputer()
	m.sends(header+visit+visit, "unchanged archived", "sent auto_approved")
}
