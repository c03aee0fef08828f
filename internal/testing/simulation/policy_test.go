package simulation_test

import (
	"fmt"
	"net/http"
	"time"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func (w *world) changePolicy(c *charity) bool {
	var path string
	var changes []Object
	switch w.random.IntN(3) {
	case 0:
		path, changes = "/v1/organization", []Object{
			{"rate_per_km": fmt.Sprintf("%d.%d", 3+w.random.IntN(3), w.random.IntN(10))}, {"receipt_threshold": pick(w, []any{nil, 50, 100})},
			{"hold_flagged": w.chance(50)}, {"override_window_minutes": pick(w, []int{0, 1440, 20160})},
		}
	case 1:
		path, changes = "/v1/expense-types/"+c.typeIDs[weighted(w, typeCodes)], []Object{
			{"is_active": w.chance(40)}, {"is_active": true, "max_amount": pick(w, []any{nil, 180, 400})}, {"is_active": true},
		}
	default:
		path, changes = "/v1/rules/"+firstPage[struct{ ID string }](w, c.admin, "/v1/rules")[0].ID, []Object{
			{"is_active": true, "max_km_threshold": 30 + w.random.IntN(40)}, {"is_active": w.chance(50)},
		}
	}
	fields := pick(w, changes)
	w.send(&call{sender: c.admin, method: http.MethodPatch, path: path, body: w.withVersion(c, path, fields), target: aDecision, answered: func(reply) {
		w.tally["policy change"]++
		w.repeatAfterRestore(settings, func() { w.patch(c, path, fields) })
	}})
	return true
}

func (w *world) ratesOf(c *charity) []domain.DatedRate {
	return everyItem[domain.DatedRate](w, c.admin, "/v1/rates?")
}

// changeRates adds a rate, usually late, or applies or deletes one of the latest.
func (w *world) changeRates(c *charity) bool {
	if w.seeks("wrong rate replaced") && w.replaceWrongRate(c) {
		return true
	}
	switch rates := w.ratesOf(c); {
	case len(rates) == 0 || w.chance(40):
		w.send(w.newRate(c, Object{
			"valid_from":  w.now.AddDate(0, 0, 30-w.random.IntN(1+250*shortRun/max(w.size, shortRun))-30*w.random.IntN(2)).Format(time.DateOnly),
			"rate_per_km": fmt.Sprintf("%d.%03d", 3+w.random.IntN(2), w.random.IntN(1000)),
		}))
	case w.chance(10):
		w.deleteRate(c, pickRecent(w, rates))
	default:
		w.send(w.adjustment(c, pickRecent(w, rates)))
	}
	return true
}

// replaceWrongRate applies a rate that is far too high to an approved trip's day, and then the right one. It reports whether there was such a trip.
func (w *world) replaceWrongRate(c *charity) bool {
	trip := w.pickClaim(pick(w, c.mentors), func(e *domain.Expense) bool { return e.RatePerKm != nil && e.Status == domain.StatusApproved })
	if trip == nil {
		return false
	}
	for _, perKm := range []string{"9.30", "3.30"} {
		for _, rate := range w.ratesFrom(c, trip.Day()) {
			w.deleteRate(c, rate)
		}
		w.sendNow(w.newRate(c, Object{"valid_from": trip.Day(), "rate_per_km": perKm}))
		w.sendNow(w.adjustment(c, w.ratesFrom(c, trip.Day())[0]))
	}
	w.tally["wrong rate replaced"]++
	return true
}

func (w *world) newRate(c *charity, rate Object) *call {
	adding := staffCall(nil, c.admin, "/v1/rates", rate)
	adding.answered = func(reply) {
		w.tally["rate added"]++
		w.repeatAfterRestore(settings, func() { w.sendNow(w.newRate(c, rate)) })
	}
	return adding
}

func (w *world) deleteRate(c *charity, rate domain.DatedRate) {
	w.succeed(c.admin, http.MethodDelete, "/v1/rates/"+rate.ID.String(), nil)
	w.repeatAfterRestore(settings, func() {
		for _, same := range w.ratesFrom(c, rate.ValidFrom) {
			w.deleteRate(c, same)
		}
	})
}

// ratesFrom returns the rate that begins on a day, if there is one. A rate that is added again after a restore has a new ID.
func (w *world) ratesFrom(c *charity, day domain.Day) []domain.DatedRate {
	return filter(w.ratesOf(c), func(rate domain.DatedRate) bool { return rate.ValidFrom == day })
}

// adjustment returns the call that applies a rate.
func (w *world) adjustment(c *charity, rate domain.DatedRate) *call {
	applying := staffCall(nil, c.admin, "/v1/rates/"+rate.ID.String()+"/adjustments", Object{})
	applying.answered = func(r reply) {
		w.note("adjusted %s", r.body)
		w.repeatAfterRestore(money, func() {
			for _, same := range w.ratesFrom(c, rate.ValidFrom) {
				w.sendNow(w.adjustment(c, same))
			}
		})
	}
	return applying
}
