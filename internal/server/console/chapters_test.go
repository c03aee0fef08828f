package console_test

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestAnAdminSetsUpChaptersAndAScope(t *testing.T) {
	f := newFixture(t)
	admin := signedIn(t, f.Server, f.org.Admin)
	admin.get("/admin/chapters").shows("No chapters yet").follow("Add a chapter").press("Save", "name", "Vest", "accounting_dimension", "46").at("/admin/chapters")
	vest := f.org.Admin.Get("/v1/chapters").Want("items.0.accounting_dimension", "46").Text("items.0.id")
	admin.get("/admin/chapters/new").press("Save", "name", "vest").showsFieldError("name", "vest", "already a chapter").
		press("Save", "name", "Bergen", "parent_id", vest).shows("Vest 46", "Bergen Vest")
	bergen, oslo := f.org.Admin.Get("/v1/chapters").Text("items.0.id"), f.org.Chapter("Oslo", "")

	admin.get("/admin/people/"+f.mentor.UserID.String()).shows("Vest / Bergen").press("Save", "chapter_id", bergen).at("/admin/people")
	admin.get("/admin/people?chapter_id=" + vest).shows(f.mentor.Name).lacks(f.org.Admin.Email)
	f.phone.Submit(Drive(80))
	admin.get("/").shows("1 waiting claim has no coordinator").follow("See the claims").shows("1 claim for 280.00 kr")

	admin.get("/admin/people/new").press("Add and", "name", "Kari", "email", "kari@example.org", "role", "coordinator", "chapter_id", oslo).is(http.StatusOK)
	kari := f.org.Admin.Get("/v1/users?q=Kari").Want("items.0.scope_chapter_ids", Codes(oslo)).Text("items.0.id")
	scope := admin.get("/admin/people/" + kari).shows("Scope: Oslo").follow("Change the scope")
	scope.press("Save", "choice", "whole").shows("some chapters are ticked")
	scope.press("Save", "scope_chapter_ids", vest).shows("Scope: Vest")
	admin.get("/").lacks("no coordinator")
	admin.get("/admin/audit").shows("Scope", "Oslo", "Vest")

	f.org.Admin.Approves(f.phone.Submit(Drive(100)))
	reports := admin.get("/admin/reports").shows("By chapter in 2026", "Vest 1 1 100", "Bergen 1 1 100")
	reports.follow("CSV: By chapter").shows("2026;Bergen;1;1;1;100,00;350,00")
	reports.press("Show", "chapter_id", oslo).lacks("350.00").follow("CSV: Spending").lacks("350,00")
}

// records gives the mentor one of everything that a page can show, and returns a value for each parameter of a route.
func (f *fixture) records(secret string) map[string]string {
	f.t.Helper()
	admin, digest := f.org.Admin, f.mentor.Upload(secret)
	paid := f.phone.Submit(With(Drive(90), Object{"description": secret}))
	admin.Approves(paid)
	export := admin.Post("/v1/exports", nil).Is(http.StatusCreated).Text("id")
	admin.Pays("Juni", paid)
	owed := f.phone.Submit(With(Drive(91), Object{"description": secret}))
	admin.Approves(owed)
	f.Exec(`UPDATE vouchers SET status = 'failed', reason = 'Ukjent konto' WHERE expense_id = $1`, owed.Text("id"))
	admin.Put("/v1/minimum-versions/fjord", Object{"version": "2.4"}).OK()
	f.phone.Push("save", uuid.NewString(), With(Drive("langt"), Object{"description": secret}))
	_, conflict := f.makeConflict(Drive(10), Object{"description": secret}, "save", Object{"description": "Annet"})
	return map[string]string{
		"claims":       f.phone.Submit(With(Outlay("parking", 150), Object{"description": secret, "receipts": Codes(digest)})).Text("id"),
		"conflicts":    strings.TrimPrefix(conflict, "/conflicts/"),
		"mentors":      f.mentor.UserID.String(),
		"people":       f.mentor.UserID.String(),
		"devices":      f.phone.ID,
		"receipts":     digest,
		"exports":      export,
		"declarations": f.mentor.Put("/v1/declarations/"+uuid.NewString(), Object{"signed_name": secret}).Text("id"),
		"vouchers":     admin.Get("/v1/vouchers?expense_id=" + owed.Text("id")).Text("items.0.key"),
		"types":        admin.Get("/v1/expense-types").Text("items.0.id"),
		"rules":        admin.Get("/v1/rules").Text("items.0.id"),
		"rates":        admin.Post("/v1/rates", Object{"valid_from": "2026-01-01", "rate_per_km": 5}).Text("id"),
		"chapters":     f.org.Chapter("Nord", ""),
	}
}

var namedParameter = regexp.MustCompile(`[\w-]+/\{\w+\}`)

// pathTo fills in each parameter with the record of the kind that the path names before it, or else with an unknown ID.
func (r route) pathTo(records map[string]string) string {
	return namedParameter.ReplaceAllStringFunc(strings.TrimSuffix(r.path, "{$}"), func(match string) string {
		kind, _, _ := strings.Cut(match, "/")
		if records[kind] == "" {
			return kind + "/" + uuid.NewString()
		}
		return kind + "/" + records[kind]
	})
}

func TestNoPageShowsOrChangesAnythingOutsideTheScope(t *testing.T) {
	const secret = "Fortrolig"
	f := newFixture(t)
	region := f.org.Chapter("Vest", "")
	own, other := f.org.Chapter("Bergen", region), f.org.Chapter("Voss", region)
	f.org.Move(f.mentor, own)
	records := f.records(secret)
	inside := signedIn(t, f.Server, f.org.Limit(f.org.User(domain.RoleCoordinator), region))
	outside := signedIn(t, f.Server, f.org.Limit(f.org.User(domain.RoleCoordinator), other))
	const audited = `SELECT count(*) FROM audit_logs WHERE chain_id = $1`
	before := f.Query(audited, f.mentor.UserID)

	for _, r := range consoleRoutes(t) {
		path := r.pathTo(records)
		opened := inside.get(path)
		if opened.status == http.StatusForbidden {
			continue
		}
		for _, query := range []string{"", "?q=" + records["claims"], "?q=" + records["mentors"], "?chapter_id=" + own, "?kind=unreadable&format=csv"} {
			reply := outside.send(r.method, "/console"+path+query, "", "")
			if strings.Contains(reply.source, secret) || strings.Contains(reply.source, f.mentor.Name) {
				t.Errorf("%s %s%s shows the mentor to another chapter's coordinator", r.method, path, query)
			}
			if r.method == http.MethodGet && strings.Contains(r.path, "/{") && r.path != "/{$}" && (opened.status != http.StatusOK || reply.status != http.StatusNotFound) {
				t.Errorf("%s%s gives %d inside the scope, and %d outside it", path, query, opened.status, reply.status)
			}
		}
	}
	outside.post("/claims/"+records["claims"], "version", "1", "decision", "approved").is(http.StatusNotFound)
	outside.post("/conflicts/"+records["conflicts"], "choice", "keep_server").is(http.StatusNotFound)
	outside.post("/review", "claims", records["claims"]+"/1").lacks(f.mentor.Name)
	if after := f.Query(audited, f.mentor.UserID); after != before {
		t.Errorf("the mentor's %s audit entries became %s", before, after)
	}
	inside.get("/").shows("Scope: Vest")
	outside.get("/claims").shows("Vest / Voss").lacks("Bergen")
}

func TestAClaimsPagesStillOpenWhenItsMentorHasLeftTheScope(t *testing.T) {
	f := newFixture(t)
	bergen := f.org.Chapter("Bergen", "")
	f.org.Move(f.mentor, bergen).Put("/v1/declarations/"+uuid.NewString(), Object{"signed_name": "Kari Signert"}).Is(http.StatusCreated)
	claim := f.phone.Submit(With(Outlay("driver_honorarium", 300), Object{"receipts": Codes(f.mentor.Upload("Kvittering"))}))
	conflict := conflictPath(f.phone.Push("save", claim.Text("offline_id"), Object{"amount_nok": 310}))
	f.org.Move(f.mentor, f.org.Chapter("Oslo", ""))

	coordinator := signedIn(t, f.Server, f.org.Limit(f.org.User(domain.RoleCoordinator), bergen))
	coordinator.get("/conflicts").shows(f.mentor.Name)
	f.org.Admin.Post("/v1"+conflict+"/resolution", Object{"choice": "keep_server"}).OK()
	for _, p := range []*page{coordinator.get(claimPath(claim)).shows("Kari Signert", "Chapter Bergen"), coordinator.get(conflict).shows(f.org.Admin.Name)} {
		if strings.Contains(p.is(http.StatusOK).source, "/mentors/") {
			t.Errorf("%s links to a page that the coordinator cannot open", p.url)
		}
	}
}
