package review_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/google/uuid"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestAReviewerAsksForMore(t *testing.T) {
	story := rules(t)
	story("an unedited claim can be approved without an answer", func(_ *testing.T, o *office) {
		o.pending().decide(ask).decide(approve).pulled().Want("status", "approved", "rejection_reason", nil)
	})
	story("an edited claim waits for the mentor to submit it", func(t *testing.T, o *office) {
		c := o.pending().decide(ask)
		c.pulled()
		o.phone.Push("save", c.offlineID, Object{"distance_km": 900}).Want("outcome", "applied", "status", "pending_review")
		c.read().Want("approval.edited_since_asked", true, "open_decisions", Codes("rejected", "clarification_requested"))
		c.breaks(t, "valid_status_transition", "decision", approve)
		c.decide(ask).breaks(t, "valid_status_transition", "decision", approve)
		o.phone.Push("submit", c.offlineID, nil).Want("outcome", "applied")
		c.pulled().Want("approval.status", "pending", "rejection_reason", nil)
		c.decide(approve).pulled().Want("approval.reimbursement_amount", "3150.00")
	})
	story("the answer is never approved by a rule", func(_ *testing.T, o *office) {
		c := o.submit(Drive(10)).decide(ask)
		c.pulled().Want("status", "pending_review", "auto_approved", false, "approval.reimbursement_amount", nil)
		o.phone.Push("submit", c.offlineID, Object{"distance_km": 5}).Want("outcome", "applied", "status", "pending_review")
		c.ledger().Want("items.*.decision", Codes("approved", "clarification_requested"))
		o.coordinator.Get("/v1/queue").OK().Want("items.*.id", Codes(c.id))
	})
	story("the answer keeps its rate, and its type though that is retired", func(_ *testing.T, o *office) {
		c := o.pending().decide(ask)
		o.Admin.Patch("/v1/organization", Object{"version": 1, "rate_per_km": "5,30"}).OK()
		o.Admin.Delete("/v1/expense-types/" + c.pulled().Text("expense_type_id")).OK()
		o.phone.Push("submit", c.offlineID, Object{"distance_km": 100}).Want("outcome", "applied")
		c.pulled().Want("amount_nok", "350.00", "rate_per_km", "3.50", "approval.status", "pending")
	})
	story("the answer may change the type", func(_ *testing.T, o *office) {
		c := o.pending().decide(ask)
		c.pulled()
		o.phone.Push("submit", c.offlineID, With(Outlay("public_transit", 90), Object{"distance_km": nil})).Want("outcome", "applied")
		c.decide(approve).pulled().Want("rate_per_km", nil, "approval.reimbursement_amount", "90.00")
	})
	story("an answer waits for its receipt, and a decision ends the wait", func(_ *testing.T, o *office) {
		for name, decision := range map[string]Object{"pending": nil, "requires_info": ask, "rejected": reject} {
			c := o.submit(Outlay("parking", 60)).decide(ask)
			c.pulled()
			digest, _ := Receipt(name)
			o.phone.Push("submit", c.offlineID, Object{"amount_nok": 160, "receipts": []string{digest}}).Want("outcome", "held")
			c.pulled().Want("sync_status", "pending", "approval.status", "requires_info")
			if decision != nil {
				c.decide(decision)
			}
			o.mentor.Upload(name)
			c.pulled().Want("approval.status", name, "sync_status", "synced", "errors", Codes(), "receipt_uploaded", true)
		}
	})
	story("a claim that was emptied can be rejected, but never approved", func(t *testing.T, o *office) {
		c := o.pending().decide(ask)
		c.pulled()
		o.phone.Push("save", c.offlineID, Object{"distance_km": nil, "expense_date": nil}).Want("outcome", "applied")
		c.breaks(t, "valid_status_transition", "decision", approvePart(10))
		c.decide(reject).pulled().Want("status", "rejected", "amount_nok", nil)
		c.unlock().breaks(t, "valid_status_transition", "decision", approve)
		c.decide(reject)
	})
	story("an answer that comes after the decision is kept as a conflict", func(_ *testing.T, o *office) {
		c := o.pending().decide(ask)
		c.pulled()
		c.decide(approve)
		o.phone.Push("submit", c.offlineID, Object{"distance_km": 100}).Want("outcome", "conflict")
		c.pulled().Want("status", "approved", "amount_nok", "280.00", "conflicts.*.kind", Codes("locked"))
	})
}

func TestADecision(t *testing.T) {
	story := rules(t)
	story("names the version that the reviewer saw", func(_ *testing.T, o *office) {
		c := o.pending()
		o.phone.Push("save", c.offlineID, Object{"description": "Egentlig en privat tur"})
		for _, stale := range []int{0, 1, 3} {
			c.try(With(approve, Object{"version": stale})).Refused(http.StatusConflict, "version_conflict")
		}
		o.coordinator.Post(c.path+"/decisions", approve).Refused(http.StatusUnprocessableEntity, "required").Want("errors.0.field", "version")
		c.try(With(approve, Object{"version": "2"})).Is(http.StatusCreated).Want("expense.version", 3)
	})
	story("that cannot be read changes nothing", func(t *testing.T, o *office) {
		c := o.pending()
		for amount, code := range map[any]string{
			"1,234": "ambiguous_number", 12.345: "fraction_of_ore", "mye": "invalid_number", 1e30: "number_out_of_range", true: "invalid_number",
		} {
			c.breaks(t, code, "reimbursement_amount", approvePart(amount))
		}
		c.breaks(t, "unknown_field", "amount", With(approve, Object{"amount": 100}))
		c.breaks(t, "invalid_value", "notes", With(approve, Object{"notes": []int{1}}))
		c.try(Object{"decision": "maybe", "version": 1.5}).Want("errors.*.code", Codes("decision_enum_is_valid", "invalid_number"))
	})
	story("is refused in the reviewer's language", func(_ *testing.T, o *office) {
		o.coordinator.Header.Set("Accept-Language", "nb")
		o.pending().try(Object{"decision": "rejected"}).Want("detail", "Skriv en begrunnelse, slik at likepersonen forstår avslaget.")
	})
	story("reaches the phone as a delta", func(_ *testing.T, o *office) {
		c := o.pending()
		o.pending()
		c.decide(reject)
		o.phone.Sync().Want("expenses.*.id", Codes(c.id), "expenses.0.status", "rejected")
	})
	story("to approve a rejected claim checks exclusivity again", func(t *testing.T, o *office) {
		trip := Object{"trip_id": uuid.NewString()}
		drive := o.submit(With(Drive(80), trip)).decide(reject)
		bus := o.submit(With(Outlay("public_transit", 90), trip))
		drive.unlock().breaks(t, "mutual_exclusivity_enforced", "expense_type_id", approve)
		bus.decide(reject)
		drive.decide(approve)
	})
}

func TestAnUnlock(t *testing.T) {
	story := rules(t)
	story("needs a reason", func(_ *testing.T, o *office) {
		c := o.pending().decide(approve)
		o.Admin.Post(c.path+"/unlock", Object{"reason": " "}).Refused(http.StatusUnprocessableEntity, "required").Want("errors.0.field", "reason")
	})
	story("opens nothing for the mentor", func(_ *testing.T, o *office) {
		c := o.pending().decide(approve).unlock()
		c.pulled()
		o.phone.Push("save", c.offlineID, Object{"distance_km": 800}).Want("outcome", "conflict")
	})
	story("flags a rejected claim that the mentor has sent anew", func(_ *testing.T, o *office) {
		fields := With(Outlay("parking", 150), Object{"receipts": []string{o.mentor.Upload("parkering")}})
		first := o.submit(fields).decide(reject)
		o.submit(fields).decide(approve).read().Want("flags", Codes())
		first.tryUnlock().OK().Want("flags", Codes("suspected_duplicate", "receipt_reused"))
		o.pending().decide(reject).tryUnlock().OK().Want("flags", Codes())
	})
}

func TestAnAutomaticApprovalCanBeOverriddenUntilItIsSettled(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	early, late, settled := o.submit(Drive(10)), o.submit(Drive(11)), o.submit(Drive(12))
	submittedAt, _ := time.Parse(time.RFC3339, early.read().Text("submitted_at"))
	early.read().Want("overridable_until", submittedAt.Add(24*time.Hour))
	early.decide(approvePart(20)).read().Want("status", "approved", "auto_approved", false, "overridable_until", nil,
		"approval.auto_approved", false, "approval.auto_approval_rule_id", nil, "auto_approval_rule_snapshot.km_threshold", "50.00")

	o.server.Clock.Advance(25 * time.Hour)
	late.try(reject).Is(http.StatusCreated).Want("is_override", true)
	o.server.RunJob("settle")
	settled.breaks(t, "override_chain_limited_to_active_claims", "decision", reject)
	settled.unlock().decide(approvePart(30)).vouchers().Want("items.*.amount_nok", Codes("30.00"))
}

func TestSeveralClaimsAreApprovedAtOnceEachByItself(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	first, changed, last := o.pending(), o.pending(), o.claimOf(o.Mentor().Device().Submit(Drive(60)))
	own := o.claimOf(o.coordinator.Device().Submit(Drive(80)))
	o.phone.Push("save", changed.offlineID, Object{"route": "Voss–Bergen"})
	var seen []Object
	for _, id := range []string{first.id, changed.id, own.id, "no-uuid", last.id, first.id} {
		seen = append(seen, Object{"id": id, "version": 1})
	}
	o.coordinator.Post("/v1/approvals", Object{"claims": seen}).OK().Want(
		"results.*.approved", []bool{true, false, false, false, true, false},
		"results.*.errors.*.code", [][]string{{}, {"version_conflict"}, {"self_approval_forbidden"}, {"not_found"}, {}, {"version_conflict"}})
	o.coordinator.Get("/v1/expenses?status=approved").OK().Want("items.*.approval.reimbursement_amount", Codes("210.00", "280.00"))

	o.coordinator.Post("/v1/approvals", Object{}).Refused(http.StatusUnprocessableEntity, "required")
	o.coordinator.Post("/v1/approvals", Object{"claims": make([]Object, 101)}).Refused(http.StatusRequestEntityTooLarge, "too_many_claims")
}

func TestConfirmingAnAutomaticApprovalIsNoOverride(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	confirmed, reduced := o.submit(Drive(10)), o.submit(Drive(20))
	ledger := confirmed.decide(approvePart("35,00")).ledger()
	ledger.Want("items.*.is_override", []bool{false, false}, "items.*.superseded", []bool{false, false}, "items.1.previous_approval_id", ledger.Text("items.0.id"))
	reduced.decide(approvePart(60)).ledger().Want("items.*.is_override", []bool{false, true})
	o.coordinator.Get("/v1/overview").OK().Want("intake.auto_approved", 1, "intake.overridden", 1)

	confirmed.unlock().decide(reject).ledger().Want("items.*.superseded", []bool{true, true, false})
	o.coordinator.Get("/v1/overview").OK().Want("intake.auto_approved", 0, "intake.overridden", 2)
}
