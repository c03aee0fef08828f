package sync_test

import (
	"encoding/base64"
	"net/http"
	"strings"
	"testing"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func versionsOf(t *testing.T, conflict Value, field string) Value {
	t.Helper()
	for _, versions := range conflict.List("versions") {
		if versions.Text("field") == field {
			return versions
		}
	}
	t.Fatalf("no %s in %s", field, conflict)
	return Value{}
}

func TestAConflictShowsBothVersionsAndWhoWroteEach(t *testing.T) {
	s := newFixture(t)
	s.phone.User, s.tablet.User = s.mentor.Sending("User-Agent", "Utlegg/iPhone"), s.mentor.Sending("User-Agent", "Utlegg/iPad")
	id, conflictID := s.conflictingEdit("submit", Object{"route": "Voss", "expense_date": "01.06.2026", "weather": "sludd"})
	conflict := s.org.User(domain.RoleSupport).Get("/v1/conflicts/"+conflictID).OK().
		Want("status", "open", "kind", "field", "offline_id", id, "user_id", s.mentor.UserID, "user_name", s.mentor.Name, "base_version", 1,
			"device_id", s.tablet.ID, "user_agent", "Utlegg/iPad", "created_at", s.tablet.Expenses[id].Text("updated_at"), "resolution", nil,
			"choices", Codes("keep_server", "take_device", "merge", "new_draft"))
	versionsOf(t, conflict, "distance_km").Want("server", "11.00", "device", "12.00", "differs", true, "contested", true, "writable", true,
		"server_writer", Object{"version": 2, "at": s.phone.Expenses[id].Text("updated_at"), "user_id": s.mentor.UserID, "user_name": s.mentor.Name,
			"device_id": s.phone.ID, "user_agent": "Utlegg/iPhone"})
	versionsOf(t, conflict, "route").Want("server", nil, "device", "Voss", "differs", true, "contested", false, "server_writer", nil)
	versionsOf(t, conflict, "expense_date").Want("sent", true, "differs", false, "server_writer.version", 1)
	versionsOf(t, conflict, "amount_nok").Want("server", "38.50", "sent", false, "writable", false, "server_writer.user_id", nil)
	versionsOf(t, conflict, "weather").Want("device", "sludd", "writable", false)

	resolved := s.admin.Post("/v1/conflicts/"+conflictID+"/resolution", Object{"choice": "take_device", "note": " Ringte Kari "}).OK().
		Want("status", "resolved", "choices", Codes(), "resolution.choice", "take_device", "resolution.note", "Ringte Kari",
			"resolution.resolved_by_user_id", s.admin.UserID)
	versionsOf(t, resolved, "distance_km").Want("server", "11.00", "device", "12.00")
}

func TestConflictsAreListedByStatusKindAndPerson(t *testing.T) {
	s := newFixture(t)
	id, field := s.conflictingEdit("save", nil)
	unreadable := s.rejected(Drive("tolv"), "invalid_number").Text("id")
	colleague := s.org.Mentor()
	theirs := colleague.Device().Sync(42).Text("results.0.conflict_id")
	resolve(s.admin, field, "keep_server", nil).OK()
	for query, want := range map[string][]string{
		"": {field, unreadable, theirs}, "status=open": {unreadable, theirs}, "status=RESOLVED": {field}, "kind=field": {field}, "kind=locked": {},
		"user_id=" + colleague.UserID.String(): {theirs}, "offline_id=" + id: {field}, "status=open&kind=field": {},
	} {
		s.admin.Get("/v1/conflicts?"+query).OK().Want("items.*.id", want, "next_cursor", nil)
	}
	next := s.admin.Get("/v1/conflicts?limit=2").OK().Want("items.*.id", Codes(field, unreadable)).Text("next_cursor")
	s.admin.Get("/v1/conflicts?limit=2&cursor="+next).OK().Want("items.*.id", Codes(theirs), "next_cursor", nil)

	for query, code := range map[string]string{
		"status=closed": "invalid_choice", "kind=%00": "invalid_choice", "user_id=kari": "invalid_uuid", "limit=many": "invalid_value", "cursor=%ff": "invalid_cursor",
	} {
		s.admin.Get("/v1/conflicts?"+query).Refused(http.StatusUnprocessableEntity, code)
	}
	for _, moment := range []string{"0000-01-01T00:00:00+23:59", "9999-12-31T23:59:59-23:59"} {
		s.admin.Get("/v1/conflicts?cursor=" + base64.RawURLEncoding.EncodeToString([]byte(text(Object{"t": moment})))).OK()
	}
}

func TestAMentorSeesAndResolvesOnlyTheirOwnConflicts(t *testing.T) {
	s := newFixture(t)
	_, conflict := s.conflictingEdit("save", nil)
	for _, outsider := range []*User{s.org.Mentor(), s.Organization().Admin} {
		outsider.Get("/v1/conflicts").OK().Want("items", Codes())
		outsider.Get("/v1/conflicts?user_id="+s.mentor.UserID.String()).OK().Want("items", Codes())
		outsider.Get("/v1/conflicts/"+conflict).Refused(http.StatusNotFound, "not_found")
		resolve(outsider, conflict, "take_device", nil).Refused(http.StatusNotFound, "not_found")
	}
	s.mentor.Get("/v1/conflicts/seven").Refused(http.StatusNotFound, "not_found")
	s.mentor.Get("/v1/conflicts").OK().Want("items.*.id", Codes(conflict))
	resolve(s.mentor, conflict, "take_device", nil).OK()
}

func TestSupportFindsWhereAClaimWent(t *testing.T) {
	s := newFixture(t)
	support, lost := s.org.User(domain.RoleSupport), newID()
	s.phone.User = s.mentor.Sending("User-Agent", "Utlegg/iPhone").Sending("X-Request-Id", "call-7")
	s.org.Mentor().Device().Submit(Drive(10))
	s.phone.Submit(Drive(10))
	batch := []any{s.phone.Change("submit", lost, Drive("tolv")), s.phone.Change("submit", newID(), Drive(0))}
	conflict := s.phone.Sync(batch...).Text("results.0.conflict_id")
	s.phone.Sync(batch...)

	for _, query := range []string{"name=" + strings.ToUpper(s.mentor.Email), "name=" + s.mentor.Name + "+", "offline_id=" + lost, "user_id=" + s.mentor.UserID.String()} {
		support.Get("/v1/devices?"+query).OK().Want("items.*.id", Codes(s.phone.ID), "items.0.user_name", s.mentor.Name, "items.0.user_agent", "Utlegg/iPhone")
	}
	for _, query := range []string{"name=%25", "name=%ff%00", "offline_id=" + newID()} {
		support.Get("/v1/devices?"+query).OK().Want("items", Codes())
	}
	pushes := "/v1/devices/" + s.phone.ID + "/syncs"
	support.Get(pushes+"?offline_id="+lost).OK().Want("items.#", 2, "items.0.changes.*.replayed", []bool{true, true}).
		At("items.1").Want("request_id", "call-7", "changes.*.outcome", Codes("rejected", "held"), "changes.0.action", "submit",
		"changes.0.codes", Codes("invalid_number"), "changes.0.conflict_id", conflict)
	next := support.Get(pushes+"?limit=2").OK().Want("items.#", 2).Text("next_cursor")
	support.Get(pushes+"?cursor="+next).OK().Want("items.*.changes.0.outcome", Codes("applied"))
	next = support.Get("/v1/devices?limit=1").OK().Want("items.*.id", Codes(s.phone.ID)).Text("next_cursor")
	support.Get("/v1/devices?cursor="+next).OK().Want("items.#", 1, "next_cursor", nil)
}

func TestPeopleWhoShareAPhoneSeeOnlyTheirOwnPushes(t *testing.T) {
	s := newFixture(t)
	own := s.phone.Submit(Drive(10)).Text("offline_id")
	pushes := "/v1/devices/" + s.phone.ID + "/syncs"
	spouse := s.org.Mentor()
	for _, outsider := range []*User{spouse, s.Organization().Admin} {
		outsider.Get("/v1/devices").OK().Want("items", Codes())
		outsider.Get(pushes).Refused(http.StatusNotFound, "not_found")
	}
	samePhone := spouse.Device()
	samePhone.ID = s.phone.ID
	samePhone.Submit(Drive(20))
	s.mentor.Get(pushes).OK().Want("items.*.changes.0.offline_id", Codes(own))
	s.mentor.Get(pushes+"?user_id="+spouse.UserID.String()).Refused(http.StatusNotFound, "not_found")
	s.admin.Get(pushes).OK().Want("items.#", 2)
}
