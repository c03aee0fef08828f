package simulation_test

import (
	"fmt"
	"maps"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/review"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func isFinallyApproved(c *review.Claim) bool {
	return c.Status == domain.StatusPaid || c.Status == domain.StatusApproved && !c.Unlocked
}

// checkMoney wants the books and the bank to have exactly what is finally approved for each claim, and Utlegg's own figures to agree.
func (w *world) checkMoney(c *charity, claims []*review.Claim) {
	booked, paid, years := w.booked(c.books), maps.Clone(c.bank.paid), map[int]decimal.Decimal{}
	w.tally["vouchers"] += len(booked)
	for _, claim := range filter(claims, func(c *review.Claim) bool { return c.Approval != nil }) {
		var approved, inBooks decimal.Decimal
		if isFinallyApproved(claim) {
			approved = claim.Approval.ReimbursementAmount.Decimal
			years[claim.ExpenseDate.Year()] = years[claim.ExpenseDate.Year()].Add(approved)
		}
		for correction := range claim.Approval.Corrections + 1 {
			key := claim.VoucherKey(correction)
			inBooks = inBooks.Add(booked[key])
			delete(booked, key)
		}
		key := keyOf(&claim.Expense)
		if !inBooks.Equal(approved) || !paid[key].Equal(approved) || !claim.PaidNOK.Equal(approved) || isFinallyApproved(claim) && !claim.OwedNOK.IsZero() {
			w.t.Errorf("claim %s is %s and is to get %s; the books have %s, the bank has paid %s, and Utlegg says that %s is paid and %s owed",
				claim.ID, claim.Status, approved, inBooks, paid[key], claim.PaidNOK, claim.OwedNOK)
		}
		delete(paid, key)
	}
	maps.DeleteFunc(paid, func(_ claimKey, amount decimal.Decimal) bool { return amount.IsZero() })
	if len(booked)+len(paid) > 0 {
		w.t.Errorf("for no claim, the books have %v and the bank has paid %v", booked, paid)
	}
	for year := Start.Year(); year <= w.now.Year(); year++ {
		type report struct {
			TotalNOK decimal.Decimal `json:"total_nok"`
		}
		if total := read[report](w, c.admin, fmt.Sprint("/v1/reports/bufdir?year=", year)).TotalNOK; !total.Equal(years[year]) {
			w.t.Errorf("the report for %d has %s, and its claims come to %s", year, total, years[year])
		}
	}
	w.checkExclusivity(claims)
}

func (w *world) checkExclusivity(claims []*review.Claim) {
	travelled := map[uuid.UUID]string{}
	for _, c := range claims {
		exclusive := c.ExpenseTypeCode == mileage || c.ExpenseTypeCode == "public_transit"
		if !exclusive || c.TripID == nil || c.Approval == nil || c.Approval.ReimbursementAmount == nil {
			continue
		}
		if other := travelled[*c.TripID]; other != "" && other != c.ExpenseTypeCode {
			w.t.Errorf("trip %s is approved both by car and by bus", c.TripID)
		}
		travelled[*c.TripID] = c.ExpenseTypeCode
	}
}

// checkRates wants each trip that no person has reduced to come to its distance at its day's rate, supplements included.
func (w *world) checkRates(c *charity, claims []*review.Claim, end *ending) {
	claims = filter(claims, func(c *review.Claim) bool { return c.Category == domain.CategoryMileage && isFinallyApproved(c) })
	totals, changedByPerson := map[uuid.UUID]decimal.Decimal{}, map[uuid.UUID]bool{}
	for _, claim := range claims {
		trip := claim.ID
		if claim.SupplementTo != nil {
			trip = *claim.SupplementTo
			w.tally["supplement"]++
		} else if !claim.DistanceKm.Mul(claim.RatePerKm.Decimal).Round(2).Equal(claim.AmountNOK.Decimal) {
			w.t.Errorf("claim %s has %v km at %v as %v", claim.ID, claim.DistanceKm, claim.RatePerKm, claim.AmountNOK)
		}
		totals[trip] = totals[trip].Add(claim.Approval.ReimbursementAmount.Decimal)
		for _, d := range ledgerIn(end.histories[claim.ID.String()]) {
			if madeByRate(d) {
				w.tally["correction by a rate"] += min(d.CorrectionNumber, 1)
			} else if d.ReimbursementAmount != nil && (d.CorrectionNumber > 0 || !domain.SameAmount(d.ReimbursementAmount, claim.AmountNOK)) {
				changedByPerson[trip] = true
			}
		}
	}
	table := domain.Catalog{Rates: w.ratesOf(c)}
	for _, claim := range claims {
		rate := table.DatedRateOn(claim.Day())
		if claim.SupplementTo != nil || rate == nil || changedByPerson[claim.ID] {
			continue
		}
		if want := claim.DistanceKm.Mul(rate.RatePerKm.Decimal).Round(2); !totals[claim.ID].Equal(want) {
			w.t.Errorf("claim %s gets %s for %v km, and its day's rate is %v", claim.ID, totals[claim.ID], claim.DistanceKm, rate.RatePerKm)
		}
	}
}
