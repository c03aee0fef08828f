package sync

import (
	"slices"
	"strconv"

	"github.com/utlegg/utlegg/domain"
)

// names reads a list of names, and leaves out empty ones.
func (r *reader) names(field string, value []byte) (names []string) {
	if isNull(value) {
		return nil
	}
	before := len(r.Problems)
	err := eachElement(value, func(element []byte) error {
		if name := r.Text(field, r.string(field, element), domain.MaxPassengerNameChars, "passenger_name_too_long"); name != nil {
			names = append(names, *name)
		}
		if len(names) > domain.MaxPassengers {
			r.Add("too_many_passengers", field, strconv.Itoa(domain.MaxPassengers))
		}
		return r.Problems[before:].Err()
	})
	if err != nil && len(r.Problems) == before {
		r.Add("invalid_value/list", field)
	}
	return names
}

// mayHidePassengers reports whether a device may show the claim's amount without its passengers. An app from before that field
// pulls them without knowing it. So unless a device wrote them itself, its submit must name them.
func (ce *claimEditor) mayHidePassengers(e *domain.Expense, device deviceCopy, named fieldSet) bool {
	if len(e.Passengers) == 0 || named.has(fieldPassengers) {
		return false
	}
	write, _ := lastWrite(e, fieldPassengers)
	return !device.made(write) && ce.catalog.Type(e.ExpenseTypeID).IsMileage() && ce.catalog.RatesFor(e).PassengerRatePerKm != nil
}

// withoutUnusedPassengers leaves the field out of a conflict that has none on either side. Older programs then get the list that they know.
func withoutUnusedPassengers(versions []FieldVersions) []FieldVersions {
	return slices.DeleteFunc(versions, func(v FieldVersions) bool {
		return v.Field == fieldPassengers.name() && !v.Sent && (isNull(v.Server) || string(v.Server) == "[]")
	})
}
