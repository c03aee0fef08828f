package access_test

import (
	"net/http"
	"net/url"
	"slices"
	"sync"
	"testing"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

func pathOf(u *User) string { return "/v1/users/" + u.UserID.String() }

func TestSupportFindsAPersonByAnyPartOfNameOrAddress(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	for email, name := range map[string]string{
		"aase@example.org": "Åse Ødegård", "oystein@example.org": "Øystein Berg", "kari_n@example.org": "kari Nordmann", "zara+1@example.org": "Zara (100%)",
	} {
		org.Admin.Post("/v1/users", Object{"email": email, "name": name, "role": "peer_mentor"}).Is(http.StatusCreated)
	}
	s.Organization().Admin.Post("/v1/users", Object{"email": "aase@example.org", "name": "Åse Annetsteds", "role": "support"}).Is(http.StatusCreated)
	support := org.User(domain.RoleSupport)
	for search, want := range map[string][]string{
		"åse": {"Åse Ødegård"}, "ØDEGA\u030aRD åSE": {"Åse Ødegård"}, "OYSTEIN@": {"Øystein Berg"}, "ø": {"Øystein Berg", "Åse Ødegård"},
		"%": {"Zara (100%)"}, "a+1 (": {"Zara (100%)"}, "i_n": {"kari Nordmann"}, ".*": {}, `[\`: {}, "Annetsteds": {}, "\xff'?": {},
	} {
		support.Get("/v1/users?q="+url.QueryEscape(search)).OK().Want("items.*.name", want)
	}
	first := support.Get("/v1/users?role=peer_mentor&limit=3").OK().Want("items.*.name", Codes("kari Nordmann", "Zara (100%)", "Øystein Berg"))
	support.Get("/v1/users?role=peer_mentor&cursor="+first.Text("next_cursor")).OK().Want("items.*.name", Codes("Åse Ødegård"), "next_cursor", nil)
	org.Mentor().Get("/v1/users").Refused(http.StatusForbidden, "forbidden")
}

func TestANewRoleHoldsAtOnceAndIsAudited(t *testing.T) {
	t.Parallel()
	org := New(t).Organization()
	kari := org.Mentor()
	org.Admin.Patch(pathOf(kari), Object{"version": 1, "role": "Coordinator", "name": " Kari "}).OK().Want("version", 2, "name", "Kari", "email", kari.Email)
	kari.Get("/v1/me").Want("role", "coordinator", "name", "Kari")
	org.Admin.Get("/v1/audit?entity_type=user&limit=1").Want("items.0.action", "user.updated", "items.0.actor_id", org.Admin.UserID,
		"items.0.detail.before.role", "peer_mentor", "items.0.detail.after.role", "coordinator")

	kari.Patch(pathOf(kari), Object{"version": 2, "role": "org_admin"}).Refused(http.StatusForbidden, "forbidden")
	org.Admin.Patch(pathOf(kari), Object{"version": 1, "role": "support"}).Refused(http.StatusConflict, "version_conflict")
	org.Admin.Patch(pathOf(kari), Object{"version": 2, "role": "sjef", "name": ""}).Is(http.StatusUnprocessableEntity).
		Want("errors.*.code", Codes("required", "invalid_choice"))

}

func TestADeactivatedMentorLosesNothingAndKeepsOtherMemberships(t *testing.T) {
	t.Parallel()
	s := New(t)
	org, other := s.Organization(), s.Organization()
	mentor := org.Mentor()
	phone := mentor.Device()
	claim := phone.Submit(Drive(80))
	other.Admin.Patch(pathOf(mentor), Object{"version": 1, "is_active": false}).Refused(http.StatusNotFound, "not_found")
	other.Admin.Post("/v1/users", Object{"email": mentor.Email, "name": "Kari", "role": "support"}).Is(http.StatusCreated).Want("id", mentor.UserID)

	org.Admin.Patch(pathOf(mentor), Object{"version": 1, "is_active": false}).OK()
	mentor.Get("/v1/me").Refused(http.StatusUnauthorized, "unauthenticated")
	org.Admin.Get("/v1/users?is_active=false").Want("items.*.id", []any{mentor.UserID})
	other.Admin.Get(pathOf(mentor)).Want("is_active", true, "name", "Kari")
	org.Admin.Post("/v1/expenses/"+claim.Text("id")+"/decisions", Object{"version": 1, "decision": "approved"}).Is(http.StatusCreated)

	org.Admin.Patch(pathOf(mentor), Object{"version": 2, "is_active": true}).OK()
	phone.Pull(claim.Text("offline_id")).Want("status", "approved")
}

func Test_last_admin(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	resting := org.User(domain.RoleOrgAdmin)
	org.Admin.Patch(pathOf(resting), Object{"version": 1, "is_active": false}).OK()
	for field, value := range map[string]any{"role": "coordinator", "is_active": false} {
		org.Admin.Patch(pathOf(org.Admin), Object{"version": 1, field: value}).Refused(http.StatusUnprocessableEntity, "last_admin").Want("errors.0.field", field)
	}
	org.Admin.Patch(pathOf(org.Admin), Object{"version": 1, "role": "global_admin"}).OK()

	// All the admins step down at once.
	org = s.Organization()
	admins := []*User{org.Admin}
	for range 5 {
		admins = append(admins, org.User(domain.RoleOrgAdmin))
	}
	statuses := make([]int, len(admins))
	var all sync.WaitGroup
	for i, admin := range admins {
		all.Go(func() { statuses[i] = admin.Patch(pathOf(admin), Object{"version": 1, "role": "support"}).Status })
	}
	all.Wait()
	slices.Sort(statuses)
	if !slices.Equal(statuses, []int{200, 200, 200, 200, 200, 422}) {
		t.Errorf("the statuses are %v", statuses)
	}
}
