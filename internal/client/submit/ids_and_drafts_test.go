package submit_test

import (
	"strings"
	"testing"

	"github.com/utlegg/utlegg/internal/testing/apitest"
)

const held = " draft !receipt_count_when_required"

func parkingFor(amount string) string { return strings.Replace(parking, "140", amount, 1) + "\n" }

func TestAnArchivedRowOutlivesItsTypeAndTakesAnID(t *testing.T) {
	t.Parallel()
	m := mentorOn(t, apitest.New(t))
	m.sends(header+visit, "sent auto_approved")
	m.replaceMileageType()
	m.archive(m.claims()[0])
	m.changeComputer()
	m.sends(header+visit, "unchanged archived")
	m.sends("id;"+header+"1;"+visit, "unchanged archived")
	m.sends("id;"+header+"1;"+strings.Replace(visit, "Hjemmebesøk", "Hos Kari", 1), "unchanged archived")
	m.sends("id;"+header+"1;"+visitOn("20.01.2026"), "not_sent !id_reused")
	m.sends("id;"+header+"1;06.01.2026;Bom;;38;;\n", "not_sent !id_reused")
}

func TestAnIDThatIsAddedLaterProtectsItsRow(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	m.sends(header+visit+parking, "sent auto_approved", "sent"+held)
	m.sends("id;"+header+"1;"+visit+"2;"+parking, "unchanged auto_approved", "retried"+held)
	for _, outcome := range []string{"sent", "unchanged"} {
		m.sends("id;"+header+"1;"+visitOn("20.01.2026")+"2;14.01.2026;Parkering;;14;Legen;\n",
			"not_sent auto_approved !locked", outcome+" pending_review")
	}
	m.has("2026-01-06 43.75 Hjemmebesøk", "2026-01-14 14.00 Legen")
}

func TestUndoingAnEditOfAHeldRowBringsItsDraftBack(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	for _, amount := range []string{"140", "150", "140", "150", "140"} {
		m.sends(header+parkingFor(amount), "sent"+held)
		m.sends(header+parkingFor(amount), "retried"+held)
		m.has("2026-01-14 " + amount + ".00 Sykehuset")
	}
	m.sends(header+parkingFor("140")+parkingFor("150"), "retried"+held, "sent"+held)

	m = m.colleague()
	for _, amount := range []string{"140", "150", "140"} {
		m.changeComputer()
		m.sends(header+parkingFor(amount), "sent"+held)
	}
	m.has("2026-01-14 140.00 Sykehuset")
}

func TestADeletedDraftIsClaimedAgainOnlyWhenAskedFor(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	m.sends(header+parkingFor("140")+parkingFor("150"), "sent"+held, "sent"+held)
	m.inTheApp(m.claims()[0], "delete", nil)
	m.sends(header+parking, "unchanged deleted")
	m.options.New = []int{2}
	m.sends(header+parking, "sent"+held)
	m.options.New = nil
	m.sends(header+parking, "retried"+held)
}

func TestTheIDOfADeletedDraftNeverPassesForSentUnasked(t *testing.T) {
	t.Parallel()
	m := newMentor(t)
	log := "id;" + header + "1;" + parking
	m.sends(log, "sent"+held)
	m.inTheApp(m.claims()[0], "delete", nil)
	m.sends(log, "unchanged deleted")
	m.changeComputer()
	m.sends("id;"+header+"1;02.03.2026;Bom;;38;;\n", "not_sent !id_reused")
	m.options.Same = []int{2}
	m.sends(log, "unchanged deleted")
	m.options.Same = nil
	m.sends(log, "unchanged deleted")
}
