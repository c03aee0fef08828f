package conformance

import (
	"net/http"

	"github.com/utlegg/utlegg/domain"
)

var accountRules = []rule{
	{"signed_out", "After 401, the queue is kept until the same person signs in again.", func(s *scenario) {
		claim := s.phone.submit(s.drive("12"))
		s.call(s.admin, http.MethodDelete, "/v1/users/"+s.mentor.id.String()+"/tokens", nil, nil)
		s.phone.syncWith(pass)
		s.phone.open(s.mentor.id, s.withNewToken(s.mentor.id).token)
		s.phone.sync()
		s.expectStored(claim, domain.StatusAutoApproved)
	}},

	{"account_switch", "Each person on a device has their own queue and claims.", func(s *scenario) {
		claim, other := s.phone.submit(s.drive("12")), s.addMentor("ola")
		s.phone.open(other.id, other.token)
		s.expect(len(s.phone.claims()) == 0, "the second person sees the first person's claim")
		s.phone.sync()
		s.expect(len(s.stored(other)) == 0, "the first person's claim was sent as the second person's")
		s.phone.open(s.mentor.id, s.mentor.token)
		s.phone.sync()
		s.expectStored(claim, domain.StatusAutoApproved)
	}},

	{"wrong_token", "Each request names whose queue it is, so that another person's token sends nothing.", func(s *scenario) {
		// A phone that has never synced has no cursor, which would also have told the server whose queue it is.
		phone, other := s.startPhone("new-phone"), s.addMentor("ola")
		claim := phone.submit(s.drive("12"))
		phone.open(s.mentor.id, other.token)
		phone.syncWith(pass)
		s.expect(len(s.stored(other)) == 0, "the claim was sent as another person's")
		phone.open(s.mentor.id, s.mentor.token)
		phone.sync()
		s.expectStored(claim, domain.StatusAutoApproved)
	}},
}
