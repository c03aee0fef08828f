package sync

import (
	"bytes"
	"encoding/json"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/testing/fuzztest"
	"github.com/utlegg/utlegg/storage"
)

// FuzzRequest compares our splitting of a request with encoding/json's, and wants a refusal, never a fault, for anything else.
func FuzzRequest(f *testing.F) {
	for _, body := range []string{
		`{"device_id": "00000000-0000-4000-8000-000000000001", "limit": "5", "wait": 1e1, "cursor": null, "changes": []}`,
		`{"changes": [{"action": "save", "fields": {"route": "a\"]}\\", "receipts": [[], {}]}}, 42, "x", null]}`,
		`{"changes": [{"change_id": "00000000-0000-4000-8000-000000000002", "offline_id": "00000000-0000-4000-8000-000000000003",
		  "action": "submit", "base_version": "1", "fields": {"amount_nok": 1e400, "\u0000": ["\ud800", {"a\u0000": 1.50}]}}]}`,
		`{"changes": [1], "ch\u0061nges": [2 , {"a":NaN}] }`, "\uFEFF{}", `{"changes": [1,]}`, `{"a"`,
	} {
		f.Add([]byte(body))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		request, err := ParseRequest(body)
		if err != nil && domain.KindOf(err) == 0 {
			t.Fatalf("a fault: %v", err)
		}
		for _, sent := range request.Changes {
			checkAnyChange(t, sent)
		}
		var members map[string]json.RawMessage
		var changes []json.RawMessage
		if _, depth := measure(bytes.TrimSpace(body)); depth > maxNesting || json.Unmarshal(body, &members) != nil || members == nil {
			return
		}
		if domain.KindOf(err) == domain.Malformed {
			t.Fatalf("valid JSON was refused: %v", err)
		}
		if err != nil || json.Unmarshal(members["changes"], &changes) != nil || changes == nil {
			return
		}
		if !bytes.Equal(toJSON(changes), toJSON(append([]json.RawMessage{}, request.Changes...))) {
			t.Fatalf("the changes were split as %q, want %q", request.Changes, changes)
		}
	})
}

// checkAnyChange wants what is kept of a change, and what is sent back, to be valid JSON of a limited size.
func checkAnyChange(t *testing.T, sent []byte) {
	const budgetBytes = 1000
	c := readChange(sent, domain.Actor{})
	for _, problem := range c.problems {
		fuzztest.WantMessage(t, problem.Message)
	}
	if c.problems == nil && (c.changeID == nil || c.offlineID == nil) || !json.Valid(c.sentChangeID) || !json.Valid(c.sentOfflineID) {
		t.Fatalf("%q has the IDs %s and %s", sent, c.sentChangeID, c.sentOfflineID)
	}
	kept, _ := storableValues(c.fields, budgetBytes)
	for name, value := range kept {
		fuzztest.WantStorable(t, name+string(value))
		if !json.Valid(value) || bytes.Contains(bytes.ReplaceAll(value, []byte(`\\`), nil), []byte(`\u0000`)) || len(value) > 7*budgetBytes {
			t.Fatalf("%q is kept as %s", name, value)
		}
	}
}

// FuzzCursor wants each cursor to have one spelling, and any damage to it to be noticed.
func FuzzCursor(f *testing.F) {
	f.Add("", int64(0), int64(0), uint16(0))
	f.Add(cursor{position: 1, point: storage.FeedPoint{Head: 2, Mark: 3}}.String(), int64(7), int64(9), uint16(300))
	f.Add("AQ==\n", int64(9), int64(7), uint16(1))
	f.Fuzz(func(t *testing.T, text string, position, head int64, bit uint16) {
		if c, ok := parseCursor(text); ok && text != "" && c.String() != text || !ok && c.issued() {
			t.Fatalf("%q reads as %+v, %t", text, c, ok)
		}
		id := uuid.NewSHA1(uuid.Nil, []byte(text))
		made := cursor{owner: storage.FeedID{UserID: id}, position: position, point: storage.FeedPoint{Head: head, Mark: ^head}, catalogMark: id}
		spelled := []byte(made.String())
		if c, ok := parseCursor(string(spelled)); ok != (position >= 0 && position <= head) || ok && c != made {
			t.Fatalf("%+v reads back as %+v, %t", made, c, ok)
		}
		spelled[int(bit/8)%len(spelled)] ^= 1 << (bit % 8)
		if _, ok := parseCursor(string(spelled)); ok {
			t.Fatalf("the damaged cursor %q passes", spelled)
		}
	})
}

func TestACallWaitsAtMost30Seconds(t *testing.T) {
	for asked, want := range map[int]time.Duration{29: 29 * time.Second, 31: 30 * time.Second, 1<<31 - 1: 30 * time.Second} {
		if got := (&Request{Wait: asked}).waitTime(); got != want {
			t.Errorf("a wait of %d lasts %s", asked, got)
		}
	}
}

// Devices keep cursors, and the database keeps digests, across upgrades.
func TestStoredLayoutsStayAsTheyAre(t *testing.T) {
	owner := domain.Actor{OrganizationID: uuid.UUID{1}, UserID: uuid.UUID{2}}
	c := cursor{owner: ownerOf(owner), position: 3, point: storage.FeedPoint{Head: 4, Mark: 5}, catalogMark: uuid.UUID{6}}
	if got := c.String(); got != "AQEAAAAAAAAAAAAAAAAAAAACAAAAAAAAAAAAAAAAAAAABgAAAAAAAAAAAAAAAAAAAAAAAAAAAAADAAAAAAAAAAQAAAAAAAAABR7gqs0" {
		t.Errorf("the cursor is spelled %s", got)
	}
	const sent = `{"change_id": "00000000-0000-4000-8000-000000000002", "offline_id": "00000000-0000-4000-8000-000000000003",
		"base_version": 2, "action": "submit", "fields": {"distance_km": 12.50, "route": "Voss", "receipts": [], "trip_id": null}}`
	if got := readChange([]byte(sent), owner).digest.String(); got != "16977c1b-f215-0b95-9271-52ad9adce2d2" {
		t.Errorf("the digest is %s", got)
	}
}
