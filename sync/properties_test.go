package sync_test

import (
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// A draftModel is the protocol's rules for merging saves, written a second time and as plainly as they can be.
type draftModel struct {
	version   int
	values    Object
	writes    map[string]modelWrite
	conflicts []modelChange
}

type modelWrite struct{ version, device int }

type modelChange struct {
	device, base int
	fields       Object
}

func (m *draftModel) save(c modelChange) (outcome string) {
	var altered []string
	var keptAnothers bool
	for field, write := range m.writes {
		value, given := c.fields[field]
		unseen := write.version > c.base && write.device != c.device
		if unseen && given && value != m.values[field] {
			m.version, m.conflicts = m.version+1, append(m.conflicts, c)
			return "conflict"
		}
		keptAnothers = keptAnothers || unseen && !given
	}
	for field, value := range c.fields {
		if value != m.values[field] {
			altered, m.values[field], m.writes[field] = append(altered, field), value, modelWrite{m.version + 1, c.device}
		}
	}
	open := len(m.conflicts)
	m.conflicts = slices.DeleteFunc(m.conflicts, func(kept modelChange) bool {
		return kept.device == c.device && len(With(c.fields, kept.fields)) == len(c.fields)
	})
	if altered == nil && len(m.conflicts) == open {
		return "applied"
	}
	m.version++
	if keptAnothers {
		return "merged"
	}
	return "applied"
}

func TestOfflineEditsMergeAsTheProtocolSays(t *testing.T) {
	s := newFixture(t)
	edits := rapid.MapOfN(rapid.SampledFrom([]string{"distance_km", "amount_nok", "route", "description"}),
		rapid.SampledFrom([]any{nil, "1.00", "2.00", "3.00"}), 1, 3)
	rapid.Check(t, func(t *rapid.T) {
		mentor := s.org.Mentor()
		devices := []*Device{mentor.Device(), mentor.Device(), mentor.Device()}
		id := devices[0].Draft(Object{"expense_type_code": "toll", "route": "1.00"}).Text("offline_id")
		model := &draftModel{version: 1, values: Object{"route": "1.00"}, writes: map[string]modelWrite{"expense_type_code": {1, 0}, "route": {1, 0}}}
		var queues [3][]any
		var unsent [3][]modelChange
		var outcomes [3][]string

		// A lost reply leaves the queue as it is, so the next call replays it.
		send := func(d int, replyLost bool) {
			for _, c := range unsent[d] {
				outcomes[d] = append(outcomes[d], model.save(c))
			}
			device := devices[d]
			unsent[d] = nil
			if replyLost {
				device = mentor.Device()
				device.ID = devices[d].ID
			}
			if got := device.Sync(queues[d]...).At("results.*.outcome").String(); got != text(Codes(outcomes[d]...)) {
				t.Fatalf("device %d got %s, want %v", d, got, outcomes[d])
			}
			if !replyLost {
				queues[d], outcomes[d] = nil, nil
			}
		}
		for range 24 {
			d := rapid.IntRange(0, 2).Draw(t, "device")
			if step := rapid.SampledFrom([]string{"edit", "sync", "edit", "lose the reply"}).Draw(t, "step"); step != "edit" {
				send(d, step != "sync")
				continue
			}
			fields := edits.Draw(t, "fields")
			change := devices[d].Change("save", id, fields)
			base, _ := change["base_version"].(int)
			queues[d], unsent[d] = append(queues[d], change), append(unsent[d], modelChange{d, base, fields})
		}
		for d := range devices {
			send(d, false)
		}

		kept := []Object{}
		for _, c := range model.conflicts {
			kept = append(kept, c.fields)
		}
		for d, device := range devices {
			draft := device.Pull(id)
			for path, want := range With(model.values, Object{"version": model.version, "conflicts.*.fields": kept}) {
				if got := draft.At(path).String(); got != text(want) {
					t.Fatalf("device %d has %s as %s, want %s", d, path, got, text(want))
				}
			}
		}
	})
}

// oddValues are what a field may be sent as, beside its sensible values.
var oddValues = []any{
	nil, "", " ", 0, -1, true, "1,234", "\x00", "\uFFFD\u202e", json.Number("1e30"), json.Number("-0"), "9999999999.99", "999999.99", 0.001,
	"1970-01-01", "9998-12-31T23:59:59-12:00", []any{}, []any{nil}, Object{"\x00": "\x00"}, nested(20), strings.Repeat("å", 2001),
}

// Whatever devices, staff and uploads do in whatever order, no call fails, every device ends up with the same,
// and an expense that changes gets a higher version.
func TestNoSequenceOfCallsBreaksSync(t *testing.T) {
	s := newFixture(t)
	s.addRule("Small", 1, belowAmount(60))
	receipts, trip := digests("file", 2), newID()
	sensible := map[string][]any{
		"expense_type_code": {"km_allowance", "public_transit", "driver_honorarium"}, "amount_nok": {45, 180}, "distance_km": {10, 80},
		"expense_date": {"2026-06-01", "2027-01-01"}, "trip_id": {trip}, "route": {"Voss", "Dale"}, "receipts": {receipts[:1], receipts[1:]},
		"confidentiality_declaration_id": {trip}, "weather": {"sludd"},
	}
	names := slices.Sorted(maps.Keys(sensible))
	edits := rapid.Custom(func(t *rapid.T) Object {
		fields := Object{}
		if rapid.Bool().Draw(t, "whole") {
			fields = With(Drive(80), Object{"amount_nok": 45})
		}
		for _, name := range rapid.SliceOfN(rapid.SampledFrom(names), 0, 3).Draw(t, "names") {
			values := rapid.SampledFrom([][]any{sensible[name], sensible[name], sensible[name], oddValues}).Draw(t, "kind")
			fields[name] = rapid.SampledFrom(values).Draw(t, name)
		}
		return fields
	})
	rapid.Check(t, func(t *rapid.T) {
		mentor, ids, seen := s.org.Mentor(), []string{newID(), newID()}, map[string]Value{}
		devices, conflicts := []*Device{mentor.Device(), mentor.Device()}, []string{}
		answers := func(reply *Response, statuses ...int) *Response {
			if !slices.Contains(statuses, reply.Status) {
				t.Fatalf("status %d: %s", reply.Status, reply.Body)
			}
			return reply
		}
		push := func(t *rapid.T) {
			device := rapid.SampledFrom(devices).Draw(t, "device")
			var changes []any
			for range rapid.IntRange(0, 3).Draw(t, "changes") {
				action := rapid.SampledFrom([]string{"submit", "save", "submit", "save", "save", "submit", "save", "delete"}).Draw(t, "action")
				changes = append(changes, device.Change(action, ids[rapid.IntRange(0, 1).Draw(t, "claim")], edits.Draw(t, "fields")))
			}
			reply := device.Sync(changes...)
			for _, result := range reply.List("results") {
				if result.At("conflict_id").Data != nil {
					conflicts = append(conflicts, result.Text("conflict_id"))
				}
			}
			for _, expense := range reply.List("expenses") {
				key := expense.Text("id") + " version " + expense.Text("version")
				if earlier, ok := seen[key]; ok && earlier.String() != expense.String() {
					t.Fatalf("%s was\n%s, and is now\n%s", key, earlier, expense)
				}
				seen[key] = expense
			}
		}
		t.Repeat(map[string]func(*rapid.T){
			"push": push, "push again": push,
			"upload": func(t *rapid.T) {
				digest, file := Receipt(rapid.SampledFrom([]string{"file0", "file1"}).Draw(t, "file"))
				answers(mentor.Put("/v1/receipts/"+digest, file), http.StatusCreated, http.StatusOK)
				answers(mentor.Put("/v1/declarations/"+trip, Object{"signed_name": "Kari"}), http.StatusCreated, http.StatusOK)
			},
			"resolve": func(t *rapid.T) {
				if len(conflicts) == 0 {
					return
				}
				choice := rapid.SampledFrom([]string{"take_device", "merge", "keep_server", "new_draft"}).Draw(t, "choice")
				if answers(resolve(s.admin, conflicts[0], choice, edits.Draw(t, "fields")),
					http.StatusOK, http.StatusConflict, http.StatusUnprocessableEntity).Status != http.StatusUnprocessableEntity {
					conflicts = conflicts[1:]
				}
			},
			"decide": func(t *rapid.T) {
				decision := rapid.SampledFrom([]string{"clarification_requested", "clarification_requested", "rejected", "approved"}).Draw(t, "decision")
				for _, claim := range s.admin.Get("/v1/expenses?status=pending_review&user_id=" + mentor.UserID.String()).OK().List("items") {
					body := Object{"version": claim.Int("version"), "decision": decision, "rejection_reason": "Hvorfor?"}
					answers(s.admin.Post("/v1/expenses/"+claim.Text("id")+"/decisions", body), http.StatusCreated, http.StatusUnprocessableEntity)
				}
			},
		})
		fresh := mentor.Device()
		fresh.Sync()
		for _, device := range devices {
			device.Sync()
			if text(device.Expenses) != text(fresh.Expenses) {
				t.Fatalf("a device has\n%s, and a new one gets\n%s", text(device.Expenses), text(fresh.Expenses))
			}
		}
	})
}
