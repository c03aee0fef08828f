package console_test

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/boombuler/barcode/qr"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func (f *fixture) addPerson(fields Object) string {
	return f.org.Admin.Post("/v1/users", With(Object{"role": "peer_mentor"}, fields)).Is(http.StatusCreated).Text("id")
}

func TestStaffSignInWithAMailedCodeOrLink(t *testing.T) {
	f := newFixture(t)
	signedOut(t, f.Server).get("/sign-in").lacks("Send me a code")
	box, coordinator := f.Mailbox(), f.org.User(domain.RoleCoordinator)

	start := signedOut(t, f.Server).get("/review")
	start.press("Send me a code", "email", "kari").is(http.StatusUnprocessableEntity).shows("kari")
	start.press("Send me a code", "email", "nobody@example.org").shows("If nobody@example.org belongs to a member")
	asked := start.press("Send me a code", "email", coordinator.Email).shows("If " + coordinator.Email + " belongs to a member")
	code := box.DeliverOne(coordinator.Email).ShortCode()
	asked.press("Sign in", "code", "1234").is(http.StatusForbidden).showsFieldError("code", "1234", "The code is wrong").
		press("Sign in", "code", code).at("/review").shows(coordinator.Name)

	again := signedOut(t, f.Server).get("/sign-in").press("Send me a code", "email", coordinator.Email)
	again.press("Sign in", "code", code).is(http.StatusForbidden)
	again.get(box.DeliverOne(coordinator.Email).ConsoleLink()).press("Sign in").at("/")
}

func TestAnAdminInvitesEveryoneAndSeesWhatFailed(t *testing.T) {
	f := newFixture(t)
	admin := signedIn(t, f.Server, f.org.Admin)
	admin.get("/admin/invitations").shows("This server sends no mail", "1 person has not signed in").lacks("Send invitations")
	box := f.Mailbox()
	f.addPerson(Object{"name": "Kari", "email": "kari@example.og"})
	f.addPerson(Object{"name": "Åse"})
	box.Refuse("kari@example.og", 550)

	admin.get("/admin").follow("Invitations").shows("2 people have not signed in").
		press("Send invitations").shows("2 mails will be sent shortly. 1 person needs a letter.")
	box.DeliverOne(f.mentor.Email)
	failed := admin.get("/admin").follow("1 mail has failed").shows("Kari kari@example.og", "550").lacks(f.mentor.Email)
	box.Refuse("kari@example.og", 0)
	failed.press("Send the failed mail again").shows("1 mail will be sent shortly.").lacks("has failed")
	box.DeliverOne("kari@example.og")
}

func TestChoicesAboutMailAreMadeByThePersonOrAnAdmin(t *testing.T) {
	f := newFixture(t)
	box, coordinator := f.Mailbox(), f.org.User(domain.RoleCoordinator)
	signedIn(t, f.Server, coordinator).get("/account").press("Save the choices", "language", "en", "notices", "").shows("are saved")
	coordinator.Get("/v1/users/"+coordinator.UserID.String()+"/mail-preferences").Want("language", "en", "notices", false)

	signedIn(t, f.Server, f.org.Admin).get("/admin/people/"+f.mentor.UserID.String()).follow("Invite by mail or letter").
		press("Save the choices", "language", "en").press("Mail an invitation").shows("1 mail will be sent shortly.")
	box.DeliverOne(f.mentor.Email, "invites you")
}

// press sends the form twice, so the page is a repeated reply, in which the first links have been replaced.
func TestALettersQRCodeIsItsLinkAlsoAfterADoubleClick(t *testing.T) {
	f := newFixture(t)
	id := f.addPerson(Object{"name": `Åse <svg data-qr="x">`, "postal_address": "Vangsgata 1\n5700 Voss"})
	letter := signedIn(t, f.Server, f.org.Admin).get("/admin/people/"+id+"/mail").press("Make a letter").
		shows("5700 Voss", `Velkommen til Utlegg, Åse <svg data-qr="x">`, "utløper 15. juli 2026")
	link := regexp.MustCompile(`<code>(\S+#invite=(\w+))</code>`).FindStringSubmatch(letter.source)

	want, err := qr.Encode(link[1], qr.M, qr.Unicode)
	if err != nil {
		t.Fatal(err)
	}
	for y := range want.Bounds().Dy() {
		for x := range want.Bounds().Dx() {
			if red, _, _, _ := want.At(x, y).RGBA(); (red == 0) != strings.Contains(letter.source, fmt.Sprintf("M%d %dh", x, y)) {
				t.Fatalf("the QR code is not the link: it differs at %d, %d", x, y)
			}
		}
	}
	if stored := f.Query(`SELECT count(*) FROM idempotency_keys WHERE position('utl_' IN reply) + position('h1v1' IN reply) > 0`); stored != "0" {
		t.Error("a link or its QR code is stored")
	}
	f.Anonymous().Post("/v1/sign-in", Object{"code": link[2]}).Is(http.StatusCreated).Want("user_id", id)
}

func TestLettersAreMadeAHundredAtATime(t *testing.T) {
	f := newFixture(t)
	f.Mailbox()
	for i := range 101 {
		f.addPerson(Object{"name": fmt.Sprintf("Person %03d", i)})
	}
	signedIn(t, f.Server, f.org.Admin).get("/admin/invitations").press("Make letters", "language", "en").
		shows("100 letters", "Welcome to Utlegg, Person 099").lacks("Person 100").
		press("Make the next letters").shows("1 letter", "Welcome to Utlegg, Person 100").lacks("Person 099", "Make the next letters")
}
