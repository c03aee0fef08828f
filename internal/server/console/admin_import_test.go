package console_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestAnAdminPreviewsAndImportsTheRegister(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	file := "Medlemsnummer;Navn;E-post;Lokallag;Rolle;Kontonummer;Telefon\n1;<i>Åse</i>;aase@example.org;Voss;Administrator;8601.11.17947\n2;Ola;ola at home\n"
	for i := range 300 { // the long column makes the file larger than other forms may be
		file += fmt.Sprintf("%d;Person %d;;Voss;;;%s\n", 100+i, i, strings.Repeat("9", 4000))
	}
	form := signedIn(t, s, org.Admin).get("/admin/people").follow("Import people")
	form.press("Preview").showsFieldError("file", "", "Choose a file.")
	form.attach("file", "scan.pdf", []byte("%PDF-1.7")).press("Preview").is(http.StatusUnprocessableEntity).shows("format is PDF")

	preview := form.attach("file", "medlemmer.csv", []byte(file)).press("Preview", "change_roles", "on").is(http.StatusOK).
		shows("Nothing is saved yet", "New people 301", "Voss", "not read: Telefon", "Ola 3 2 “ola at home” is not an e-mail address",
			"<i>Åse</i>", "Role: Admin", "*******7947", "first 200 of 301")
	org.Admin.Get("/v1/users").Want("items.*.id", []any{org.Admin.UserID})
	preview.press("Import the rows without errors").shows("The import is done", "New people 301")
	org.Admin.Get("/v1/users?q=aase@").Want("items.*.role", Codes("org_admin"))
	form.attach("file", "medlemmer.csv", []byte(file)).press("Preview").shows("Unchanged 301", "The file changes nothing.")
}

func TestAnAdminSharesChangesAndRemovesAnAddress(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	kari := org.Mentor()
	b := signedIn(t, s, org.Admin)
	b.get("/admin/people/new").press("Add and", "name", "Ola", "email", kari.Email).showsFieldError("email", kari.Email, "confirm that it is shared").
		press("Add and", "email_shared", "on").shows("Sign-in link for Ola")
	b.get("/admin/people/new").press("Add and", "name", "Per").shows("Sign-in link for Per").lacks("Send it from your e-mail")

	b.get("/admin/people/"+kari.UserID.String()).press("Save", "email", "", "member_number", "17", "postal_address", "Storgata 1\r\n0155 Oslo")
	org.Admin.Get("/v1/users/"+kari.UserID.String()).Want("email", "", "member_number", "17", "postal_address", "Storgata 1\n0155 Oslo")
}
