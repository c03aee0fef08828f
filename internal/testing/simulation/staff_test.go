package simulation_test

import (
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/review"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/bookstest"
)

// Staff look at the server as it is, and what they then do goes over the bad network. So it often comes late, or twice.

func (w *world) post(about *mentor, sender *User, path string, body Object, answered func(*Response)) {
	w.send(&call{about: about, sender: sender, method: http.MethodPost, path: path, body: body, answered: answered})
}

func (w *world) counts(what string) func(*Response) { return func(*Response) { w.tally[what]++ } }

// claimsOf returns the mentor's latest claims in one of the statuses.
func (w *world) claimsOf(m *mentor, statuses ...string) []review.Claim {
	path := fmt.Sprintf("/v1/expenses?limit=8&user_id=%s&status=%s", m.UserID, pick(w, statuses))
	return decode[domain.Page[review.Claim]](w, m.charity.support.Get(path).OK().Body).Items
}

func pathOf(c review.Claim) string { return "/v1/expenses/" + c.ID.String() }

// share is some tenths of what is claimed, from nothing to a little too much.
func (w *world) share(c review.Claim) string {
	if c.AmountNOK == nil {
		return "1"
	}
	return c.AmountNOK.Mul(decimal.New(w.random.Int64N(12), -1)).StringFixed(2)
}

func (w *world) decide(m *mentor) {
	var claims []review.Claim
	if w.chance(25) {
		claims = slices.DeleteFunc(everyItem[review.Claim](w, m.charity.coordinator, "/v1/queue?name=unlocked"),
			func(c review.Claim) bool { return c.UserID != m.UserID })
	}
	if len(claims) == 0 {
		claims = w.claimsOf(m, "pending_review", "pending_review", "pending_review", "auto_approved")
	}
	if len(claims) == 0 {
		return
	}
	c := pick(w, claims)
	body := With(Object{"version": c.Version, "reviewer_notes": internalNote}, weighted(w, []choice[Object]{
		{4, Object{"decision": "approved"}},
		{2, Object{"decision": "approved", "reimbursement_amount": w.share(c)}},
		{2, Object{"decision": "rejected", "rejection_reason": "Utenfor ordningen", "rejection_category": "outside_policy"}},
		{3, Object{"decision": "clarification_requested", "rejection_reason": "Hvor gikk turen?"}},
	}))
	w.post(m, pick(w, []*User{m.charity.coordinator, m.charity.Admin}), pathOf(c)+"/decisions", body, func(r *Response) {
		w.tally["decision "+r.Text("decision")]++
		w.observer.decided(c, r.Text("decision"), body["reimbursement_amount"])
	})
}

func (w *world) unlock(m *mentor) {
	if claims := w.claimsOf(m, "approved", "approved", "rejected"); len(claims) > 0 {
		w.post(m, m.charity.Admin, pathOf(pick(w, claims))+"/unlock", Object{"reason": "Ny vurdering"}, w.counts("unlock"))
	}
}

func (w *world) correct(m *mentor) {
	claims := w.claimsOf(m, "approved", "paid")
	if len(claims) == 0 {
		return
	}
	c := pick(w, claims)
	body := Object{"version": c.Version, "reimbursement_amount": w.share(c), "reason": "Feil beløp"}
	w.post(m, m.charity.Admin, pathOf(c)+"/corrections", body, func(*Response) {
		w.tally["correction"]++
		w.observer.decided(c, "approved", body["reimbursement_amount"])
	})
}

// pay sometimes takes claims that are paid already, as a treasurer with last month's list would.
func (w *world) pay(m *mentor) {
	var ids []string
	for _, c := range w.claimsOf(m, "approved", "approved", "approved", "paid") {
		if w.chance(60) {
			ids = append(ids, c.ID.String())
		}
	}
	if ids != nil {
		w.post(m, m.charity.Admin, "/v1/payments", Object{"expense_ids": ids, "reference": fmt.Sprint("Bank ", w.step), "settle_differences": w.chance(50)}, w.observePayment)
	}
}

func (w *world) resolve(m *mentor) {
	resolver := pick(w, []*User{m.User, m.charity.support})
	open := resolver.Get("/v1/conflicts?status=open&limit=5&user_id=" + m.UserID.String()).OK().List("items")
	if len(open) == 0 {
		return
	}
	conflict := pick(w, open)
	choices := []any{"keep_server", "take_device", "merge", "new_draft"}
	if w.chance(85) {
		choices, _ = conflict.At("choices").Data.([]any)
	}
	body := Object{"choice": pick(w, choices)}
	if body["choice"] == "merge" {
		body["fields"] = Object{"description": fmt.Sprint("Flettet ", w.step)}
	}
	id := conflict.Text("id")
	w.post(m, resolver, "/v1/conflicts/"+id+"/resolution", body, func(r *Response) { w.observeResolution(id, r) })
}

func (w *world) export() {
	w.post(nil, w.charities[0].Admin, "/v1/exports", nil, func(r *Response) {
		w.note("exported %s", r.Text("total_nok"))
		w.tally["export"] += min(r.Int("vouchers"), 1)
	})
}

func (w *world) changePolicy(c *charity) {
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
		path, changes = "/v1/rules/"+c.Admin.Get("/v1/rules").OK().Text("items.0.id"), []Object{
			{"is_active": true, "max_km_threshold": 30 + w.random.IntN(40)}, {"is_active": w.chance(50)},
		}
	}
	body := With(pick(w, changes), Object{"version": c.Admin.Get(path).OK().Int("version")})
	w.send(&call{sender: c.Admin, method: http.MethodPatch, path: path, body: body, answered: w.counts("policy change")})
}

func (w *world) runSomeJob() {
	name := weighted(w, []choice[string]{{4, "settle"}, {3, "forward"}, {1, "rates"}, {1, "archive"}, {1, "prune"}})
	books := w.charities[1].books
	if name == "forward" && w.chance(30) {
		books.Fail(pick(w, []bookstest.Fault{bookstest.LostReply, bookstest.LostReply, bookstest.LostRequest, bookstest.ServerError, bookstest.RateLimit}))
	}
	w.runJob(name)
	if name == "forward" {
		w.tally["voucher in doubt"] += w.charities[1].Admin.Get("/v1/accounting").OK().Int("in_doubt")
	}
	if w.chance(20) {
		books.Post()
	}
}

func (w *world) runJob(name string) {
	done, err := pick(w, w.servers[:]).Jobs.Run(w.t.Context(), name)
	if err != nil {
		w.t.Errorf("job %s: %v", name, err)
	}
	w.note("%+v", done)
	w.tally["job "+name] += done.Done
}

// closeBooks sends out all that is finally approved, and lets the devices pull the result.
func (w *world) closeBooks() {
	const maxDays = 100
	w.applyEveryRate()
	w.export()
	w.deliver()
	for day := 0; w.charities[1].Admin.Get("/v1/accounting").OK().Int("waiting") > 0; day++ {
		if day == maxDays {
			w.t.Fatalf("vouchers still wait after %d days", maxDays)
		}
		w.pass(24 * time.Hour)
		w.runJob("forward")
	}
	w.runJob("rates")
	w.finishWithoutFaults()
}
