package conformance

import (
	"bytes"
	"net/http"
	"reflect"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

var networkRules = []rule{
	{"durable_queue", "An edit is on the disk before it is shown as saved.", func(s *scenario) {
		claim := s.phone.submit(s.drive("12"))
		s.phone.killAndRestart()
		s.expect(s.phone.expectShown(claim).Unsent, "the client shows a claim as sent that the server does not have")
		s.phone.sync()
		s.expectStored(claim, domain.StatusAutoApproved)
		s.expect(!s.phone.expectShown(claim).Unsent, "the client still shows the claim as unsent after a sync")
	}},

	{"lost_request", "A change stays in the queue until the server has answered it.", func(s *scenario) {
		claim := s.phone.submit(s.drive("12"))
		s.phone.syncWith(onPush(dropRequest))
		s.phone.sync()
		s.expectStored(claim, domain.StatusAutoApproved)
	}},

	{"lost_reply", "A claim whose reply was lost is not created a second time.", func(s *scenario) {
		claim := s.phone.submit(s.drive("12"))
		s.phone.syncWith(onPush(dropReply))
		s.phone.killAndRestart()
		s.phone.sync()
		s.expect(len(s.stored(s.mentor)) == 1, "the server has %d claims; the mentor made one", len(s.stored(s.mentor)))
		s.expectStored(claim, domain.StatusAutoApproved)
		s.expectNoConflict()
	}},

	{"replay", "A change that was sent is never altered. A later edit is a new change.", func(s *scenario) {
		claim := s.phone.draft(s.drive("12"))
		s.phone.syncWith(onPush(dropReply))
		s.phone.edit("submit", claim, object{"distance_km": "14"})
		s.phone.sync()
		first := map[any]object{}
		for _, change := range s.proxy.sentChanges() {
			earlier, sent := first[change["change_id"]]
			s.expect(!sent || reflect.DeepEqual(earlier, change), "one change_id was sent with two contents: %v and %v", earlier, change)
			first[change["change_id"]] = change
		}
		s.expectDistance(s.expectStored(claim, domain.StatusAutoApproved), "14.00")
		s.expectNoConflict()
	}},

	{"error_status", "400, 408, 422, 429 and 5xx keep the queue.", func(s *scenario) {
		claim := s.phone.submit(s.drive("12"))
		for _, status := range []int{400, 408, 422, 429, 500, 502, 503} {
			s.phone.syncWith(onPush(answerWithPage(status)))
		}
		s.phone.sync()
		s.expectStored(claim, domain.StatusAutoApproved)
	}},

	{"captive_portal", "A 200 that is not the server's answer to these changes keeps the queue.", func(s *scenario) {
		claim := s.phone.submit(s.drive("12"))
		s.phone.syncWith(onPush(answerWithPage(http.StatusOK)))
		for _, body := range []string{"", "{}", `{"results": [], "expenses": [], "removed": [], "cursor": "x", "has_more": false}`} {
			s.phone.syncWith(onPush(answer(http.StatusOK, "application/json", body)))
		}
		s.phone.sync()
		s.expectStored(claim, domain.StatusAutoApproved)
	}},

	{"batch_too_large", "After 413, the client sends smaller batches.", func(s *scenario) {
		var claims []uuid.UUID
		for range 7 {
			claims = append(claims, s.phone.submit(s.drive("12")))
		}
		s.proxy.inject(when(func(e *exchange) bool { return len(e.changes) > 2 }, answerWithPage(http.StatusRequestEntityTooLarge)))
		s.phone.sync()
		for _, claim := range claims {
			s.expectStored(claim, domain.StatusAutoApproved)
		}
	}},

	{"change_too_large", "A single change that gets 413 does not block the queue, and its values stay visible.", func(s *scenario) {
		fields := s.drive("12")
		fields["description"] = "too-large"
		refused, next := s.phone.submit(fields), s.phone.submit(s.drive("14"))
		hasRefused := func(e *exchange) bool { return bytes.Contains(e.body, []byte("too-large")) }
		s.proxy.inject(when(hasRefused, answerWithPage(http.StatusRequestEntityTooLarge)))
		s.phone.sync()
		s.expectStored(next, domain.StatusAutoApproved)
		shown := s.phone.expectShown(refused)
		s.expect(shown.Description == "too-large" && len(shown.Errors) > 0, "the client shows neither the refused values nor an error: %+v", shown)
	}},

	{"paging", "The client follows the cursor until has_more is false.", func(s *scenario) {
		const count = 7
		for range count {
			s.onTablet(domain.ActionSave, uuid.New(), s.drive("12"))
		}
		s.proxy.inject(smallPages)
		s.phone.sync()
		s.expect(len(s.phone.claims()) == count, "the client shows %d of %d claims", len(s.phone.claims()), count)
	}},
}
