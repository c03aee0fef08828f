package signin_test

import (
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/server"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

const iPhone = "Mozilla/5.0 (iPhone; CPU iPhone OS 18_1 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/18.1 Mobile/15E148 Safari/604.1"

func pathOf(person *User, rest string) string { return "/v1/users/" + person.UserID.String() + rest }

// invite gives the codes of a person's new links.
func invite(admin, person *User) (app, console string) {
	links := admin.Post(pathOf(person, "/sign-in-links"), nil).Is(http.StatusCreated)
	_, app, _ = strings.Cut(links.Text("app_url"), "/app/#invite=")
	_, console, _ = strings.Cut(links.Text("console_url"), "/console/sign-in/link?code=")
	return app, console
}

func redeem(s *Server, code string) *Response {
	phone := s.Anonymous()
	phone.Header.Set("User-Agent", iPhone)
	return phone.Post("/v1/sign-in", Object{"code": code})
}

func withToken(s *Server, token string) *User {
	user := s.Anonymous()
	user.Token = token
	return user
}

func startSession(t *testing.T, s *Server, code string) string {
	t.Helper()
	secret, err := s.SignIn.StartSession(t.Context(), code, "")
	if err != nil {
		t.Fatalf("start a session: %v", err)
	}
	return secret
}

func wantSession(t *testing.T, s *Server, secret string, live bool) {
	t.Helper()
	if _, err := s.SignIn.SessionActor(t.Context(), secret); live && err != nil || !live && domain.KindOf(err) != domain.Unauthenticated {
		t.Errorf("the session gives %v; live should be %v", err, live)
	}
}

func TestAnInvitationSignsAMentorInOnce(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	mentor := org.Mentor()

	links := org.Admin.Post(pathOf(mentor, "/sign-in-links"), nil).Is(http.StatusCreated)
	links.Want("console_url", nil)
	code, found := strings.CutPrefix(links.Text("app_url"), s.URL+"/app/#invite=")
	if !found {
		t.Fatalf("the link is %s", links.Text("app_url"))
	}
	signedIn := redeem(s, " "+code+"\n").Is(http.StatusCreated)
	signedIn.Want("user_id", mentor.UserID, "organization_id", org.ID, "role", "peer_mentor", "name", mentor.Name)
	phone := withToken(s, signedIn.Text("token"))
	phone.Get("/v1/me").OK().Want("user_id", mentor.UserID)
	redeem(s, code).Refused(http.StatusUnauthorized, "invalid_link")

	stored := s.Log() + s.Query(`SELECT (SELECT string_agg(t::text || encode(hash, 'escape'), '') FROM tokens t) || string_agg(a::text, '') FROM audit_logs a`)
	if strings.Contains(stored, code) || strings.Contains(stored, phone.Token) {
		t.Error("a secret is in the log or the database")
	}

	phone.Delete("/v1/tokens/" + signedIn.Text("id")).Is(http.StatusNoContent)
	phone.Get("/v1/me").Refused(http.StatusUnauthorized, "unauthenticated")
}

func TestOfManyWhoUseALinkAtOnceOneGetsIn(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	code, _ := invite(org.Admin, org.Mentor())
	servers, statuses := []*Server{s, s.Another()}, make([]int, 8)
	var all sync.WaitGroup
	for i := range statuses {
		all.Go(func() { statuses[i] = redeem(servers[i%2], code).Status })
	}
	all.Wait()
	counts := map[int]int{}
	for _, status := range statuses {
		counts[status]++
	}
	if counts[http.StatusCreated] != 1 || counts[http.StatusUnauthorized] != 7 {
		t.Errorf("statuses: %v", statuses)
	}
}

func TestLinksAndSessionsExpireAndArePruned(t *testing.T) {
	t.Parallel()
	const day = 24 * time.Hour
	s := New(t)
	org := s.Organization()
	early, earlyConsole := invite(org.Admin, org.Admin)
	late, lateConsole := invite(org.Admin, org.Admin)

	s.Clock.Advance(7*day - time.Minute)
	phone := withToken(s, redeem(s, early).Is(http.StatusCreated).Text("token"))
	session := startSession(t, s, earlyConsole)
	s.Clock.Advance(2 * time.Minute)
	redeem(s, late).Refused(http.StatusUnauthorized, "invalid_link")
	if _, err := s.SignIn.StartSession(t.Context(), lateConsole, ""); domain.KindOf(err) != domain.Unauthenticated {
		t.Errorf("an expired link gives %v", err)
	}
	if pruned, err := s.Store.PruneTokens(t.Context(), s.Clock.Now(), 100); pruned != 4 || err != nil {
		t.Errorf("pruned %d, %v; want the four links", pruned, err)
	}

	s.Clock.Advance(29 * day)
	wantSession(t, s, session, true)
	s.Clock.Advance(day)
	wantSession(t, s, session, false)
	phone.Get("/v1/me").OK()
}

func TestEachSecretWorksOnlyWhereItIsMeant(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	_, used := invite(org.Admin, org.Admin)
	session := startSession(t, s, used)
	app, console := invite(org.Admin, org.Admin)

	for _, secret := range []string{app, console, session} {
		withToken(s, secret).Get("/v1/me").Refused(http.StatusUnauthorized, "unauthenticated")
	}
	for _, secret := range []string{console, session, org.Admin.Token, "", "\x00", app[:len(app)-1], strings.Repeat("ø", 5000)} {
		redeem(s, secret).Refused(http.StatusUnauthorized, "invalid_link")
	}
	for _, secret := range []string{app, console, org.Admin.Token, ""} {
		wantSession(t, s, secret, false)
	}
	s.Anonymous().Post("/v1/sign-in", Object{"code": 7}).Refused(http.StatusUnprocessableEntity, "invalid_value")
	redeem(s, strings.Repeat("x", 32<<10)).Refused(http.StatusRequestEntityTooLarge, "body_too_large")
	redeem(s, app).Is(http.StatusCreated)
	wantSession(t, s, startSession(t, s, console), true)
}

func TestOnlyAnAdminMakesLinks(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	for _, role := range []domain.Role{domain.RolePeerMentor, domain.RoleSupport, domain.RoleCoordinator} {
		person := org.User(role)
		person.Post(pathOf(person, "/sign-in-links"), nil).Refused(http.StatusForbidden, "forbidden")
		if _, err := s.SignIn.CreateLinks(t.Context(), person.Actor, person.UserID, s.URL); domain.KindOf(err) != domain.Forbidden {
			t.Errorf("the use case gives a %s %v", role, err)
		}
	}
	s.Organization().Admin.Post(pathOf(org.Admin, "/sign-in-links"), nil).Refused(http.StatusNotFound, "not_found")
}

func TestASharedAddressGivesNothingInAnotherOrganization(t *testing.T) {
	t.Parallel()
	s := New(t)
	ours, theirs := s.Organization(), s.Organization()
	ours.Admin.Post("/v1/users", Object{"email": theirs.Admin.Email, "name": "Borrowed", "role": "global_admin"}).Is(http.StatusCreated)

	app, console := invite(ours.Admin, theirs.Admin)
	borrowed := withToken(s, redeem(s, app).Is(http.StatusCreated).Want("organization_id", ours.ID, "name", "Borrowed").Text("token"))
	if actor, err := s.SignIn.SessionActor(t.Context(), startSession(t, s, console)); err != nil || actor.OrganizationID != ours.ID {
		t.Errorf("the session acts as %+v, %v", actor, err)
	}
	theirToken := theirs.Admin.Get(pathOf(theirs.Admin, "/tokens")).OK().Want("items.*.kind", Codes("api")).Text("items.0.id")
	borrowed.Get(pathOf(theirs.Admin, "/tokens")).OK().Want("items.*.kind", Codes("session", "app"))
	borrowed.Delete("/v1/tokens/"+theirToken).Refused(http.StatusNotFound, "not_found")
	borrowed.Delete(pathOf(theirs.Admin, "/tokens")).Is(http.StatusNoContent)
	theirs.Admin.Get("/v1/me").OK().Want("organization_id", theirs.ID, "name", "Astrid Admin")
}

func TestLinksStartWithThePublicURL(t *testing.T) {
	t.Parallel()
	s := New(t, func(o *server.Options) {
		if err := o.PublicURL.Set("https://Utlegg.example.org/"); err != nil {
			t.Fatal(err)
		}
	})
	admin := s.Organization().Admin
	links := admin.Post(pathOf(admin, "/sign-in-links"), nil).Is(http.StatusCreated)
	for field, start := range map[string]string{"app_url": "/app/#invite=", "console_url": "/console/sign-in/link?code="} {
		if !strings.HasPrefix(links.Text(field), "https://utlegg.example.org"+start) {
			t.Errorf("%s is %s", field, links.Text(field))
		}
	}
	for _, text := range []string{"", "utlegg.example.org", "ftp://example.org", "https://", "https://example.org/utlegg", "https://a:b@example.org", "https://example.org?x"} {
		if new(server.Options).PublicURL.Set(text) == nil {
			t.Errorf("%q is taken as a public URL", text)
		}
	}
}
