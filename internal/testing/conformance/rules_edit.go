package conformance

import (
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// syncedDraft returns a draft of 10 km that both of the mentor's devices have.
func (s *scenario) syncedDraft() uuid.UUID {
	claim := s.onTablet(domain.ActionSave, uuid.New(), s.drive("10"))
	s.phone.sync()
	return claim
}

var editRules = []rule{
	{"conflict", "base_version is the version that the mentor saw when she edited, so nothing is overwritten unseen.", func(s *scenario) {
		claim := s.syncedDraft()
		s.phone.edit("save", claim, object{"distance_km": "22"})
		s.onTablet(domain.ActionSave, claim, object{"distance_km": "35"})
		s.phone.syncWith(onPush(dropRequest))
		s.phone.sync()
		s.expectDistance(s.expectStored(claim, domain.StatusDraft), "35.00")

		conflicts := s.phone.expectShown(claim).ConflictIDs
		s.expect(len(conflicts) == 1, "the client shows %d conflicts; there is one", len(conflicts))
		s.phone.do("resolve", object{"conflict_id": conflicts[0], "choice": domain.ChoiceTakeDevice})
		s.phone.sync()
		s.expectDistance(s.expectStored(claim, domain.StatusDraft), "22.00")
		s.expect(len(s.phone.expectShown(claim).ConflictIDs) == 0, "the client still shows the conflict after it was resolved")
	}},

	{"merge", "A change names only the fields that were edited, so that edits to different fields merge.", func(s *scenario) {
		claim := s.syncedDraft()
		s.phone.edit("save", claim, object{"route": "Hamar – Stange"})
		s.onTablet(domain.ActionSave, claim, object{"description": "From the tablet"})
		s.phone.sync()
		s.expectNoConflict()
		shown := s.phone.expectShown(claim)
		s.expect(shown.Route == "Hamar – Stange" && shown.Description == "From the tablet", "the client does not show both edits: %+v", shown)
	}},

	{"unsent_edit", "An unsent edit is shown on top of the server's copy, also after a pull.", func(s *scenario) {
		claim := s.syncedDraft()
		s.phone.edit("save", claim, object{"route": "Hamar – Stange"})
		s.onTablet(domain.ActionSave, claim, object{"description": "From the tablet"})
		s.phone.syncWith(onPush(dropRequest))
		s.expect(s.phone.expectShown(claim).Route == "Hamar – Stange", "the unsent edit is no longer shown")
	}},

	{"rejected_change", "A claim that the server cannot read stays visible, and its correction sends all its fields.", func(s *scenario) {
		fields := s.drive("1,234")
		claim := s.phone.submit(fields)
		s.phone.sync()
		shown := s.phone.expectShown(claim)
		s.expect(shown.Description == fields["description"] && slices.Contains(shown.Errors, "ambiguous_number"),
			"the client should show the claim with the error ambiguous_number: %+v", shown)
		s.phone.edit("submit", claim, object{"distance_km": "1.23"})
		s.phone.sync()
		stored := s.expectStored(claim, domain.StatusAutoApproved)
		s.expect(stored.Description != nil, "the corrected claim has lost its description")
	}},

	{"removed", "A claim that was deleted on another device disappears.", func(s *scenario) {
		claim := s.syncedDraft()
		s.phone.expectShown(claim)
		s.onTablet(domain.ActionDelete, claim, nil)
		s.phone.sync()
		s.expect(len(s.phone.claims()) == 0, "the client still shows the deleted claim")
	}},

	{"withdraw", "A claim that is withdrawn offline is withdrawn on the server.", func(s *scenario) {
		claim := s.phone.submit(s.drive("125"))
		s.phone.sync()
		s.phone.edit("withdraw", claim, nil)
		s.phone.syncWith(dropRequest)
		s.phone.sync()
		s.expectStored(claim, domain.StatusRejected)
		s.expectNoConflict()
	}},
}
