package mail_test

import (
	"bytes"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/access/signin"
	"github.com/utlegg/utlegg/internal/app/mail"
	"github.com/utlegg/utlegg/internal/postgres/backup"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func (f *fixture) inviteMentor() {
	f.admin.Post("/v1/invitations", Object{"user_id": f.mentor.UserID}).Is(http.StatusAccepted)
}

func (f *fixture) unusedLinks() string {
	return f.Query(`SELECT count(*) FROM tokens WHERE kind = 'app_link' AND revoked_at IS NULL`)
}

func TestWithoutTheFlagsNothingIsQueued(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	f := &fixture{Server: s, admin: org.Admin, mentor: org.Mentor()}
	f.reject(f.mentor.Device().Submit(Outlay("parking", 80)))
	f.requestCode(f.mentor.Email)
	f.admin.Post("/v1/invitations", Object{"everyone": true}).Refused(http.StatusConflict, "mail_not_configured")
	f.admin.Get("/v1/mail").OK().Want("items", []any{})
	f.admin.Get("/v1/mail/status").OK().Want("enabled", false)
	s.Anonymous().Get("/v1/sign-in/methods").OK().Want("mail", false)
}

func TestADecisionThatIsNotStoredQueuesNoMail(t *testing.T) {
	f := newFixture(t)
	f.ExpectFaults = true
	claim := f.phone.Submit(Outlay("parking", 80))
	f.Exec(`CREATE CONSTRAINT TRIGGER fail_at_commit AFTER INSERT ON reimbursement_approvals DEFERRABLE INITIALLY DEFERRED
		FOR EACH ROW EXECUTE FUNCTION refuse('test')`)
	reply := f.admin.Post("/v1/expenses/"+claim.Text("id")+"/decisions", Object{"version": 1, "decision": "rejected", "rejection_reason": "Nei"})
	if reply.Status < http.StatusBadRequest {
		t.Fatalf("the decision was stored: %s", reply.Body)
	}
	f.admin.Get("/v1/mail").OK().Want("items", []any{})
}

func TestATemporaryRefusalIsTriedAgainLaterAndLater(t *testing.T) {
	f := newFixture(t)
	f.Refuse(f.mentor.Email, 451)
	f.inviteMentor()
	for attempts, wait := range []time.Duration{0, 31 * time.Second, 61 * time.Second} {
		f.Clock.Advance(wait * 9 / 10)
		f.DeliverNone()
		f.admin.Get("/v1/mail").Want("items.0.attempts", max(attempts, 1))
		f.Clock.Advance(wait / 10)
		f.DeliverNone()
		f.admin.Get("/v1/mail").Want("items.0.attempts", attempts+1, "items.0.status", "waiting")
	}
	f.admin.Get("/v1/mail/status").OK().Want("waiting", 1, "delayed", 1, "failed", 0)

	f.Refuse(f.mentor.Email, 0)
	f.Clock.Advance(time.Hour)
	code := f.DeliverOne(f.mentor.Email).AppCode()
	f.admin.Get("/v1/mail").Want("items.0.status", "sent", "items.0.error", nil)
	if f.unusedLinks() != "1" {
		t.Error("the refused attempts left links behind")
	}
	if stored := f.Query(`SELECT string_agg(o::text, '') FROM mail_outbox o`) + f.Log(); strings.Contains(stored, code) {
		t.Errorf("the link is in the outbox or the log: %s", stored)
	}
}

func TestAnAdminSeesAWrongAddressCorrectsItAndSendsAgain(t *testing.T) {
	f := newFixture(t)
	path, _ := f.addPerson("Kari", "kari@example.og", domain.RolePeerMentor)
	f.addPerson("Ola", "ola@example.org", domain.RolePeerMentor)
	f.Refuse("kari@example.og", 550)
	f.admin.Post("/v1/invitations", Object{"everyone": true}).Is(http.StatusAccepted)
	if sent := f.Deliver(); len(sent) != 2 {
		t.Fatalf("the refusal stopped other mail: %v", sent)
	}
	failed := f.admin.Get("/v1/mail?status=failed").OK().Want("items.*.user_name", Codes("Kari"))
	if reason := failed.Text("items.0.error"); !strings.Contains(reason, "550") {
		t.Errorf("the error is %q", reason)
	}
	f.Clock.Advance(time.Hour)
	f.DeliverNone()

	f.change(path, Object{"email": "kari@example.org"})
	f.Organization().Admin.Post("/v1/mail/retries", nil).OK().Want("queued", 0)
	f.admin.Post("/v1/mail/retries", nil).OK().Want("queued", 1)
	f.signIn(Object{"code": f.DeliverOne("kari@example.org").AppCode()}).Is(http.StatusCreated)
}

func TestMailWaitsForAServerThatIsDownAndIsGivenUpAndPruned(t *testing.T) {
	f := newFixture(t)
	f.Refuse("", 535)
	f.inviteMentor()
	f.requestCode(f.mentor.Email)
	result, err := f.Jobs.Run(t.Context(), "mail")
	if err == nil || result.Postponed != 2 || strings.Contains(err.Error(), "p@ss") {
		t.Fatalf("got %+v and %v", result, err)
	}
	f.admin.Get("/v1/mail/status").Want("delayed", 2, "failed", 0)
	if f.unusedLinks() != "0" {
		t.Error("links were made for mail that could not be sent")
	}

	f.Refuse("", 0)
	f.Clock.Advance(73 * time.Hour)
	f.DeliverNone()
	f.admin.Get("/v1/mail/status").Want("waiting", 0, "failed", 2)
	f.admin.Post("/v1/mail/retries", nil).OK().Want("queued", 1) // not the code
	f.DeliverOne(f.mentor.Email, "inviterer")
	f.admin.Get("/v1/mail/status").Want("failed", 0)

	f.Clock.Advance(34 * 24 * time.Hour)
	if _, err := f.Jobs.Run(t.Context(), "prune"); err != nil {
		t.Fatal(err)
	}
	f.admin.Get("/v1/mail").Want("items", []any{})
}

func TestSeveralServersSendEachMailOnce(t *testing.T) {
	f := newFixture(t)
	for i := range 30 {
		f.addPerson("Kari", fmt.Sprintf("kari%d@example.org", i), domain.RolePeerMentor)
	}
	queued := f.admin.Post("/v1/invitations", Object{"everyone": true}).Is(http.StatusAccepted).Int("mailed")
	other := f.Another()
	f.Connect(other)
	var running sync.WaitGroup
	for _, s := range []*Server{f.Server, other, other} {
		running.Go(func() {
			if _, err := s.Jobs.Run(t.Context(), "mail"); err != nil {
				t.Error(err)
			}
		})
	}
	running.Wait()
	sent, addresses := f.Deliver(), map[string]bool{}
	for _, mail := range sent {
		addresses[mail.To] = true
	}
	if queued < 30 || len(sent) != queued || len(addresses) != queued {
		t.Errorf("%d were queued, and %d mails went to %d addresses", queued, len(sent), len(addresses))
	}
}

func TestMailThatACrashedServerTookIsSentByAnother(t *testing.T) {
	f := newFixture(t)
	f.inviteMentor()
	if _, err := f.Store.TakeMail(t.Context(), 5*time.Minute); err != nil {
		t.Fatal(err)
	}
	f.DeliverNone()
	f.Clock.Advance(5 * time.Minute)
	f.DeliverOne(f.mentor.Email)
}

func TestARestoreSendsNoOldMailAgain(t *testing.T) {
	f := newFixture(t)
	f.org.User(domain.RoleCoordinator)
	f.phone.Submit(Outlay("parking", 80))
	f.mentor.Patch(userPath(f.mentor)+"/mail-preferences", Object{"language": "en"}).OK()
	f.inviteMentor()
	var file bytes.Buffer
	if _, err := backup.Write(t.Context(), f.DatabaseURL, &file); err != nil {
		t.Fatal(err)
	}
	f.queueDigests(t)
	if sent := f.Deliver(); len(sent) != 2 {
		t.Fatalf("want an invitation and a digest, got %v", sent)
	}
	if _, err := backup.Restore(t.Context(), f.DatabaseURL, &file, true); err != nil {
		t.Fatal(err)
	}
	f.Exec(`UPDATE organizations SET restored_at = $1`, f.Clock.Now()) // the restore used the real clock
	f.queueDigests(t)
	f.DeliverNone()
	f.admin.Post("/v1/mail/retries", nil).OK().Want("queued", 1)
	f.DeliverOne(f.mentor.Email, "invites you")
}

func TestWrongFlagsNameTheCauseButNotThePassword(t *testing.T) {
	t.Parallel()
	var publicURL signin.PublicURL
	if _, err := mail.ParseSettings("smtp://127.0.0.1", "a@example.org", publicURL); err == nil || !strings.Contains(err.Error(), "require --public-url") {
		t.Errorf("without a public URL: %v", err)
	}
	if err := publicURL.Set("https://utlegg.example.org"); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ url, from, want string }{
		{"smtp://u:hemmelig@mail.example.org", "Utlegg <a@example.org>", ""},
		{"smtps://mail.example.org:465/", "a@example.org", ""},
		{"smtp://relay:25?tls=off", "a@example.org", ""},
		{"smtp://mail.example.org", "", "together"},
		{"", "a@example.org", "together"},
		{"smtp://mail.example.org", "Utlegg", "--mail-from"},
		{"http://u:hemmelig@mail.example.org", "a@example.org", "--smtp-url"},
		{"smtp://u:hemmelig%zz@mail.example.org", "a@example.org", "percent-encode"},
		{"smtp://u:hemmelig@mail.example.org:99999", "a@example.org", "--smtp-url"},
		{"smtp://u:hemmelig@relay?tls=off", "a@example.org", "without TLS"},
		{"smtp://relay?insecure=1", "a@example.org", "only option"},
	} {
		_, err := mail.ParseSettings(c.url, c.from, publicURL)
		if text := fmt.Sprint(err); (err == nil) != (c.want == "") || !strings.Contains(text, c.want) || strings.Contains(text, "hemmelig") {
			t.Errorf("%q from %q gave %v, want %q", c.url, c.from, err, c.want)
		}
	}
}
