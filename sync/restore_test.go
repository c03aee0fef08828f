package sync_test

import (
	"testing"
	"time"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

// backUp copies the database. Restore moves everyone to the copy.
func (s *fixture) backUp() (restore func()) {
	moveTo := func(url string) {
		s.Server = On(s.t, url, s.Clock)
		s.admin, s.mentor = s.admin.Via(s.Server), s.mentor.Via(s.Server)
		s.phone.User, s.tablet.User = s.mentor, s.mentor
	}
	backup := pgtest.Copy(s.t, s.DatabaseURL)
	moveTo(s.DatabaseURL) // the copy ended the server's connections
	return func() { moveTo(backup) }
}

func resent(action, offlineID string, fields Object) Object {
	return Object{"change_id": newID(), "offline_id": offlineID, "base_version": 0, "action": action, "fields": fields, "resent": true}
}

func TestAfterARestoreADeviceSendsWhatWasLostAndNoneIsPaidTwice(t *testing.T) {
	s := newIsolatedFixture(t)
	kept, edited, gone := s.phone.Submit(on(1, Drive(10))).Text("offline_id"), s.sharedDraft(on(2, Drive(10))), s.sharedDraft(on(3, Drive(10)))
	s.phone.Push("delete", gone, nil)
	restore := s.backUp()
	s.phone.Push("save", edited, Object{"route": "Voss"})
	lost := s.phone.Submit(on(4, Drive(10))).Want("status", approved).Text("offline_id")
	restore()
	s.tablet.Sync(s.drafts(5)...).Want("reset", false) // its cursor is older than the backup, and it takes the feed past the phone's

	s.phone.SyncWith(Object{"limit": 3, "wait": 30}).
		Want("reset", true, "has_more", true, "expenses.*.offline_id", Codes(kept, edited), "expenses.1.route", nil, "removed.*.offline_id", Codes(gone),
			"catalog.rules.#", 1, "unattached_conflicts", Codes())
	s.phone.Sync().Want("reset", false, "expenses.#", 5)
	s.phone.Sync(resent("save", edited, Object{"route": "Voss"}), resent("submit", lost, on(4, Drive(10))), resent("submit", kept, on(1, Drive(10)))).
		Want("results.*.outcome", Codes("applied", "applied", "applied"), "results.*.status", Codes("draft", "pending_review", "auto_approved"))
	s.tablet.Sync(resent("submit", lost, on(4, Drive(10)))).Want("results.0.outcome", "applied", "results.0.version", 1)
	s.tablet.Expenses[lost].Want("flags", Codes("resent"))
	s.tablet.Expenses[edited].Want("route", "Voss", "flags", Codes())
	s.wantRows("reimbursement_approvals", 1)
}

func TestVersionsFromBeforeARestoreCountAsZero(t *testing.T) {
	s := newIsolatedFixture(t)
	id := s.sharedDraft(Drive(10))
	restore := s.backUp()
	s.phone.Push("save", id, Object{"route": "Voss"}).Want("version", 2)
	restore()
	s.tablet.Push("save", id, Object{"distance_km": 11}).Want("version", 2)
	s.phone.Sync(s.phone.Change("save", id, Object{"distance_km": 12})).Want("reset", true, "results.0.outcome", "conflict")
}

func TestClonedPhonesStillConflictAfterARestore(t *testing.T) {
	for name, pulls := range pullsBeforePush {
		t.Run(name, func(t *testing.T) {
			s := newIsolatedFixture(t)
			id := s.sharedDraft(Drive(10))
			restore := s.backUp()
			s.phone.Push("save", id, Object{"route": "Voss"})
			restore()
			clone := backupOf(s.phone)
			s.Clock.Advance(time.Minute)
			s.phone.Sync(resent("save", id, Object{"route": "Voss"})).Want("reset", true)
			s.phone.Sync()
			for range pulls {
				clone.Sync()
			}
			clone.Sync(resent("save", id, Object{"route": "Vik"})).Want("results.0.outcome", "conflict")
			s.phone.Push("save", id, Object{"route": "Vossevangen"}).Want("outcome", "applied")
		})
	}
}

func TestAClaimThatWaitedThroughARestoreMayHaveBeenPaid(t *testing.T) {
	s := newFixture(t)
	s.addRule("Small", 1, belowAmount(500))
	before := s.held(withReceipts(Outlay("parking", 180), digests("page", 2)...), "receipt_upload_pending")
	s.Exec("UPDATE organizations SET restored_at = $1 WHERE id = $2", s.Store.Now(), s.org.ID)
	after, upload := s.awaitReceipt(Outlay("parking", 190))
	s.mentor.Upload("page0")
	s.mentor.Upload("page1")
	upload()
	s.phone.Pull(before).Want("status", reviewed, "flags", Codes("resent"))
	s.phone.Pull(after).Want("status", approved, "flags", Codes())
}

func TestAClaimWhoseWaitEndsAfterARestoreMayStillHaveBeenPaid(t *testing.T) {
	s := newFixture(t)
	edited, _ := s.awaitReceipt(on(1, Drive(10)))
	resolved, conflict := s.conflictingEdit("save", nil)
	s.phone.Push("submit", resolved, nil).Want("errors.*.code", Codes("open_conflict"))
	s.Exec("UPDATE organizations SET restored_at = $1 WHERE id = $2", s.Store.Now(), s.org.ID)
	s.phone.Push("save", edited, Object{"distance_km": 12, "receipts": nil})
	resolve(s.admin, conflict, "keep_server", nil).OK()
	for _, id := range []string{edited, resolved} {
		s.phone.Push("submit", id, nil)
		s.phone.Pull(id).Want("status", reviewed, "flags", Codes("resent"))
	}
}

func Test_resent(t *testing.T) {
	s := newFixture(t)
	wantReviewed := func(id string) {
		t.Helper()
		s.tablet.Pull(id).Want("status", reviewed, "flags", Codes("resent"))
	}

	held := newID()
	s.phone.Sync(resent("submit", held, on(1, Drive(0))))
	s.phone.Push("submit", held, Object{"distance_km": 10})
	wantReviewed(held)

	rejected := newID()
	s.phone.Sync(resent("submit", rejected, on(2, Drive("ti"))))
	s.phone.Push("submit", rejected, on(2, Drive(10)))
	wantReviewed(rejected)

	// A lost draft may be a copy of a paid claim, or have been submitted from another device.
	for day, distance := range []any{10, "ti"} {
		draft := newID()
		s.phone.Sync(resent("save", draft, on(6+day, Drive(distance))))
		s.phone.Push("submit", draft, on(6+day, Drive(10)))
		wantReviewed(draft)
	}

	for day, choice := range []string{"take_device", "keep_server", "redone"} {
		id := s.sharedDraft(on(3+day, Drive(10)))
		conflict := s.tablet.Sync(resent("submit", id, Object{"distance_km": 12})).Want("results.0.outcome", "conflict").Text("results.0.conflict_id")
		if choice != "redone" {
			resolve(s.admin, conflict, choice, nil).OK()
		}
		s.tablet.Push("submit", id, Object{"distance_km": 12})
		wantReviewed(id)
	}
}
