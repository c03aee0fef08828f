package sync_test

import (
	"net/http"
	"slices"
	"testing"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// unreadable submits new claims that are all rejected, and returns their conflicts.
func unreadable(d *Device, claims ...Object) (conflictIDs []string) {
	changes := make([]any, len(claims))
	for i, fields := range claims {
		changes[i] = d.Change("submit", newID(), fields)
	}
	for _, result := range d.Sync(changes...).List("results") {
		conflictIDs = append(conflictIDs, result.Want("outcome", "rejected").Text("conflict_id"))
	}
	return conflictIDs
}

func dated(date string, fields Object) Object { return With(fields, Object{"expense_date": date}) }

func resolveMany(by *User, conflictIDs []string, body Object) *Response {
	return by.Post("/v1/conflict-resolutions", With(body, Object{"conflict_ids": conflictIDs}))
}

func reread(reading Object) Object { return Object{"choice": "reread", "reading": reading} }

func TestConflictsAreGroupedAndFilteredByCause(t *testing.T) {
	s := newFixture(t)
	other := s.org.Mentor().Sending("Utlegg-Client", "turlogg/2.4.0").Device()
	s.phone.User = s.mentor.Sending("Utlegg-Client", "turlogg/2.4.0")
	unreadable(s.phone, dated("03/04/2026", Drive(1)), dated("03/05/2026", Drive("1,250")))
	unreadable(other, dated("03/04/2026", Drive(1)))
	unreadable(s.tablet, dated("03/04/2026", Drive(1)), Object{"expense_type_code": "a\x00b"})
	s.conflictingEdit("save", nil)

	groups := s.admin.Get("/v1/conflict-groups").OK().Want("items.*.conflicts", []int{3, 1, 1, 1, 1})
	groups.At("items.0").Want("kind", "unreadable", "error", "ambiguous_date", "field", "expense_date", "client", "turlogg/2.4.0", "mentors", 2)
	for query, count := range map[string]int{
		"error=ambiguous_date": 4, "error=ambiguous_number": 1, "error=ambiguous_date&client=unknown": 1, "error=ambiguous_date&field=distance_km": 0,
		"field=distance_km": 1, "device_id=" + other.ID: 1, "error=ambiguous": 0,
	} {
		s.admin.Get("/v1/conflicts?"+query).OK().Want("items.#", count)
	}
	s.admin.Get("/v1/conflicts?device_id=phone").Refused(http.StatusUnprocessableEntity, "invalid_uuid")
	other.User.Get("/v1/conflict-groups").OK().Want("items.*.conflicts", []int{1})
}

func TestOneConflictThatFailsDoesNotStopTheOthers(t *testing.T) {
	s := newFixture(t)
	own := unreadable(s.phone, Drive("x"), Drive("y"))
	colleagues, foreign := unreadable(s.org.Mentor().Device(), Drive("z")), unreadable(s.Organization().Mentor().Device(), Drive("z"))
	resolve(s.admin, own[0], "keep_server", nil).OK()
	setAside := Object{"choice": "keep_server", "note": "Send på nytt"}

	resolveMany(s.mentor, colleagues, setAside).OK().Want("items.0.errors.0.code", "not_found")
	ids := slices.Concat(own, []string{"no-uuid"}, foreign, colleagues)
	resolveMany(s.admin, ids, setAside).OK().Want("items.*.conflict_id", ids, "items.*.resolved", []bool{false, true, false, false, true},
		"items.0.errors.0.code", "conflict_already_resolved", "items.2.errors.0.code", "not_found", "items.3.errors.0.code", "not_found")
	s.phone.Sync().Want("unattached_conflicts", Codes(), "resolutions.1.note", "Send på nytt")
}

func TestABulkRequestThatIsWrongAsAWholeResolvesNothing(t *testing.T) {
	s := newFixture(t)
	ids := unreadable(s.phone, Drive("1,250"))
	resolveMany(s.admin, slices.Repeat(ids, 501), Object{"choice": "keep_server"}).Refused(http.StatusRequestEntityTooLarge, "too_many_conflicts")
	resolveMany(s.admin, nil, Object{"choice": "keep_server"}).Refused(http.StatusUnprocessableEntity, "required")
	resolveMany(s.admin, ids, Object{}).Refused(http.StatusUnprocessableEntity, "required")
	for _, body := range []Object{{"choice": "merge"}, reread(Object{"date_order": "ymd"}), reread(Object{"decimal_mark": ";"})} {
		resolveMany(s.admin, ids, body).Refused(http.StatusUnprocessableEntity, "invalid_choice")
	}
	resolveMany(s.admin, ids, reread(Object{"expense_type_code": "ferge"})).Refused(http.StatusUnprocessableEntity, "expense_type_belongs_to_org")
	s.conflict(ids[0]).Want("status", "open")
}

func TestAReadingExplainsOnlyWhatWasUnreadable(t *testing.T) {
	s := newFixture(t)
	for _, c := range []struct {
		sent, reading Object
		want          []any
	}{
		{dated("03/04/2026", Drive(10)), Object{"date_order": "dmy"}, []any{"expense_day", "2026-04-03", "status", "auto_approved"}},
		{dated("3-4-26 14:30", Drive(10)), Object{"date_order": "mdy"}, []any{"expense_date", "2026-03-04T14:30:00+01:00"}},
		{Drive("1,250"), Object{"decimal_mark": ","}, []any{"distance_km", "1.25"}},
		{Drive("1,250 km"), Object{"decimal_mark": "."}, []any{"distance_km", "1250.00", "status", "pending_review"}},
		{Outlay("toll", "1.234"), Object{"decimal_mark": ","}, []any{"amount_nok", "1234.00", "status", "draft", "errors.0.code", "receipt_count_when_required"}},
		{Outlay("bom", 30), Object{"expense_type_code": "toll"}, []any{"expense_type_code", "toll"}},
		{Object{"amount_nok": 30}, Object{"expense_type_code": "toll"}, []any{"expense_type_code", "toll"}},
		{dated("02.03.2026", Drive("1,250")), Object{"decimal_mark": ",", "date_order": "mdy", "expense_type_code": "toll"},
			[]any{"expense_day", "2026-03-02", "expense_type_code", "km_allowance"}},
	} {
		ids := unreadable(s.phone, c.sent)
		resolveMany(s.admin, ids, With(reread(c.reading), Object{"dry_run": true})).OK().Want("items.0.resolved", false).At("items.0.expense").Want(c.want...)
		s.conflict(ids[0]).Want("status", "open", "expense", nil)
	}
	s.admin.Get("/v1/expenses").OK().Want("items", Codes())
	resolveMany(s.admin, unreadable(s.phone, dated("03/04/2026", Drive("1,250"))), reread(Object{"date_order": "dmy"})).OK().
		Want("items.0.resolved", false, "items.0.errors.*.code", Codes("ambiguous_number"), "items.0.expense", nil)
}

func TestARepairedClaimReachesItsDeviceUnderItsOwnID(t *testing.T) {
	s := newFixture(t)
	id, fields := newID(), dated("03/04/2026", Drive(10))
	replies := s.phone.Sync(s.phone.Change("save", id, fields), s.phone.Change("submit", id, With(fields, Object{"distance_km": 12})))
	ids := []string{replies.Text("results.1.conflict_id"), replies.Text("results.0.conflict_id")}
	resolveMany(s.admin, ids, reread(Object{"date_order": "dmy"})).OK().Want("items.*.resolved", []bool{true, true})

	s.phone.Sync().Want("resolutions.*.choice", Codes("reread", "reread"), "unattached_conflicts", Codes(), "expenses.#", 1)
	s.phone.Expenses[id].Want("status", "auto_approved", "distance_km", "12.00", "flags", Codes(), "conflicts", Codes())
	s.conflict(ids[0]).Want("fields.expense_date", "03/04/2026", "saved_fields.expense_date", "2026-04-03T00:00:00+02:00")
	s.wantIntactTrail()
}

func TestNoRuleApprovesAClaimThatWasTypedAgainBeforeOrAfterItsRepair(t *testing.T) {
	s := newFixture(t)
	ids := unreadable(s.phone, dated("03/04/2026", Drive(10)), dated("03/04/2026", Drive(20)), dated("03/04/2026", Drive(30)), dated("03/04/2026", Drive(30)))
	retyped := s.phone.Submit(dated("2026-04-03", Drive(10)))
	for _, dryRun := range []bool{true, false} {
		resolveMany(s.admin, ids, With(reread(Object{"date_order": "dmy"}), Object{"dry_run": dryRun})).OK().Want(
			"items.*.expense.status", Codes("pending_review", "auto_approved", "auto_approved", "pending_review"),
			"items.0.expense.flags", Codes("suspected_duplicate", "reread_duplicate"),
			"items.0.similar_claims.*.id", Codes(retyped.Text("id")), "items.1.similar_claims", Codes(), "items.3.similar_claims.#", 1)
	}
	s.tablet.Submit(dated("2026-04-03", Drive(20))).Want("status", "pending_review", "flags", Codes("suspected_duplicate", "reread_duplicate"))
	s.phone.Submit(dated("2026-04-03", Drive(40)))
	s.phone.Submit(dated("2026-04-03", Drive(40))).Want("status", "auto_approved", "flags", Codes("suspected_duplicate"))
}

func TestReadingAgainOverwritesNothingNewer(t *testing.T) {
	s := newFixture(t)
	reject := func(id string, fields Object) []string {
		return []string{s.phone.Push("save", id, fields).Want("outcome", "rejected").Text("conflict_id")}
	}
	comma := reread(Object{"decimal_mark": ","})

	edited := s.sharedDraft(Drive(10))
	ids := reject(edited, Object{"distance_km": "1,250"})
	s.tablet.Push("save", edited, Object{"distance_km": 11})
	resolveMany(s.admin, ids, comma).OK().Want("items.0.errors.0.code", "cannot_reread", "items.0.errors.0.field", "distance_km")

	corrected := s.sharedDraft(Drive(10))
	ids = reject(corrected, Object{"distance_km": "1,250", "route": "Om Biri"})
	s.phone.Push("save", corrected, Object{"distance_km": 12})
	resolveMany(s.admin, ids, comma).OK().At("items.0.expense").Want("distance_km", "12.00", "route", "Om Biri")

	ids = reject(s.phone.Submit(Drive(10)).Text("offline_id"), Object{"distance_km": "1,250"})
	resolveMany(s.admin, ids, comma).OK().Want("items.0.errors.0.code", "immutable_after_approval")

	_, contested := s.conflictingEdit("save", nil)
	ids = append(unreadable(s.phone, With(Drive(10), Object{"user_id": newID()})), contested)
	resolveMany(s.admin, ids, comma).OK().Want("items.0.errors.0.code", "cannot_reread", "items.1.errors.0.code", "cannot_reread")
}

func TestFiveHundredChangesAreRepairedAtOnce(t *testing.T) {
	s := newFixture(t)
	var ids []string
	for range 10 {
		claims := make([]Object, 50)
		for i := range claims {
			claims[i] = dated("03/04/2026", Drive(i+1))
		}
		ids = append(ids, unreadable(s.org.Mentor().Device(), claims...)...)
	}
	resolveMany(s.admin, ids, reread(Object{"date_order": "dmy"})).OK().Want("items.*.resolved", slices.Repeat([]bool{true}, 500))
	s.admin.Get("/v1/overview").OK().Want("intake.submitted", 500, "intake.auto_approved", 490)
}
