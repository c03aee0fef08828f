package demo

import (
	"net/http"
	"strconv"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// cases returns the unusual events, by how many days ago. Those within quietDays are still open.
func (p *play) cases() map[int]func() {
	return map[int]func(){
		118: p.approvedInPart,
		97:  p.duplicateOverridden,
		80:  p.askedAndAnswered,
		61:  p.conflictResolved,
		45:  p.correctedAfterPayment,
		33:  p.rejectedThenUnlocked,
		19:  p.outsidePolicy,
		6:   p.editedOnTwoDevices,
		5:   p.askedForMore,
		4:   p.changedAfterApproval,
		3:   p.receiptUsedTwice,
		2:   p.unreadableDates,
		1:   p.heldDrafts,
	}
}

func (p *play) approvedInPart() {
	claim := p.arne.phone.submit(p.paidFor(p.arne, "parking", "Sentrum Parkering", "Døgnbillett", 260, "Parkering under kurs"))
	p.decide(claim, domain.VerdictApproved, fields{"reimbursement_amount": "160", "notes": "Vi dekker de fire timene kurset varte."})
}

func (p *play) duplicateOverridden() {
	trip := p.drive("24", "Gjøvik – Raufoss – Gjøvik", "Hjemmebesøk")
	p.leila.phone.submit(trip)
	p.decide(p.leila.tablet.submit(trip), domain.VerdictRejected, fields{
		"rejection_category": "duplicate", "rejection_reason": "Turen er ført to ganger. Den første blir utbetalt.",
	})
}

func (p *play) askedAndAnswered() {
	phone := p.mikkel.phone
	claim := phone.submit(p.drive("142", "Elverum – Trysil – Elverum", "Besøk"))
	p.decide(claim, domain.VerdictClarificationRequested, fields{"rejection_reason": "Hva gjaldt besøket? Trysil er utenfor vårt område."})
	p.pass(2 * time.Hour)
	phone.sync()
	phone.send(domain.ActionSubmit, claim.OfflineID, fields{"description": "Hjemmebesøk, som vikar for lokallaget i Trysil"})
}

// disagree has a mentor's two devices give one draft different values, and returns the conflict.
func (p *play) disagree(m *mentor, draft, onPhone, onTablet fields) uuid.UUID {
	offlineID := m.phone.create(domain.ActionSave, draft).OfflineID
	m.tablet.sync()
	p.pass(20 * time.Minute)
	m.phone.send(domain.ActionSave, offlineID, onPhone)
	p.pass(time.Hour)
	return p.expect(m.tablet.send(domain.ActionSubmit, offlineID, onTablet), domain.OutcomeConflict).ConflictID
}

func (p *play) conflictResolved() {
	conflictID := p.disagree(p.torbjorn, p.drive("30", "Brumunddal – Moelv – Brumunddal", "Turgruppe"),
		fields{"distance_km": "31"}, fields{"distance_km": "33.4"})
	p.resolve(conflictID, domain.ChoiceTakeDevice, "Ringte Torbjørn: 33,4 km er lest av trippelleren.")
}

func (p *play) correctedAfterPayment() {
	for _, claim := range p.claims(domain.StatusPaid) {
		if claim.ExpenseTypeCode == "toll" {
			p.call(p.admin, http.MethodPost, "/v1/expenses/"+claim.ID.String()+"/corrections", fields{
				"version": claim.Version, "reimbursement_amount": "22.80", "reason": "Bomselskapet trakk rabattert takst.",
			}, nil)
			return
		}
	}
}

func (p *play) rejectedThenUnlocked() {
	phone := p.ingrid.phone
	claim := phone.submit(p.paidFor(p.ingrid, "public_transit", "Mjøsbanen", "Hamar-Oslo t/r", 612, "Tog til Oslo"))
	p.decide(claim, domain.VerdictRejected, fields{
		"rejection_category": "outside_policy", "rejection_reason": "Reiser ut av fylket må avtales på forhånd.",
	})
	p.pass(2 * time.Hour)
	p.call(p.admin, http.MethodPost, "/v1/expenses/"+claim.ID.String()+"/unlock", fields{"reason": "Styret hadde godkjent reisen."}, nil)
	phone.sync()
	p.decide(phone.expenses[claim.OfflineID], domain.VerdictApproved, fields{"notes": "Beklager, reisen var avtalt."})
}

func (p *play) outsidePolicy() {
	claim := p.mikkel.phone.submit(p.paidFor(p.mikkel, "parking", "Sentrum Parkering", "Kontrollavgift", 660, "Parkeringsbot"))
	p.decide(claim, domain.VerdictRejected, fields{
		"rejection_category": "outside_policy", "rejection_reason": "Vi kan dessverre ikke dekke bøter og gebyrer.",
		"reviewer_notes": "Tatt opp på telefon.",
	})
}

func (p *play) editedOnTwoDevices() {
	p.disagree(p.leila, p.drive("40", "Gjøvik – Biri – Gjøvik", "Hjemmebesøk"),
		fields{"distance_km": "42", "description": "Hjemmebesøk hos nytt medlem"},
		fields{"distance_km": "47.5", "route": "Gjøvik – Biri – Redalen – Gjøvik", "description": "Hjemmebesøk, omvei på grunn av veiarbeid"})
	p.arne.phone.submit(p.paidFor(p.arne, "parking", "Sykehusparkering", "Parkering 5 t", 185, "Følge til øyeavdelingen"))
}

func (p *play) askedForMore() {
	claim := p.arne.phone.submit(p.drive("188", "Elverum – Koppang – Elverum", "Møte"))
	p.decide(claim, domain.VerdictClarificationRequested, fields{"rejection_reason": "Hvilket møte var dette?"})
	p.torbjorn.phone.submit(p.outlay("driver_honorarium", "350", "Kjørte to medlemmer til årsmøtet"))
}

func (p *play) changedAfterApproval() {
	phone := p.mikkel.phone
	claim := phone.submit(p.drive("18", "Elverum – Heradsbygd", "Hjemmebesøk"))
	p.pass(3 * time.Hour)
	p.expect(phone.send(domain.ActionSave, claim.OfflineID, fields{
		"distance_km": "36", "route": "Elverum – Heradsbygd – Elverum",
	}), domain.OutcomeConflict)
}

func (p *play) receiptUsedTwice() {
	file := p.receiptFile(receipt.pdf, "Mjøsbanen", "Lillehammer t/r", "298")
	ticket := with(p.outlay("public_transit", "298", "Likepersonsamling"), "receipts", p.ingrid.phone.upload(file))
	p.ingrid.phone.submit(ticket)
	p.pass(2 * time.Hour)
	p.ingrid.tablet.submit(with(ticket, "description", "Tog til samling"))
}

// unreadableDates has a faulty app release send dates like 03/04/2026. One mentor types her lost trip again.
func (p *play) unreadableDates() {
	day := p.now()
	for i, m := range []*mentor{p.arne, p.leila, p.mikkel, p.ingrid} {
		faulty := p.newPhone(m.Token, "Android")
		if faulty.client != nil {
			faulty.client.Name = "utlegg-app/1.1.0"
		}
		for j := range 3 {
			day = previousAmbiguousDay(day)
			trip := p.drive(strconv.Itoa(11+4*i+13*j), m.home+" – Løten – "+m.home, "Hjemmebesøk")
			p.expect(faulty.send(domain.ActionSubmit, uuid.New(), with(trip, "expense_date", day.Format("02/01/2006"))), domain.OutcomeRejected)
			if m == p.leila && j == 0 {
				m.phone.submit(with(trip, "expense_date", domain.DayOf(day)))
			}
		}
	}
	p.leila.phone.submit(p.drive("78.4", "Gjøvik – Dokka – Gjøvik", "Første møte med nytt medlem"))
}

// previousAmbiguousDay returns the latest earlier day whose day and month could be swapped.
func previousAmbiguousDay(day time.Time) time.Time {
	for {
		day = day.AddDate(0, 0, -1)
		if day.Day() <= 12 && day.Day() != int(day.Month()) {
			return day
		}
	}
}

func (p *play) heldDrafts() {
	neverUploaded := p.photograph("Torget P-hus", "Parkering", "120")
	p.leila.phone.submit(with(p.outlay("parking", "120", "Parkering ved biblioteket"), "receipts", []string{neverUploaded.digest}))
	p.mikkel.phone.submit(p.outlay("driver_honorarium", "350", "Kjørte et medlem til legen"))
	p.arne.phone.submit(p.outlay("parking", "145", "Parkering, kvitteringen ligger i bilen"))
}

// possibleDuplicate is played last, since an automatic approval is shown to reviewers only while it can be overridden.
func (p *play) possibleDuplicate() {
	trip := p.drive("19", "Brumunddal – Furnes – Brumunddal", "Hjemmebesøk")
	p.torbjorn.phone.submit(trip)
	p.torbjorn.tablet.submit(trip)
}
