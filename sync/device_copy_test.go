package sync_test

import (
	"maps"
	"testing"
	"time"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

var restoredFlag = Codes("device_restored")

// backupOf returns a second phone with the same ID, cursor and claims.
func backupOf(phone *Device) *Device {
	backup := *phone
	backup.Expenses = maps.Clone(phone.Expenses)
	return &backup
}

var pullsBeforePush = map[string]int{"pushing at once": 0, "pulling first": 2}

// pullingFirstOrNot runs a test for a client that pushes at once, and for one that pulls first, as the TypeScript library does.
func pullingFirstOrNot(t *testing.T, test func(s *fixture, send func(phone *Device, changes ...any) *Response)) {
	for name, pulls := range pullsBeforePush {
		t.Run(name, func(t *testing.T) {
			s := newFixture(t)
			s.phone.Sync()
			test(s, func(phone *Device, changes ...any) *Response {
				for range pulls {
					phone.Sync()
				}
				return phone.Sync(changes...)
			})
		})
	}
}

func TestARestoredQueueDoesNotUndoACorrection(t *testing.T) {
	pullingFirstOrNot(t, func(s *fixture, send func(*Device, ...any) *Response) {
		id := newID()
		backup, old := backupOf(s.phone), s.phone.Change("submit", id, Drive(44))
		send(s.phone, s.phone.Change("save", id, Drive(4.4)))
		conflict := send(backup, old).Want("results.0.outcome", "conflict").Text("results.0.conflict_id")
		s.phone.Pull(id).Want("status", "draft", "distance_km", "4.40", "conflicts.0.device_id", s.phone.ID, "conflicts.0.fields.distance_km", "44.00")
		resolve(s.mentor, conflict, "take_device", nil).OK().Want("expense.status", reviewed, "expense.flags", restoredFlag)
	})
}

func Test_device_restored(t *testing.T) {
	pullingFirstOrNot(t, func(s *fixture, send func(*Device, ...any) *Response) {
		deleted := newID()
		backup := backupOf(s.phone)
		s.phone.Submit(on(1, Drive(10))).Want("status", approved)
		s.admin.Get("/v1/devices").OK().Want("items.0.restored_at", nil)
		send(backup, backup.Change("submit", deleted, on(2, Drive(10))))
		backup.Expenses[deleted].Want("status", reviewed, "flags", restoredFlag)

		pushes := s.admin.Get("/v1/devices/"+s.phone.ID+"/syncs").OK().Want("items.*.device_restored", []bool{true, false})
		s.admin.Get("/v1/devices").OK().Want("items.#", 1, "items.0.restored_at", pushes.Text("items.0.received_at"))
		for day, phone := range []*Device{backup, s.phone, backup, s.phone} { // from now on they are two devices
			phone.Submit(on(3+day, Drive(10))).Want("status", approved, "flags", Codes())
		}
	})
}

func TestACursorOlderThanOneThatWasUsedShowsARestore(t *testing.T) {
	pullingFirstOrNot(t, func(s *fixture, send func(*Device, ...any) *Response) {
		backup := backupOf(s.phone)
		s.tablet.Draft(on(1, Drive(10)))
		s.phone.Sync()
		s.phone.Sync() // the phone has pushed nothing
		send(backup, backup.Change("submit", newID(), on(2, Drive(10)))).Want("results.0.status", reviewed)
		backup.Submit(on(3, Drive(10))).Want("status", approved)
	})
}

func TestAClaimThatWasDeletedBeforeItSyncedIsNotApprovedFromABackup(t *testing.T) {
	s := newIsolatedFixture(t)
	s.phone.Submit(on(1, Drive(10)))
	backup, deleted := backupOf(s.phone), s.phone.Change("submit", newID(), on(2, Drive(10)))
	s.Clock.Advance(time.Hour)
	s.phone.Sync() // the phone has nothing to push, and nothing to pull
	s.phone.Sync()
	backup.Sync()
	backup.Sync(deleted).Want("results.0.status", reviewed, "expenses.0.flags", restoredFlag)
	s.Clock.Advance(time.Hour)
	backup.Sync()
	backup.Submit(on(3, Drive(10))).Want("status", approved)
}

func TestClonedPhonesConflictLikeTwoDevices(t *testing.T) {
	pullingFirstOrNot(t, func(s *fixture, send func(*Device, ...any) *Response) {
		var ids [4]string
		for i := range ids {
			ids[i] = s.phone.Draft(on(1+i, Drive(10))).Text("offline_id")
		}
		clone, first, second := backupOf(s.phone), digests("first", 1), digests("second", 1)
		stale := []any{
			clone.Change("submit", ids[0], Object{"distance_km": 22}), clone.Change("delete", ids[1], nil),
			clone.Change("submit", ids[2], nil), clone.Change("save", ids[3], Object{"receipts": second}),
		}
		for _, id := range ids[:3] {
			s.phone.Push("save", id, Object{"distance_km": 35})
		}
		s.phone.Push("save", ids[3], Object{"receipts": first})
		for i, outcome := range []string{"conflict", "conflict", "held", "merged"} {
			send(clone, stale[i]).Want("results.0.outcome", outcome)
		}
		clone.Expenses[ids[1]].Want("conflicts.0.kind", "stale")
		clone.Expenses[ids[2]].Want("errors.*.code", Codes("stale_submission"))
		clone.Expenses[ids[3]].Want("receipts", append(first, second...))

		// The first phone neither closes the clone's conflict, nor overwrites the clone's edits.
		s.phone.Push("save", ids[0], Object{"distance_km": 36})
		s.phone.Expenses[ids[0]].Want("conflicts.#", 1)
		clone.Push("save", ids[3], Object{"route": "Voss"})
		send(s.phone, s.phone.Change("save", ids[3], Object{"route": "Vik"})).Want("results.0.outcome", "conflict")
	})
}

func TestALostReplyIsNoRestore(t *testing.T) {
	pullingFirstOrNot(t, func(s *fixture, send func(*Device, ...any) *Response) {
		id, other := newID(), newID()
		create, createOther := s.phone.Change("save", id, on(1, Drive(10))), s.phone.Change("save", other, on(2, Drive(10)))
		submit, remove := s.phone.Change("submit", id, Object{"distance_km": 12}), s.phone.Change("delete", other, nil)
		late := backupOf(s.phone)
		backupOf(s.phone).Sync(create, createOther) // the reply is lost
		send(s.phone, create)                       // the client tries a smaller batch
		send(s.phone, createOther, submit).Want("results.1.outcome", "applied", "results.1.status", approved)
		backupOf(late).Sync(create, createOther) // late duplicates
		backupOf(late).Sync()
		s.phone.Sync(create)
		send(s.phone, remove).Want("results.0.outcome", "applied")
		s.phone.Submit(on(3, Drive(10))).Want("status", approved)
		s.admin.Get("/v1/devices").OK().Want("items.0.restored_at", nil)
	})
}

func TestARestoredPhoneDoesNotConflictWithItself(t *testing.T) {
	s := newFixture(t)
	s.phone.Sync()
	shared, own := newID(), newID()
	backup, createShared := backupOf(s.phone), s.phone.Change("save", shared, on(1, Drive(10)))
	s.phone.Sync(createShared)
	s.phone.Draft(on(2, Drive(10)))
	queue := []any{createShared, backup.Change("save", shared, Object{"distance_km": 11}), backup.Change("save", own, on(3, Drive(10)))}
	editOwn := backup.Change("save", own, Object{"distance_km": 12})
	backupOf(backup).Sync(queue...) // the reply is lost
	backup.Sync(append(queue, editOwn)...).Want("results.*.outcome", Codes("applied", "applied", "applied", "applied"))
}

func TestACopyThatDidNotCreateAClaimConflictsWithItsFirstValues(t *testing.T) {
	s := newFixture(t)
	s.phone.Sync()
	unreadable, merged := newID(), newID()
	backup := backupOf(s.phone)
	rejected := s.phone.Change("save", unreadable, on(1, Object{"expense_type_code": "km_allowance", "distance_km": "28,500"}))
	s.phone.Sync(rejected, s.phone.Change("save", unreadable, on(1, Drive(27))))
	s.phone.Push("save", merged, on(2, Object{"expense_type_code": "km_allowance", "distance_km": 10, "route": "Voss"}))

	queue := []any{rejected, backup.Change("save", unreadable, on(1, Drive(31))), backup.Change("save", merged, on(2, Drive(10)))}
	editRoute := backup.Change("save", merged, Object{"route": "Vik"})
	backupOf(backup).Sync(queue...) // the reply is lost
	backup.Sync(append(queue, editRoute)...).Want("results.*.outcome", Codes("rejected", "conflict", "applied", "conflict"))
}

func TestAClientWithoutACursorIsNeverTakenForACopy(t *testing.T) {
	s := newFixture(t)
	s.phone.Sync()
	id := newID()
	for _, change := range []Object{s.phone.Change("save", id, on(1, Drive(10))), s.phone.Change("submit", id, on(1, Drive(11)))} {
		s.mentor.Post("/v1/sync", Object{"device_id": s.phone.ID, "changes": []any{change}}).OK().Want("results.0.outcome", "applied")
	}
	s.phone.Pull(id).Want("status", approved)
	s.phone.Submit(on(2, Drive(10))).Want("status", approved)
	s.phone.Cursor = "" // utlegg submit downloads everything in each run
	s.phone.Sync()
	s.phone.Submit(on(3, Drive(10))).Want("status", approved)
}

func TestABackupFromBeforeTheFirstSyncIsDetected(t *testing.T) {
	s := newFixture(t)
	id := newID()
	backup, old := backupOf(s.phone), s.phone.Change("submit", id, Drive(44))
	s.phone.Sync()
	s.phone.Push("save", id, Drive(4.4))
	backup.Sync()
	backup.Sync(old).Want("results.0.outcome", "conflict")
}

func TestATabThatWaitsMayStoreItsCursorInsteadOfThePushs(t *testing.T) {
	s := newFixture(t)
	s.phone.Sync()
	id := newID()
	submit := s.phone.Change("submit", id, Object{"distance_km": 12})
	backupOf(s.phone).Push("save", id, Drive(10)) // the other tab drops the change from the queue, but not its cursor
	s.phone.SyncWith(Object{"wait": 30})
	s.phone.Sync(submit).Want("results.0.outcome", "applied", "results.0.status", approved)
}

func TestEveryBatchOfALongRestoredQueueIsFlagged(t *testing.T) {
	s := newFixture(t)
	s.phone.Sync()
	backup := backupOf(s.phone)
	s.phone.Draft(Drive(10))
	backup.Sync(s.drafts(100)...)
	backup.Submit(on(1, Drive(10))).Want("flags", restoredFlag)
	backup.Submit(on(2, Drive(10))).Want("flags", Codes())
}

func TestANewClientIsJudgedByTheChangeThatItNames(t *testing.T) {
	s := newFixture(t)
	day := 0
	submit := func(lastAnswered any, more bool, status any) (changeID any) {
		t.Helper()
		day++
		change := s.phone.Change("submit", newID(), on(day, Drive(10)))
		backupOf(s.phone).SyncWith(Object{"changes": []any{change}, "last_answered_change_id": lastAnswered, "more_changes": more}).
			Want("results.0.status", status, "notices", Codes())
		return change["change_id"]
	}
	s.phone.Sync() // every request has this old cursor
	first := submit(nil, false, approved)
	second := submit(first, false, approved)
	restored := submit(submit(first, true, reviewed), false, reviewed)
	submit(restored, false, approved)
	submit(second, false, approved)
	submit(nil, false, reviewed)
}
