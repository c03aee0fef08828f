package domain

import "github.com/google/uuid"

// Spending is a sum of approved and paid claims, at their reimbursed amounts.
type Spending struct {
	Month      int      `json:"month,omitempty" db:"month" doc:"1 to 12; absent in a sum over the whole year."`
	Category   Category `json:"category,omitempty" db:"category" doc:"Absent in a sum over every category."`
	TotalNOK   Amount   `json:"total_nok" db:"total_nok"`
	Claims     int      `json:"claims" db:"claims"`
	DistanceKm Amount   `json:"distance_km" db:"distance_km" doc:"Of mileage claims."`
	Mentors    int      `json:"mentors" db:"mentors" doc:"Each counted once."`
}

// A PersonTotal is the sums of one member's claims and payments in one year.
type PersonTotal struct {
	UserID            uuid.UUID `json:"user_id" db:"user_id"`
	Name              string    `json:"name" db:"name"`
	Email             string    `json:"email" db:"email"`
	Claims            int       `json:"claims" db:"claims"`
	DistanceKm        Amount    `json:"distance_km" db:"distance_km"`
	MileageNOK        Amount    `json:"mileage_nok" db:"mileage_nok"`
	OutlaysNOK        Amount    `json:"outlays_nok" db:"outlays_nok"`
	HonorariumNOK     Amount    `json:"honorarium_nok" db:"honorarium_nok"`
	TotalNOK          Amount    `json:"total_nok" db:"total_nok"`
	PaidExpensesNOK   Amount    `json:"paid_expenses_nok" db:"paid_expenses_nok" doc:"Mileage and outlays paid in the year, whenever they were incurred."`
	PaidHonorariumNOK Amount    `json:"paid_honorarium_nok" db:"paid_honorarium_nok" doc:"Honorarium paid in the year, whenever it was earned."`

	TaxableMileageNOK     Amount     `json:"taxable_mileage_nok" db:"taxable_mileage_nok" doc:"The part of mileage_nok that is above the tax-free rate."`
	PaidTaxableMileageNOK Amount     `json:"paid_taxable_mileage_nok" db:"paid_taxable_mileage_nok" doc:"The part of paid_expenses_nok that is above the tax-free rate."`
	PayLimit              LimitState `json:"pay_limit" db:"-" enum:"below,near,above" doc:"Honorarium and taxable mileage, against the yearly limit."`
	ExpensesLimit         LimitState `json:"expenses_limit" db:"-" enum:"below,near,above" doc:"Outlays and tax-free mileage, against the yearly limit."`
}
