package sync_test

import (
	"net/http"
	"strings"
	"testing"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func (s *fixture) newDraftOf(conflictID string, fields Object) Value {
	s.t.Helper()
	made := resolve(s.admin, conflictID, "new_draft", fields).OK().Text("resolution.new_expense_id")
	for _, expense := range s.phone.Sync().List("expenses") {
		if expense.Text("id") == made {
			return expense.Want("status", "draft", "user_id", s.mentor.UserID)
		}
	}
	s.t.Fatalf("the new draft %s did not reach the phone", made)
	return Value{}
}

func Test_keep_server(t *testing.T) {
	s := newFixture(t)
	id, conflict := s.conflictingEdit("save", Object{"route": "Voss"})
	resolve(s.admin, conflict, "KEEP_SERVER", nil).OK().Want("fields.route", "Voss")
	s.tablet.Pull(id).Want("distance_km", "11.00", "route", nil, "sync_status", "synced", "conflicts", Codes(), "errors", Codes(), "version", 4)
}

func TestAMentorIsToldWhenAResolutionDropsTheirSubmit(t *testing.T) {
	s := newFixture(t)
	id, conflict := s.conflictingEdit("submit", nil)
	resolve(s.admin, conflict, "keep_server", nil).OK()
	s.tablet.Pull(id).Want("status", "draft", "errors.*.code", Codes("submit_cancelled"))
}

func TestAMentorIsToldWhenASaveEndsTheConflictThatHeldTheirSubmit(t *testing.T) {
	s := newFixture(t)
	for action, errors := range map[string]any{"submit": Codes("submit_cancelled"), "save": Codes()} {
		id, _ := s.conflictingEdit(action, nil)
		s.tablet.Push("save", id, Object{"distance_km": 12}).Want("outcome", "applied")
		s.tablet.Pull(id).Want("status", "draft", "conflicts", Codes(), "errors.*.code", errors)
	}
}

func TestAResolutionSubmitsNoFigureThatTheDeviceHadNotSeen(t *testing.T) {
	s := newFixture(t)
	for _, c := range []struct {
		choice         string
		fields         Object
		status, errors any
	}{
		{"take_device", nil, "draft", Codes("stale_submission")},
		{"merge", Object{"route": "Dale"}, "draft", Codes("stale_submission")},
		{"merge", Object{"route": "Dale", "distance_km": 45}, approved, Codes()},
	} {
		id := s.sharedDraft(Drive(10))
		s.phone.Push("save", id, Object{"distance_km": 45, "route": "Voss"})
		resolve(s.admin, s.tablet.Push("submit", id, Object{"route": "Dale"}).Text("conflict_id"), c.choice, c.fields).OK()
		s.tablet.Pull(id).Want("status", c.status, "errors.*.code", c.errors, "distance_km", "45.00", "route", "Dale")
	}
}

func Test_take_device(t *testing.T) {
	s := newFixture(t)
	for action, status := range map[string]string{"save": "draft", "submit": "auto_approved"} {
		id, conflict := s.conflictingEdit(action, Object{"route": "Voss"})
		resolve(s.admin, conflict, "take_device", nil).OK()
		s.phone.Pull(id).Want("status", status, "distance_km", "12.00", "amount_nok", "42.00", "route", "Voss", "sync_status", "synced")
	}

	id, conflict := s.conflictingEdit("submit", Object{"expense_date": "2027-01-01"})
	resolve(s.admin, conflict, "take_device", nil).OK()
	s.phone.Pull(id).Want("status", "draft", "errors.*.code", Codes("expense_date_not_future"))

	id = s.sharedDraft(Drive(10))
	s.phone.Push("save", id, Object{"route": "Voss"})
	resolve(s.admin, s.tablet.Push("delete", id, nil).Text("conflict_id"), "take_device", nil).OK().Want("expense_removed", true)
	s.phone.Sync().Want("removed.*.offline_id", Codes(id))
}

func Test_merge(t *testing.T) {
	s := newFixture(t)
	id, conflict := s.conflictingEdit("submit", Object{"route": "Voss", "description": "Hos Ola"})
	resolve(s.admin, conflict, "merge", Object{"distance_km": "11,5", "description": nil}).OK()
	s.phone.Pull(id).Want("status", "auto_approved", "amount_nok", "40.25", "route", "Voss", "description", nil)

	id, conflict = s.conflictingEdit("save", Object{"route": "Voss"})
	resolve(s.admin, conflict, "merge", Object{}).OK()
	s.phone.Pull(id).Want("distance_km", "11.00", "route", "Voss")
}

func TestWhatStaffWroteConflictsWithADeviceThatHasNotSeenIt(t *testing.T) {
	s := newFixture(t)
	id, conflict := s.conflictingEdit("save", nil)
	resolve(s.admin, conflict, "merge", Object{"distance_km": 13}).OK()
	s.phone.Push("submit", id, nil).Want("errors.*.code", Codes("stale_submission"))
	later := s.conflict(s.tablet.Push("save", id, Object{"distance_km": 14}).Want("outcome", "conflict").Text("conflict_id"))
	versionsOf(t, later, "distance_km").Want("server_writer.user_name", "Astrid Admin", "server_writer.device_id", nil)
}

func TestAResolutionDoesNotUndoWhatWasTypedAfterTheConflict(t *testing.T) {
	s := newFixture(t)
	id, conflict := s.conflictingEdit("save", Object{"description": "Hos", "route": "Voss"})
	s.tablet.Push("save", id, Object{"description": "Hos Ola"})
	versionsOf(t, s.conflict(conflict), "description").Want("superseded", true, "contested", false)
	resolve(s.admin, conflict, "take_device", nil).OK()
	s.phone.Pull(id).Want("distance_km", "12.00", "route", "Voss", "description", "Hos Ola")

	id, conflict = s.conflictingEdit("save", Object{"description": "Hos Ola", "route": "Voss"})
	s.phone.Push("save", id, Object{"route": "Dale"})
	versionsOf(t, s.conflict(conflict), "route").Want("server", "Dale", "device", "Voss", "contested", true)
	resolve(s.admin, conflict, "merge", Object{"distance_km": 12}).OK()
	s.phone.Pull(id).Want("distance_km", "12.00", "route", "Dale", "description", "Hos Ola")
}

func TestTakingADevicesConflictsInOrderEndsAtItsLastValues(t *testing.T) {
	s := newFixture(t)
	id := s.sharedDraft(Drive(10))
	s.phone.Push("save", id, Object{"distance_km": 11})
	for _, result := range s.tablet.Sync(
		s.tablet.Change("save", id, Object{"distance_km": 12, "route": "Voss"}),
		s.tablet.Change("save", id, Object{"distance_km": 13, "route": "Voss–Dale"}),
	).List("results") {
		resolve(s.mentor, result.Text("conflict_id"), "take_device", nil).OK()
	}
	s.phone.Pull(id).Want("distance_km", "13.00", "route", "Voss–Dale")
}

func TestAResolutionKeepsReceiptsThatTheDeviceHadNotSeen(t *testing.T) {
	s := newFixture(t)
	a, b := s.mentor.Upload("a"), s.mentor.Upload("b")
	id, conflict := s.conflictingEdit("save", withReceipts(Object{}, b))
	s.phone.Push("save", id, withReceipts(Object{}, a))
	resolve(s.admin, conflict, "merge", Object{}).OK()
	s.phone.Pull(id).Want("receipts", Codes(a, b))
}

func Test_new_draft(t *testing.T) {
	s := newFixture(t)
	id, conflict := s.conflictingEdit("submit", Object{"route": "Voss"})
	s.newDraftOf(conflict, Object{"description": "Returen"}).
		Want("distance_km", "12.00", "amount_nok", "42.00", "route", "Voss", "description", "Returen", "expense_date", "2026-06-01T00:00:00+02:00", "flags", Codes())
	s.phone.Expenses[id].Want("distance_km", "11.00", "route", nil, "conflicts", Codes())

	id = s.sharedDraft(on(2, Drive(10)))
	s.phone.Push("delete", id, nil)
	saved := s.newDraftOf(s.tablet.Push("save", id, Object{"route": "Dale"}).Text("conflict_id"), nil).Want("route", "Dale", "distance_km", "10.00")
	s.phone.Push("submit", saved.Text("offline_id"), nil).Want("outcome", "applied", "status", "auto_approved")
}

func Test_copied(t *testing.T) {
	s := newFixture(t)
	id := s.phone.Submit(Drive(10)).Text("offline_id")
	copied := s.newDraftOf(s.phone.Push("save", id, Object{"distance_km": 12}).Text("conflict_id"), nil).Text("offline_id")
	conflict := s.tablet.Push("save", copied, Object{"distance_km": 13}).Text("conflict_id")
	for _, draft := range []string{copied, s.newDraftOf(conflict, nil).Text("offline_id")} {
		s.phone.Push("submit", draft, nil).Want("status", "pending_review")
		s.phone.Expenses[draft].Want("flags", Codes("copied"))
	}
}

func TestSupportRepairsARejectedClaim(t *testing.T) {
	s := newFixture(t)
	conflict := s.rejected(With(Drive("1,234"), Object{"route": "Voss"}), "ambiguous_number").Want("choices", Codes("keep_server", "merge", "new_draft"))
	id := conflict.Text("id")
	resolve(s.admin, id, "take_device", nil).Refused(http.StatusUnprocessableEntity, "ambiguous_number")
	resolve(s.admin, id, "new_draft", nil).Refused(http.StatusUnprocessableEntity, "ambiguous_number")
	resolve(s.admin, id, "merge", Object{"distance_km": "1.234"}).OK()
	s.phone.Sync().Want("unattached_conflicts", Codes(), "expenses.*.offline_id", Codes(conflict.Text("offline_id")),
		"expenses.0.status", "auto_approved", "expenses.0.distance_km", "1.23", "expenses.0.route", "Voss")

	id = s.rejected(Outlay("ferry", 90), "expense_type_belongs_to_org").Text("id")
	resolve(s.admin, id, "merge", Object{}).Refused(http.StatusUnprocessableEntity, "expense_type_required")
	s.admin.Post("/v1/expense-types", Object{"code": "ferry", "name": "Ferje", "category": "other"}).Is(http.StatusCreated)
	resolve(s.admin, id, "take_device", nil).OK().Want("expense.status", "pending_review", "expense.amount_nok", "90.00")
}

func TestAResolutionIsValidatedLikeAnyWrite(t *testing.T) {
	s := newFixture(t)
	id, conflict := s.conflictingEdit("save", nil)
	foreignType := s.Organization().Admin.Device().Sync().Text("catalog.expense_types.0.id")
	merge := func(fields Object) Object { return Object{"choice": "merge", "fields": fields} }
	for _, c := range []struct {
		ruling      Object
		code, field string
	}{
		{Object{}, "required", "choice"},
		{Object{"choice": "redone"}, "invalid_choice", "choice"},
		{Object{"choice": "merge"}, "required", "fields"},
		{Object{"choice": "merge", "fields": []int{1}}, "invalid_value", "fields"},
		{Object{"choice": "keep_server", "note": strings.Repeat("å", 2001)}, "text_too_long", "note"},
		{merge(Object{"distance_km": "1,234"}), "ambiguous_number", "distance_km"},
		{merge(Object{"distance": 12}), "unknown_field", "distance"},
		{merge(Object{"expense_type_id": foreignType}), "expense_type_belongs_to_org", "expense_type_id"},
		{merge(Object{"expense_type_id": nil}), "expense_type_required", "expense_type_id"},
		{merge(Object{"route": strings.Repeat("å", 2001)}), "description_max_length", "route"},
	} {
		s.admin.Post("/v1/conflicts/"+conflict+"/resolution", c.ruling).Refused(http.StatusUnprocessableEntity, c.code).Want("errors.0.field", c.field)
	}
	s.admin.Post("/v1/conflicts/"+conflict+"/resolution", Object{"choice": "take_device", "version": 2}).Refused(http.StatusConflict, "version_conflict")
	s.phone.Pull(id).Want("version", 3, "conflicts.#", 1)
	resolve(s.admin, conflict, "merge", Object{"status": "approved", "user_id": s.admin.UserID}).OK().
		Want("expense.status", "draft", "expense.user_id", s.mentor.UserID)
}

// Every choice that is offered must work, and no other choice may break the server.
func TestEveryChoiceOnEveryKindOfConflict(t *testing.T) {
	s := newFixture(t)
	foreign := s.org.Mentor().Device().Draft(Drive(10))
	deleted := func(id string) string { s.phone.Push("delete", id, nil); return id }
	claims := map[string]func() string{
		"unknown":   newID,
		"foreign":   func() string { return foreign.Text("offline_id") },
		"tombstone": func() string { return deleted(newID()) },
		"deleted":   func() string { return deleted(s.phone.Draft(Drive(10)).Text("offline_id")) },
		"draft":     func() string { return s.phone.Draft(Drive(10)).Text("offline_id") },
		"submitted": func() string { return s.phone.Submit(Drive(10)).Text("offline_id") },
	}
	try := func(kind, name, action string, baseVersion int) {
		for _, choice := range []string{"keep_server", "take_device", "merge", "new_draft"} {
			change := With(s.tablet.Change(action, claims[name](), With(Drive(12), Object{"route": "Voss"})), Object{"base_version": baseVersion})
			conflict := s.conflict(s.tablet.Sync(change).Text("results.0.conflict_id")).Want("kind", kind)
			reply := resolve(s.admin, conflict.Text("id"), choice, Object{"description": "Rettet"})
			offered := strings.Contains(conflict.Text("choices"), `"`+choice+`"`)
			// A merge may still need a value corrected.
			if reply.Status != http.StatusOK && (reply.Status != http.StatusUnprocessableEntity || offered && choice != "merge") {
				t.Errorf("%s of %q on a %s claim, offered %t: %s", choice, action, name, offered, reply.Body)
			}
		}
	}
	for name := range claims {
		for _, action := range []string{"submit", "delete", "?"} {
			try("unreadable", name, action, -1)
		}
	}
	try("field", "draft", "submit", 0)
	try("stale", "draft", "delete", 0)
	try("locked", "submitted", "submit", 0)
	try("locked", "submitted", "delete", 0)
	try("deleted", "deleted", "submit", 0)
	try("deleted", "tombstone", "submit", 0)
	s.admin.Get("/v1/expenses/"+foreign.Text("id")).OK().Want("version", 1)
}

func TestTwentySimultaneousResolutionsLeaveExactlyOne(t *testing.T) {
	s := newFixture(t)
	id, conflict := s.conflictingEdit("submit", nil)
	people := []*User{s.admin, s.mentor.Via(s.Another()), s.admin}
	var winners []*Response
	for _, reply := range concurrently(20, func(i int) *Response {
		return resolve(people[i%3], conflict, []string{"take_device", "merge", "new_draft", "keep_server"}[i%4], Object{"distance_km": 20 + i})
	}) {
		if reply.Status == http.StatusOK {
			winners = append(winners, reply)
		} else {
			reply.Refused(http.StatusConflict, "conflict_already_resolved")
		}
	}
	if len(winners) != 1 {
		t.Fatalf("%d resolutions went through", len(winners))
	}
	wantSame(t, s.phone.Pull(id).Want("version", 4), winners[0].At("expense"))
	if drafts := len(s.phone.Expenses) - 1; (drafts == 1) != (winners[0].Text("resolution.choice") == "new_draft") || drafts > 1 {
		t.Errorf("%s left %d new drafts", winners[0].Text("resolution.choice"), drafts)
	}
}
