package sync_test

import (
	"net/http"
	"strings"
	"testing"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestASubmittedClaimComesBackWhole(t *testing.T) {
	s := newFixture(t)
	activity, trip := newID(), newID()
	change := s.phone.Change("submit", newID(), With(Drive("12,5"), Object{
		"activity_id": activity, "trip_id": trip, "description": "Besøk hos Ola", "route": "Voss–Dale",
	}))
	reply := s.phone.Sync(change)
	reply.Want("removed", Codes(), "has_more", false, "reset", false, "expenses.#", 1)
	wantMention(t, reply.Text("server_time"), "2026-06-15T10:")
	claim := reply.At("expenses.0")
	reply.Want("results", []Object{{
		"change_id": change["change_id"], "offline_id": change["offline_id"], "id": claim.Text("id"), "outcome": "applied",
		"version": 1, "status": "auto_approved", "errors": Codes(), "notices": Codes(), "conflict_id": nil,
	}})
	now := claim.Text("created_at")
	claim.Want("user_id", s.mentor.UserID, "organization_id", s.org.ID, "offline_id", change["offline_id"], "version", 1,
		"expense_type_id", s.expenseType("km_allowance").Text("id"), "expense_type_code", "km_allowance", "activity_id", activity, "trip_id", trip,
		"status", "auto_approved", "sync_status", "synced", "amount_nok", "43.75", "distance_km", "12.50", "rate_per_km", "3.50",
		"description", "Besøk hos Ola", "route", "Voss–Dale", "expense_date", "2026-06-01T00:00:00+02:00", "submitted_at", now, "updated_at", now,
		"requires_receipt", false, "receipt_uploaded", false, "receipts", Codes(), "confidentiality_declaration_id", nil,
		"auto_approved", true, "auto_approval_rule_snapshot.km_threshold", "50.00", "rejection_reason", nil,
		"flags", Codes(), "errors", Codes(), "conflicts", Codes(),
		"approval.status", "auto_approved", "approval.reimbursement_amount", "43.75", "approval.reviewed_at", now)
	wantSame(t, s.tablet.Pull(claim.Text("offline_id")), claim)
}

func TestADraftNeedsOnlyAType(t *testing.T) {
	s := newFixture(t)
	s.phone.Draft(Object{"expense_type_id": s.expenseType("toll").Text("id")}).
		Want("status", "draft", "expense_type_code", "toll", "amount_nok", nil, "expense_date", nil, "approval", nil, "errors", Codes())
	s.rejected(Object{"amount_nok": 40}, "expense_type_required").Want("fields", Object{"amount_nok": "40.00"})
	s.rejected(Object{"expense_type_code": nil}, "expense_type_required")
}

func TestNullClearsAndAbsentLeavesAlone(t *testing.T) {
	s := newFixture(t)
	id := s.sharedDraft(With(Drive(10), Object{"description": "Hos Ola", "route": "Voss", "trip_id": newID(), "receipts": []string{s.mentor.Upload("a")}}))
	s.phone.Push("save", id, Object{"description": nil, "distance_km": nil, "trip_id": nil, "receipts": nil}).Want("outcome", "applied", "version", 2)
	s.tablet.Pull(id).Want("description", nil, "distance_km", nil, "amount_nok", nil, "trip_id", nil, "receipts", Codes(), "receipt_uploaded", false,
		"route", "Voss", "expense_date", "2026-06-01T00:00:00+02:00")
	s.phone.Push("save", id, Object{"expense_type_id": nil}).Want("outcome", "rejected", "errors.*.code", Codes("expense_type_required"))
}

func TestIDsComeBackAsSentAndAreStoredInLowerCase(t *testing.T) {
	s := newFixture(t)
	changeID, offlineID, trip := strings.ToUpper(newID()), strings.ToUpper(newID()), newID()
	s.phone.Sync(Object{"change_id": changeID, "offline_id": offlineID, "action": "SUBMIT",
		"fields": With(Drive(10), Object{"expense_type_code": "KM_Allowance", "trip_id": strings.ToUpper(trip)})}).
		Want("results.0.change_id", changeID, "results.0.offline_id", offlineID, "results.0.status", "auto_approved",
			"expenses.0.offline_id", strings.ToLower(offlineID), "expenses.0.trip_id", trip)
}

func TestFreeTextIsCleanedAndOtherwiseKept(t *testing.T) {
	s := newFixture(t)
	for sent, want := range map[string]any{
		`"  Ba\u030At\u0000tur \n"`:             "Båttur",
		`"halv \ud83d emoji"`:                   "halv \uFFFD emoji",
		"\"Latin-1 \xf8l\"":                     "Latin-1 \uFFFDl",
		`"'); DROP TABLE expenses; <b>{0}\\ 🚗"`: `'); DROP TABLE expenses; <b>{0}\ 🚗`,
		`"to\nlinjer"`:                          "to\nlinjer",
		`31`:                                    "31",
		`" "`:                                   nil,
	} {
		id := newID()
		change := text(s.phone.Change("save", id, With(Drive(10), Object{"route": "ROUTE"})))
		s.sendText(strings.Replace(change, `"ROUTE"`, sent, 1)).OK().Want("results.0.outcome", "applied")
		s.tablet.Pull(id).Want("route", want)
	}
}

func TestAnUnknownFieldGivesANoticeAndIsKeptInTheHistory(t *testing.T) {
	s := newFixture(t)
	result := s.try(With(Drive(10), Object{"passenger": "Ola"})).
		Want("outcome", "applied", "status", "auto_approved", "notices.*.code", Codes("unknown_field"), "notices.0.field", "passenger")
	s.phone.Push("save", result.Text("offline_id"), Object{"weather": "sludd"}).Want("outcome", "applied", "version", 1)
	wantMention(t, s.mentor.Get("/v1/expenses/"+result.Text("id")+"/history").OK().String(), `"passenger":"Ola"`, `"weather":"sludd"`)
}

func TestAPulledExpenseCanBeSentBackWhole(t *testing.T) {
	s := newFixture(t)
	s.sign(nil)
	for _, fields := range []Object{Drive("3.075"), Outlay("driver_honorarium", 400), withReceipts(Outlay("parking", 180), s.mentor.Upload("a"))} {
		claim := s.phone.Submit(fields)
		whole, _ := claim.Data.(Object)
		s.tablet.Push("submit", claim.Text("offline_id"), whole).Want("outcome", "applied", "version", 1, "notices", Codes())
	}
}

func TestAChangeThatAltersNothingLeavesTheVersion(t *testing.T) {
	s := newFixture(t)
	first, second := s.mentor.Upload("a"), s.mentor.Upload("b")
	id := s.sharedDraft(withReceipts(With(Drive(12.5), Object{"route": "Voss"}), first, second))
	for _, fields := range []Object{
		nil, {}, {"distance_km": "12,50 km"}, {"expense_date": "2026-05-31T22:00:00Z"}, {"route": " Voss "}, {"description": ""},
		{"receipts": []string{second, strings.ToUpper(first), second}}, {"amount_nok": 1},
	} {
		s.phone.Push("save", id, fields).Want("outcome", "applied", "version", 1)
	}
	s.tablet.Sync().Want("expenses", Codes())
}

func Test_amount_recomputed(t *testing.T) {
	s := newFixture(t)
	s.try(With(Drive(10), Object{"amount_nok": "35,00"})).Want("notices", Codes())
	for _, amount := range []any{9000, 43.225} {
		result := s.try(With(Drive(12.35), Object{"amount_nok": amount})).Want("status", "auto_approved", "notices.*.code", Codes("amount_recomputed"))
		wantMention(t, result.Text("notices.0.message"), "43.23")
		s.phone.Expenses[result.Text("offline_id")].Want("amount_nok", "43.23", "approval.reimbursement_amount", "43.23")
	}
}

func TestAComputedAmountIsNeverTreatedAsATypedOne(t *testing.T) {
	s := newFixture(t)
	id := s.sharedDraft(Drive(20))
	s.phone.Push("submit", id, Object{"expense_type_code": "toll"}).Want("outcome", "held", "errors.*.code", Codes("amount_positive"))
	s.phone.Push("submit", id, Object{"amount_nok": 31}).Want("status", "pending_review")
	s.tablet.Pull(id).Want("amount_nok", "31.00", "rate_per_km", nil)
}

func TestAHeldClaimListsEveryReasonAndKeepsItsFields(t *testing.T) {
	s := newFixture(t)
	id := s.held(Object{"expense_type_code": "parking", "amount_nok": 250, "expense_date": "2026-07-01", "description": "Haukeland"},
		"expense_date_not_future", "receipt_count_when_required")
	s.tablet.Pull(id).Want("description", "Haukeland", "amount_nok", "250.00", "sync_status", "synced", "errors.*.field", Codes("expense_date", "receipts"))
	s.phone.Push("submit", id, nil).Want("outcome", "held", "version", 1)

	s.phone.Push("save", id, Object{"expense_date": "2026-06-01"}).Want("outcome", "applied", "errors", Codes())
	s.tablet.Pull(id).Want("errors.*.code", Codes("receipt_count_when_required"))
	s.phone.Push("save", id, Object{"amount_nok": 25}).Want("status", "draft")
	s.tablet.Pull(id).Want("errors", Codes())
	s.phone.Push("submit", id, nil).Want("outcome", "applied", "status", "pending_review")
}

func TestDeletingLeavesATombstone(t *testing.T) {
	s := newFixture(t)
	id := s.sharedDraft(Drive(10))
	removal := []Object{{"id": s.phone.Expenses[id].Text("id"), "offline_id": id, "version": 2, "reason": "deleted"}}
	s.phone.Sync(s.phone.Change("delete", id, nil)).Want("results.0.outcome", "applied", "removed", removal, "expenses", Codes())
	s.tablet.Sync(s.tablet.Change("delete", id, nil)).Want("results.0.outcome", "applied", "removed", removal)
	s.mentor.Device().Sync().Want("removed", removal, "expenses", Codes())
}

func TestADeleteThatOvertakesItsCreateStillWins(t *testing.T) {
	s := newFixture(t)
	id := newID()
	s.phone.Sync(s.phone.Change("delete", id, nil)).Want("results.0.outcome", "applied", "removed.*.offline_id", Codes(id))
	s.phone.Sync(s.phone.Change("submit", id, Drive(10))).
		Want("results.0.outcome", "conflict", "expenses", Codes(), "unattached_conflicts.*.kind", Codes("deleted"))
	s.wantRows("expense_approvals", 0)
}

func TestAReplayGetsItsFirstOutcomeWithTodaysState(t *testing.T) {
	s := newFixture(t)
	id := s.sharedDraft(Drive(10))
	s.phone.Push("save", id, Object{"distance_km": 11})
	batch := []any{
		s.tablet.Change("save", id, Object{"route": "Voss", "weather": "sludd"}),
		s.tablet.Change("save", id, Object{"distance_km": 12}),
		s.tablet.Change("submit", newID(), Drive(0)),
		s.tablet.Change("save", newID(), Drive("tolv")),
		s.tablet.Change("submit", newID(), on(2, Drive(5))),
		"not a change",
	}
	first := s.tablet.Sync(batch...)
	first.Want("results.*.outcome", Codes("merged", "conflict", "held", "rejected", "applied", "rejected"))
	resolve(s.mentor, first.Text("results.1.conflict_id"), "keep_server", nil).OK()
	s.phone.Pull(id)
	today := s.phone.Push("submit", id, nil)
	entries := s.Query("SELECT count(*) FROM audit_logs WHERE chain_id = $1", s.mentor.UserID)

	again := s.phone.Sync(batch...)
	for _, member := range []string{"outcome", "id", "errors", "notices", "conflict_id"} {
		wantSame(t, again.At("results.*."+member), first.At("results.*."+member))
	}
	again.Want("results.0.version", today.Int("version"), "results.0.status", "auto_approved")
	s.wantRows("sync_conflicts", 3)
	if now := s.Query("SELECT count(*) FROM audit_logs WHERE chain_id = $1", s.mentor.UserID); now != entries {
		t.Errorf("the replay took the audit trail from %s entries to %s", entries, now)
	}
}

func TestAReplayIsRecognizedHoweverAJSONLibraryWritesIt(t *testing.T) {
	s := newFixture(t)
	changeID, id := newID(), newID()
	s.sendText(
		`{"change_id":"`+changeID+`","offline_id":"`+id+`","action":"submit",
			"fields":{"expense_type_code":"km_allowance","distance_km":12.5,"expense_date":"2026-06-01","route":"Å/B"}}`,
		`{"fields": {"route": "\u00c5\/B", "expense_date": "2026-06-01", "distance_km": 1.250e1, "expense_type_code": "km_allowance"},
			"base_version": 0, "resent": false, "action": "submit", "offline_id": "`+strings.ToUpper(id)+`", "change_id": "`+changeID+`"}`,
	).OK().Want("results.*.outcome", Codes("applied", "applied"), "results.*.version", []int{1, 1})
}

func Test_change_id_reused(t *testing.T) {
	s := newFixture(t)
	id := newID()
	original := s.phone.Change("save", id, Drive(10))
	s.phone.Sync(original)
	for _, other := range []Object{{"fields": Drive(20)}, {"action": "submit"}, {"action": "delete"}, {"base_version": 1}} {
		result := s.phone.Sync(With(original, other)).At("results.0").Want("outcome", "rejected", "errors.*.code", Codes("change_id_reused"))
		s.phone.Sync(With(original, other)).Want("results.0.conflict_id", result.Text("conflict_id"))
	}
	s.phone.Sync(original).Want("results.0.outcome", "applied")
	s.phone.Expenses[id].Want("status", "draft", "distance_km", "10.00", "conflicts.0.fields.distance_km", "20.00", "conflicts.#", 4)

	// The ID counts only together with its expense, and only for its sender.
	s.phone.Sync(With(original, Object{"offline_id": newID()})).Want("results.0.outcome", "applied")
	s.org.Mentor().Device().Sync(original).Want("results.0.errors.*.code", Codes("offline_id_uniqueness"), "results.0.id", nil)
}

func Test_owner_mismatch(t *testing.T) {
	s := newFixture(t)
	colleague, stranger := s.org.Mentor(), s.Organization().Mentor()
	for _, other := range []Object{
		{"user_id": colleague.UserID}, {"organization_id": stranger.OrganizationID},
		{"cursor": colleague.Device().Sync().Text("cursor")}, {"cursor": stranger.Device().Sync().Text("cursor")},
	} {
		request := With(other, Object{"device_id": s.phone.ID})
		s.mentor.Post("/v1/sync", request).Refused(http.StatusConflict, "owner_mismatch")
		s.mentor.Post("/v1/sync", With(request, Object{"changes": []any{s.phone.Change("submit", newID(), Drive(10))}})).
			Refused(http.StatusConflict, "owner_mismatch")
	}
	s.wantRows("expenses", 0)
	s.phone.SyncWith(Object{"user_id": strings.ToUpper(s.mentor.UserID.String()), "organization_id": s.org.ID})
}

func TestMessagesFollowAcceptLanguageAlsoWhenStoredEarlier(t *testing.T) {
	s := newFixture(t)
	batch := []any{s.phone.Change("submit", newID(), Outlay("toll", 0)), s.phone.Change("save", newID(), Drive("tolv"))}
	s.phone.Sync(batch...).Want("results.0.errors.0.message", "Enter an amount above 0 kr.")
	for _, language := range []string{"nb-NO", "no", "nn", "sv, nb;q=0.8, en;q=0.5"} {
		reply := s.mentor.Sending("Accept-Language", language).Device().Sync(batch...)
		reply.Want("results.0.errors.0.message", "Oppgi et beløp over 0 kr.", "expenses.0.errors.0.message", "Oppgi et beløp over 0 kr.")
		wantMention(t, reply.Text("unattached_conflicts.0.errors.0.message"), "«tolv» er ikke et tall")
	}
	for _, language := range []string{"en-GB, nb;q=0.9", "de", "*", ";;;"} {
		s.mentor.Sending("Accept-Language", language).Device().Sync().Want("expenses.0.errors.0.message", "Enter an amount above 0 kr.")
	}
}
