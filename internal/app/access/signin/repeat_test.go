package signin_test

import (
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func signInOn(s *Server, code, deviceID string) *Response {
	return s.Anonymous().Post("/v1/sign-in", Object{"code": code, "device_id": deviceID})
}

func TestADeviceThatLostTheReplyMaySignInAgainFor15Minutes(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	mentor, device := org.Mentor(), uuid.NewString()
	code, _ := invite(org.Admin, mentor)
	signInOn(s, code, "my phone").Refused(http.StatusUnprocessableEntity, "invalid_uuid")
	lost := signInOn(s, code, device).Is(http.StatusCreated).Text("token")

	signInOn(s, code, uuid.NewString()).Refused(http.StatusUnauthorized, "invalid_link")
	redeem(s, code).Refused(http.StatusUnauthorized, "invalid_link")
	withToken(s, lost).Get("/v1/me").OK()

	s.Clock.Advance(14 * time.Minute)
	again := signInOn(s.Another(), code, device).Is(http.StatusCreated).Want("user_id", mentor.UserID, "role", "peer_mentor").Text("token")
	withToken(s, lost).Get("/v1/me").Refused(http.StatusUnauthorized, "unauthenticated")

	s.Clock.Advance(2 * time.Minute) // a repeat does not extend the time
	signInOn(s, code, device).Refused(http.StatusUnauthorized, "invalid_link")
	withToken(s, again).Get("/v1/me").OK()
}

func TestOfRepeatsAtOnceAllSucceedAndOneTokenIsLeft(t *testing.T) {
	t.Parallel()
	s := Shared(t)
	org := s.Organization()
	mentor, device := org.Mentor(), uuid.NewString()
	code, _ := invite(org.Admin, mentor)
	var calls sync.WaitGroup
	for range 6 {
		calls.Go(func() { signInOn(s, code, device).Want("user_id", mentor.UserID) })
	}
	calls.Wait()
	mentor.Get(pathOf(mentor, "/tokens")).OK().Want("items.*.kind", Codes("app", "api"))
}

func TestARepeatCannotUndoARevocationOrADeactivation(t *testing.T) {
	t.Parallel()
	s := Shared(t)
	org := s.Organization()
	for name, shutOut := range map[string]func(*User){
		"revoked":     func(mentor *User) { org.Admin.Delete(pathOf(mentor, "/tokens")).Is(http.StatusNoContent) },
		"deactivated": func(mentor *User) { org.Admin.Patch(pathOf(mentor, ""), Object{"version": 1, "is_active": false}).OK() },
	} {
		mentor, device := org.Mentor(), uuid.NewString()
		used, _ := invite(org.Admin, mentor)
		unused, _ := invite(org.Admin, mentor)
		signInOn(s, used, device).Is(http.StatusCreated)
		shutOut(mentor)
		if first, second := signInOn(s, used, device), signInOn(s, unused, device); first.Status != http.StatusUnauthorized || second.Status != http.StatusUnauthorized {
			t.Errorf("%s: the used link gave %d, and the unused one %d", name, first.Status, second.Status)
		}
	}
}

func TestAnIdempotencyKeyStandsInForTheDevice(t *testing.T) {
	t.Parallel()
	s := Shared(t)
	org := s.Organization()
	code, _ := invite(org.Admin, org.Mentor())
	with := func(key string) *Response {
		return s.Anonymous().Sending("Idempotency-Key", key).Post("/v1/sign-in", Object{"code": code})
	}
	with("a").Is(http.StatusCreated)
	with("b").Refused(http.StatusUnauthorized, "invalid_link")
	withToken(s, with("a").Is(http.StatusCreated).Text("token")).Get("/v1/me").OK()
}

func TestA401SaysWhyTheTokenIsRefused(t *testing.T) {
	t.Parallel()
	s := Shared(t)
	org := s.Organization()
	revoked, deactivated, both := org.Mentor(), org.Mentor(), org.Mentor()
	link, _ := invite(org.Admin, revoked)
	for _, person := range []*User{revoked, both} {
		org.Admin.Delete(pathOf(person, "/tokens")).Is(http.StatusNoContent)
	}
	for _, person := range []*User{deactivated, both} {
		org.Admin.Patch(pathOf(person, ""), Object{"version": 1, "is_active": false}).OK()
	}
	for person, reason := range map[*User]string{
		revoked: "token_revoked", deactivated: "user_deactivated", both: "token_revoked",
		s.Anonymous(): "token_unknown", withToken(s, "utl_x"): "token_unknown", withToken(s, link): "token_unknown",
	} {
		person.Get("/v1/me").Refused(http.StatusUnauthorized, "unauthenticated").Want("reason", reason)
	}
}
