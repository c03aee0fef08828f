package logplan

import (
	"slices"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/formats/sheet"
)

// readPassengers takes a row's passengers only if they are paid for, so that no names are stored without a need.
func (p *Plan) readPassengers(e *Entry, row sheet.Row) {
	if rate := p.Catalog.DatedRateOn(domain.Day(e.day)); e.isMileage && rate != nil && rate.PassengerRatePerKm != nil {
		e.passengers, e.passengersError = row.Passengers, row.PassengersError
	}
}

// checkPassengers stops a new row whose passengers cannot be read. A log never changes those of a claim that exists:
// the row may have been sent before the column was read, or the mentor may have changed them in the app.
func (e *Entry) checkPassengers() {
	c := e.claim
	if c == nil {
		e.problems = append(e.problems, sheet.ProblemsOf(e.passengersError)...)
		return
	}
	if len(e.passengers) > 0 && c.removed == "" && !slices.EqualFunc(e.passengers, c.Passengers, sameText) {
		e.note("passengers_differ/log")
		e.passengers = nil
	}
}

// namePassengers is for a submit, which the server holds if it leaves out passengers that another device wrote.
func (e *Entry) namePassengers(fields map[string]any) {
	if len(e.passengers) > 0 {
		fields["passengers"] = e.passengers
	}
}
