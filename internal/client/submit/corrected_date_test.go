package submit_test

import (
	"strings"
	"testing"
	"time"

	"github.com/utlegg/utlegg/internal/testing/apitest"
)

func visitOn(day string) string { return strings.Replace(visit, "06.01.2026", day, 1) }

func TestCorrectingTheEarliestOrOnlyDateAsks(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ before, after, other string }{
		"the earliest row": {visitOn("06.01.2025") + longTrip, visit + longTrip, "unchanged pending_review"},
		"by a day":         {visitOn("05.01.2026") + longTrip, visit + longTrip, "unchanged pending_review"},
		"the only row":     {visitOn("06.01.2025"), visit + longTrip, "sent pending_review"},
		"every row":        {strings.ReplaceAll(visit+longTrip, "2026", "2025"), visit + longTrip, "not_sent !looks_edited"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := newMentor(t)
			if _, err := m.run(header + c.before); err != nil {
				t.Fatal(err)
			}
			m.changeComputer()
			m.sends(header+c.after, "not_sent !looks_edited", c.other)
		})
	}
}

func TestANewMonthsLogAsksNothing(t *testing.T) {
	t.Parallel()
	m := mentorOn(t, apitest.New(t))
	m.sends(header+visit+longTrip, "sent auto_approved", "sent pending_review")
	m.server.Clock.Advance(time.Minute)
	february := header + visitOn("06.02.2026") + "02.02.2026;Bom;;38;;\n"
	m.sends(february, "sent auto_approved", "sent pending_review")
	m.sends(february+"14.02.2026;Kjøring;124;;Høresentralen;\n", "unchanged auto_approved", "unchanged pending_review", "sent pending_review")

	m.server.Clock.Advance(time.Minute)
	m.sends(header+visitOn("13.06.2026"), "sent auto_approved")
	m.server.Clock.Advance(30 * 24 * time.Hour)
	m.sends(header+visitOn("13.07.2026"), "sent auto_approved")
}
