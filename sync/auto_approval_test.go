package sync_test

import (
	"net/http"
	"testing"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func belowAmount(limit any) Object {
	return Object{"condition_type": "amount", "max_amount_threshold": limit}
}

func Test_auto_approval_below_threshold(t *testing.T) {
	s := newFixture(t)
	s.submitted(Drive(49.99), approved)
	s.submitted(Drive(49.994), approved)
	for _, km := range []any{49.995, 50, 50.01} {
		s.submitted(Drive(km), reviewed).Want("auto_approved", false, "auto_approval_rule_snapshot", nil,
			"approval.status", "pending", "approval.reimbursement_amount", nil, "approval.reviewed_at", nil)
	}
	s.submitted(With(Outlay("toll", 10), Object{"distance_km": 5}), reviewed) // a limit in km is for mileage
	s.submitted(withReceipts(Drive(10), s.mentor.Upload("a")), reviewed)
	s.wantRows("reimbursement_approvals", 2)
}

func TestAClaimMustBeStrictlyBelowEveryLimitOfARule(t *testing.T) {
	s := newFixture(t)
	s.addRule("Short and cheap", 1, Object{"condition_type": "distance", "max_km_threshold": 80, "max_amount_threshold": 210})
	s.submitted(Drive(59.99), approved)
	s.submitted(Drive(60), reviewed)

	s.addRule("Small tolls", 2, With(belowAmount(75), Object{"expense_type_scope": "specific", "applicable_expense_type_ids": Codes(s.expenseType("toll").Text("id"))}))
	s.submitted(Outlay("toll", 74.99), approved)
	s.submitted(Outlay("toll", 75), reviewed)
	s.submitted(Outlay("parking", 10), reviewed)
}

func TestNoReceiptMatchesAClaimThatHasNoneAndNeedsNone(t *testing.T) {
	s := newFixture(t)
	s.sign(nil)
	s.addRule("No outlay", 1, Object{"condition_type": "no_receipt"})
	s.submitted(Drive(500), approved)
	s.submitted(Outlay("toll", 100), approved)
	s.submitted(withReceipts(Outlay("toll", 20), s.mentor.Upload("a")), reviewed)
	s.submitted(Outlay("driver_honorarium", 20), reviewed) // the type is not auto-approvable
}

func TestTheFirstMatchingRuleLeavesItsSnapshot(t *testing.T) {
	s := newFixture(t)
	s.addRule("Off", 1, With(belowAmount(100), Object{"is_active": false}))
	s.addRule("Too narrow", 2, belowAmount(35))
	older := s.addRule("Older", 5, belowAmount(100))
	s.addRule("Newer", 5, belowAmount(100))
	claim := s.submitted(Drive(10), approved)
	snapshot := claim.At("auto_approval_rule_snapshot").Want("rule_id", older, "amount_threshold", "100.00", "km_threshold", nil, "organization_id", s.org.ID)

	s.admin.Patch("/v1/rules/"+older, Object{"version": 1, "max_amount_threshold": 5}).OK()
	wantSame(t, s.tablet.Pull(claim.Text("offline_id")).At("auto_approval_rule_snapshot"), snapshot)
	entry := s.mentor.Get("/v1/expenses/"+claim.Text("id")+"/decisions").OK().Want("items.#", 1).At("items.0").
		Want("decision", "approved", "decision_type", "automatic", "approver_id", nil, "is_override", false, "reimbursement_amount", "35.00")
	wantSame(t, entry.At("rule_context"), snapshot)
	s.mentor.Get("/v1/expenses/"+claim.Text("id")+"/history").OK().
		Want("items.#", 1, "items.0.device_id", s.phone.ID, "items.0.detail.previous_status", "draft", "items.0.detail.passed_through", "submitted",
			"items.0.detail.new_status", "auto_approved", "items.0.detail.decision.id", entry.Text("id"))
}

func TestALaterChangeInTheBatchDoesNotAffectTheRules(t *testing.T) {
	s := newFixture(t)
	id := newID()
	s.phone.Sync(s.phone.Change("submit", id, Drive(10)), s.phone.Change("save", id, withReceipts(Object{}, s.mentor.Upload("a")))).
		Want("results.*.status", Codes("auto_approved", "auto_approved"), "results.*.version", []int{1, 2})
}

func Test_suspected_duplicate(t *testing.T) {
	s := newFixture(t)
	s.phone.Draft(Outlay("toll", 40))
	s.org.Mentor().Device().Submit(Outlay("toll", 40))
	s.decide(s.phone.Submit(Outlay("toll", 40)).Text("offline_id"), domain.VerdictRejected)
	first := s.phone.Submit(Outlay("toll", 40)).Want("flags", Codes()).Text("offline_id")
	for _, other := range []Object{Outlay("toll", 40.01), Outlay("parking", 40), With(Outlay("toll", 40), Object{"expense_date": "2026-05-31T23:59:59"})} {
		s.phone.Submit(other).Want("flags", Codes())
	}
	s.phone.Submit(With(Outlay("toll", 40), Object{"expense_date": "2026-06-01T23:59:59"})).Want("flags", Codes("suspected_duplicate"))
	s.tablet.Pull(first).Want("flags", Codes())

	s.phone.Sync(s.phone.Change("submit", newID(), Drive(10)), s.phone.Change("submit", newID(), Drive(10))).
		Want("expenses.*.flags", [][]string{{}, {"suspected_duplicate"}}, "expenses.*.status", Codes("auto_approved", "auto_approved"))
}

func Test_receipt_reused(t *testing.T) {
	s := newFixture(t)
	receipt, colleague, stranger := s.mentor.Upload("a"), s.org.Mentor(), s.Organization().Admin
	claim := withReceipts(Outlay("parking", 180), receipt)
	colleague.Upload("a")
	stranger.Upload("a")
	stranger.Device().Submit(claim)
	s.phone.Draft(claim)
	first := s.phone.Submit(claim).Want("flags", Codes()).Text("offline_id")
	colleague.Device().Submit(claim).Want("flags", Codes("receipt_reused"))
	s.tablet.Pull(first).Want("flags", Codes())

	late := s.phone.Submit(Outlay("toll", 40)).Text("offline_id")
	s.phone.Push("save", late, withReceipts(Object{}, receipt))
	s.tablet.Pull(late).Want("flags", Codes("receipt_reused"))

	second := s.mentor.Upload("b")
	s.phone.Sync(s.phone.Change("submit", newID(), withReceipts(Outlay("toll", 1), second)), s.phone.Change("submit", newID(), withReceipts(Outlay("toll", 2), second))).
		Want("expenses.*.flags", [][]string{{}, {"receipt_reused"}})
}

func TestOfMentorsWhoSubmitOneReceiptAtOnceAllButOneAreFlagged(t *testing.T) {
	s := newFixture(t)
	var people []*User
	for range 6 {
		people = append(people, s.org.Mentor())
		people[len(people)-1].Upload("a0")
	}
	unflagged := 0
	for _, reply := range concurrently(len(people), func(i int) *Response {
		change := s.phone.Change("submit", newID(), withReceipts(Outlay("parking", 180), digests("a", 1)...))
		return people[i].Post("/v1/sync", Object{"device_id": newID(), "changes": []any{change}})
	}) {
		unflagged += 1 - reply.OK().Int("expenses.0.flags.#")
	}
	if unflagged != 1 {
		t.Errorf("%d claims went without a flag", unflagged)
	}
}

func Test_same_day_travel(t *testing.T) {
	s := newFixture(t)
	bus := Outlay("public_transit", 45)
	s.phone.Submit(Drive(10))
	s.phone.Submit(Outlay("toll", 45)).Want("flags", Codes())
	s.phone.Submit(on(31, bus)).Want("flags", Codes())
	s.phone.Submit(bus).Want("flags", Codes("same_day_travel"))

	s.phone.Submit(on(2, With(Drive(10), Object{"trip_id": newID()})))
	s.phone.Submit(on(2, With(bus, Object{"trip_id": newID()}))).Want("flags", Codes())

	// A trip's ID and an activity's do not tell two claims apart, whether they come together or not.
	drive, ride := With(Drive(10), Object{"trip_id": newID()}), With(bus, Object{"activity_id": newID()})
	s.phone.Submit(on(3, drive))
	s.phone.Submit(on(3, ride)).Want("flags", Codes("same_day_travel"))
	s.phone.Sync(s.phone.Change("submit", newID(), on(4, ride)), s.phone.Change("submit", newID(), on(4, drive))).
		Want("expenses.0.flags", Codes(), "expenses.1.flags", Codes("same_day_travel"))
	s.phone.Submit(on(4, With(Drive(11), Object{"activity_id": newID()}))).Want("flags", Codes())
}

func Test_over_max_distance(t *testing.T) {
	s := newFixture(t)
	s.changeType("km_allowance", Object{"max_distance_km": 30})
	s.submitted(Drive(30), approved).Want("flags", Codes())
	s.submitted(Drive(30.01), reviewed).Want("flags", Codes("over_max_distance"))
}

func Test_hold_flagged(t *testing.T) {
	s := newFixture(t)
	s.configure(Object{"hold_flagged": true})
	s.submitted(Drive(10), approved)
	s.submitted(Drive(10), reviewed).Want("flags", Codes("suspected_duplicate"))
}

func TestAPushCommitsWholeOrNotAtAll(t *testing.T) {
	s := newIsolatedFixture(t)
	s.ExpectFaults = true
	request := Object{"device_id": s.phone.ID, "changes": []any{s.phone.Change("save", newID(), Drive(5)), s.phone.Change("submit", newID(), Drive(10))}}
	for _, table := range []string{"audit_logs", "reimbursement_approvals", "expense_approvals"} {
		s.Exec("ALTER TABLE " + table + " ADD CONSTRAINT broken CHECK (false) NOT VALID")
		s.mentor.Post("/v1/sync", request).Refused(http.StatusInternalServerError, "internal_error")
		s.wantRows("expenses", 0)
		s.Exec("ALTER TABLE " + table + " DROP CONSTRAINT broken")
	}
	s.mentor.Post("/v1/sync", request).OK().Want("results.*.status", Codes("draft", "auto_approved"))
}
