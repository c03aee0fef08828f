package domain

import (
	"slices"
	"strconv"
	"time"

	"github.com/google/uuid"
)

// Every device downloads the whole table of rates.
const maxDatedRates = 200

// A DatedRate is the rate for trips from one day until the next dated rate begins.
type DatedRate struct {
	ID             uuid.UUID `json:"id"`
	OrganizationID uuid.UUID `json:"organization_id"`
	ValidFrom      Day       `json:"valid_from" doc:"The first day of travel that it applies to."`
	MileageRates
	CreatedAt time.Time `json:"created_at"`
	UpdatedAt time.Time `json:"updated_at"`
}

// A RateInput is a new dated rate.
type RateInput struct {
	ValidFrom          string `json:"valid_from" doc:"A day in the past or in the future."`
	RatePerKm          Number `json:"rate_per_km"`
	PassengerRatePerKm Number `json:"passenger_rate_per_km,omitempty" doc:"Added for each passenger."`
	TaxFreeRatePerKm   Number `json:"tax_free_rate_per_km,omitempty" doc:"What is paid above it is taxable."`
}

// NewRate returns a new dated rate. It fails with an Invalid error, with rate_exists if a rate begins on the same day,
// or with too_many_rates.
func (c *Catalog) NewRate(in RateInput, now time.Time) (DatedRate, error) {
	var r Reader
	from := r.Date("valid_from", in.ValidFrom, c.Zone)
	rates := MileageRates{
		r.positiveRate("rate_per_km", in.RatePerKm), r.optionalRate("passenger_rate_per_km", in.PassengerRatePerKm),
		r.optionalRate("tax_free_rate_per_km", in.TaxFreeRatePerKm),
	}
	if rates.passengerRate().IsZero() {
		rates.PassengerRatePerKm = nil
	}
	r.Require("valid_from", from != nil)
	if r.Problems != nil {
		return DatedRate{}, r.Err()
	}
	day := DayOf(*from)
	if other := c.DatedRateOn(day); other != nil && other.ValidFrom == day {
		return DatedRate{}, Refuse(Conflicting, "rate_exists", "valid_from", string(day), other.RatePerKm.String())
	}
	if len(c.Rates) >= maxDatedRates {
		return DatedRate{}, Refuse(Invalid, "too_many_rates", "", strconv.Itoa(maxDatedRates))
	}
	return DatedRate{ID: NewID(), OrganizationID: c.Organization.ID, ValidFrom: day, MileageRates: rates, CreatedAt: now, UpdatedAt: now}, nil
}

func (r *Reader) positiveRate(field string, n Number) Rate {
	rate := r.rate(field, n)
	r.check(rate != nil && rate.IsPositive(), "rate_positive", field)
	if rate == nil {
		return Rate{}
	}
	return *rate
}

func (r *Reader) optionalRate(field string, n Number) *Rate {
	rate := r.rate(field, n)
	r.check(rate == nil || !rate.IsNegative(), "limit_not_negative", field)
	return rate
}

// DatedRateOn returns the dated rate for a day, or nil if the day is before the first one.
func (c *Catalog) DatedRateOn(day Day) *DatedRate {
	for i := len(c.Rates) - 1; i >= 0; i-- {
		if c.Rates[i].ValidFrom <= day {
			return &c.Rates[i]
		}
	}
	return nil
}

// Today returns the organization's local day at a time.
func (c *Catalog) Today(now time.Time) Day { return DayOf(now.In(c.Zone)) }

// OrganizationAt returns the organization as people and devices see it: its rate is the one in force at that time.
func (c *Catalog) OrganizationAt(now time.Time) Organization {
	o := c.Organization
	o.RatePerKm = c.ratesOn(c.Today(now)).RatePerKm
	return o
}

// A RatePeriod is a dated rate, and the days that it applies to.
type RatePeriod struct {
	DatedRate
	ValidBefore *Day `json:"valid_before" doc:"The day when the next rate begins; null for the last one."`
}

// RatePeriod returns the period of a dated rate, or ErrNotFound.
func (c *Catalog) RatePeriod(id uuid.UUID) (RatePeriod, error) {
	i := slices.IndexFunc(c.Rates, func(r DatedRate) bool { return r.ID == id })
	if i < 0 {
		return RatePeriod{}, ErrNotFound
	}
	period := RatePeriod{DatedRate: c.Rates[i]}
	if i+1 < len(c.Rates) {
		period.ValidBefore = &c.Rates[i+1].ValidFrom
	}
	return period, nil
}
