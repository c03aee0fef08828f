package mail_test

import (
	"bytes"
	"fmt"
	"net/http"
	"testing"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestANationalCharityGoesLive(t *testing.T) {
	t.Parallel()
	const chapters, peoplePerChapter = 150, 10
	s := New(t)
	box, admin := s.Mailbox(), s.Organization().Admin

	// The first person in each chapter is its coordinator.
	address := func(chapter, person int) string { return fmt.Sprintf("lag%d.medlem%d@example.org", chapter, person) }
	register := bytes.NewBufferString("Medlemsnummer;Navn;E-post;Lokallag;Rolle\n")
	for chapter := range chapters {
		for person := range peoplePerChapter {
			number, role := 1+chapter*peoplePerChapter+person, "Likeperson"
			if person == 0 {
				role = "Koordinator"
			}
			fmt.Fprintf(register, "%[1]d;Medlem %[1]d;%s;Lag %d;%s\n", number, address(chapter, person), chapter, role)
		}
	}
	admin.Post("/v1/users/import", register.Bytes()).OK().Want("created", 1500)
	if made := admin.Get("/v1/chapters?limit=500").OK().List("items"); len(made) != chapters {
		t.Fatalf("the import made %d chapters", len(made))
	}

	admin.Post("/v1/invitations", Object{"everyone": true}).Is(http.StatusAccepted).Want("mailed", 1500, "need_letter", 0)
	sent, codes := box.Deliver(), map[string]string{}
	for _, mail := range sent {
		codes[mail.To] = mail.AppCode()
	}
	if len(sent) != 1500 || len(codes) != 1500 {
		t.Fatalf("%d mails went to %d addresses", len(sent), len(codes))
	}
	signIn := func(chapter, person int) *User {
		user := s.Anonymous()
		user.Token = user.Post("/v1/sign-in", Object{"code": codes[address(chapter, person)]}).Is(http.StatusCreated).Text("token")
		return user
	}

	const herChapter = 42
	phone := signIn(herChapter, 7).Device()
	claim := phone.Submit(Drive(80)).Want("status", "pending_review")
	path, approval := "/v1/expenses/"+claim.Text("id"), Object{"version": claim.Int("version"), "decision": "approved"}
	for chapter := range chapters {
		if chapter != herChapter {
			other := signIn(chapter, 0)
			other.Get(path).Is(http.StatusNotFound)
			other.Post(path+"/decisions", approval).Is(http.StatusNotFound)
		}
	}
	coordinator := signIn(herChapter, 0)
	coordinator.Post(path+"/decisions", approval).Is(http.StatusCreated).Want("approver_id", coordinator.Get("/v1/me").Text("user_id"))
	phone.Pull(claim.Text("offline_id")).Want("status", "approved")
	admin.Get("/v1/invitations/status").OK().Want("mailable", 1500-chapters-1)
}
