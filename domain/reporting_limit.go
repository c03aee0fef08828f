package domain

import "github.com/shopspring/decimal"

// LimitState says how a person's year compares with a reporting limit.
type LimitState string

// The limit states.
const (
	LimitBelow LimitState = "below"
	LimitNear  LimitState = "near"
	LimitAbove LimitState = "above"
)

// A tax-exempt organization in Norway must report a person's pay above this limit, and their covered expenses above the same figure.
var reportingLimitNOK, nearReportingLimitNOK = decimal.New(10_000, 0), decimal.New(NearReportingLimitNOK, 0)

// NearReportingLimitNOK is the lowest sum that is LimitNear.
const NearReportingLimitNOK = 8_000

// PayNOK returns honorarium and taxable mileage. It is the larger of what was approved for the year and what was paid in it,
// so that a warning comes before the payment.
func (p *PersonTotal) PayNOK() Amount {
	return Amount{decimal.Max(p.HonorariumNOK.Add(p.TaxableMileageNOK.Decimal), p.PaidHonorariumNOK.Add(p.PaidTaxableMileageNOK.Decimal))}
}

// CoveredExpensesNOK is like PayNOK, for outlays and tax-free mileage.
func (p *PersonTotal) CoveredExpensesNOK() Amount {
	approved := p.MileageNOK.Add(p.OutlaysNOK.Decimal).Sub(p.TaxableMileageNOK.Decimal)
	return Amount{decimal.Max(approved, p.PaidExpensesNOK.Sub(p.PaidTaxableMileageNOK.Decimal))}
}

// CompareWithLimits sets PayLimit and ExpensesLimit from the sums.
func (p *PersonTotal) CompareWithLimits() {
	p.PayLimit, p.ExpensesLimit = limitState(p.PayNOK()), limitState(p.CoveredExpensesNOK())
}

func limitState(sum Amount) LimitState {
	switch {
	case sum.GreaterThan(reportingLimitNOK):
		return LimitAbove
	case sum.GreaterThanOrEqual(nearReportingLimitNOK):
		return LimitNear
	}
	return LimitBelow
}
