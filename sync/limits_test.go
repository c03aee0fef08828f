package sync_test

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"testing"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

const maxReplyBytes = 8 << 20

// longestText is as long as a text can be in JSON, where each of its characters takes six bytes.
var longestText = strings.Repeat("<", 2000)

func (s *fixture) changes(n int, action string, fields Object) (changes []any) {
	for range n {
		changes = append(changes, s.phone.Change(action, newID(), fields))
	}
	return changes
}

func TestUnreadableTextIsShortenedWhenMuchIsOpen(t *testing.T) {
	s := newFixture(t)
	junk, route := strings.Repeat("x", 60_000), strings.Repeat("å", 500)
	attached := s.sharedDraft(Drive(10))
	for range 10 {
		changes := s.changes(50, "save", With(Drive(10), Object{"description": junk, "route": route, "extra": 1}))
		for range 10 {
			changes = append(changes, s.phone.Change("save", attached, Object{"description": junk}))
		}
		s.mentor.Post("/v1/sync", Object{"device_id": s.phone.ID, "changes": changes}).OK()
	}
	reply := s.mentor.Device().SyncWith(Object{"limit": 1})
	reply.Want("unattached_conflicts.#", 500, "expenses.0.conflicts.#", 100, "unattached_conflicts.0.fields.description", junk)
	last := reply.At("unattached_conflicts.499").
		Want("truncated", true, "fields.description", junk[:512], "fields.route", route, "fields.distance_km", "10.00", "fields.extra", 1)
	if len(reply.Body) > 3<<20 {
		t.Errorf("the reply has %d bytes", len(reply.Body))
	}
	s.conflict(last.Text("id")).Want("truncated", false, "fields.description", junk)

	// Closing a shortened conflict keeps what was sent.
	s.phone.Pull(attached)
	s.phone.Push("delete", attached, nil)
	s.conflict(reply.Text("expenses.0.conflicts.99.id")).Want("status", "resolved", "fields.description", junk)
}

func Test_too_many_open_conflicts(t *testing.T) {
	for name, limit := range map[string]struct {
		fields     Object
		batch, min int
	}{
		"by number": {Drive("ti"), 500, 2000},
		"by size":   {With(Drive("ti"), Object{"description": longestText, "route": longestText}), 32, 160},
	} {
		t.Run(name, func(t *testing.T) {
			s := newFixture(t)
			send := func(changes ...any) *Response {
				return s.mentor.Post("/v1/sync", Object{"device_id": s.phone.ID, "changes": changes})
			}
			// This is what a client does: it halves the batch after 413, and keeps a change after 429.
			var refused any
			accepted := 0
			for size := limit.batch; refused == nil && accepted <= 2000; {
				changes := s.changes(size, "save", limit.fields)
				switch reply := send(changes...); {
				case reply.Status == http.StatusOK:
					accepted += size
				case size > 1:
					reply.Is(http.StatusRequestEntityTooLarge).Want("code", "too_many_open_conflicts")
					size /= 2
				default:
					reply.Is(http.StatusTooManyRequests).Want("code", "too_many_open_conflicts")
					refused = changes[0]
				}
			}
			reply := s.phone.Sync()
			reply.Want("unattached_conflicts.#", accepted)
			if refused == nil || accepted < limit.min || len(reply.Body) > maxReplyBytes {
				t.Fatalf("%d changes were accepted, and the reply has %d bytes", accepted, len(reply.Body))
			}
			s.tablet.Submit(Drive(10)).Want("status", approved)
			resolve(s.admin, reply.Text("unattached_conflicts.0.id"), "keep_server", nil).OK()
			send(refused).OK().Want("results.0.outcome", "rejected")
		})
	}
}

func TestLargeExpensesComeInPagesWithinTheReplyLimit(t *testing.T) {
	s := newFixture(t)
	s.phone.Sync()
	const claims = 400
	var edits []any
	for range 4 {
		for _, result := range s.phone.Sync(s.changes(claims/4, "save", With(Drive(10), Object{"description": longestText, "route": longestText}))...).List("results") {
			edits = append(edits, s.phone.Change("save", result.Text("offline_id"), Object{"distance_km": 11, "receipts": digests("page", 10)}))
		}
	}
	for phone, changes := range map[*Device][]any{s.phone: edits, s.tablet: nil} {
		reply := phone.Sync(changes...)
		reply.Want("has_more", true)
		if len(reply.Body) > maxReplyBytes {
			t.Errorf("the reply has %d bytes", len(reply.Body))
		}
	}
	for _, phone := range []*Device{s.phone, s.tablet} {
		for phone.Sync().At("has_more").Data == true {
		}
		for _, edit := range edits {
			phone.Expenses[fmt.Sprint(edit.(Object)["offline_id"])].Want("distance_km", "11.00")
		}
	}
}

func TestResultsWithVeryManyMessagesStayWithinTheReplyLimit(t *testing.T) {
	s := newFixture(t)
	fields := Drive(10)
	for i := range 20 {
		fields[strconv.Itoa(i)+longestText[:60]] = 1
	}
	reply := s.phone.Sync(s.changes(500, "save", fields)...)
	reply.Want("results.#", 500, "results.0.notices.#", 20, "results.499.outcome", "applied")
	if len(reply.Body) > maxReplyBytes {
		t.Errorf("the reply has %d bytes", len(reply.Body))
	}
}

// writeMany makes each edit in a transaction of its own, so that each has a mark.
func (s *fixture) writeMany(phone *Device, offlineID string) {
	for i := range 200 {
		phone.Push("save", offlineID, Object{"route": strconv.Itoa(i)})
	}
}

func TestAPhoneWhoseMarkIsPrunedSyncsWithoutAReset(t *testing.T) {
	s := newFixture(t)
	paid := s.phone.Submit(on(1, Drive(10))).Text("offline_id")
	id := s.sharedDraft(on(2, Drive(10)))
	s.writeMany(s.tablet, id)
	if bounded := s.Query(`SELECT count(*) < 128 AND min(head) > 2 FROM feed_marks WHERE user_id = $1`, s.mentor.UserID); bounded != "true" {
		t.Fatal("the marks were not pruned")
	}
	backupOf(s.phone).Sync().Want("reset", false, "expenses.*.route", Codes("199"))
	s.phone.Sync(s.phone.Change("submit", newID(), on(3, Drive(10)))).Want("reset", false, "results.0.status", approved)
	s.phone.Expenses[paid].Want("flags", Codes())
}

func TestARestoreIsDetectedAfterTheMarksArePruned(t *testing.T) {
	s := newIsolatedFixture(t)
	id := s.sharedDraft(Drive(10))
	restore := s.backUp()
	s.phone.Submit(on(1, Drive(10)))
	restore()
	s.writeMany(s.tablet, id)
	s.phone.Sync().Want("reset", true)
}

func TestMarksThatReleasedCursorsNeedAreKept(t *testing.T) {
	s := newFixture(t)
	id := s.sharedDraft(Drive(10))
	s.Exec(`UPDATE feed_marks SET prunable = DEFAULT WHERE user_id = $1`, s.mentor.UserID)
	s.tablet.Sync(s.drafts(200)...)
	s.tablet.Push("save", id, Object{"route": "Voss"})
	if heads := s.Query(`SELECT string_agg(head::text, ' ' ORDER BY head) FROM feed_marks WHERE user_id = $1`, s.mentor.UserID); heads != "1 201 202" {
		t.Errorf("the feed has marks for %s", heads)
	}
}
