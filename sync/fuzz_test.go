package sync_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// FuzzChange sends any text as the fields of a change, and as a whole change, between two good ones.
// Unless it breaks the request's own JSON, it must not affect them, and a replay must get the same answer.
// Run it with -fuzzminimizetime 1x: the time would otherwise go to shrinking inputs that pass.
func FuzzChange(f *testing.F) {
	f.Add(text(With(Drive("12,5"), Object{"route": "Voss", "trip_id": newID(), "receipts": digests("a", 1)})), uint8(0))
	f.Add(`{"change_id": "00000000-0000-4000-8000-000000000002", "offline_id": "00000000-0000-4000-8000-000000000003",
		"base_version": 1, "action": "submit", "resent": true, "fields": {"expense_type_code": "toll", "amount_nok": 1e2, "\u0000": "\ud800"}}`, uint8(1))
	for i, value := range oddValues[:len(oddValues)-1] {
		f.Add(text(Object{"expense_type_code": "toll", "amount_nok": value, "expense_date": value, "description": value}), uint8(i))
	}
	server := Shared(f) // started here, since the fuzzer gives each input only ten seconds
	f.Fuzz(func(t *testing.T, sent string, action uint8) {
		s := fixtureOn(t, server.For(t))
		id := newID()
		fields := text(s.phone.Change([]string{"save", "submit", "delete"}[action%3], id, Object{"HERE": 0}))
		changes := []string{
			text(s.phone.Change("save", id, Drive(10))), strings.Replace(fields, `{"HERE":0}`, sent, 1), sent, text(s.phone.Change("save", newID(), Drive(10))),
		}
		reply := s.sendText(changes...)
		if !json.Valid([]byte(sent)) && reply.Status != http.StatusOK && reply.Status < http.StatusInternalServerError {
			return
		}
		if !json.Valid(reply.OK().Body) {
			t.Fatalf("the reply is not JSON: %s", reply.Body)
		}
		if json.Valid([]byte(sent)) {
			reply.Want("results.#", 4, "results.0.outcome", "applied", "results.3.outcome", "applied")
		}
		again := s.sendText(changes...).OK()
		for _, member := range []string{"outcome", "conflict_id", "errors", "notices"} {
			wantSame(t, again.At("results.*."+member), reply.At("results.*."+member))
		}
	})
}
