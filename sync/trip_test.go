package sync_test

import (
	"testing"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestAClaimWithoutATripIDIsTheTripThatItsOfflineIDNames(t *testing.T) {
	s := newFixture(t)
	busOn := func(tripID string) Object { return With(Outlay("public_transit", 45), Object{"trip_id": tripID}) }

	drive := s.submitted(Drive(80), reviewed).Text("offline_id")
	s.submitted(With(Outlay("toll", 40), Object{"trip_id": drive}), reviewed)
	bus := s.held(busOn(drive), "mutual_exclusivity_enforced")
	s.org.Mentor().Device().Submit(busOn(drive)).Want("errors", Codes())
	s.decide(drive, domain.VerdictRejected)
	s.phone.Push("submit", bus, nil).Want("outcome", "applied")

	// The claim that the trip is named after may be the later one to be submitted.
	draft := s.phone.Draft(Drive(81)).Text("offline_id")
	s.phone.Submit(busOn(draft)).Want("errors", Codes())
	s.phone.Push("submit", draft, nil).Want("errors.*.code", Codes("mutual_exclusivity_enforced"))

	together := newID()
	s.phone.Sync(s.phone.Change("submit", together, Drive(82)), s.phone.Change("submit", newID(), busOn(together))).
		Want("results.*.outcome", Codes("applied", "held"))
}
