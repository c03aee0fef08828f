package console_test

import (
	"flag"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

// sentTwice has the name of each form, and each path, that sendTwice has posted.
var sentTwice sync.Map

// TestMain fails a run of all tests if there is a form or a POST route that no test has sent twice.
func TestMain(m *testing.M) {
	code := pgtest.Run(m)
	if code == 0 && flag.Lookup("test.run").Value.String() == "" && flag.Lookup("test.list").Value.String() == "" {
		for _, untested := range formsNeverSentTwice() {
			fmt.Printf("FAIL: no test presses a button of %s\n", untested)
			code = 1
		}
	}
	os.Exit(code)
}

func formsNeverSentTwice() (untested []string) {
	forms := append(findInFiles(`\{\{form "(\w+)"`, "templates/*.html", "templates/*/*.html"), findInFiles(`s\.handle\w*\("POST (\S+)"`, "*.go")...)
	for _, form := range forms {
		pattern, found := regexp.MustCompile("^"+pathParameter.ReplaceAllString(form[1], "[^/]+")+"$"), false
		for sent := range sentTwice.Range {
			found = found || pattern.MatchString(sent.(string))
		}
		if !found {
			untested = append(untested, form[0])
		}
	}
	return untested
}

// sendTwice posts a form as a double click does: the browser drops the first reply, with its cookies, and shows the second.
// The second must change nothing, apart from replacing tokens, and must have the same status and destination.
func (p *page) sendTwice(address, formName, body string) *page {
	p.t.Helper()
	path, _, _ := strings.Cut(strings.TrimPrefix(address, "/console"), "?")
	sentTwice.Store(path, true)
	sentTwice.Store(formName, true)

	dropping := *p.browser
	dropping.client = &http.Client{Transport: p.client.Transport, Jar: readOnlyJar{p.client.Jar}, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	first := dropping.send(http.MethodPost, address, body, p.url.String())

	const state = `SELECT (SELECT count(*) FROM audit_logs WHERE $1 IN ('', organization_id::text) AND entity_type <> 'token') || ' audit entries and ' ||
		(SELECT count(*) FROM tokens WHERE $1 IN ('', organization_id::text) AND revoked_at IS NULL) || ' valid tokens'`
	before := p.server.Query(state, p.organization)
	second := p.send(http.MethodPost, address, body, p.url.String())
	if after := p.server.Query(state, p.organization); after != before {
		p.t.Errorf("sending %s again changed %s to %s", address, before, after)
	}
	if first.status != second.firstStatus || first.firstLocation != second.firstLocation {
		p.t.Errorf("%s gave %d %s, and then %d %s", address, first.status, first.firstLocation, second.firstStatus, second.firstLocation)
	}
	return second
}

type readOnlyJar struct{ http.CookieJar }

func (readOnlyJar) SetCookies(*url.URL, []*http.Cookie) {}

func TestEveryFormThatPostsHasAKey(t *testing.T) {
	t.Parallel()
	for _, form := range findInFiles(`(?s)<form[^>]*method="post".*?</form>`, "templates/*.html", "templates/*/*.html") {
		if !strings.Contains(form[0], `{{form `) && !strings.Contains(form[0], `{{template "edit"`) {
			t.Errorf(`this form must start with {{form "NAME"}}: %s`, form[0])
		}
	}
}

func TestARepeatedInvitationShowsNewLinksAndEndsTheFirst(t *testing.T) {
	f := newFixture(t)
	form := signedIn(t, f.Server, f.org.Admin).get("/admin/people/new")
	var codes []string
	for range 2 {
		links := form.press("Add and", "name", "Åse", "email", "aase@example.org").is(http.StatusOK).shows("Sign-in link for Åse")
		codes = append(codes, regexp.MustCompile(`#invite=(\w+)`).FindStringSubmatch(links.source)[1])
		if !strings.Contains(links.source, "invite%3D"+codes[len(codes)-1]) {
			t.Errorf("the mail has another link: %s", links.source)
		}
	}
	if stored := f.Query(`SELECT count(*) FROM idempotency_keys WHERE position('utl_' IN reply) > 0`); stored != "0" {
		t.Error("a link is stored")
	}
	f.Anonymous().Post("/v1/sign-in", Object{"code": codes[0]}).Is(http.StatusUnauthorized)
	f.Anonymous().Post("/v1/sign-in", Object{"code": codes[1]}).Is(http.StatusCreated)

	f.org.Admin.Delete("/v1/users/" + f.org.Admin.UserID.String() + "/tokens")
	form.press("Add and", "name", "Åse", "email", "aase@example.org").is(http.StatusUnauthorized).lacks("invite=")
}

func TestSendingTheSignInFormAgainDoesNotReviveAnEndedSession(t *testing.T) {
	f := newFixture(t)
	form := signedOut(t, f.Server).get(consoleLink(f.org.Admin, f.org.User(domain.RoleSupport)))
	form.press("Sign in").at("/").press("Sign out").at("/sign-in")
	form.press("Sign in").is(http.StatusForbidden).get("/").at("/sign-in")
}

func TestAnAdminEndsTheirOwnSessions(t *testing.T) {
	f := newFixture(t)
	signedIn(t, f.Server, f.org.Admin).get("/account").press("End them all").at("/sign-in").lacks("Nothing was saved")
}
