package sync_test

import (
	"net/http"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func (s *fixture) drafts(n int) (changes []any) {
	for range n {
		changes = append(changes, s.phone.Change("save", newID(), Drive(10)))
	}
	return changes
}

func TestPagesListEachExpenseOnceInTheOrderOfChange(t *testing.T) {
	s := newFixture(t)
	var ids []string
	for _, result := range s.phone.Sync(s.drafts(5)...).List("results") {
		ids = append(ids, result.Text("offline_id"))
	}
	s.phone.Push("delete", ids[1], nil)
	page := func() *Response { return s.tablet.SyncWith(Object{"limit": 2}) }
	page().Want("expenses.*.offline_id", Codes(ids[0], ids[2]), "has_more", true, "catalog.expense_types.#", 5, "unattached_conflicts", Codes())

	s.phone.Push("save", ids[0], Object{"route": "Voss"})
	s.phone.Push("save", ids[3], Object{"route": "Dale"})
	page().Want("expenses.*.offline_id", Codes(ids[4]), "removed.*.offline_id", Codes(ids[1]), "has_more", true, "catalog", nil, "unattached_conflicts", nil)
	page().Want("expenses.*.route", Codes("Voss", "Dale"), "has_more", false)
	cursor := s.tablet.Cursor
	page().Want("expenses", Codes(), "removed", Codes(), "has_more", false, "cursor", cursor)
}

func TestAPageHas500ExpensesByDefaultAndAtMost2000(t *testing.T) {
	s := newFixture(t)
	for _, n := range []int{500, 500, 500, 500, 1} {
		s.mentor.Post("/v1/sync", Object{"device_id": s.phone.ID, "limit": 1, "changes": s.drafts(n)}).OK()
	}
	s.phone.Sync().Want("expenses.#", 500, "has_more", true)
	s.tablet.SyncWith(Object{"limit": 100_000}).Want("expenses.#", 2000, "has_more", true)
	s.tablet.Sync().Want("expenses.#", 1, "has_more", false)
}

func TestWhatTheBatchNamedComesBackBesideThePage(t *testing.T) {
	s := newFixture(t)
	made := s.phone.Sync(s.drafts(4)...)
	id := func(i int) string { return made.List("results")[i].Text("offline_id") }
	s.tablet.SyncWith(Object{"limit": 1, "changes": []any{s.tablet.Change("save", id(3), nil), s.tablet.Change("save", id(0), nil), s.tablet.Change("save", id(3), nil)}}).
		Want("expenses.*.offline_id", Codes(id(0), id(3)), "has_more", true)
	s.tablet.Sync().Want("expenses.*.offline_id", Codes(id(1), id(2), id(3)))
}

func TestAPushAlsoBringsWhatOthersWrote(t *testing.T) {
	s := newFixture(t)
	s.tablet.Sync()
	earlier := s.phone.Draft(Drive(10)).Text("offline_id")
	later := s.tablet.Draft(Drive(20)).Text("offline_id")
	s.tablet.Expenses[earlier].Want("distance_km", "10.00")
	s.tablet.Sync().Want("expenses", Codes())
	s.phone.Sync().Want("expenses.*.offline_id", Codes(later))
}

func TestFollowingCursorsMissesNothingWhileOthersWrite(t *testing.T) {
	s := newFixture(t)
	var writers sync.WaitGroup
	for _, server := range []*Server{s.Server, s.Server, s.Another()} {
		writers.Go(func() {
			device, id := s.mentor.Via(server).Device(), newID()
			for km := range 15 {
				changes := []any{device.Change("save", id, Drive(km)), device.Change("submit", newID(), Drive(km))}
				if reply := device.User.Post("/v1/sync", Object{"device_id": device.ID, "limit": 1, "changes": changes}); reply.Status != http.StatusOK {
					t.Errorf("a push got %s", reply.Body)
				}
			}
		})
	}
	done := make(chan struct{})
	go func() { writers.Wait(); close(done) }()
	for more := true; more; {
		select {
		case <-done:
			more = s.tablet.SyncWith(Object{"limit": 3}).At("has_more").Data == true
		default:
			s.tablet.SyncWith(Object{"limit": 3})
		}
	}
	s.phone.Sync().Want("expenses.#", 48)
	for id, expense := range s.phone.Expenses {
		wantSame(t, s.tablet.Expenses[id], expense)
	}
}

func TestTheCatalogueComesFirstAndAfterEachChange(t *testing.T) {
	s := newFixture(t)
	s.phone.Sync().At("catalog").Want("settings.time_zone", "Europe/Oslo", "settings.rate_per_km", "3.50", "settings.receipt_threshold", "100.00",
		"settings.override_window_minutes", 1440, "settings.hold_flagged", false, "declarations", Codes(),
		"expense_types.*.code", Codes("km_allowance", "toll", "parking", "public_transit", "driver_honorarium"),
		"rules.*.max_km_threshold", Codes("50.00"), "rules.0.priority", 100, "rules.0.requires_no_receipt", true)
	for _, c := range []struct {
		change func()
		path   string
		want   any
	}{
		{func() { s.configure(Object{"rate_per_km": 4}) }, "catalog.settings.rate_per_km", "4.00"},
		{func() { s.changeType("toll", Object{"max_amount": 90}) }, "catalog.expense_types.1.max_amount", "90.00"},
		{func() { s.addRule("Small", 1, belowAmount(20)) }, "catalog.rules.0.rule_name", "Small"},
		{func() { s.sign(nil) }, "catalog.declarations.#", 1},
		{func() { s.org.Mentor().Device().Submit(Drive(10)) }, "catalog", nil},
	} {
		c.change()
		s.tablet.Cursor = s.phone.Cursor
		s.tablet.Sync().Want(c.path, c.want)
		s.phone.Sync(s.drafts(1)...).Want(c.path, c.want)
		s.phone.Sync().Want("catalog", nil)
	}
}

func TestUnattachedConflictsComeWholeWhenTheirListChanges(t *testing.T) {
	s := newFixture(t)
	first := s.phone.Sync(1).Want("unattached_conflicts.#", 1).Text("results.0.conflict_id")
	s.phone.Sync(s.drafts(1)...).Want("unattached_conflicts", nil)
	s.phone.Sync(1).Want("unattached_conflicts", nil)
	s.tablet.Sync(2).Want("unattached_conflicts.*.sent", Codes("1", "2"))
	s.phone.Sync().Want("unattached_conflicts.*.sent", Codes("1", "2"))
	resolve(s.admin, first, "keep_server", nil).OK()
	s.phone.Sync().Want("unattached_conflicts.*.sent", Codes("2"))
	s.admin.Device().Sync().Want("unattached_conflicts", Codes())
}

func TestAnArchivedClaimLeavesDevicesAndStaysAway(t *testing.T) {
	s := newIsolatedFixture(t)
	id := s.phone.Submit(Drive(80)).Text("offline_id")
	s.decide(id, domain.VerdictRejected)
	s.tablet.Pull(id)
	s.Clock.Advance(367 * 24 * time.Hour)
	s.RunJob("archive")
	s.phone.Sync().Want("expenses", Codes(), "removed.*.reason", Codes("archived"), "removed.0.version", 3)
	s.tablet.Sync(s.tablet.Change("save", id, Object{"route": "Voss"})).
		Want("results.0.outcome", "conflict", "expenses", Codes(), "unattached_conflicts.*.kind", Codes("deleted"))
}

// until asks the database until it answers true.
func (s *fixture) until(query string, args ...any) {
	s.t.Helper()
	for deadline := time.Now().Add(time.Minute); s.Query("SELECT ("+query+") FROM pg_sleep(0.005)", args...) != "true"; {
		if time.Now().After(deadline) {
			s.t.Fatalf("this never became true: %s", query)
		}
	}
}

// waitingCall starts a call with nothing to return, and comes back once that has looked at the feed.
func (s *fixture) waitingCall(at *Server) (answer func() *Response) {
	s.t.Helper()
	s.tablet.Sync()
	deviceID, reply := newID(), make(chan *Response, 1)
	request := Object{"device_id": deviceID, "cursor": s.tablet.Cursor, "wait": 30}
	go func() { reply <- s.mentor.Via(at).Post("/v1/sync", request) }()
	s.until("EXISTS (SELECT FROM devices WHERE id = $1)", deviceID)
	return func() *Response {
		select {
		case r := <-reply:
			return r
		case <-time.After(25 * time.Second):
			s.t.Fatal("the call was not woken")
			return nil
		}
	}
}

func TestAWaitingCallAnswersWhenAnyServerChangesSomething(t *testing.T) {
	s := newFixture(t)
	elsewhere := s.Another()
	answer := s.waitingCall(elsewhere)
	s.org.Mentor().Device().Submit(Drive(10))
	id := s.phone.Submit(Drive(80)).Text("offline_id")
	answer().OK().Want("expenses.*.offline_id", Codes(id))

	answer = s.waitingCall(elsewhere)
	s.decide(id, domain.VerdictApproved)
	answer().OK().Want("expenses.*.status", Codes("approved"))

	answer = s.waitingCall(elsewhere)
	s.configure(Object{"rate_per_km": 4})
	answer().OK().Want("catalog.settings.rate_per_km", "4.00")

	answer = s.waitingCall(elsewhere)
	elsewhere.Sync.StopWaiting()
	answer().OK().Want("expenses", Codes(), "cursor", s.tablet.Cursor)
}

func TestAWaitingCallGetsNothingOnceItsTokenIsRevoked(t *testing.T) {
	s := newFixture(t)
	answer := s.waitingCall(s.Server)
	s.admin.Delete("/v1/users/" + s.mentor.UserID.String() + "/tokens").Is(http.StatusNoContent)
	s.configure(Object{"rate_per_km": 4})
	answer().Is(http.StatusUnauthorized)
}

func TestACallWaitsOnlyWithNothingToReturn(t *testing.T) {
	s := newFixture(t)
	start := time.Now()
	s.phone.SyncWith(Object{"wait": 30}).Want("catalog.expense_types.#", 5)
	s.phone.SyncWith(Object{"wait": 30, "changes": s.drafts(1)}).Want("results.#", 1)
	if time.Since(start) >= 30*time.Second {
		t.Error("a call with something to return sat out its wait")
	}
	start = time.Now()
	s.phone.SyncWith(Object{"wait": 1}).Want("expenses", Codes())
	if waited := time.Since(start); waited < time.Second {
		t.Errorf("the call came back after %s", waited)
	}
}

func TestACursorThatIsDamagedStartsTheDownloadOver(t *testing.T) {
	s := newFixture(t)
	s.phone.Sync(s.drafts(2)...)
	good := []byte(s.phone.Cursor)
	flipped := slices.Clone(good)
	flipped[len(good)/2] ^= 1
	for _, cursor := range []string{"0", "null", "\x00", string(good[:len(good)-1]), string(flipped)} {
		s.phone.SyncWith(Object{"cursor": cursor}).Want("reset", true, "expenses.#", 2, "catalog.rules.#", 1)
		s.phone.Sync().Want("reset", false, "expenses", Codes())
	}
	s.phone.SyncWith(Object{"cursor": ""}).Want("reset", false, "expenses.#", 2)
}
