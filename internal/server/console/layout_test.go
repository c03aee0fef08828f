package console_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestTheLanguageFollowsTheBrowserUntilOneIsChosen(t *testing.T) {
	t.Parallel()
	s := New(t)
	b := signedIn(t, s, s.Organization().User(domain.RoleSupport))
	b.header.Set("Accept-Language", "nn-NO, en;q=0.5")
	b.get("").is(http.StatusOK).shows("Fjordlaget", "Oversikt", "Logg ut").follow("English").shows("Overview")
	b.get("/nowhere").is(http.StatusNotFound).shows("Conflicts", "Page not found")
}

func TestEachPageIsForStaffOfItsOwnOrganization(t *testing.T) {
	f := newFixture(t)
	digest := f.mentor.Upload("ticket")
	claim := f.phone.Submit(With(Outlay("parking", 180), Object{"receipts": Codes(digest)}))
	_, conflict := f.makeConflict(Drive(10), Object{"distance_km": 11}, "save", Object{"distance_km": 12})
	mentor := "/mentors/" + f.mentor.UserID.String()
	support, stranger, nobody := f.staff(domain.RoleSupport), signedIn(t, f.Server, f.Organization().Admin), signedOut(t, f.Server)
	former := f.org.User(domain.RoleSupport)
	demoted := signedIn(t, f.Server, former)
	f.org.Admin.Patch("/v1/users/"+former.UserID.String(), Object{"version": 1, "role": "peer_mentor"}).OK()

	records := []string{claimPath(claim), conflict, mentor, mentor + "/devices/" + f.phone.ID, "/receipts/" + digest}
	for _, path := range append([]string{"/", "/review?queue=asked", "/conflicts", "/search"}, records...) {
		support.get(path).is(http.StatusOK)
		if next := nobody.get(path).at("/sign-in").url.Query().Get("next"); next != "/console"+path {
			t.Errorf("signing in leads to %s, want %s", next, path)
		}
		demoted.get(path).is(http.StatusForbidden).lacks(f.mentor.Name, "Overview")
	}
	for _, path := range records {
		stranger.get(path).is(http.StatusNotFound)
		support.get(path + "%00").is(http.StatusNotFound)
	}
	approval := []string{"version", "1", "decision", "approved", "claims", claim.Text("id") + "/1"}
	support.get(claimPath(claim)).lacks("Approve").post(claimPath(claim), approval...).is(http.StatusForbidden)
	support.get("/review").lacks("Approve the selected").post("/review", approval...).is(http.StatusForbidden)
	stranger.post(claimPath(claim), approval...).is(http.StatusNotFound)
	stranger.post(conflict, "choice", "keep_server").is(http.StatusNotFound)
	f.pullClaim(claim).Want("status", "pending_review")
}

func TestAPostFromAnotherSiteDoesNothing(t *testing.T) {
	f := newFixture(t)
	claim := f.phone.Submit(Outlay("parking", 80))
	shown := f.staff(domain.RoleCoordinator).get(claimPath(claim))
	for _, header := range []http.Header{
		{"Sec-Fetch-Site": {"cross-site"}}, {"Sec-Fetch-Site": {"same-site"}}, {"Origin": {"https://other.example"}}, {"Origin": {"null"}},
	} {
		shown.header = header
		shown.press("Approve").is(http.StatusForbidden).shows("sent from another site")
	}
	f.pullClaim(claim).Want("status", "pending_review")
	shown.header = http.Header{"Origin": {f.URL}}
	shown.press("Approve").is(http.StatusOK)
}

func TestOnlyTheConsolesOwnScriptsCanRun(t *testing.T) {
	f := newFixture(t)
	digest := f.mentor.Upload("<script>alert(1)</script>")
	claim := f.phone.Submit(With(Outlay("parking", 180), Object{"receipts": Codes(digest)}))
	support := f.staff(domain.RoleSupport)
	for path, policy := range map[string]string{claimPath(claim): "default-src 'none';", "/nowhere": "default-src 'none';", "/receipts/" + digest: "sandbox;"} {
		reply := support.get(path).reply
		if got := reply.Get("Content-Security-Policy"); !strings.HasPrefix(got, policy) || strings.Contains(strings.ReplaceAll(got, "script-src 'self';", ""), "script") || strings.Contains(got, "unsafe") {
			t.Errorf("%s has the policy %q", path, got)
		}
		if reply.Get("X-Content-Type-Options") != "nosniff" || reply.Get("Cache-Control") != "no-store" {
			t.Errorf("%s has the headers %v", path, reply)
		}
	}
	_, content := Receipt("<script>alert(1)</script>")
	if file := support.get(claimPath(claim)).follow("Download receipt 1 (PDF)"); file.source != string(content) || !strings.HasPrefix(file.reply.Get("Content-Disposition"), "attachment;") {
		t.Errorf("the receipt came with %v: %q", file.reply, file.source)
	}
}

func TestTypedTextIsShownAfterTheSessionEnds(t *testing.T) {
	f := newFixture(t)
	claim, coordinator := f.phone.Submit(Outlay("parking", 80)), f.org.User(domain.RoleCoordinator)
	shown := signedIn(t, f.Server, coordinator).get(claimPath(claim))
	f.org.Admin.Delete("/v1/users/" + coordinator.UserID.String() + "/tokens")
	shown.press("Approve 80.00 kr").is(http.StatusUnauthorized).shows("Nothing was saved").lacks("What you wrote")
	shown.press("Approve this amount", "reimbursement_amount", "62,50").shows("62,50")
	signIn := shown.press("Reject the claim", "rejection_reason", "Duplikat").is(http.StatusUnauthorized).
		shows("You are signed out", "Nothing was saved", "Duplikat").lacks("rejected").follow("Sign in").at("/sign-in")
	if next := signIn.url.Query().Get("next"); next != "/console"+claimPath(claim) {
		t.Errorf("signing in leads to %s", next)
	}
}

func TestNoURLOrFormCausesAServerError(t *testing.T) {
	f := newFixture(t)
	claim := claimPath(f.phone.Submit(Outlay("parking", 80)))
	_, conflict := f.makeConflict(Drive(10), Object{"distance_km": 11}, "save", Object{"distance_km": 12})
	admin := signedIn(t, f.Server, f.org.Admin)
	for _, odd := range []string{"\x00\xff", "-1", "99999999999999999999", "<b>{0}</b>"} {
		for _, name := range []string{"cursor", "queue", "status", "user_id", "q", "lang", "select"} {
			for _, path := range []string{"/conflicts", "/review", "/search", claim} {
				if shown := admin.get(path + "?" + name + "=" + url.QueryEscape(odd)); shown.status >= 500 || strings.Contains(shown.source, "<b>{") {
					t.Errorf("%s has status %d: %s", shown.url, shown.status, shown.source)
				}
			}
		}
		for _, path := range []string{"/review", claim, conflict} {
			admin.post(path, "form", odd, "version", odd, "decision", odd, "choice", odd, "claims", odd, "note", odd).is(http.StatusUnprocessableEntity)
		}
	}
	admin.send(http.MethodPost, "/console"+claim, "notes=%zz", "").is(http.StatusBadRequest)
	admin.post(claim, "notes", strings.Repeat("a", 1<<20)).is(http.StatusRequestEntityTooLarge).shows("limit of 1 MiB")
}

func TestAServerErrorShowsAReferenceAndNotItsCause(t *testing.T) {
	f := newFixture(t)
	f.ExpectFaults = true
	support := f.staff(domain.RoleSupport)
	f.Exec("ALTER TABLE sync_conflicts RENAME TO elsewhere")
	shown := support.get("/conflicts").is(http.StatusInternalServerError).lacks("sync_conflicts")
	reference := shown.reply.Get("X-Request-Id")
	shown.shows("Something went wrong", reference)
	if !strings.Contains(f.Log(), `"request_id":"`+reference+`","route":"GET /console/conflicts","error"`) {
		t.Errorf("the log does not have the fault: %s", f.Log())
	}
	f.Exec("ALTER TABLE tokens RENAME TO mislaid")
	signedOut(t, f.Server).post("/sign-in/link", "code", "utl_secret").is(http.StatusInternalServerError).lacks("utl_secret")
}
