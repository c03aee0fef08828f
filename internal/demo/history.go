package demo

import (
	"fmt"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/client/apiclient"
)

const (
	historyDays = 140
	// quietDays is how long the coordinator has been away, so that the review queue is not empty.
	quietDays = 7
	// visitsPerWeek is for each mentor, on average.
	visitsPerWeek = 1
)

type destination struct {
	name    string
	km      int // there and back
	hasToll bool
}

var destinations = map[string][]destination{
	"Hamar":      {{"Stange", 25, true}, {"Løten", 34, false}, {"Ridabu", 9, false}, {"Brumunddal", 30, true}, {"Lillehammer", 124, true}},
	"Elverum":    {{"Heradsbygd", 18, false}, {"Løten", 29, true}, {"Hernes", 22, false}, {"Sørskogbygda", 27, false}, {"Rena", 66, false}},
	"Gjøvik":     {{"Raufoss", 24, true}, {"Kapp", 31, false}, {"Hunndalen", 8, false}, {"Biri", 42, false}, {"Dokka", 78, false}},
	"Brumunddal": {{"Moelv", 33, true}, {"Veldre", 12, false}, {"Furnes", 19, false}, {"Hamar", 30, true}, {"Sjusjøen", 92, false}},
}

var purposes = []string{
	"Hjemmebesøk", "Hjemmebesøk, oppfølging", "Første møte med nytt medlem", "Følge til høresentralen",
	"Opplæring i bruk av skjermleser", "Kafétreff for nye medlemmer", "Samtale med pårørende", "Turgruppe",
}

func pick[T any](p *play, choices []T) T { return choices[p.random.IntN(len(choices))] }

// playHistory goes through the past day by day, up to yesterday evening.
func (p *play) playHistory() {
	cases := p.cases()
	for daysAgo := historyDays - 1; daysAgo > 0 && p.err == nil; daysAgo-- {
		p.goTo(daysAgo, 7)
		p.settle()
		p.goTo(daysAgo, 9)
		if weekday := p.now().Weekday(); daysAgo > quietDays && (weekday == time.Tuesday || weekday == time.Friday) {
			p.clearQueue()
		}
		if p.now().Day() == payDay && daysAgo > quietDays {
			p.exportAndPay()
		}
		if step := cases[daysAgo]; step != nil {
			p.goTo(daysAgo, 12)
			step()
		}
		p.goTo(daysAgo, 16)
		for _, m := range p.mentors() {
			if p.random.IntN(7) < visitsPerWeek {
				p.pass(time.Duration(5+p.random.IntN(50)) * time.Minute)
				p.visit(m)
			}
		}
	}
}

// visit sends the claims of one trip as a batch.
func (p *play) visit(m *mentor) {
	to, purpose := pick(p, destinations[m.home]), pick(p, purposes)
	route := fmt.Sprintf("%s – %s – %[1]s", m.home, to.name)
	var claims []fields
	if m.takesTheBus {
		claims = append(claims, with(p.paidFor(m, "public_transit", "Mjøsbuss", "Tur/retur", 40+2*to.km, purpose), "route", route))
	} else {
		claims = append(claims, p.drive(fmt.Sprintf("%d.%d", to.km, p.random.IntN(10)), route, purpose))
		if to.hasToll {
			claims = append(claims, p.outlay("toll", pick(p, []string{"28.50", "38", "57"}), "Bomstasjon ved "+to.name))
		}
		if p.random.IntN(4) == 0 {
			claims = append(claims, p.paidFor(m, "parking", "Torget P-hus", "Parkering", 30+10*p.random.IntN(13), "Parkering, "+to.name))
		}
	}
	if m == p.torbjorn && p.random.IntN(3) == 0 {
		claims = append(claims, p.outlay("driver_honorarium", "350", "Kjørte et medlem til "+to.name))
	}
	tripID := uuid.New()
	changes := make([]apiclient.Change, len(claims))
	for i, typed := range claims {
		changes[i] = m.phone.change(domain.ActionSubmit, uuid.New(), with(typed, "trip_id", tripID))
	}
	for _, result := range m.phone.sync(changes...) {
		p.expect(result, domain.OutcomeApplied)
	}
}

// paidFor is an outlay, with a receipt if it is large enough to need one.
func (p *play) paidFor(m *mentor, typeCode, seller, item string, kroner int, description string) fields {
	const receiptThresholdNOK = 100
	typed := p.outlay(typeCode, fmt.Sprint(kroner), description)
	if kroner > receiptThresholdNOK {
		typed["receipts"] = m.phone.upload(p.photograph(seller, item, fmt.Sprint(kroner)))
	}
	return typed
}
