package access_test

import (
	"net/http"
	"slices"
	"testing"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// addMentor asks for a new mentor, with more fields given as names and values.
func addMentor(org *Organization, name string, fields ...any) *Response {
	person := Object{"name": name, "role": "peer_mentor"}
	for pair := range slices.Chunk(fields, 2) {
		person[pair[0].(string)] = pair[1]
	}
	return org.Admin.Post("/v1/users", person)
}

func Test_email_taken(t *testing.T) {
	t.Parallel()
	org := New(t).Organization()
	const home = "lien@example.org"
	addMentor(org, "Kari Lien", "email", home).Is(http.StatusCreated)
	addMentor(org, "Ola Lien", "email", "LIEN@example.org").Refused(http.StatusUnprocessableEntity, "email_taken")
	addMentor(org, "kari lien", "email", home, "member_number", "7").Refused(http.StatusUnprocessableEntity, "email_taken")
	ola := addMentor(org, "Ola Lien", "email", home, "email_shared", true).Is(http.StatusCreated)
	addMentor(org, "Per Lien", "email", home, "member_number", "8").Is(http.StatusCreated)
	org.Admin.Patch("/v1/users/"+ola.Text("id"), Object{"version": 1, "name": "Ola B. Lien", "email": home}).OK()

	other := org.Mentor()
	org.Admin.Patch(pathOf(other), Object{"version": 1, "email": home}).Refused(http.StatusUnprocessableEntity, "email_taken")
	org.Admin.Patch(pathOf(other), Object{"version": 1, "email": home, "email_shared": true}).OK().Want("email", home)
}

func Test_member_number_taken(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	addMentor(org, "Kari", "member_number", " m 1001", "postal_address", " Storgata  1\r\n\r\n0155 Oslo").Is(http.StatusCreated).
		Want("member_number", "M1001", "postal_address", "Storgata 1\n0155 Oslo", "email", "")
	addMentor(org, "Ola", "member_number", "M1001").Refused(http.StatusUnprocessableEntity, "member_number_taken")
	org.Admin.Patch(pathOf(org.Mentor()), Object{"version": 1, "member_number": "m1001"}).Refused(http.StatusUnprocessableEntity, "member_number_taken")
	addMentor(s.Organization(), "Ola", "member_number", "M1001").Is(http.StatusCreated)
	org.Admin.Get("/v1/users?q=m1001").Want("items.*.name", Codes("Kari"))
}

func TestAChangedAddressKeepsTheHistoryAndHasNoEffectElsewhere(t *testing.T) {
	t.Parallel()
	s := New(t)
	org, other := s.Organization(), s.Organization()
	kari := org.Mentor()
	claim := kari.Device().Submit(Drive(80))
	addMentor(other, "Kari", "email", kari.Email).Is(http.StatusCreated)

	org.Admin.Patch(pathOf(kari), Object{"version": 1, "email": other.Admin.Email}).OK().Want("id", kari.UserID, "email", other.Admin.Email)
	kari.Get("/v1/expenses/" + claim.Text("id")).OK()
	kari.Get("/v1/me").Want("organization_id", org.ID, "role", "peer_mentor")
	other.Admin.Get(pathOf(kari)).Want("email", kari.Email, "version", 1)
	org.Admin.Patch(pathOf(kari), Object{"version": 2, "email": nil}).OK().Want("email", "")
	org.Admin.Patch(pathOf(kari), Object{"version": 3, "email": "kari"}).Refused(http.StatusUnprocessableEntity, "invalid_email")
}
