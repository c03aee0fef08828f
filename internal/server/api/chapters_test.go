package api_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/audit"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// A country is an organization with the region Vest, which has Bergen and Voss, and with Oslo beside it.
type country struct {
	*Organization
	server                   *Server
	vest, bergen, voss, oslo string
}

func newCountry(t *testing.T) country {
	t.Helper()
	t.Parallel()
	c := country{server: Shared(t)}
	c.Organization = c.server.Organization()
	c.vest, c.oslo = c.Chapter("Vest", ""), c.Chapter("Oslo", "")
	c.bergen, c.voss = c.Chapter("Bergen", c.vest), c.Chapter("Voss", c.vest)
	return c
}

func (c country) coordinator(chapterIDs ...string) *User {
	return c.Limit(c.User(domain.RoleCoordinator), chapterIDs...)
}

func (c country) phoneIn(chapterID string) *Device { return c.Move(c.Mentor(), chapterID).Device() }

func (c country) wantIntactAudit(t *testing.T) {
	t.Helper()
	report, err := c.server.Audit.Verify(t.Context(), audit.Verification{OrganizationID: &c.ID})
	if err != nil || !report.Intact {
		t.Errorf("the audit trail has the faults %v: %v", report.Findings, err)
	}
}

func expensePath(claim Value) string { return "/v1/expenses/" + claim.Text("id") }

func TestChaptersFormATree(t *testing.T) {
	c := newCountry(t)
	first := c.Admin.Get("/v1/chapters?limit=3").OK().Want("items.*.name", Codes("Bergen", "Oslo", "Vest"), "items.0.parent_id", c.vest)
	c.Admin.Get("/v1/chapters?cursor="+first.Text("next_cursor")).OK().Want("items.*.name", Codes("Voss"))

	const invalid = http.StatusUnprocessableEntity
	c.Admin.Post("/v1/chapters", Object{"name": "bergen", "parent_id": c.vest}).Refused(invalid, "chapter_name_taken")
	c.Admin.Post("/v1/chapters", Object{"name": " "}).Refused(invalid, "required")
	c.Admin.Post("/v1/chapters", Object{"name": "Os", "parent_id": c.server.Organization().Chapter("Nord", "")}).Refused(invalid, "unknown_chapter")
	c.Admin.Patch("/v1/chapters/"+c.vest, Object{"parent_id": c.bergen}).Refused(invalid, "chapter_below_itself")
	c.Admin.Patch("/v1/chapters/"+c.vest, Object{"parent_id": c.vest}).Refused(invalid, "chapter_below_itself")
	lowest := c.oslo
	for range 4 {
		lowest = c.Chapter("Oslo", lowest)
	}
	c.Admin.Patch("/v1/chapters/"+c.vest, Object{"parent_id": lowest}).Refused(invalid, "too_many_chapter_levels")

	c.Admin.Patch("/v1/chapters/"+c.voss, Object{"version": 1, "parent_id": nil}).OK().Want("name", "Voss", "parent_id", nil, "version", 2)
	c.Admin.Patch("/v1/chapters/"+c.voss, Object{"version": 1, "name": "Vossevangen"}).Refused(http.StatusConflict, "version_conflict")
	c.wantIntactAudit(t)
}

func TestOnlyCoordinatorsAndSupportHaveAScope(t *testing.T) {
	c := newCountry(t)
	const invalid = http.StatusUnprocessableEntity
	c.Admin.Post("/v1/users", Object{"name": "Kari", "email": "kari@example.org", "role": "support", "chapter_id": c.voss, "scope_chapter_ids": Codes(c.vest, c.vest)}).
		Is(http.StatusCreated).Want("chapter_id", c.voss, "scope_chapter_ids", Codes(c.vest), "version", 1)
	c.Change(c.Mentor(), Object{"scope_chapter_ids": Codes(c.vest)}).Refused(invalid, "scope_requires_role")
	c.Change(c.Mentor(), Object{"chapter_id": uuid.NewString()}).Refused(invalid, "unknown_chapter")

	coordinator, claim := c.coordinator(), c.phoneIn(c.oslo).Submit(Drive(80))
	coordinator.Get("/v1/users").OK().Want("items.*.id", Codes(coordinator.UserID.String()))
	c.Change(coordinator, Object{"name": "Nytt navn"}).Want("scope_chapter_ids", Codes())
	c.Change(coordinator, Object{"scope_chapter_ids": Codes("")}).Refused(invalid, "required")
	c.Change(coordinator, Object{"scope_chapter_ids": nil}).Want("scope_chapter_ids", nil)
	coordinator.Get(expensePath(claim)).OK()
	c.Limit(coordinator, c.vest).Get("/v1/me").Want("visible_chapter_ids.#", 3)
	c.Change(coordinator, Object{"role": "org_admin"}).OK().Want("scope_chapter_ids", nil)
	c.wantIntactAudit(t)
}

func TestAClaimStaysInItsChapterWhenItsMentorMoves(t *testing.T) {
	c := newCountry(t)
	phone := c.Mentor().Device()
	beforeChapters := phone.Submit(Drive(81)).Want("chapter_id", nil)
	c.Move(phone.User, c.bergen)
	digest := phone.User.Upload("Bergen")
	claim := phone.Submit(With(Outlay("parking", 150), Object{"receipts": Codes(digest)})).Want("chapter_id", c.bergen)
	draft := phone.Draft(Drive(90)).Want("chapter_id", nil)
	conflict := "/v1/conflicts/" + phone.Push("save", claim.Text("offline_id"), Object{"amount_nok": 160}).Text("conflict_id")
	c.Move(phone.User, c.oslo)

	old, present := c.coordinator(c.vest), c.coordinator(c.oslo)
	for _, path := range []string{expensePath(claim), expensePath(claim) + "/history", expensePath(claim) + "/decisions", "/v1/receipts/" + digest, conflict} {
		old.Get(path).OK()
		present.Get(path).Is(http.StatusNotFound)
	}
	for _, path := range []string{expensePath(draft), "/v1/users/" + phone.User.UserID.String(), "/v1/devices/" + phone.ID + "/syncs"} {
		old.Get(path).Is(http.StatusNotFound)
		present.Get(path).OK()
	}
	old.Get(expensePath(beforeChapters)).Is(http.StatusNotFound)
	present.Get(expensePath(beforeChapters)).Is(http.StatusNotFound)

	// A duplicate is still flagged, but the claim that it resembles is not shown outside its chapter.
	duplicate := phone.Submit(Drive(81)).Want("flags", Codes("suspected_duplicate"))
	locked := phone.Push("save", duplicate.Text("offline_id"), Object{"distance_km": 82}).Text("conflict_id")
	preview := Object{"choice": "keep_server", "dry_run": true, "conflict_ids": Codes(locked)}
	c.Admin.Post("/v1/conflict-resolutions", preview).OK().Want("items.0.similar_claims.*.id", Codes(beforeChapters.Text("id")))
	present.Post("/v1/conflict-resolutions", preview).OK().Want("items.0.similar_claims.#", 0)

	old.OnLatest(claim, "decisions", Object{"decision": "clarification_requested", "rejection_reason": "Hvor?"}).Is(http.StatusCreated)
	old.Post(conflict+"/resolution", Object{"choice": "keep_server"}).OK()
	phone.Pull(claim.Text("offline_id"))
	phone.Push("submit", claim.Text("offline_id"), Object{"description": "Haukeland"})
	old.Get(expensePath(claim)).Want("chapter_id", c.bergen, "chapter_name", "Bergen", "approval.status", "pending")
	phone.Push("submit", draft.Text("offline_id"), nil)
	present.Get(expensePath(draft)).Want("chapter_id", c.oslo)
	c.wantIntactAudit(t)
}

func TestAWriteStartsAgainIfTheScopeIsNarrowedWhileItsBodyArrives(t *testing.T) {
	c := newCountry(t)
	claim := c.phoneIn(c.bergen).Submit(Drive(80))
	for name, narrow := range map[string]func(*User){
		"a first scope":   func(u *User) { c.Limit(u, c.oslo) },
		"another scope":   func(u *User) { c.Limit(u, c.voss) },
		"a chapter moves": func(*User) { c.Admin.Patch("/v1/chapters/"+c.bergen, Object{"parent_id": c.oslo}).OK() },
		"made an auditor": func(u *User) { c.Change(u, Object{"role": "auditor"}).OK() },
	} {
		coordinator, want := c.User(domain.RoleCoordinator), http.StatusServiceUnavailable
		if name != "a first scope" {
			c.Limit(coordinator, c.vest)
		}
		if name == "made an auditor" {
			want = http.StatusForbidden
		}
		status := postAfter(t, c.server, coordinator, expensePath(claim)+"/decisions", `{"version": 1, "decision": "approved"}`, func() { narrow(coordinator) })
		if status != want {
			t.Errorf("%s: status %d, want %d", name, status, want)
		}
		c.Admin.Patch("/v1/chapters/"+c.bergen, Object{"parent_id": c.vest}).OK()
	}
	coordinator := c.coordinator(c.vest)
	status := postAfter(t, c.server, coordinator, expensePath(claim)+"/decisions", `{"version": 1, "decision": "approved"}`, func() { c.Limit(coordinator, c.vest, c.oslo) })
	if status != http.StatusCreated {
		t.Errorf("with a wider scope: status %d", status)
	}
}

func TestListsCountsAndReportsFollowTheChapters(t *testing.T) {
	c := newCountry(t)
	traveller := c.phoneIn(c.bergen)
	c.Admin.Approves(traveller.Submit(Drive(100)))
	c.Move(traveller.User, c.voss)
	c.Admin.Approves(traveller.Submit(Drive(200)))
	c.Admin.Approves(c.phoneIn(c.oslo).Submit(Drive(400)))
	c.Admin.Approves(c.Mentor().Device().Submit(Drive(60)))
	for _, phone := range []*Device{traveller, c.phoneIn(c.oslo)} {
		phone.Submit(Drive(70))
		phone.Push("save", uuid.NewString(), Drive("langt"))
	}

	vest := c.coordinator(c.vest)
	for list, count := range map[string]int{"expenses": 3, "queue": 1, "conflicts": 1, "devices": 1, "users": 1} {
		c.Admin.Get("/v1/"+list+"?chapter_id="+c.vest).OK().Want("items.#", count)
		vest.Get("/v1/"+list+"?chapter_id="+c.oslo).OK().Want("items.#", 0)
		c.Admin.Get("/v1/"+list+"?chapter_id=Vest").Refused(http.StatusUnprocessableEntity, "invalid_uuid")
	}
	c.Admin.Get("/v1/reports/chapters").OK().Want(
		"chapters.*.name", Codes("Oslo", "Vest", "Bergen", "Voss", ""), "chapters.*.level", []int{0, 0, 1, 1, 0},
		"chapters.*.distance_km", Codes("400.00", "300.00", "100.00", "200.00", "60.00"), "chapters.1.mentors", 1, "chapters.1.total_nok", "1050.00")
	c.Admin.Get("/v1/reports/bufdir?chapter_id="+c.vest).OK().Want("claims", 2, "mentors", 1, "total_nok", "1050.00")

	vest.Get("/v1/reports/chapters").OK().Want("chapters.*.name", Codes("Vest", "Bergen", "Voss"))
	c.coordinator(c.voss).Get("/v1/reports/chapters").OK().Want("chapters.*.distance_km", Codes("200.00", "200.00"))
	vest.Get("/v1/reports/bufdir").OK().Want("total_nok", "1050.00")
	vest.Get("/v1/reports/expenses").OK().Want("claims", 3)
	vest.Get("/v1/overview").OK().Want("backlogs.0.claims", 1, "intake.submitted", 3, "spending.0.total_nok", "1050.00")
	vest.Get("/v1/conflict-groups").OK().Want("items.0.conflicts", 1)
}

func TestAnAdminFindsTheWaitingClaimsThatNoCoordinatorMayDecide(t *testing.T) {
	c := newCountry(t)
	only := c.Move(c.coordinator(c.vest), c.bergen)
	mentor := c.phoneIn(c.voss)
	mentor.Submit(Drive(80))
	c.phoneIn(c.oslo).Submit(Drive(10)) // a rule approves it
	c.Limit(c.User(domain.RoleSupport), c.oslo)
	c.Change(c.coordinator(c.oslo), Object{"is_active": false}).OK()

	c.phoneIn(c.oslo).Submit(Drive(81))
	c.Mentor().Device().Submit(Drive(82))
	only.Device().Submit(Drive(83))
	enter(only, mentor.User, Drive(84)).Is(http.StatusCreated)
	const uncovered = "/v1/expenses?no_coordinator=true"
	c.Admin.Get(uncovered).OK().Want("items.*.distance_km", Codes("84.00", "83.00", "82.00", "81.00"))
	c.coordinator(c.oslo, c.voss)
	c.Admin.Get(uncovered).OK().Want("items.*.distance_km", Codes("83.00", "82.00"))
	c.User(domain.RoleCoordinator)
	c.Admin.Get(uncovered).OK().Want("items.#", 0)
}

func TestAVoucherGetsTheNearestChaptersDimension(t *testing.T) {
	c := newCountry(t)
	c.Admin.Patch("/v1/chapters/"+c.vest, Object{"accounting_dimension": "46"}).OK().Want("dimension_key", "gl_object1")
	c.Admin.Patch("/v1/chapters/"+c.voss, Object{"accounting_dimension": "4621", "dimension_key": "project"}).OK()
	for _, chapter := range []string{c.bergen, c.voss, c.oslo} {
		phone := c.phoneIn(chapter)
		claim := phone.Submit(Drive(80))
		c.Move(phone.User, c.voss)
		c.Admin.Approves(claim)
	}
	export := c.Admin.Post("/v1/exports", nil).Is(http.StatusCreated).Text("id")
	c.Admin.Patch("/v1/chapters/"+c.vest, Object{"accounting_dimension": "47"}).OK()
	c.Admin.Get(fmt.Sprintf("/v1/exports/%s/file?format=csv", export)).OK().Sheet().Want("*.gl_object1", Codes("46", "", ""), "*.project", Codes("", "4621", ""))
}

func TestAFormerAdminGetsNoTokenByRepeatingARequestAsAnAuditor(t *testing.T) {
	c := newCountry(t)
	admin := c.User(domain.RoleOrgAdmin).Sending("Idempotency-Key", "first")
	path := "/v1/users/" + c.Mentor().UserID.String() + "/tokens"
	made := admin.Post(path, nil).Is(http.StatusCreated)
	c.Change(admin, Object{"role": "auditor"}).OK()
	admin.Post(path, nil).Refused(http.StatusForbidden, "forbidden")
	admin.Get(path).OK().Want("items.0.id", made.Text("id"))
}
