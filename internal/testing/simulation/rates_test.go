package simulation_test

import (
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/review"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func (w *world) ratesOf(c *charity) []domain.DatedRate {
	return everyItem[domain.DatedRate](w, c.Admin, "/v1/rates?")
}

// changeRates adds a rate, usually late, or applies or deletes one of the latest.
func (w *world) changeRates(c *charity) {
	rates := w.ratesOf(c)
	if len(rates) == 0 || w.chance(35) {
		w.post(nil, c.Admin, "/v1/rates", Object{
			"valid_from":  w.now.AddDate(0, 0, 30-w.random.IntN(250)).Format(time.DateOnly),
			"rate_per_km": fmt.Sprintf("%d.%03d", 3+w.random.IntN(2), w.random.IntN(1000)),
		}, w.counts("rate added"))
		return
	}
	rate := pickRecent(w, rates)
	if w.chance(10) {
		c.Admin.Delete("/v1/rates/" + rate.ID.String()).OK()
		return
	}
	w.applyRate(c, rate)
}

func (w *world) applyRate(c *charity, rate domain.DatedRate) {
	w.send(&call{sender: c.Admin, method: http.MethodPost, path: "/v1/rates/" + rate.ID.String() + "/adjustments", body: Object{}, mayBeGone: true,
		answered: func(r *Response) {
			w.note("adjusted %s", r.Text("total_nok"))
			w.tally["rate applied to a claim"] += r.Int("claims")
			w.observer.adjustedNOK = w.observer.adjustedNOK.Add(decimal.RequireFromString(r.Text("total_nok")))
		}})
}

// applyEveryRate ends the run with every approved claim at the rate for its day.
func (w *world) applyEveryRate() {
	for _, c := range w.charities {
		for _, rate := range w.ratesOf(c) {
			w.applyRate(c, rate)
		}
	}
	w.deliver()
}

func madeByRate(d domain.Decision) bool {
	return d.Notes != nil && strings.HasPrefix(*d.Notes, "New rate from")
}

// checkRates wants each trip that no person has reduced to come to its distance at its day's rate, supplements included.
// It returns how much the ledger says that rates have changed.
func (w *world) checkRates(c *charity, claims []review.Claim) (adjusted decimal.Decimal) {
	totals, changedByPerson := map[string]decimal.Decimal{}, map[string]bool{}
	for _, claim := range claims {
		if claim.Category != domain.CategoryMileage || claim.Approval == nil || claim.Approval.ReimbursementAmount == nil {
			continue
		}
		trip := claim.ID.String()
		if claim.SupplementTo != nil {
			trip = claim.SupplementTo.String()
			w.tally["supplement"]++
		}
		totals[trip] = totals[trip].Add(claim.Approval.ReimbursementAmount.Decimal)
		var before decimal.Decimal
		for _, d := range everyItem[domain.Decision](w, c.support, pathOf(claim)+"/decisions?") {
			if d.ReimbursementAmount == nil {
				continue
			}
			if madeByRate(d) {
				adjusted = adjusted.Add(d.ReimbursementAmount.Sub(before))
				w.tally["correction by a rate"] += min(d.CorrectionNumber, 1)
			} else if d.CorrectionNumber > 0 || !domain.SameAmount(d.ReimbursementAmount, claim.AmountNOK) {
				changedByPerson[trip] = true
			}
			before = d.ReimbursementAmount.Decimal
		}
	}
	table := domain.Catalog{Rates: w.ratesOf(c)}
	for _, claim := range claims {
		total, approved := totals[claim.ID.String()]
		rate := table.DatedRateOn(claim.Day())
		if !approved || rate == nil || changedByPerson[claim.ID.String()] || claim.Unlocked || claim.Status == domain.StatusAutoApproved {
			continue
		}
		if want := claim.DistanceKm.Mul(rate.RatePerKm.Decimal).Round(2); !total.Equal(want) {
			w.t.Errorf("claim %s gets %s for %v km, and its day's rate is %v", claim.ID, total, claim.DistanceKm, rate.RatePerKm)
		}
	}
	return adjusted
}
