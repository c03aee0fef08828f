package submit_test

import (
	"bytes"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/utlegg/utlegg/internal/formats/logplan"
	"github.com/utlegg/utlegg/internal/postgres/backup"
	"github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestTheExamplesGoThrough(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	for name, rows := range map[string]int{"kjorebok.csv": 6, "expenses.csv": 4, "travel-log.xlsx": 5} {
		file, err := os.ReadFile("../../../examples/" + name)
		if err != nil {
			t.Fatal(err)
		}
		for _, outcome := range []logplan.Outcome{logplan.Sent, logplan.Unchanged} {
			if report, err := m.run(string(file)); err != nil || report.Attention() != nil || report.Counts[outcome] != rows {
				t.Errorf("%s: want %d rows %s, got %v\n%v", name, rows, outcome, err, report)
			}
		}
	}
}

func TestABadRowCostsOnlyItselfAndIsReportedByLine(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	report := m.sends("Min logg\n\nDato;Type;Km;Beløp;Formål;Vær\n"+
		"06.01.2026;Kjøring;12,5;60;Hjemme\x1b[2Jbesøk;Snø\n"+
		"31.02.2026;Bom;;28;;\n"+
		"07.01.2026;Drosje;;300;;\n"+
		"08.01.2026;Kjøring;;50;;\n"+
		"09.01.2026;;;50;;\n"+
		"Sum;;12,5;488;;\n",
		"sent auto_approved", "not_sent !unreadable_date", "not_sent !unknown_type", "not_sent !missing_distance", "not_sent !missing_type")
	text := report.String()
	for _, want := range []string{
		"Ignored 1 column: Vær.", "Line 4: sent, approved automatically. 2026-01-06, km_allowance, 12.50 km, 43.75 kr",
		"The row says 60.00 kr, but the distance gives 43.75 kr", "There is no type “Drosje”. The organization has km_allowance",
		"Line 9: skipped, a totals row.", "5 rows: 1 sent, 4 not sent.",
	} {
		if !strings.Contains(text, want) {
			t.Errorf("the report lacks %q:\n%s", want, text)
		}
	}
	if strings.Contains(text, "\x1b") {
		t.Error("the report passes an escape sequence to the terminal")
	}
	if err := report.Attention(); err == nil || err.Error() != "lines 5, 6, 7, 8 need attention" {
		t.Errorf("the run ends with %v", err)
	}
}

func TestADryRunPredictsWhatIsHeldAndWritesNothing(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	log := "Dato;Type;Km;Beløp;Tur;Kvittering\n" +
		"06.01.2026;Kjøring;12,5;;Stange;\n06.01.2026;Buss;;46;stange;\n" +
		"14.01.2026;Parkering;;140;;\n15.01.2026;Parkering;;140;;receipts/parking.png\n"
	m.options.DryRun = true
	m.sends(log, "sent", "sent !mutual_exclusivity_enforced", "sent !receipt_count_when_required", "sent")
	m.has()
	if files, err := os.ReadDir(m.options.StateFolder); err != nil || len(files) > 0 {
		t.Errorf("the dry run left %v, %v", files, err)
	}
	m.options.DryRun = false
	m.sends(log, "sent auto_approved", "sent draft !mutual_exclusivity_enforced", "sent draft !receipt_count_when_required",
		"sent pending_review")
}

func TestAnAmbiguousFileSendsNothingUntilAFlagSaysHowToReadIt(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	log := "Date,Mileage\n03/04/2026,10\n"
	for _, step := range []struct {
		remedy string
		apply  func()
	}{
		{"--map", func() { m.options.Map = []string{"Mileage=miles"} }},
		{"--date-order", func() { m.options.DateOrder = "mdy" }},
		{"--type", func() { m.options.Type = "km_allowance" }},
	} {
		if _, err := m.run(log); err == nil || !strings.Contains(err.Error(), step.remedy) {
			t.Fatalf("got %v, want a message that names %s", err, step.remedy)
		}
		m.has()
		step.apply()
	}
	m.sends(log, "sent auto_approved")
	m.has("2026-03-04 56.32 ")
}

func TestAReviewersQuestionIsShownAndEditingTheRowAnswersIt(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	m.sends("id;"+header+"a;"+longTrip, "sent pending_review")
	m.org.Admin.Post("/v1/expenses/"+m.claims()[0].ID.String()+"/decisions",
		apitest.Object{"version": 1, "decision": "clarification_requested", "rejection_reason": "Var det så langt?"}).Is(http.StatusCreated)
	if report := m.sends("id;"+header+"a;"+longTrip, "unchanged pending_review !requires_info"); !strings.Contains(report.String(), "så langt") {
		t.Errorf("the question is not in the report:\n%v", report)
	}
	m.sends("id;"+header+"a;14.01.2026;Kjøring;112;;Høresentralen;\n", "updated pending_review")
	m.has("2026-01-14 392.00 Høresentralen")
}

func TestRowsThatARestoreHasLostGoToACoordinator(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ isOtherComputer, isByOtherMeans bool }{
		"known from the server":       {isOtherComputer: true},
		"known from the local record": {isByOtherMeans: true},
		"known from the flag":         {isOtherComputer: true, isByOtherMeans: true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := mentorOn(t, apitest.New(t))
			m.sends(header+toll, "sent pending_review")
			var saved bytes.Buffer
			if _, err := backup.Write(t.Context(), m.server.DatabaseURL, &saved); err != nil {
				t.Fatal(err)
			}
			m.sends(header+toll+visit, "unchanged pending_review", "sent auto_approved")
			if _, err := backup.Restore(t.Context(), m.server.DatabaseURL, &saved, true); err != nil {
				t.Fatal(err)
			}
			if c.isByOtherMeans {
				m.server.Exec(`UPDATE organizations SET restored_at = NULL`)
			}
			if c.isOtherComputer {
				m.changeComputer()
			}
			m.options.Resent = c.isOtherComputer && c.isByOtherMeans
			m.sends(header+toll+visit, "unchanged pending_review", "sent pending_review")
			if flags := m.claims()[1].Flags; !slices.Contains(flags, "resent") {
				t.Errorf("the claim has the flags %v", flags)
			}
		})
	}
}
