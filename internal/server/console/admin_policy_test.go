package console_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func typeByCode(admin *User, code string) Value {
	for _, t := range admin.Get("/v1/expense-types").OK().List("items") {
		if t.Text("code") == code {
			return t
		}
	}
	return Value{}
}

func TestAdminPagesAreForTheOrganizationsOwnAdmins(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	claim := approvedClaim(org, org.Mentor(), "80")
	voucher := domain.VoucherKey(uuid.MustParse(claim.Text("offline_id")), 0)
	records := []string{
		"/admin/people/" + org.Admin.UserID.String(), "/admin/types/" + typeByCode(org.Admin, "toll").Text("id"),
		"/admin/rules/" + org.Admin.Get("/v1/rules").OK().Text("items.0.id"),
		"/admin/claims/" + claim.Text("id"), "/admin/accounting/vouchers/" + voucher,
	}
	forms := append([]string{
		"/admin/people/new", "/admin/types/new", "/admin/rules/new", "/admin/settings", "/admin/payments", "/admin/payments/by-hand", "/admin/accounting/vouchers", "/admin/accounting",
	}, records...)
	pages := append([]string{
		"/admin", "/admin/people", "/admin/types", "/admin/rules", "/admin/payments/history", "/admin/claims",
		"/admin/reports/people", "/admin/audit",
	}, forms...)

	admin, coordinator, stranger := signedIn(t, s, org.Admin), signedIn(t, s, org.User(domain.RoleCoordinator)), signedIn(t, s, s.Organization().Admin)
	admin.header.Set("Accept-Language", "nb")
	for _, path := range pages {
		admin.get(path).is(http.StatusOK)
		coordinator.get(path).is(http.StatusForbidden)
		signedOut(t, s).get(path).at("/sign-in")
	}
	for _, path := range forms {
		coordinator.post(path).is(http.StatusForbidden)
	}
	for _, path := range records {
		stranger.get(path).is(http.StatusNotFound)
		stranger.post(path, "do", "save", "version", "1", "reason", "Mine now").is(http.StatusNotFound)
		admin.get(path + "x").is(http.StatusNotFound)
	}

	const junk = "\x00\xff<i>'"
	var pairs []string
	for name := range strings.FieldsSeq(`search role status from to year reference entity_type entity_id actor_id format name email code category
		version seen account rule_name condition_type priority time_zone rate_per_km claim only total_nok reason posting_day`) {
		pairs = append(pairs, name, junk)
	}
	checkSafe := func(p *page) {
		if p.status >= http.StatusInternalServerError || p.reply.Get("Content-Disposition") == "" && strings.Contains(p.source, "<i>") {
			t.Errorf("junk at %s gives %d: %s", p.url, p.status, p.source)
		}
	}
	for _, path := range append(pages, "/admin/reports", "/admin/reports/bufdir") {
		checkSafe(admin.get(path + "?" + withValues(map[string][]string{}, pairs).Encode()))
		checkSafe(admin.get(path + "?cursor=junk"))
	}
	for _, path := range forms {
		for _, form := range []string{"edit", "pay", "correct", "confirm", "person"} {
			checkSafe(admin.post(path, append(pairs, "form", form, "do", "save")...))
		}
	}
}

func TestAnAdminAddsATypeAndChangesItsAccount(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	b := signedIn(t, s, org.Admin)
	b.get("/admin").follow("Expense types").shows("Not on one trip with Kollektivtransport").follow("New type").
		press("Save", "name", "Ferje <b>", "code", "båt", "max_amount", "mye", "project", strings.Repeat("7", 21)).is(http.StatusUnprocessableEntity).
		showsFieldError("code", "båt", "").showsFieldError("max_amount", "mye", "mye").showsFieldError("project", strings.Repeat("7", 21), "20").
		press("Save", "code", "ferry", "max_amount", "1 200,50", "project", "", "auto_approvable", "on").
		at("/admin/types").shows("“Ferje <b>” is saved", "Ferje <b>", "At most 1,200.50 kr")
	ferry := typeByCode(org.Admin, "ferry").Want("auto_approvable", true, "requires_receipt", false, "metadata", Object{})

	path := "/v1/expense-types/" + ferry.Text("id")
	org.Admin.Patch(path, Object{"version": 1, "metadata": Object{"icon": "boat", "credit_account": 2910, "project": "P1"}}).OK()
	b.get("/admin/types/"+ferry.Text("id")).press("Save", "account", "7130", "project", "", "is_active", "").shows("Ferje <b> Inactive")
	org.Admin.Get(path).Want("metadata", Object{"icon": "boat", "credit_account": 2910, "account": "7130"}, "max_amount", "1200.50")
}

func TestTwoAdminsEditsAreMergedAndAConflictIsShown(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	mine := signedIn(t, s, org.Admin).get("/admin/settings")
	signedIn(t, s, org.User(domain.RoleOrgAdmin)).get("/admin/settings").
		press("Save", "rate_per_km", "4,10", "receipt_threshold", "200", "hold_flagged", "on").shows("The settings are saved")

	again := mine.press("Save", "receipt_threshold", "150", "name", "Nordlaget").is(http.StatusConflict).
		shows("Someone else acted first", "the other person’s changes").showsFieldError("receipt_threshold", "150", "they set it to “200.00”")
	org.Admin.Get("/v1/organization").Want("name", "Fjordlaget", "receipt_threshold", "200.00")
	again.press("Save", "time_zone", "Oslo").showsFieldError("time_zone", "Oslo", "Oslo").press("Save", "time_zone", "Europe/Oslo").is(http.StatusOK)
	org.Admin.Get("/v1/organization").Want("name", "Nordlaget", "receipt_threshold", "150.00", "rate_per_km", "4.10", "hold_flagged", true)

	mine.get("/admin/settings").follow("See the changes").
		shows("Astrid Admin", "Organization: Nordlaget", "Changed", "Name: from Fjordlaget to Nordlaget", "from 200.00 kr to 150.00 kr", "from no to yes").
		lacks("Expense type:")
}

func TestARuleIsPreviewedSavedAndRemoved(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	mentor := org.Mentor()
	phone := mentor.Device()
	phone.Submit(Outlay("parking", "40"))
	phone.Submit(Outlay("toll", "41"))
	doubtful := phone.Submit(Outlay("parking", "55"))
	org.Admin.Post("/v1/expenses/"+doubtful.Text("id")+"/decisions",
		Object{"version": doubtful.Int("version"), "decision": "rejected", "rejection_reason": "Private errand"}).Is(http.StatusCreated)

	b := signedIn(t, s, org.Admin)
	preview := b.get("/admin/rules").shows("Driven less than 50 km", "No receipt").follow("New rule").
		press("Preview", "expense_type_scope", "specific").is(http.StatusUnprocessableEntity).showsFieldError("max_amount_threshold", "", "").
		press("Preview", "type_parking", "on", "max_amount_threshold", "60").is(http.StatusOK).
		shows("Claims submitted 3", "would have approved 2 (95.00 kr)", "questioned 1", mentor.Name, "A reviewer disagreed", "55.00 kr", "40.00 kr")
	org.Admin.Get("/v1/rules").Want("items.#", 1)

	list := preview.press("Save").showsFieldError("rule_name", "", "").press("Save", "rule_name", "Small parking").shows("Small parking", "Less than 60.00 kr")
	phone.Submit(Outlay("parking", "59,99")).Want("status", "auto_approved", "auto_approval_rule_snapshot.rule_name", "Small parking")
	phone.Submit(Outlay("toll", "10")).Want("status", "pending_review")

	list.follow("Small parking").press("Yes, remove it").shows("kept as inactive", "Small parking Inactive")
	b.get("/admin/rules/new").press("Save", "rule_name", "Unused", "max_amount_threshold", "1").follow("Unused").press("Yes, remove it").shows("“Unused” is deleted")
	b.get("/admin/audit?entity_type=rule").shows("Rule: Unused", "Deleted", "Rule: Small parking", "Deactivated")
	b.get("/admin/audit?from=soon").showsFieldError("from", "soon", "soon")
}

func TestAnAdminInvitesAndLaterDeactivatesAPerson(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	b := signedIn(t, s, org.Admin)
	links := b.get("/admin/people").follow("Add a person").
		press("Add and", "name", "Åse Ødegård", "email", "åse at example.org").showsFieldError("email", "åse at example.org", "").
		press("Add and", "email", "Aase+utlegg@Example.org").shows("Sign-in link for Åse Ødegård", "22 June 2026").lacks("Link to the console")
	_, code, _ := strings.Cut(links.source, "/app/#invite=")
	code, _, _ = strings.Cut(code, "<")
	if !strings.Contains(links.source, "mailto:aase%2Butlegg@example.org?subject=") || !strings.Contains(links.source, "invite%3D"+code) {
		t.Errorf("the mail does not hold the link: %s", links.source)
	}
	phone := s.Anonymous()
	phone.Token = phone.Post("/v1/sign-in", Object{"code": code}).Is(http.StatusCreated).Want("role", "peer_mentor").Text("token")

	person := b.get("/admin/people?search=åse").lacks(org.Admin.Email).follow("Åse").press("End: The app").shows("The access is ended", "Not signed in anywhere")
	phone.Get("/v1/me").Is(http.StatusUnauthorized)
	person.press("Make an API token").shows("API token for Åse")
	person.press("Save", "role", "coordinator").follow("Åse").press("Make a link").shows("Link to the app", "Link to the console")
	person.press("Save", "is_active", "").is(http.StatusConflict).press("Save").shows("Åse Ødegård Inactive", "Coordinator")
	person.press("Make a link").is(http.StatusUnprocessableEntity).shows("is deactivated")
	b.get("/admin/people?status=active").lacks("Åse")

	self := b.get("/admin/people/"+org.Admin.UserID.String()).press("Save", "role", "support").is(http.StatusUnprocessableEntity)
	org.User(domain.RoleOrgAdmin)
	self.press("Save").at("/account").shows("with the role Support")
}
