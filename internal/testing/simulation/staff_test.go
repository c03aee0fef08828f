package simulation_test

import (
	"fmt"
	"net/http"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/review"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/storage"
	"github.com/utlegg/utlegg/sync"
)

// Staff act on what they last saw, and what they do goes over the bad network. So it often comes late, or twice.

func staffCall(about *mentor, sender *user, path string, body Object) *call {
	return &call{about: about, sender: sender, method: http.MethodPost, path: path, body: body, target: aDecision, mayBeGone: true}
}

// sendNow is for a person who waits for the answer. It reports whether the call succeeded.
func (w *world) sendNow(c *call) bool {
	r := w.servers[0].do(c.sender, c.method, c.path, c.body)
	if w.checkStatus(c, r) {
		c.answered(r)
	}
	return r.ok()
}

func (w *world) counts(what string) func(reply) { return func(reply) { w.tally[what]++ } }

func (w *world) newNote() string { return fmt.Sprint("Sak ", w.nextSerial()) }

// pickClaim returns one of the mentor's claims as it was last seen, or nil.
func (w *world) pickClaim(m *mentor, wanted func(*domain.Expense) bool) *domain.Expense {
	var among []*domain.Expense
	for _, id := range w.observer.claimsOf[m] {
		if e := w.observer.latest[id]; wanted(e) {
			among = append(among, e)
		}
	}
	if among == nil {
		return nil
	}
	return pickRecent(w, among)
}

func hasStatus(statuses ...domain.Status) func(*domain.Expense) bool {
	return func(e *domain.Expense) bool { return slices.Contains(statuses, e.Status) }
}

// openClaim is pickClaim for a person who then opens the claim's page.
func (w *world) openClaim(m *mentor, wanted func(*domain.Expense) bool) *domain.Expense {
	e := w.pickClaim(m, wanted)
	if e == nil {
		return nil
	}
	return w.findClaim(m, keyOf(e))
}

// A claimKey names a claim, also after a restore has lost it and it has come back.
type claimKey struct {
	id           string // the offline ID, or a supplement's ID
	isSupplement bool
}

func keyOf(e *domain.Expense) claimKey {
	if e.SupplementTo != nil {
		return claimKey{e.ID.String(), true}
	}
	return claimKey{e.OfflineID.String(), false}
}

// findClaim returns a claim as it is now, or nil if there is none.
func (w *world) findClaim(m *mentor, key claimKey) *domain.Expense {
	id := key.id
	if !key.isSupplement {
		id = w.observer.ids[key.id]
	}
	if id == "" {
		found := firstPage[struct{ ID string }](w, m.charity.admin, "/v1/expenses?offline_id="+key.id)
		if len(found) == 0 {
			return nil
		}
		id = found[0].ID
	}
	r := w.get(m.charity.admin, "/v1/expenses/"+id)
	if !w.checkStatus(&call{method: http.MethodGet, path: "/v1/expenses/" + id, mayBeGone: true}, r) {
		return nil
	}
	e := new(decode[domain.Expense](w, r))
	w.observer.see(m, e)
	return e
}

func pathOf(e *domain.Expense) string { return "/v1/expenses/" + e.ID.String() }

// share is some tenths of what is claimed, from nothing to a little too much.
func (w *world) share(e *domain.Expense) *domain.Amount {
	claimed := decimal.NewFromInt(1)
	if e.AmountNOK != nil {
		claimed = e.AmountNOK.Decimal
	}
	return new(domain.NewAmount(claimed.Mul(decimal.New(w.random.Int64N(12), -1)).Round(2)))
}

func awaitsDecision(e *domain.Expense) bool {
	return e.Status == domain.StatusPendingReview || e.Status == domain.StatusAutoApproved || e.Unlocked
}

func (w *world) decide(m *mentor) bool {
	// A claim that waits for an answer is mostly left alone.
	e := w.pickClaim(m, func(e *domain.Expense) bool { return awaitsDecision(e) && (!e.Editable() || w.step%8 == 0) })
	if e == nil {
		return false
	}
	verdict := weighted(w, []choice[domain.Verdict]{{6, domain.VerdictApproved}, {2, domain.VerdictRejected}, {2, domain.VerdictClarificationRequested}})
	var amount *domain.Amount
	if verdict == domain.VerdictApproved && w.chance(30) {
		amount = w.share(e)
	}
	reviewer := pick(w, m.charity.coordinators)
	if !m.charity.present().sees(reviewer.id, e) {
		if w.chance(70) {
			reviewer = m.charity.admin
		} else {
			w.tally["decision outside the scope"]++
		}
	}
	w.send(w.decision(m, reviewer, e, verdict, amount))
	return true
}

// decision returns the call that decides a claim. An amount of nil approves all that is claimed.
func (w *world) decision(m *mentor, reviewer *user, e *domain.Expense, verdict domain.Verdict, amount *domain.Amount) *call {
	key := orderKey{w.newNote(), e.ID.String()}
	body := Object{"version": e.Version, "decision": verdict, "notes": key.note, "reviewer_notes": internalNote}
	granted := amount
	switch {
	case verdict != domain.VerdictApproved:
		body["rejection_reason"], body["rejection_category"] = "Hvor gikk turen?", "outside_policy"
	case amount == nil:
		granted = e.AmountNOK
	default:
		body["reimbursement_amount"] = amount
	}
	c, o := staffCall(m, reviewer, pathOf(e)+"/decisions", body), order{by: reviewer.id, what: fmt.Sprint(verdict, " ", granted)}
	c.killed = func() { w.mayBeCarriedOut(key, o) }
	c.answered = func(r reply) {
		w.tally["decision "+string(verdict)]++
		w.carriedOut(key, o)
		w.observer.see(m, decode[struct{ Expense *domain.Expense }](w, r).Expense)
		w.repeatAfterRestore(decisions, func() {
			if again := w.findClaim(m, keyOf(e)); again != nil && w.sendNow(w.decision(m, m.charity.admin, again, verdict, amount)) {
				w.tally["decision repeated"]++
			}
		})
	}
	return c
}

func (w *world) unlock(m *mentor) bool {
	e := w.pickClaim(m, hasStatus(domain.StatusApproved, domain.StatusRejected))
	if e != nil {
		c := staffCall(m, m.charity.admin, pathOf(e)+"/unlock", Object{"reason": "Ny vurdering"})
		c.answered = w.counts("unlock")
		w.send(c)
	}
	return e != nil
}

func (w *world) correct(m *mentor) bool {
	e := w.openClaim(m, hasStatus(pick(w, []domain.Status{domain.StatusApproved, domain.StatusPaid})))
	if e != nil {
		w.send(w.correction(m, e, w.share(e)))
	}
	return e != nil
}

func (w *world) correction(m *mentor, e *domain.Expense, amount *domain.Amount) *call {
	key, o := orderKey{w.newNote(), e.ID.String()}, order{by: m.charity.admin.id, what: fmt.Sprint(domain.VerdictApproved, " ", amount)}
	c := staffCall(m, m.charity.admin, pathOf(e)+"/corrections", Object{"version": e.Version, "reimbursement_amount": amount, "reason": key.note})
	c.killed = func() { w.mayBeCarriedOut(key, o) }
	c.answered = func(reply) {
		w.tally["correction"]++
		w.carriedOut(key, o)
		w.repeatAfterRestore(money, func() { w.setAmount(m, w.findClaim(m, keyOf(e)), *amount) })
	}
	return c
}

// setAmount approves or corrects a claim, so that it gets the amount. It reports whether it has that amount now.
func (w *world) setAmount(m *mentor, e *domain.Expense, amount domain.Amount) bool {
	switch {
	case e == nil || e.Approval == nil:
		return false
	case awaitsDecision(e):
		return w.sendNow(w.decision(m, m.charity.admin, e, domain.VerdictApproved, &amount))
	}
	return domain.SameAmount(e.Approval.ReimbursementAmount, &amount) || w.sendNow(w.correction(m, e, &amount))
}

// approveResent approves the claims that have come back after a restore, and that no lost decision was about. Most had been approved by a rule.
func (w *world) approveResent(m *mentor) {
	for _, claim := range everyItem[review.Claim](w, m.charity.admin, "/v1/expenses?status=pending_review&flag=resent&user_id="+m.id.String()) {
		w.sendNow(w.decision(m, m.charity.admin, &claim.Expense, domain.VerdictApproved, nil))
	}
}

// dismissDisputes lets the claims be paid that a mentor has disputed after their approval. It reports whether there were any.
func (w *world) dismissDisputes(m *mentor) bool {
	admin := m.charity.admin
	disputes := filter(everyItem[storage.Dispute](w, admin, "/v1/payables/disputes?"), func(d storage.Dispute) bool { return d.UserID == m.id })
	for _, dispute := range disputes {
		path := "/v1/expenses/" + dispute.ExpenseID.String()
		w.succeed(admin, http.MethodPost, path+"/dispute-dismissal", w.withVersion(m.charity, path, Object{"reason": "Vi har snakket sammen"}))
		w.tally["dispute dismissed"]++
	}
	return disputes != nil
}

type listedConflict struct {
	ID      string
	Choices []string
}

func (w *world) resolve(m *mentor) bool {
	resolver := pick(w, []*user{m.user, m.charity.support})
	open := firstPage[listedConflict](w, resolver, "/v1/conflicts?status=open&limit=3&user_id="+m.id.String())
	if len(open) == 0 {
		return false
	}
	conflict := pick(w, open)
	if w.chance(15) {
		conflict.Choices = []string{"keep_server", "take_device", "merge", "new_draft"}
	}
	key, o := orderKey{w.newNote(), conflict.ID}, order{by: resolver.id, what: pick(w, conflict.Choices)}
	body := Object{"choice": o.what, "note": key.note}
	if o.what == "merge" {
		body["fields"] = Object{"description": fmt.Sprint("Flettet ", w.nextSerial())}
	}
	c := staffCall(m, resolver, "/v1/conflicts/"+conflict.ID+"/resolution", body)
	c.killed, c.answered = func() { w.mayBeCarriedOut(key, o) }, func(reply) { w.carriedOut(key, o) }
	w.send(c)
	return true
}

// resolveMany repairs a mentor's ambiguous numbers all at once, or sets her oldest conflicts aside.
func (w *world) resolveMany(m *mentor) bool {
	note, o, path := w.newNote(), order{by: m.charity.support.id, what: "keep_server"}, "/v1/conflicts?status=open&limit=30&user_id="+m.id.String()
	body := Object{"note": note}
	if w.chance(50) {
		o.what, path, body["reading"] = "reread", path+"&error=ambiguous_number", Object{"decimal_mark": ","}
	}
	var ids []string
	for _, conflict := range firstPage[listedConflict](w, m.charity.support, path) {
		ids = append(ids, conflict.ID)
	}
	if ids == nil {
		return false
	}
	c := staffCall(m, m.charity.support, "/v1/conflict-resolutions", With(body, Object{"conflict_ids": ids, "choice": o.what}))
	c.killed = func() {
		for _, id := range ids {
			w.mayBeCarriedOut(orderKey{note, id}, o)
		}
	}
	c.answered = func(r reply) {
		for _, item := range decode[struct{ Items []sync.BulkResult }](w, r).Items {
			if item.Resolved {
				w.carriedOut(orderKey{note, item.ConflictID}, o)
			} else if item.Errors.Has("unavailable") { // the answer to the commit may be what was lost
				w.mayBeCarriedOut(orderKey{note, item.ConflictID}, o)
			}
		}
	}
	w.send(c)
	return true
}
