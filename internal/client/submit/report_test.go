package submit_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/utlegg/utlegg/domain"
)

func wantText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("the report lacks %q:\n%s", part, text)
		}
	}
}

func TestARepeatedMessageIsPrintedOnceWithWhatToDo(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	log := "START_DATE*,CATEGORY*,MILES*\n"
	for i := range 300 {
		log += fmt.Sprintf("%d/%d/16 9:00,%s,5\n", 1+i/28, 1+i%28, map[bool]string{false: "Business", true: "Personal"}[i >= 290])
	}
	m.options.Type, m.options.DateOrder, m.options.DryRun = "km_allowance", "mdy", true
	report, err := m.run(log + "2/30/26,Business,5\n")
	if err != nil {
		t.Fatal(err)
	}
	wantText(t, report.String(), "290 rows, on lines 2–291:", "Add --earliest-year 2016", "10 rows, on lines 292–301: skipped, a private trip.", "Line 302:")
	if lines := strings.Count(report.String(), "\n"); lines != 6 {
		t.Errorf("the report has %d lines:\n%v", lines, report)
	}

	m.options.EarliestYear = 2016
	report, err = m.run(log)
	if err != nil || report.Attention() != nil || strings.Count(report.String(), "The date is far back") != 1 {
		t.Errorf("got %v\n%v", err, report)
	}
}

func TestTheReportInNorwegian(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	m.options.Language = domain.Norwegian
	if _, err := m.run("Dato;Km\n03/04/2026;5\n"); err == nil || !strings.Contains(err.Error(), "--date-order dmy (Dagen står først)") {
		t.Errorf("got %v", err)
	}
	report := m.sends("Dato;Type;Km;Beløp\n06.01.2026;Kjøring;12,5;\n07.01.2026;Parkering;;140\n08.01.2026;Bom;;ti\nSum;;12,5;140\n",
		"sent auto_approved", "sent draft !receipt_count_when_required", "not_sent !unreadable_amount")
	wantText(t, report.String()+report.Attention().Error(), "Linje 2: sendt, godkjent automatisk. 2026-01-06, km_allowance, 12,50 km, 43,75 kr",
		domain.NewProblem("receipt_count_when_required", "receipts").In(domain.Norwegian).Message,
		"Må ses på: «ti» i kolonnen «Beløp» er ikke et tall.", "Linje 5: hoppet over, en rad med summer.", "3 rader: 2 sendt, 1 ikke sendt.", "linje 3, 4 må ses på")
}
