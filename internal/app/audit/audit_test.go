package audit_test

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

func TestTheTrailSaysWhoDidWhatFromWhichDevice(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	mentor, coordinator := org.Mentor(), org.User(domain.RoleCoordinator)
	phone := mentor.Device()
	claim := phone.Submit(Drive(80))
	id := claim.Text("id")
	coordinator.OnLatest(claim, "decisions", Object{"decision": "approved", "reimbursement_amount": 200, "reviewer_notes": "Omvei"}).Is(http.StatusCreated)

	org.Admin.Get("/v1/audit?entity_id="+strings.ToUpper(id)).OK().Want(
		"items.*.actor_name", []string{coordinator.Name, mentor.Name}, "items.*.position", []int{2, 1}, "items.*.device_id", []any{nil, phone.ID},
		"items.0.detail.decision.reimbursement_amount", "200.00", "items.0.detail.reviewer_notes", "Omvei", "items.1.detail.claimed_nok", "280.00")
	org.Admin.Get("/v1/audit?actor_id="+mentor.UserID.String()).OK().Want("items.*.entity_id", Codes(id))
	org.Admin.Get("/v1/audit?actor_id="+coordinator.UserID.String()).OK().Want("items.*.action", Codes("expense.approved"))
	org.Admin.Get("/v1/audit?entity_type=Rule").OK().Want("items.*.action", Codes("rule.created"), "items.0.actor_name", nil)
	org.Admin.Get("/v1/audit?action=user.created").OK().Want("items.#", 3)

	coordinator.Get("/v1/audit").Refused(http.StatusForbidden, "forbidden")
	s.Organization().Admin.Get("/v1/audit?entity_id="+id).OK().Want("items", Codes())
}

func TestAnAdminNeverReadsTheNotesOnTheirOwnClaim(t *testing.T) {
	t.Parallel()
	org := New(t).Organization()
	claim := org.Admin.Device().Submit(Drive(80))
	org.User(domain.RoleCoordinator).OnLatest(claim, "decisions", Object{"decision": "approved", "reviewer_notes": "Kjører mistenkelig mye"}).Is(http.StatusCreated)

	if own := org.Admin.Get("/v1/audit").OK(); strings.Contains(string(own.Body), "mistenkelig") {
		t.Errorf("the notes are in %s", own)
	}
	org.Admin.Get("/v1/audit?entity_id="+claim.Text("id")).OK().Want("items.0.redacted", true, "items.0.detail.new_status", "approved")
	org.User(domain.RoleOrgAdmin).Get("/v1/audit?entity_id="+claim.Text("id")).OK().Want("items.0.detail.reviewer_notes", "Kjører mistenkelig mye")
}

func TestDaysAreTheOrganizationsOwn(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	phone := org.Mentor().Device()
	s.Clock.Set(time.Date(2026, 12, 31, 23, 30, 0, 0, time.UTC))
	phone.Submit(Drive(10))

	for query, want := range map[string]int{
		"from=2027-01-01": 1, "from=02.01.2027": 0, "to=2026-12-31": 0, "from=2027-01-01&to=2027-01-01": 1,
		"to=2026-12-31T23:29:00Z": 0, "to=2027-01-01T00:31:00+01:00": 1, "from=2027-01-01T00:31:00%2B01:00": 0,
	} {
		if got := org.Admin.Get("/v1/audit?entity_type=expense&" + query).OK().Int("items.#"); got != want {
			t.Errorf("%s gives %d entries, want %d", query, got, want)
		}
	}
	org.Admin.Get("/v1/audit?from=03/04/2026&actor_id=kari").Refused(http.StatusUnprocessableEntity, "invalid_uuid").
		Want("errors.*.field", Codes("actor_id", "from"))
	org.Admin.Get("/v1/audit?cursor=x").Refused(http.StatusUnprocessableEntity, "invalid_cursor")
	org.Admin.Get("/v1/audit?action="+url.QueryEscape("'\x00\xff")).OK().Want("items", Codes())
}

func TestPagesMissNoEntryOfOneTransaction(t *testing.T) {
	t.Parallel()
	org := New(t).Organization()
	org.Mentor().Device().Submit(Drive(10))
	var whole, paged []string
	for _, entry := range org.Admin.Get("/v1/audit").OK().List("items") {
		whole = append(whole, entry.Text("hash"))
	}
	for cursor := ""; cursor != "null"; {
		page := org.Admin.Get("/v1/audit?limit=2&cursor=" + cursor).OK()
		for _, entry := range page.List("items") {
			paged = append(paged, entry.Text("hash"))
		}
		cursor = page.Text("next_cursor")
	}
	if len(whole) < 10 || !slices.Equal(whole, paged) {
		t.Errorf("the pages hold %v, want %v", paged, whole)
	}
}
