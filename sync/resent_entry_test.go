package sync_test

import (
	"net/http"
	"testing"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestWhoeverEnteredALostClaimStillCannotDecideIt(t *testing.T) {
	s := newFixture(t)
	coordinator := s.org.User(domain.RoleCoordinator)
	entered := func(day int, km any) Object {
		return With(on(day, Drive(km)), Object{"entered_by_user_id": coordinator.UserID})
	}
	wantEntered := func(offlineID string) {
		t.Helper()
		claim := s.phone.Pull(offlineID).Want("status", reviewed, "entered_by_user_id", coordinator.UserID)
		coordinator.OnLatest(claim, "decisions", Object{"decision": "approved"}).Refused(http.StatusUnprocessableEntity, "self_approval_forbidden")
		s.admin.Approves(claim)
	}
	wantEntered(s.phone.Sync(resent("submit", newID(), entered(1, 10))).Want("results.0.notices", Codes()).Text("results.0.offline_id"))

	// The change may be unreadable, for example if its type was lost too.
	unreadable := func(day int) Value {
		return s.phone.Sync(resent("submit", newID(), entered(day, "ti"))).At("results.0").Want("outcome", "rejected")
	}
	merged := unreadable(2)
	resolve(coordinator, merged.Text("conflict_id"), "merge", Object{"distance_km": 10}).OK()
	wantEntered(merged.Text("offline_id"))

	redone := unreadable(3).Text("offline_id")
	s.phone.Push("submit", redone, on(3, Drive(10)))
	wantEntered(redone)

	resolve(coordinator, unreadable(4).Text("conflict_id"), "new_draft", Object{"distance_km": 10}).OK()
	copied := s.phone.Sync().Text("resolutions.0.new_expense_id")
	s.admin.Get("/v1/expenses/"+copied).OK().Want("entered_by_user_id", coordinator.UserID)
	s.wantIntactTrail()
}

func TestOnlyAResentChangeThatCreatesAClaimSaysWhoEnteredIt(t *testing.T) {
	s := newFixture(t)
	byAdmin := Object{"entered_by_user_id": s.admin.UserID}
	existing := s.phone.Draft(With(Drive(10), byAdmin)).Want("entered_by_user_id", nil).Text("offline_id")
	s.phone.Sync(
		resent("submit", existing, byAdmin),
		resent("submit", newID(), With(Drive(11), Object{"entered_by_user_id": s.mentor.UserID})),
		resent("submit", newID(), With(Drive(12), Object{"entered_by_user_id": "Kari"})),
	).Want("expenses.*.entered_by_user_id", []any{nil, nil, nil})
}
