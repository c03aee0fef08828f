package sync_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestAValueThatCannotBeReadIsRejectedAndKept(t *testing.T) {
	s := newFixture(t)
	for _, c := range []struct {
		field string
		value any
		code  string
	}{
		{"amount_nok", "1,234", "ambiguous_number"},
		{"amount_nok", "10.005", "fraction_of_ore"},
		{"amount_nok", "åtti", "invalid_number"},
		{"amount_nok", true, "invalid_number"},
		{"amount_nok", []int{80}, "invalid_number"},
		{"amount_nok", "10000000000", "number_out_of_range"},
		{"distance_km", "999999.995", "number_out_of_range"},
		{"expense_date", "03/04/2026", "ambiguous_date"},
		{"expense_date", "2026-02-29", "invalid_date"},
		{"expense_date", 20260301, "invalid_date"},
		{"expense_date", "0001-01-01T00:00:00Z", "date_out_of_range"},
		{"trip_id", "tur 7", "invalid_uuid"},
		{"activity_id", 7, "invalid_uuid"},
		{"confidentiality_declaration_id", "ja", "invalid_uuid"},
		{"description", Object{"nb": "Hos Ola"}, "invalid_value"},
		{"receipts", "kvittering.jpg", "invalid_value"},
		{"receipts", []string{"abc"}, "invalid_digest"},
	} {
		s.rejected(With(Outlay("toll", 40), Object{c.field: c.value, "route": "Voss"}), c.code).
			Want("errors.0.field", c.field, "contested", Codes(c.field), "fields."+c.field, c.value, "fields.route", "Voss", "truncated", false)
	}
	s.rejected(Object{"expense_type_code": "toll", "amount_nok": "?", "expense_date": "i går"}, "invalid_number", "invalid_date")
	s.wantRows("expenses", 0)
}

func TestTheLargestAndEarliestValuesAreStored(t *testing.T) {
	s := newFixture(t)
	s.configure(Object{"rate_per_km": "9999.9999", "receipt_threshold": nil})
	for fields, want := range map[*Object][]any{
		new(Drive("999999.99")):                                                  {"amount_nok", "9999999800.00"},
		new(Outlay("toll", "9999999999.99")):                                     {"amount_nok", "9999999999.99"},
		new(Outlay("toll", "-9999999999.99")):                                    {"amount_nok", "-9999999999.99"},
		new(With(Outlay("toll", 1), Object{"expense_date": "1970-01-01"})):       {"expense_date", "1970-01-01T00:00:00+01:00"},
		new(With(Outlay("toll", 1), Object{"expense_date": "9998-12-31 23:59"})): {"expense_date", "9998-12-31T23:59:00+01:00"},
	} {
		s.tablet.Pull(s.phone.Submit(*fields).Text("offline_id")).Want(want...)
	}
}

func TestABadChangeDoesNotAffectTheOthers(t *testing.T) {
	s := newFixture(t)
	good := func() string { return text(s.phone.Change("save", newID(), Drive(10))) }
	broken := func(members Object) string { return text(With(s.phone.Change("save", newID(), Drive(10)), members)) }
	spelled := func(member, value string) string {
		return strings.Replace(broken(Object{member: "HERE"}), `"HERE"`, value, 1)
	}
	for bad, code := range map[string]string{
		`42`: "invalid_change", `null`: "invalid_change", `"save"`: "invalid_change", `[{}]`: "invalid_change", `undefined`: "invalid_change",
		`{}`:                                                                          "required",
		broken(Object{"change_id": nil}):                                              "required",
		broken(Object{"change_id": 7}):                                                "invalid_uuid",
		broken(Object{"offline_id": "a\x00b"}):                                        "invalid_uuid",
		broken(Object{"offline_id": Object{}}):                                        "invalid_uuid",
		broken(Object{"action": "approve"}):                                           "invalid_choice",
		broken(Object{"action": nil}):                                                 "required",
		broken(Object{"base_version": -1}):                                            "invalid_value",
		broken(Object{"base_version": "first"}):                                       "invalid_number",
		broken(Object{"fields": "12 km"}):                                             "invalid_value",
		broken(Object{"fields": []int{12}}):                                           "invalid_value",
		spelled("fields", `{"distance_km": NaN}`):                                     "invalid_change",
		spelled("fields", `{"route": "a`+"\x00\n"+`b"}`):                              "invalid_change",
		spelled("fields", `{"route": "C:\tur\x"}`):                                    "invalid_change",
		spelled("change_id", newID()):                                                 "invalid_change",
		spelled("offline_id", "\"\t"+newID()+`"`):                                     "invalid_change",
		spelled("fields", `{"expense_type_code": "toll", "amount_nok": 1e999999999}`): "number_out_of_range",
	} {
		reply := s.sendText(good(), bad, good()).OK()
		reply.Want("results.*.outcome", Codes("applied", "rejected", "applied"), "results.1.errors.0.code", code)
		kept := s.conflict(reply.Text("results.1.conflict_id"))
		if code != "number_out_of_range" {
			kept.Want("sent", strings.ReplaceAll(bad, "\x00", ""))
		}
		s.sendText(bad).OK().Want("results.0.conflict_id", kept.Text("id"))
	}
}

func nested(levels int) json.RawMessage {
	return json.RawMessage(strings.Repeat("[", levels) + strings.Repeat("]", levels))
}

func TestAChangeNestedDeeperThan32IsRejectedAlone(t *testing.T) {
	s := newFixture(t)
	deep := func(levels int) string { // the change and its fields are two of them
		return strings.Replace(text(s.phone.Change("save", newID(), With(Drive(10), Object{"extra": "HERE"}))), `"HERE"`, string(nested(levels-2)), 1)
	}
	reply := s.sendText(deep(32), deep(33), deep(500_000)).OK()
	reply.Want("results.*.outcome", Codes("applied", "rejected", "rejected"), "results.1.errors.*.code", Codes("nesting_too_deep"),
		"unattached_conflicts.*.fields.distance_km", Codes("10.00", "10.00"))
	wantMention(t, reply.Text("results.1.errors.0.message"), "32")

	s.phone.SyncWith(Object{"extra": nested(31)})
	refusal := s.mentor.Post("/v1/sync", Object{"device_id": s.phone.ID, "extra": nested(32)}).Refused(http.StatusBadRequest, "malformed_request")
	wantMention(t, refusal.Text("detail"), "32")
}

func TestAChangeMayHave256Fields(t *testing.T) {
	s := newFixture(t)
	fields := Drive(10)
	for i := 0; len(fields) < 256; i++ {
		fields[fmt.Sprint("extra", i)] = i
	}
	s.try(fields).Want("outcome", "applied")
	refused := s.try(With(fields, Object{"route": "Voss"})).Want("outcome", "rejected", "errors.*.code", Codes("invalid_value"))
	wantMention(t, refused.Text("errors.0.message"), "256")
}

func TestAConflictKeepsUpTo64KiB(t *testing.T) {
	s := newFixture(t)
	long := strings.Repeat("blåbær ", 6000)
	s.rejected(With(Drive(10), Object{"description": long}), "description_max_length").Want("fields.description", long, "truncated", false)

	cut := s.rejected(With(Drive(10), Object{"description": strings.Repeat(long, 20), "route": "Voss"}), "description_max_length").
		Want("truncated", true, "fields.route", "Voss", "fields.distance_km", "10.00")
	if kept := cut.Text("fields.description"); len(kept) > 64<<10 || len(kept) < 63<<10 || !strings.HasPrefix(long+long, kept) {
		t.Errorf("%d bytes were kept, ending in %q", len(kept), kept[len(kept)-10:])
	}
}

func TestManyUnknownFieldsGiveABoundedReply(t *testing.T) {
	s := newFixture(t)
	fields := Drive(10)
	for i := range 200 {
		fields[fmt.Sprint("extra", i)] = i
	}
	s.try(fields).Want("outcome", "applied", "notices.#", 20)
	for i := range 50_000 {
		fields[fmt.Sprint("extra", i)] = i
	}
	s.try(fields).Want("outcome", "rejected")
}

func TestARejectedCreateFollowsItsClaimWhenThatComes(t *testing.T) {
	s := newFixture(t)
	id := newID()
	s.phone.Sync(s.phone.Change("save", id, With(Drive("tolv"), Object{"route": "Voss"}))).Want("unattached_conflicts.*.offline_id", Codes(id))
	s.phone.Sync(s.phone.Change("submit", id, Drive(12))).
		Want("results.0.errors.*.code", Codes("open_conflict"), "unattached_conflicts", Codes(), "expenses.0.conflicts.0.fields.route", "Voss")
	s.phone.Push("save", id, With(Drive(12), Object{"route": "Voss"})).Want("status", "auto_approved")
}

func TestARequestThatCannotBeReadChangesNothing(t *testing.T) {
	s := newFixture(t)
	changes := []any{s.phone.Change("save", newID(), Drive(10))}
	whole := text(Object{"changes": changes, "device_id": s.phone.ID})
	for _, body := range []string{"", "null", "[]", "device_id=1", whole[:len(whole)-1], whole + whole, `{"device_id": x}`, `{"changes": [{},]}`} {
		s.mentor.Post("/v1/sync", []byte(body)).Refused(http.StatusBadRequest, "malformed_request")
	}
	for _, c := range []struct {
		member string
		value  any
		code   string
	}{
		{"device_id", nil, "required"}, {"device_id", "my phone", "invalid_uuid"}, {"user_id", 7, "invalid_uuid"},
		{"cursor", 7, "invalid_value"}, {"limit", -1, "invalid_value"}, {"wait", "soon", "invalid_number"}, {"changes", changes[0], "invalid_value"},
	} {
		s.mentor.Post("/v1/sync", With(Object{"device_id": s.phone.ID, "changes": changes}, Object{c.member: c.value})).
			Refused(http.StatusUnprocessableEntity, c.code).Want("errors.*.field", Codes(c.member))
	}
	s.wantRows("expenses", 0)
	s.mentor.Post("/v1/sync", []byte("\uFEFF "+whole+"\n")).OK()
	s.phone.SyncWith(Object{"cursor": nil, "limit": nil, "wait": nil, "changes": nil, "app_version": "2.1"}).Want("results", Codes(), "expenses.#", 1)
}
