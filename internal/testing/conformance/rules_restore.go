package conformance

import (
	"net/http"
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// expectResent checks that a claim came back after a restore, and waits for a person since it may have been paid.
func (s *scenario) expectResent(offlineID uuid.UUID) {
	claim := s.expectStored(offlineID, domain.StatusPendingReview)
	s.expect(slices.Contains(claim.Flags, domain.FlagResent), "the claim came back without resent: true")
}

var restoreRules = []rule{
	{"server_restore", "After reset, the client sends again the claims, edits, deletes and receipts that the server lost.", func(s *scenario) {
		edited, deleted, kept := s.phone.draft(s.drive("10")), s.phone.draft(s.drive("11")), s.phone.submit(s.drive("13"))
		s.phone.sync()
		restore := s.backUp()
		s.phone.edit("save", edited, object{"distance_km": "22"})
		s.phone.edit("delete", deleted, nil)
		drive, withReceipt := s.phone.submit(s.drive("12")), s.submitWithReceipt("parking")
		entered := uuid.New()
		s.call(s.admin, http.MethodPost, "/v1/users/"+s.mentor.id.String()+"/expenses", object{"offline_id": entered, "fields": s.drive("14")}, new(object))
		s.phone.sync()
		restore()
		s.proxy.inject(smallPages)
		s.phone.sync()

		s.expectResent(drive)
		s.expectResent(withReceipt)
		s.expectResent(entered)
		s.expect(s.stored(s.mentor)[entered].EnteredByUserID != nil, "a claim that staff entered came back without entered_by_user_id")
		s.expectDistance(s.expectStored(edited, domain.StatusDraft), "22.00")
		s.expectStored(kept, domain.StatusAutoApproved)
		s.expect(len(s.stored(s.mentor)) == 5, "the server has %d claims; it should have 5", len(s.stored(s.mentor)))
		s.expectNoConflict()
	}},

	{"restore_without_reset", "When restored_at changes, a submit that was sent but never answered is sent as resent.", func(s *scenario) {
		restore := s.backUp()
		claim := s.phone.submit(s.drive("12"))
		s.phone.syncWith(onPush(dropReply))
		restore()
		s.phone.killAndRestart()
		s.phone.sync()
		s.expectResent(claim)
	}},

	{"restored_phone", "An old copy of the queue gets nothing approved, and does not bring back a deleted claim.", func(s *scenario) {
		corrected, deleted := s.phone.submit(s.drive("44")), s.phone.submit(s.drive("30"))
		oldCopy := s.phone.copyAs("old-copy")
		s.phone.edit("submit", corrected, object{"distance_km": "4.4"})
		s.phone.edit("delete", deleted, nil)
		s.phone.sync()
		oldCopy.sync()
		s.expectDistance(s.expectStored(corrected, domain.StatusAutoApproved), "4.40")
		_, isBack := s.stored(s.mentor)[deleted]
		s.expect(!isBack, "the claim that was deleted before it was sent has come back")
	}},

	{"cloned_phone", "The client keeps its device_id and cursor, so that the server can tell two copies apart.", func(s *scenario) {
		claim := s.phone.draft(s.drive("10"))
		s.phone.sync()
		clone := s.phone.copyAs("clone")
		s.phone.edit("save", claim, object{"distance_km": "35"})
		s.phone.sync()
		clone.edit("submit", claim, object{"distance_km": "22"})
		other := clone.submit(s.drive("12"))
		clone.sync()
		s.expectDistance(s.expectStored(claim, domain.StatusDraft), "35.00")
		s.expectStored(other, domain.StatusPendingReview)
	}},
}
