package console_test

import (
	"errors"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/access/signin"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

const notInvited = "This account has no access here"

func (p *provider) start() string { return "/sign-in/openid/" + p.settings.OrganizationID.String() }

// tryAs goes the whole way in a new browser.
func (p *provider) tryAs(t *testing.T, s *Server, a account) *page {
	t.Helper()
	p.says(a)
	return signedOut(t, s).get(p.start() + "?next=/console/account")
}

// stopBefore returns the address that the browser was about to be sent to.
func (b *browser) stopBefore(part, path string) *url.URL {
	b.t.Helper()
	b.client.CheckRedirect = func(next *http.Request, _ []*http.Request) error {
		if strings.Contains(next.URL.Path, part) {
			return http.ErrUseLastResponse
		}
		return nil
	}
	defer func() { b.client.CheckRedirect = nil }()
	to, err := url.Parse(b.get(path).reply.Get("Location"))
	if err != nil || !strings.Contains(to.Path, part) {
		b.t.Fatalf("the browser was sent to %v, %v", to, err)
	}
	return to
}

func TestStaffSignInThroughTheirProviderForTwelveHours(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	p, coordinator := startProvider(t, s, org), org.User(domain.RoleCoordinator)
	p.says(verified("c-1", strings.ToUpper(coordinator.Email)))
	b := signedOut(t, s)
	b.get("/review?queue=flagged").follow("Sign in with Fjordlaget").at("/review").shows(coordinator.Name)

	s.Clock.Advance(12*time.Hour - time.Minute)
	b.get("/account").at("/account")
	s.Clock.Advance(time.Minute)
	p.rotateKey()
	b.get("/account").at("/sign-in").follow("Sign in with").at("/account")
}

func TestAMentorWhoSignsInThroughTheProviderIsRedirectedToTheApp(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	p, mentor, b := startProvider(t, s, org), org.Mentor(), signedOut(t, s)
	p.says(verified("m-1", mentor.Email))
	code := strings.TrimPrefix(b.stopBefore("/app/", p.start()).Fragment, "invite=")
	s.Anonymous().Post("/v1/sign-in", Object{"code": code}).Is(http.StatusCreated).Want("user_id", mentor.UserID)
	b.get("/account").at("/sign-in")
}

func TestNobodySignsInThroughTheProviderWhileSigningInIsPaused(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	p, admin := startProvider(t, s, org), verified("a-1", org.Admin.Email)
	if err := s.Store.RevokeAllTokens(t.Context()); err != nil {
		t.Fatal(err)
	}
	p.tryAs(t, s, admin).shows("Signing in is paused")
	if tokens := s.Query(`SELECT count(*) FROM tokens WHERE revoked_at IS NULL`); tokens != "0" {
		t.Errorf("%s tokens were made during the pause", tokens)
	}
	if _, err := s.Store.ResumeSignIn(t.Context()); err != nil {
		t.Fatal(err)
	}
	p.tryAs(t, s, admin).at("/account")
}

func TestAnAnswerThatCannotBeTrustedSignsNobodyIn(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	p, good := startProvider(t, s, org), verified("a-1", org.Admin.Email).claims
	with := func(claims Object) account { return account{claims: With(good, claims)} }
	const unconfirmed = "could not be confirmed"
	for name, c := range map[string]struct {
		account
		says string
	}{
		"a stranger":               {verified("s-1", "stranger@example.org"), "account ID: s-1"},
		"an unverified address":    {with(Object{"email_verified": false}), notInvited},
		"verified, the word false": {with(Object{"email_verified": "false"}), notInvited},
		"no word on the address":   {with(Object{"email_verified": nil}), notInvited},
		"a dotted capital I":       {with(Object{"email": strings.Replace(org.Admin.Email, "i", "İ", 1)}), notInvited},
		"no subject":               {with(Object{"sub": ""}), unconfirmed},
		"another nonce":            {with(Object{"nonce": "replayed"}), unconfirmed},
		"another audience":         {with(Object{"aud": "payroll"}), unconfirmed},
		"another party":            {with(Object{"aud": Codes(clientID, "payroll"), "azp": "payroll"}), unconfirmed},
		"another issuer":           {with(Object{"iss": p.URL + "/other"}), unconfirmed},
		"expired":                  {with(Object{"exp": Start.Unix() - 1}), unconfirmed},
		"a forged signature":       {account{claims: good, forged: true}, unconfirmed},
		"another's userinfo":       {account{claims: Object{"sub": "s-1"}, userinfo: good}, unconfirmed},
		"another issuer's answer":  {account{claims: good, answer: url.Values{"iss": {p.URL + "/other"}}}, unconfirmed},
		"an unknown code":          {account{claims: good, answer: url.Values{"code": {"guess"}}}, unconfirmed},
		"another state":            {account{claims: good, answer: url.Values{"state": {"planted"}}}, "Start again"},
		"cancelled":                {account{claims: good, answer: url.Values{"error": {"access_denied"}}}, "was cancelled"},
		"a refused client":         {account{claims: good, tokenStatus: http.StatusUnauthorized}, unconfirmed},
		"a broken provider":        {account{claims: good, tokenStatus: http.StatusBadGateway}, "cannot be used just now"},
	} {
		t.Run(name, func(t *testing.T) {
			p.tryAs(t, s, c.account).shows(c.says, "Sign in with Fjordlaget").get("/account").at("/sign-in")
		})
	}
	if log := s.Log(); strings.Contains(log, clientSecret) || !strings.Contains(log, "another nonce") {
		t.Errorf("the log should have each cause and no secret: %s", log)
	}
	for _, a := range []account{
		with(Object{"email_verified": "true"}), with(Object{"email_verified": nil, "xms_edov": true}), {claims: Object{"sub": "a-1"}, userinfo: good},
	} {
		p.tryAs(t, s, a).shows("signed in as Astrid Admin")
		s.Exec(`DELETE FROM openid_subjects`)
	}
}

func TestACodeWorksOnlyInTheBrowserThatAskedForIt(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	p, owner, thief := startProvider(t, s, org), signedOut(t, s), signedOut(t, s)
	p.says(verified("a-1", org.Admin.Email))
	back := owner.stopBefore("/callback", p.start())
	thief.send(http.MethodGet, back.RequestURI(), "", "").is(http.StatusForbidden).shows("another browser")
	owner.send(http.MethodGet, back.RequestURI(), "", "").at("/").shows("Astrid Admin")

	stolen, own := owner.stopBefore("/callback", p.start()).Query(), thief.stopBefore("/callback", p.start())
	stolen.Set("state", own.Query().Get("state"))
	thief.send(http.MethodGet, own.Path+"?"+stolen.Encode(), "", "").shows("could not be confirmed")
}

func TestThePinnedSubjectCountsAndNotTheAddress(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	p, support := startProvider(t, s, org), org.User(domain.RoleSupport)
	pin := func(person *User, subject string) error {
		return s.SignIn.Pin(t.Context(), domain.User{ID: person.UserID, OrganizationID: org.ID}, subject)
	}
	p.tryAs(t, s, verified("first", support.Email)).shows("signed in as " + support.Name)
	p.tryAs(t, s, verified("heir", support.Email)).shows(notInvited)
	p.tryAs(t, s, verified("first", org.Admin.Email)).shows("signed in as " + support.Name)

	if err := pin(org.Admin, "first"); domain.KindOf(err) != domain.Invalid {
		t.Errorf("pinning two people to one subject gives %v", err)
	}
	if err := errors.Join(pin(org.Admin, "no-address"), pin(support, "")); err != nil {
		t.Fatal(err)
	}
	p.tryAs(t, s, account{claims: Object{"sub": "no-address", "email": "unverified@example.org"}}).shows("signed in as Astrid Admin")
	p.tryAs(t, s, verified("heir", support.Email)).shows("signed in as " + support.Name)

	next := startProvider(t, s, org)
	next.tryAs(t, s, verified("no-address", "stranger@example.org")).shows(notInvited)
	next.tryAs(t, s, verified("new", support.Email)).shows("signed in as " + support.Name)
	org.Admin.Patch("/v1/users/"+support.UserID.String(), Object{"version": 1, "is_active": false}).OK()
	next.tryAs(t, s, verified("new", support.Email)).shows(notInvited)
}

func TestAProviderWithNoAddressesWorksWithPinnedSubjects(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	p, noAddress := startProvider(t, s, org), account{claims: Object{"sub": "pairwise-1"}}
	askedScopes := func() string { return signedOut(t, s).stopBefore("/authorize", p.start()).Query().Get("scope") }
	byDefault := askedScopes()
	p.settings.Scopes = "profile"
	if _, err := s.SignIn.SetProvider(t.Context(), p.settings); err != nil {
		t.Fatal(err)
	}
	if got := askedScopes(); byDefault != "openid email" || got != "openid profile" {
		t.Errorf("the scopes were %q, and are now %q", byDefault, got)
	}

	p.tryAs(t, s, noAddress).shows("account ID: pairwise-1").get("/account").at("/sign-in")
	if err := s.SignIn.Pin(t.Context(), domain.User{ID: org.Admin.UserID, OrganizationID: org.ID}, "pairwise-1"); err != nil {
		t.Fatal(err)
	}
	p.tryAs(t, s, noAddress).shows("signed in as Astrid Admin")
}

func TestASharedMissingOrFormerAddressSignsNobodyIn(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	p, support := startProvider(t, s, org), org.User(domain.RoleSupport)
	org.Admin.Post("/v1/users", Object{"name": "Ola", "role": "peer_mentor", "email": org.Admin.Email, "email_shared": true}).Is(http.StatusCreated)
	org.Admin.Post("/v1/users", Object{"name": "Per", "role": "coordinator"}).Is(http.StatusCreated)
	change := func(version int, email string) {
		org.Admin.Patch("/v1/users/"+support.UserID.String(), Object{"version": version, "email": email}).OK()
	}
	change(1, "new@example.org")

	for _, a := range []account{
		verified("shared", org.Admin.Email), verified("former", support.Email),
		{claims: Object{"sub": "unverified", "email": "per@example.org"}}, {claims: Object{"sub": "none"}, userinfo: Object{"sub": "none", "email_verified": true}},
	} {
		p.tryAs(t, s, a).shows(notInvited)
	}
	p.tryAs(t, s, verified("own", "new@example.org")).shows("signed in as " + support.Name)
	change(2, "")
	p.tryAs(t, s, verified("own", "new@example.org")).shows("signed in as " + support.Name)
}

func TestAProviderSignsInOnlyItsOwnOrganization(t *testing.T) {
	t.Parallel()
	s := New(t)
	ours, theirs := s.Organization(), s.Organization()
	our, their := startProvider(t, s, ours), startProvider(t, s, theirs)
	our.tryAs(t, s, verified("same", theirs.Admin.Email)).shows(notInvited)

	ours.Admin.Post("/v1/users", Object{"email": theirs.Admin.Email, "name": "Borrowed", "role": "org_admin"}).Is(http.StatusCreated)
	our.tryAs(t, s, verified("same", theirs.Admin.Email)).shows("signed in as Borrowed").get("/admin/people").shows(ours.Admin.Email)
	their.tryAs(t, s, verified("same", "stranger@example.org")).shows(notInvited)
	their.tryAs(t, s, verified("real", theirs.Admin.Email)).shows("signed in as Astrid Admin")

	b := signedOut(t, s)
	b.get(their.start() + "/callback?" + b.stopBefore("/callback", our.start()).RawQuery).shows("Start again").lacks("could not be confirmed")
}

func TestAProviderThatIsMissingOrDownLeavesLinksWorking(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	p, b := startProvider(t, s, org), signedOut(t, s)
	b.get("/sign-in/openid/nonsense").is(http.StatusNotFound).shows("has no OpenID provider")

	unset := p.settings
	unset.SecretEnv = signin.DefaultSecretEnv + "_UNSET"
	if _, err := s.SignIn.SetProvider(t.Context(), unset); err != nil {
		t.Fatal(err)
	}
	b.get(p.start()).is(http.StatusServiceUnavailable)
	if !strings.Contains(s.Log(), unset.SecretEnv+" is not set") {
		t.Errorf("the log does not name the variable: %s", s.Log())
	}

	p = startProvider(t, s, org)
	p.says(account{down: true})
	s.Clock.Advance(2 * time.Hour)
	b.get(p.start()).is(http.StatusServiceUnavailable).shows("ask your administrator for a link")
	b.get(consoleLink(org.Admin, org.Admin)).press("Sign in").at("/")

	if err := s.SignIn.RemoveProvider(t.Context(), org.ID); err != nil {
		t.Fatal(err)
	}
	signedOut(t, s).get("/sign-in").lacks("Sign in with Fjordlaget")
}
