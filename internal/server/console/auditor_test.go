package console_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"golang.org/x/net/html"

	"github.com/utlegg/utlegg/domain"
)

// These pages have nothing but a form, or a download that changes something.
var closedToAuditors = []string{
	"/admin/people/new", "/admin/people/import", "/admin/people/{id}/scope", "/admin/claims", "/conflict-groups", "/mentors/{id}/enter",
	"/admin/payments/runs/{id}/file",
}

func TestAnAuditorOpensEveryPageAndFindsNothingToPress(t *testing.T) {
	f := newFixture(t)
	records := f.records("Besøk")
	admin, auditor := signedIn(t, f.Server, f.org.Admin), f.staff(domain.RoleAuditor)
	for _, r := range consoleRoutes(t) {
		path := r.pathTo(records)
		reply := auditor.send(r.method, "/console"+path, "", "")
		want := http.StatusForbidden
		if r.method == http.MethodGet && !slices.Contains(closedToAuditors, r.path) {
			want = admin.get(path).status
		}
		if reply.status != want {
			t.Errorf("%s %s gives an auditor %d, want %d", r.method, r.path, reply.status, want)
		}
		for n := range reply.root.Descendants() {
			if n.Data == "button" && postsTo(n) != "" && postsTo(n) != "/console/sign-out" {
				t.Errorf("%s shows an auditor the button %q", r.path, textOf(n))
			}
			target, _, _ := strings.Cut(strings.TrimPrefix(valueOf(n, "href"), "/console"), "?")
			if n.Data == "a" && target != path && slices.Contains(closedToAuditors, target) {
				t.Errorf("%s gives an auditor a link to %s", r.path, target)
			}
		}
	}
	auditor.get("/admin/settings").find("a disabled field", func(n *html.Node) bool { _, disabled := attribute(n, "disabled"); return disabled })
	auditor.get("/").press("Sign out").at("/sign-in").get("/").at("/sign-in")
}

// postsTo returns the action of the form that a button is in, or "" if that form does not post.
func postsTo(button *html.Node) string {
	for form := range button.Ancestors() {
		if form.Data == "form" && valueOf(form, "method") == "post" {
			return valueOf(form, "action")
		}
	}
	return ""
}
