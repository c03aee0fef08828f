package jobs_test

import (
	"net/http"
	"testing"

	"github.com/google/uuid"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestPruneRemovesOnlyReceiptsThatNothingNeeds(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	mentor := org.Mentor()
	phone := mentor.Device()
	digests := map[string]string{}
	with := func(name string) Object {
		digests[name] = mentor.Upload(name)
		return With(Outlay("parking", "150"), Object{"receipts": Codes(digests[name])})
	}

	with("never attached")
	phone.Draft(with("on a draft"))
	phone.Submit(with("on a claim"))
	phone.Push("delete", phone.Draft(with("on a draft deleted long ago")).Text("offline_id"), nil)
	deletedLately := phone.Draft(with("on a draft deleted lately")).Text("offline_id")
	phone.Push("save", uuid.NewString(), With(with("in an open conflict"), Object{"expense_type_code": "ferry"})).Want("outcome", "rejected")
	questioned := phone.Submit(with("taken off a claim"))
	org.Admin.OnLatest(questioned, "decisions", Object{"decision": "clarification_requested", "rejection_reason": "It is blurred."}).Is(http.StatusCreated)
	phone.Sync()
	phone.Push("submit", questioned.Text("offline_id"), with("put in its place")).Want("outcome", "applied")
	org.Mentor().Upload("on a claim") // Another member's copy of the file is not on that claim.

	wantDone(t, s, 29*day, "prune", 0)
	phone.Push("delete", deletedLately, nil)
	with("uploaded lately")
	wantDone(t, s, 2*day, "prune", 3)
	for name, digest := range digests {
		gone := name == "never attached" || name == "on a draft deleted long ago"
		if status := mentor.Get("/v1/receipts/" + digest).Status; (status == http.StatusNotFound) != gone {
			t.Errorf("the receipt %s answers %d", name, status)
		}
	}
	wantDone(t, s, 30*day, "prune", 2)
}

func TestAPhoneThatWasAwayForYearsGoesOnAfterPrune(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	mentor := org.Mentor()
	away, other := mentor.Device(), mentor.Device()
	offlineID := uuid.NewString()
	create := away.Change("save", offlineID, Drive(5))
	away.Sync(create)
	other.Sync()
	other.Push("delete", offlineID, nil)
	other.Push("save", uuid.NewString(), Object{"expense_type_code": "ferry"}).Want("outcome", "rejected")
	org.Admin.Post("/v1/users/"+mentor.UserID.String()+"/sign-in-links", nil).Is(http.StatusCreated)
	const kept = `SELECT concat_ws(' ', (SELECT count(*) FROM feed_marks), (SELECT count(*) FROM sync_changes), (SELECT count(*) FROM audit_logs))`
	before := s.Query(kept)

	wantDone(t, s, 6*day, "prune", 0)
	wantDone(t, s, 83*day, "prune", 1) // the link
	wantDone(t, s, 900*day, "prune", 3)
	if after := s.Query(kept); after != before {
		t.Errorf("marks, changes and audit entries went from %s to %s", before, after)
	}
	org.Admin.Get("/v1/devices/"+away.ID+"/syncs").OK().Want("items.#", 0)
	org.Admin.Get("/v1/conflicts?status=open").OK().Want("items.#", 1)
	away.Sync(create).Want("reset", false, "results.0.outcome", "applied", "removed.*.offline_id", Codes(offlineID), "expenses.#", 0)
}
