package demo

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/client/apiclient"
)

// A Step is one thing that Solveig did, and what the server made of it.
type Step struct {
	Action string `json:"action"`
	// Result is put together from the server's reply.
	Result string `json:"result"`
}

// tellStory plays today, on Solveig's two phones.
func (p *play) tellStory() (steps []Step) {
	old, fresh := p.solveig.phone, p.newPhone(p.solveig.Token, "Android")
	tell := func(action string, on *phone, changes ...apiclient.Change) {
		var lines []string
		for i, result := range on.sync(changes...) {
			lines = append(lines, string(result.Outcome)+": "+describeClaim(on.expenses[changes[i].OfflineID]))
		}
		steps = append(steps, Step{action, strings.Join(lines, "\n")})
	}
	submit := func(on *phone, typed fields) apiclient.Change {
		return on.change(domain.ActionSubmit, uuid.New(), typed)
	}

	tell("Phone A submits a 12,5 km trip.", old, submit(old, p.drive("12,5", "Hamar – Stange", "Hjemmebesøk")))
	tell("Phone A submits a 124 km trip.", old, submit(old, p.drive("124", "Hamar – Lillehammer – Hamar", "Følge til høresentralen")))

	paper := p.photograph("Sykehusparkering", "Parkering 4 t", "140")
	parking := submit(old, with(p.outlay("parking", "kr 140,-", "Parkering ved sykehuset"), "receipts", []string{paper.digest}))
	tell("Phone A submits 140 kr of parking, but the receipt's photo has not been uploaded.", old, parking)
	old.upload(paper)
	old.sync()
	steps = append(steps, Step{"The photo arrives, and the server submits the claim by itself.", describeClaim(old.expenses[parking.OfflineID])})

	draft := old.create(domain.ActionSave, p.drive("30", "Hamar – Løten", "Kafétreff")).OfflineID
	fresh.sync()
	old.send(domain.ActionSave, draft, fields{"distance_km": "34"})
	tell("Both phones edit a 30 km draft offline. A makes it 34 km, and B changes the route.", fresh,
		fresh.change(domain.ActionSave, draft, fields{"route": "Hamar – Løten – Hamar"}))
	old.send(domain.ActionSave, draft, fields{"distance_km": "35"})
	tell("They edit it again. A makes it 35 km, and B 38 km.", fresh, fresh.change(domain.ActionSave, draft, fields{"distance_km": "38"}))

	batch := []apiclient.Change{
		submit(fresh, p.drive("9", "Hamar – Ridabu – Hamar", "Samtale med pårørende")),
		submit(fresh, p.outlay("toll", "28,50", "Bomstasjon ved Ridabu")),
	}
	fresh.sync(batch...)
	before := len(fresh.expenses)
	tell("Phone B submits a trip and a toll, loses the reply, and sends the batch again.", fresh, batch...)
	steps[len(steps)-1].Result += fmt.Sprintf("\nclaims added by the second sending: %d", len(fresh.expenses)-before)
	return steps
}

// describeClaim returns a claim's status, and the reason for it.
func describeClaim(e domain.Expense) string {
	text := fmt.Sprintf("%s, %v kr", e.Status, e.AmountNOK)
	if e.Status == domain.StatusDraft && e.DistanceKm != nil && e.Route != nil {
		text = fmt.Sprintf("%s, %v km, %s", e.Status, e.DistanceKm, *e.Route)
	}
	if e.RuleSnapshot != nil {
		text += fmt.Sprintf(", by the rule %q", e.RuleSnapshot.RuleName)
	}
	if e.Status == domain.StatusPendingReview {
		text += ", since no rule approves it"
	}
	for _, problem := range e.Errors {
		text += ". " + problem.Message
	}
	for _, conflict := range e.Conflicts {
		for _, field := range conflict.Contested {
			text += fmt.Sprintf(". B's %s, %s, is kept for support to resolve.", field, bytes.Trim(conflict.Fields[field], `"`))
		}
	}
	return text
}
