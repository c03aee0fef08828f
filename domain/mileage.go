package domain

import (
	"cmp"
	"slices"
	"strings"

	"github.com/shopspring/decimal"
)

// The limits of a claim's list of passengers.
const (
	MaxPassengers         = 8
	MaxPassengerNameChars = 100
)

// taxFreePassengerRate is how much of the passenger rate is tax-free, by the Norwegian rates for 2026.
var taxFreePassengerRate = decimal.New(1, 0)

// MileageRates are the rates that a trip is priced and taxed at.
type MileageRates struct {
	RatePerKm          Rate  `json:"rate_per_km" db:"rate_per_km"`
	PassengerRatePerKm *Rate `json:"passenger_rate_per_km" db:"passenger_rate_per_km" doc:"Added for each passenger; null for none."`
	TaxFreeRatePerKm   *Rate `json:"tax_free_rate_per_km" db:"tax_free_rate_per_km" doc:"What is paid above it is taxable; null if all is tax-free."`
}

// Price returns the allowance for a trip, rounded once.
func (r MileageRates) Price(distanceKm Amount, passengers int) Amount {
	return r.perKm(passengers).Times(distanceKm)
}

func (r MileageRates) perKm(passengers int) Rate {
	return Rate{r.RatePerKm.Add(r.passengerRate().Mul(decimal.NewFromInt(int64(passengers))))}
}

func (r MileageRates) passengerRate() decimal.Decimal {
	return cmp.Or(r.PassengerRatePerKm, &Rate{}).Decimal
}

// taxFreeRate returns the tax-free part of RatePerKm.
func (r MileageRates) taxFreeRate() decimal.Decimal {
	return decimal.Min(r.RatePerKm.Decimal, cmp.Or(r.TaxFreeRatePerKm, &r.RatePerKm).Decimal)
}

// taxable returns the part of Price that is above the tax-free rates.
func (r MileageRates) taxable(distanceKm Amount, passengers int) Amount {
	if r.TaxFreeRatePerKm == nil {
		return Amount{}
	}
	taxFree := MileageRates{RatePerKm: Rate{r.taxFreeRate()}, PassengerRatePerKm: &Rate{decimal.Min(r.passengerRate(), taxFreePassengerRate)}}
	return Amount{r.Price(distanceKm, passengers).Sub(taxFree.Price(distanceKm, passengers).Decimal)}
}

// sameFor reports whether the rates price and tax a trip alike. The query that finds the trips for a late rate must agree with it.
func (r MileageRates) sameFor(other MileageRates, passengers int) bool {
	return r.RatePerKm.Equal(other.RatePerKm.Decimal) && r.taxFreeRate().Equal(other.taxFreeRate()) &&
		(passengers == 0 || r.passengerRate().Equal(other.passengerRate()))
}

// forPassengers leaves out the passenger rate if there are none.
func (r MileageRates) forPassengers(passengers int) MileageRates {
	if passengers == 0 {
		r.PassengerRatePerKm = nil
	}
	return r
}

// RatesFor returns the rates to price a claim at. A submitted claim keeps its own. An editable one gets those for its day,
// unless it was submitted before and the organization has no dated rates.
func (c *Catalog) RatesFor(e *Expense) MileageRates {
	if e.RatePerKm != nil && (len(c.Rates) == 0 || !e.Editable()) {
		return MileageRates{*e.RatePerKm, e.PassengerRatePerKm, e.TaxFreeRatePerKm}
	}
	return c.ratesOn(e.Day())
}

// ratesOn estimates a draft that has no day yet at the latest rates.
func (c *Catalog) ratesOn(day Day) MileageRates {
	if day == "" && len(c.Rates) > 0 {
		return c.Rates[len(c.Rates)-1].MileageRates
	}
	if dated := c.DatedRateOn(day); dated != nil {
		return dated.MileageRates
	}
	return MileageRates{RatePerKm: c.Organization.RatePerKm}
}

// keepRates stores the rates that a mileage claim is priced at, and the taxable share that they give.
func (e *Expense) keepRates(rates MileageRates) {
	rates = rates.forPassengers(len(e.Passengers))
	e.RatePerKm, e.PassengerRatePerKm, e.TaxFreeRatePerKm, e.TaxableShare = &rates.RatePerKm, rates.PassengerRatePerKm, rates.TaxFreeRatePerKm, nil
	if e.DistanceKm != nil {
		e.TaxableShare = shareOf(rates.taxable(*e.DistanceKm, len(e.Passengers)), *e.AmountNOK)
	}
}

// shareOf returns nil for no share. It has enough decimals to give the part back exactly for any amount that a claim can have.
func shareOf(part, whole Amount) *decimal.Decimal {
	const decimals = 16
	if part.IsZero() || whole.IsZero() {
		return nil
	}
	return new(part.DivRound(whole.Decimal, decimals))
}

// TaxablePart returns how much of a reimbursed amount is above the tax-free rate. A claim that is reduced or corrected keeps its share.
func (e *Expense) TaxablePart(reimbursed Amount) Amount {
	if e.TaxableShare == nil {
		return Amount{}
	}
	return NewAmount(reimbursed.Mul(*e.TaxableShare))
}

// ChangeBy describes a step that has just changed the claim's reimbursed amount by the difference.
func (e *Expense) ChangeBy(difference Amount, event *ClaimEvent) AmountChange {
	now := *e.Approval.ReimbursementAmount
	taxable := e.TaxablePart(now).Sub(e.TaxablePart(Amount{now.Sub(difference.Decimal)}).Decimal)
	return AmountChange{Claim: e, Event: event, DifferenceNOK: difference, TaxableNOK: Amount{taxable}}
}

// tripDocumented requires what the type asks for: the purpose, which is the description, and the route.
func tripDocumented(e *Expense, t *ExpenseType) (problems Problems) {
	if t.RequiresPurpose && e.Description == nil {
		problems.Add("purpose_required", "description")
	}
	if t.RequiresRoute && e.Route == nil {
		problems.Add("route_required", "route")
	}
	return problems
}

func passengersDiffer(e *Expense, t *ExpenseType) Problems {
	for i, name := range e.Passengers {
		if t.IsMileage() && slices.ContainsFunc(e.Passengers[:i], func(other string) bool { return strings.EqualFold(name, other) }) {
			return broken("passenger_named_twice", "passengers", name)
		}
	}
	return nil
}
