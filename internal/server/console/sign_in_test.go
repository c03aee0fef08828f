package console_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/server"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// consoleLink returns a new link as a path below /console.
func consoleLink(admin, person *User) string {
	link := admin.Post("/v1/users/"+person.UserID.String()+"/sign-in-links", nil).Is(http.StatusCreated).Text("console_url")
	_, path, _ := strings.Cut(link, "/console")
	return path
}

func TestALinkSurvivesAMailScannerAndThenWorksOnce(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	link := consoleLink(org.Admin, org.Admin)
	scanner := signedOut(t, s)
	scanner.send(http.MethodHead, "/console"+link, "", "").is(http.StatusOK)
	late := scanner.get(link).is(http.StatusOK)
	scanner.get("/account").at("/sign-in")
	if touched := s.Query(`SELECT count(last_used_at) FROM tokens WHERE kind = 'console_link'`); touched != "0" {
		t.Error("the link shows as used")
	}

	b := signedOut(t, s)
	b.get(link).shows("Welcome, Astrid Admin", "Fjordlaget").press("Sign in").at("/").shows("Astrid Admin", "Sign out")
	b.get(link).at("/").shows("signed in already")
	scanner.get(link).is(http.StatusForbidden).shows("This link has been used")
	late.press("Sign in").is(http.StatusForbidden).shows("This link has been used").follow("Norsk").shows("Logg inn")
	if _, code, _ := strings.Cut(link, "="); strings.Contains(s.Log(), code) {
		t.Error("the code is in the log")
	}
}

func TestAnotherSiteCannotSignAnyoneInOrOut(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	b := signedIn(t, s, org.Admin)
	confirm := b.get(consoleLink(org.Admin, org.User(domain.RoleSupport)))
	b.header.Set("Sec-Fetch-Site", "cross-site")
	confirm.press("Sign in").is(http.StatusForbidden)
	b.post("/sign-out").is(http.StatusForbidden)
	b.get("/account").shows("signed in as Astrid Admin")
}

func TestSigningOutEndsTheSessionAndNotJustItsCookie(t *testing.T) {
	t.Parallel()
	s := New(t)
	b, thief := signedIn(t, s, s.Organization().Admin), signedOut(t, s)
	home := b.get("/")
	thief.client.Jar.SetCookies(home.url, b.client.Jar.Cookies(home.url))
	thief.get("/account").at("/account")
	home.press("Sign out").at("/sign-in").shows("You are signed out")
	thief.get("/account").at("/sign-in")
	home.press("Sign out").at("/sign-in")
}

func TestTheAccountPageEndsOtherSessions(t *testing.T) {
	t.Parallel()
	s := New(t)
	support := s.Organization().User(domain.RoleSupport)
	home, library := signedIn(t, s, support), signedIn(t, s, support)
	home.get("/account").shows("The console", "End", "This browser", "API token").press("End: The console").shows("The access is ended")
	library.get("/account").at("/sign-in")
	home.post("/account/tokens", "token", "nonsense").is(http.StatusNotFound)
	home.get("/account").press("End them all").at("/sign-in")
	support.Get("/v1/me").Is(http.StatusUnauthorized)
}

func TestSignInRedirectsOnlyToTheConsole(t *testing.T) {
	t.Parallel()
	s := New(t)
	b := signedIn(t, s, s.Organization().Admin)
	b.client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	for next, want := range map[string]string{
		"/console/account?lang=nb": "/console/account?lang=nb", "": "/console/", "/console/sign-in": "/console/", "/consoles": "/console/",
		"//example.org/console/account": "/console/", "https://example.org/": "/console/", `/console/../\example.org`: "/console/", "%": "/console/",
	} {
		if got := b.get("/sign-in?next=" + url.QueryEscape(next)).reply.Get("Location"); got != want {
			t.Errorf("next=%s leads to %s, want %s", next, got, want)
		}
	}
}

func TestTheCookieIsSecureBehindHTTPS(t *testing.T) {
	t.Parallel()
	s := New(t, func(f *server.Options) { _ = f.PublicURL.Set("https://utlegg.example.org") })
	admin, b := s.Organization().Admin, signedOut(t, s)
	b.client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	cookie, err := http.ParseSetCookie(b.get(consoleLink(admin, admin)).press("Sign in").reply.Get("Set-Cookie"))
	if err != nil || cookie.Name != "__Host-utlegg_session" || !cookie.Secure || !cookie.HttpOnly || cookie.SameSite != http.SameSiteLaxMode {
		t.Errorf("the cookie is %v, %v", cookie, err)
	}
}
