package sync_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestEditsToDifferentFieldsMerge(t *testing.T) {
	s := newFixture(t)
	id := s.sharedDraft(With(Drive(10), Object{"route": "Voss"}))
	s.phone.Push("save", id, Object{"distance_km": 11, "route": nil})
	s.tablet.Push("save", id, Object{"description": "Hos Ola"}).Want("outcome", "merged", "version", 3, "conflict_id", nil)
	s.phone.Pull(id).Want("distance_km", "11.00", "amount_nok", "38.50", "route", nil, "description", "Hos Ola", "sync_status", "synced")
	s.phone.Push("save", id, Object{"description": "Hos Kari"}).Want("outcome", "applied")
}

func TestEachFieldConflictsWhenTwoWritersDisagree(t *testing.T) {
	s := newFixture(t)
	for field, values := range map[string][2]any{
		"expense_type_code": {"parking", "public_transit"}, "amount_nok": {41, 42}, "distance_km": {nil, 2},
		"expense_date": {"2026-05-01", "2026-05-02"}, "activity_id": {newID(), newID()}, "trip_id": {newID(), nil},
		"description": {"Hos Ola", "Hos Kari"}, "route": {"Voss", "Dale"}, "confidentiality_declaration_id": {newID(), newID()},
	} {
		id := s.sharedDraft(With(Outlay("toll", 40), Object{"distance_km": 1}))
		agreeing, disagreeing := s.tablet.Change("save", id, Object{field: values[0]}), s.tablet.Change("save", id, Object{field: values[1]})
		s.phone.Push("save", id, Object{field: values[0]})
		s.tablet.Sync(agreeing, disagreeing).Want("results.*.outcome", Codes("applied", "conflict"), "results.0.version", 2)
		s.tablet.Expenses[id].Want(field, s.phone.Expenses[id].At(field).Data, "conflicts.*.kind", Codes("field"))
	}
}

func TestAConflictSavesNoneOfItsFieldsAndReachesEveryDevice(t *testing.T) {
	s := newFixture(t)
	id, conflict := s.conflictingEdit("submit", Object{"route": "Voss"})
	s.phone.Pull(id).Want("status", "draft", "sync_status", "conflict", "version", 3, "distance_km", "11.00", "route", nil,
		"conflicts.*.id", Codes(conflict), "conflicts.0.kind", "field", "conflicts.0.action", "submit", "conflicts.0.device_id", s.tablet.ID,
		"conflicts.0.fields", Object{"distance_km": "12.00", "route": "Voss"}, "conflicts.0.contested", Codes("distance_km"))
	wantSame(t, s.tablet.Expenses[id], s.phone.Expenses[id])
}

func TestADeviceNeverConflictsWithWhatTheServerComputed(t *testing.T) {
	s := newFixture(t)
	id := s.sharedDraft(Drive(10))
	s.phone.Push("save", id, Object{"distance_km": 11})
	s.tablet.Push("save", id, Object{"amount_nok": 35, "route": "Voss"}).Want("outcome", "merged", "notices.*.code", Codes("amount_recomputed"))

	declaration, fields := s.sign(nil), With(Outlay("driver_honorarium", 400), Object{"confidentiality_declaration_id": nil})
	id = s.phone.Submit(fields).Text("offline_id")
	s.phone.Sync(With(s.phone.Change("save", id, With(fields, Object{"route": "Voss"})), Object{"base_version": 0})).Want("results.0.outcome", "applied")
	s.phone.Expenses[id].Want("route", "Voss", "confidentiality_declaration_id", declaration)
}

func TestABaseVersionAboveTheServersCountsAsZero(t *testing.T) {
	s := newFixture(t)
	id := s.sharedDraft(Drive(10))
	for _, base := range []any{99, int64(1) << 62} {
		s.tablet.Sync(With(s.tablet.Change("save", id, Object{"distance_km": 12}), Object{"base_version": base})).Want("results.0.outcome", "conflict")
	}
	s.phone.Sync(With(s.phone.Change("save", id, Object{"distance_km": 11}), Object{"base_version": 99})).Want("results.0.outcome", "applied")
}

func TestTwoListsOfReceiptsAreUnited(t *testing.T) {
	s := newFixture(t)
	a, b, c := s.mentor.Upload("a"), s.mentor.Upload("b"), s.mentor.Upload("c")
	id := s.sharedDraft(Outlay("parking", 180))
	first, later := s.tablet.Change("save", id, withReceipts(Object{}, b)), s.tablet.Change("save", id, withReceipts(Object{}, b, c))
	s.phone.Push("save", id, withReceipts(Object{}, a))
	s.tablet.Sync(first, later).Want("results.*.outcome", Codes("merged", "merged"))
	s.phone.Pull(id).Want("receipts", Codes(a, b, c), "conflicts", Codes())

	s.phone.Push("save", id, withReceipts(Object{}, c)).Want("outcome", "applied")
	s.tablet.Pull(id).Want("receipts", Codes(c))
}

func digests(prefix string, n int) (all []string) {
	for i := range n {
		digest, _ := Receipt(fmt.Sprint(prefix, i))
		all = append(all, digest)
	}
	return all
}

func TestReceiptsThatCannotAllFitAreAConflict(t *testing.T) {
	s := newFixture(t)
	id := s.sharedDraft(Outlay("parking", 180))
	s.phone.Push("save", id, withReceipts(Object{}, digests("phone", 6)...))
	s.tablet.Push("save", id, withReceipts(Object{}, digests("tablet", 5)...)).Want("outcome", "conflict")
	s.tablet.Expenses[id].Want("receipts.#", 6, "conflicts.0.fields.receipts.#", 5)
}

func Test_stale_submission(t *testing.T) {
	s := newFixture(t)
	for field, value := range (Object{"expense_type_code": "parking", "amount_nok": 41, "distance_km": 2, "expense_date": "2026-05-01"}) {
		id := s.sharedDraft(Outlay("toll", 40))
		s.phone.Push("save", id, Object{field: value})
		s.tablet.Push("submit", id, Object{"route": "Voss"}).Want("outcome", "held", "errors.*.code", Codes("stale_submission"))
		s.tablet.Expenses[id].Want("route", "Voss", "sync_status", "synced", "errors.*.code", Codes("stale_submission"))
		s.tablet.Push("submit", id, nil).Want("outcome", "applied", "status", "pending_review")
	}

	id := s.sharedDraft(Drive(10))
	s.phone.Push("save", id, Object{"distance_km": 11, "route": "Voss"})
	s.tablet.Push("submit", id, Object{"distance_km": 11}).Want("outcome", "merged", "status", "auto_approved")
}

func TestADeleteOfWhatAnotherHasEditedIsStale(t *testing.T) {
	s := newFixture(t)
	id := s.sharedDraft(Drive(10))
	s.phone.Push("save", id, Object{"description": "Hos Ola"})
	conflict := s.tablet.Push("delete", id, nil).Want("outcome", "conflict", "status", "draft").Text("conflict_id")
	s.conflict(conflict).Want("kind", "stale", "action", "delete", "contested", Codes("description"))

	s.tablet.Sync(s.tablet.Change("delete", id, nil)).Want("removed.*.offline_id", Codes(id))
	s.conflict(conflict).Want("status", "resolved", "resolution.choice", "redone")
}

func Test_status_transition_guard(t *testing.T) {
	s := newFixture(t)
	receipt := s.mentor.Upload("a")
	id := s.phone.Submit(withReceipts(Outlay("toll", 40), receipt)).Want("status", "pending_review").Text("offline_id")
	for _, change := range []Object{
		s.phone.Change("delete", id, nil),
		s.phone.Change("save", id, Object{"expense_type_code": "parking"}),
		s.phone.Change("save", id, Object{"amount_nok": 41, "route": "Voss"}),
		s.phone.Change("submit", id, Object{"distance_km": 1}),
		s.phone.Change("save", id, Object{"expense_date": "2026-05-01"}),
		s.phone.Change("save", id, Object{"trip_id": newID()}),
		s.phone.Change("save", id, Object{"activity_id": newID()}),
		s.phone.Change("save", id, Object{"confidentiality_declaration_id": newID()}),
		s.phone.Change("save", id, Object{"receipts": nil}),
	} {
		conflict := s.phone.Sync(change).At("results.0").Want("outcome", "conflict", "status", "pending_review").Text("conflict_id")
		s.conflict(conflict).Want("kind", "locked", "expense.amount_nok", "40.00", "expense.route", nil, "expense.receipts", Codes(receipt))
		resolve(s.admin, conflict, "take_device", nil).Refused(http.StatusUnprocessableEntity, "status_transition_guard")
	}
}

func Test_immutable_after_approval(t *testing.T) {
	s := newFixture(t)
	automatic, manual := s.phone.Submit(Drive(10)).Text("offline_id"), s.phone.Submit(Drive(80)).Text("offline_id")
	s.decide(manual, domain.VerdictApproved)
	for _, id := range []string{automatic, manual} {
		before := s.phone.Pull(id)
		for field, value := range (Object{"distance_km": 45, "expense_type_code": "toll", "expense_date": "2026-05-01"}) {
			conflict := s.phone.Push("save", id, Object{field: value}).Want("outcome", "conflict").Text("conflict_id")
			resolve(s.admin, conflict, "take_device", nil).Refused(http.StatusUnprocessableEntity, "immutable_after_approval")
			resolve(s.admin, conflict, "merge", Object{field: value}).Refused(http.StatusUnprocessableEntity, "immutable_after_approval")
			s.phone.Pull(id).Want(field, before.At(field).Data, "amount_nok", before.Text("amount_nok"), "status", before.Text("status"))
		}
	}
}

func TestASubmittedClaimStillTakesTextAndMoreReceipts(t *testing.T) {
	s := newFixture(t)
	id := s.phone.Submit(Drive(10)).Text("offline_id")
	digest, file := Receipt("late")
	s.phone.Push("save", id, withReceipts(Object{"description": "Hos Ola", "route": "Voss"}, digest)).Want("outcome", "applied", "status", "auto_approved")
	s.mentor.Put("/v1/receipts/"+digest, file).Is(http.StatusCreated)
	s.tablet.Pull(id).Want("description", "Hos Ola", "route", "Voss", "receipt_uploaded", true, "version", 3, "status", "auto_approved")
	s.tablet.Push("submit", id, Drive(10)).Want("outcome", "applied", "version", 3)
	s.wantRows("reimbursement_approvals", 1)
}

func TestEveryFieldOpensWhileAReviewerAsksForMore(t *testing.T) {
	s := newFixture(t)
	id := s.phone.Submit(Drive(80)).Text("offline_id")
	s.decide(id, domain.VerdictClarificationRequested)
	s.configure(Object{"rate_per_km": 5})
	s.changeType("km_allowance", Object{"is_active": false})
	s.phone.Pull(id).Want("approval.status", "requires_info", "rejection_reason", "Hvor gikk turen?")

	s.phone.Push("submit", id, Object{"distance_km": nil}).Want("outcome", "held", "status", "pending_review")
	s.phone.Push("delete", id, nil).Want("outcome", "conflict")
	resolve(s.mentor, s.phone.Expenses[id].Text("conflicts.0.id"), "keep_server", nil).OK()
	s.phone.Push("submit", id, Object{"distance_km": 8}).Want("outcome", "applied")
	s.tablet.Pull(id).Want("status", "pending_review", "approval.status", "pending", "amount_nok", "28.00", "rate_per_km", "3.50",
		"auto_approved", false, "rejection_reason", nil)
	s.phone.Push("save", id, Object{"distance_km": 9}).Want("outcome", "conflict")
}

func TestAnEditNeverBringsADeletedClaimBack(t *testing.T) {
	s := newFixture(t)
	id := s.sharedDraft(Drive(10))
	s.phone.Push("delete", id, nil)
	conflict := s.tablet.Sync(s.tablet.Change("submit", id, Object{"route": "Voss"})).
		Want("results.0.outcome", "conflict", "expenses", Codes(), "removed.*.offline_id", Codes(id)).Text("results.0.conflict_id")
	s.phone.Sync().Want("unattached_conflicts.*.id", Codes(conflict), "unattached_conflicts.0.kind", "deleted", "unattached_conflicts.0.fields.route", "Voss")
	resolve(s.mentor, conflict, "take_device", nil).Refused(http.StatusUnprocessableEntity, "status_transition_guard")
}

func TestDeletingAClaimKeepsAnotherDevicesConflictVisible(t *testing.T) {
	s := newFixture(t)
	id, conflict := s.conflictingEdit("save", nil)
	s.phone.Pull(id)
	s.phone.Sync(s.phone.Change("delete", id, nil)).Want("removed.#", 1, "unattached_conflicts.*.id", Codes(conflict))
	s.tablet.Sync().Want("unattached_conflicts.*.id", Codes(conflict))
	resolve(s.mentor, conflict, "keep_server", nil).OK()
	s.tablet.Sync().Want("unattached_conflicts", Codes())
}

func TestAConflictClosesWhenItsOwnDeviceSavesAllItsFieldsAgain(t *testing.T) {
	s := newFixture(t)
	id, conflict := s.conflictingEdit("save", Object{"route": "Voss"})
	s.phone.Pull(id)
	s.phone.Push("save", id, Object{"distance_km": 12, "route": "Voss"})
	s.tablet.Pull(id).Want("conflicts.#", 1)
	s.tablet.Push("save", id, Object{"distance_km": 13})
	s.tablet.Expenses[id].Want("conflicts.#", 1)

	s.tablet.Push("save", id, Object{"distance_km": 13, "route": "Voss"}).Want("outcome", "applied")
	s.phone.Pull(id).Want("conflicts", Codes(), "sync_status", "synced")
	s.conflict(conflict).Want("resolution.choice", "redone", "fields.distance_km", "12.00")
}
