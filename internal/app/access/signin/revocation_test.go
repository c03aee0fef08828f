package signin_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestAnAdminFindsALostPhoneAndShutsItOut(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	mentor := org.Mentor()
	code, _ := invite(org.Admin, mentor)
	phone := withToken(s, redeem(s, code).Is(http.StatusCreated).Text("token"))
	for range 2 {
		s.Clock.Advance(48 * time.Hour)
		phone.Get("/v1/me").OK()
	}

	tokens := org.Admin.Get(pathOf(mentor, "/tokens?limit=1")).OK()
	tokens.Want("items.*.kind", Codes("app"), "items.0.client", "Safari, iPhone")
	if used := tokens.Text("items.0.last_used_at"); used[:10] != "2026-06-19" {
		t.Errorf("last used at %s", used)
	}
	org.Admin.Get(pathOf(mentor, "/tokens?cursor="+tokens.Text("next_cursor"))).OK().Want("items.*.kind", Codes("api"), "next_cursor", nil)

	lost := "/v1/tokens/" + tokens.Text("items.0.id")
	for _, other := range []*User{org.Mentor(), org.User(domain.RoleCoordinator), s.Organization().Admin} {
		other.Get(pathOf(mentor, "/tokens")).Refused(http.StatusNotFound, "not_found")
		other.Delete(pathOf(mentor, "/tokens")).Refused(http.StatusNotFound, "not_found")
		other.Delete(lost).Refused(http.StatusNotFound, "not_found")
	}
	elsewhere := phone.Via(s.Another())
	elsewhere.Get("/v1/me").OK()
	for range 2 {
		org.Admin.Delete(lost).Is(http.StatusNoContent)
	}
	elsewhere.Get("/v1/me").Refused(http.StatusUnauthorized, "unauthenticated")
	mentor.Get(pathOf(mentor, "/tokens")).OK().Want("items.*.kind", Codes("api"))
	if entries := s.Query(`SELECT count(*) FROM audit_logs WHERE action = 'token.revoked'`); entries != "1" {
		t.Errorf("%s audit entries for one revocation", entries)
	}
}

func TestSigningOutEverywhereEndsTokensSessionsAndLinks(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	coordinator := org.User(domain.RoleCoordinator)
	app, console := invite(org.Admin, coordinator)
	session := startSession(t, s, console)
	coordinator.Get(pathOf(coordinator, "/tokens")).OK().Want("items.*.kind", Codes("session", "app_link", "api"))

	org.Admin.Delete(pathOf(coordinator, "/tokens")).Is(http.StatusNoContent)
	wantSession(t, s, session, false)
	redeem(s, app).Refused(http.StatusUnauthorized, "invalid_link")
	coordinator.Get("/v1/me").Refused(http.StatusUnauthorized, "unauthenticated")
	org.Admin.Get(pathOf(coordinator, "/tokens")).OK().Want("items.#", 0)
}

func TestDeactivationEndsSessionsAndLinksForGood(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	coordinator := org.User(domain.RoleCoordinator)
	app, console := invite(org.Admin, coordinator)
	session := startSession(t, s, console)

	org.Admin.Patch(pathOf(coordinator, ""), Object{"version": 1, "is_active": false}).OK()
	wantSession(t, s, session, false)
	coordinator.Get("/v1/me").Refused(http.StatusUnauthorized, "unauthenticated")
	org.Admin.Post(pathOf(coordinator, "/sign-in-links"), nil).Refused(http.StatusUnprocessableEntity, "user_inactive")

	org.Admin.Patch(pathOf(coordinator, ""), Object{"version": 2, "is_active": true}).OK()
	wantSession(t, s, session, false)
	redeem(s, app).Refused(http.StatusUnauthorized, "invalid_link")
	coordinator.Get("/v1/me").OK()
}
