package mail_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func (f *fixture) wantInvited(t *testing.T, who Object, needLetter int, addresses ...string) []Mail {
	t.Helper()
	f.admin.Post("/v1/invitations", who).Is(http.StatusAccepted).Want("mailed", len(addresses), "need_letter", needLetter)
	sent := f.Deliver()
	slices.SortFunc(sent, func(a, b Mail) int { return strings.Compare(a.To, b.To) })
	if !slices.EqualFunc(sent, addresses, func(m Mail, address string) bool { return m.To == address }) {
		t.Fatalf("want mail to %v, got %v", addresses, sent)
	}
	return sent
}

func TestInvitingAPersonAChapterAndEveryone(t *testing.T) {
	f := newFixture(t)
	f.phone.Sync() // so she has signed in
	region := f.admin.Post("/v1/chapters", Object{"name": "Vestland"}).Is(http.StatusCreated).Text("id")
	voss := f.admin.Post("/v1/chapters", Object{"name": "Voss", "parent_id": region}).Is(http.StatusCreated).Text("id")
	kari, _ := f.addPerson("Kari", "kari@example.org", domain.RolePeerMentor)
	f.change(kari, Object{"chapter_id": voss})
	f.addPerson("Ingrid", "ingrid@example.org", domain.RoleCoordinator)
	f.addPerson("Uten adresse", "", domain.RolePeerMentor)
	left, leftID := f.addPerson("Har sluttet", "sluttet@example.org", domain.RolePeerMentor)
	f.change(left, Object{"is_active": false})
	f.admin.Get("/v1/invitations/status").OK().Want("mailable", 2, "need_letter", 1)

	sent := f.wantInvited(t, Object{"chapter_id": region}, 0, "kari@example.org")
	if !strings.Contains(sent[0].Subject, "Fjordlaget inviterer deg") || sent[0].ConsoleLink() != "" {
		t.Errorf("Kari got %v", sent[0])
	}
	f.Clock.Advance(6 * 24 * time.Hour)
	f.signIn(Object{"code": sent[0].AppCode()}).Is(http.StatusCreated).Want("name", "Kari")

	sent = f.wantInvited(t, Object{"everyone": true, "language": "en"}, 1, "ingrid@example.org")
	if !strings.Contains(sent[0].Subject, "invites you") || sent[0].ConsoleLink() == "" {
		t.Errorf("Ingrid got %v", sent[0])
	}
	f.wantInvited(t, Object{"user_id": f.mentor.UserID}, 0, f.mentor.Email)

	f.admin.Post("/v1/invitations", Object{"user_id": leftID}).Refused(http.StatusUnprocessableEntity, "user_inactive")
	for _, unclear := range []Object{{}, {"everyone": false}, {"everyone": true, "chapter_id": voss}, {"user_id": leftID, "chapter_id": voss}} {
		f.admin.Post("/v1/invitations", unclear).Refused(http.StatusUnprocessableEntity, "invitees_required")
	}
	for _, foreign := range []Object{{"user_id": f.mentor.UserID}, {"chapter_id": voss}} {
		f.Organization().Admin.Post("/v1/invitations", foreign).Is(http.StatusNotFound)
	}
}

func TestLettersGoToThoseWhomMailCannotSignIn(t *testing.T) {
	f := newFixture(t)
	f.addPerson("Åse", "", domain.RolePeerMentor)
	f.addPerson("Ola", "familien@example.org", domain.RolePeerMentor)
	ingrid, _ := f.addPerson("Ingrid", "familien@example.org", domain.RoleCoordinator)
	f.admin.Patch(ingrid+"/mail-preferences", Object{"language": "en"}).OK()

	letters := f.admin.Post("/v1/invitations/letters", Object{"everyone": true}).Is(http.StatusCreated).
		Want("items.*.user.name", Codes("Ingrid", "Åse"), "items.*.language", Codes("en", "nb"), "items.1.console_url", nil, "next_cursor", nil)
	f.Clock.Advance(29 * 24 * time.Hour)
	_, code, _ := strings.Cut(letters.Text("items.0.app_url"), "#invite=")
	f.signIn(Object{"code": code}).Is(http.StatusCreated).Want("name", "Ingrid")
	f.admin.Post("/v1/invitations/letters", Object{"everyone": true}).Is(http.StatusCreated).Want("items.*.user.name", Codes("Åse"))
}
