package mail_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestAMentorHearsOfAQuestionACutAndARejectionButNoPrivateText(t *testing.T) {
	f := newFixture(t)
	for i, c := range []struct {
		decision Object
		want     []string
	}{
		{Object{"decision": "clarification_requested"}, []string{"Fjordlaget har et spørsmål", "- 1. juni 2026, ", ", 80,00 kr\n"}},
		{Object{"decision": "approved", "reimbursement_amount": "50.5"}, []string{"godkjent mindre", "81,00 kr. Godkjent: 50,50 kr"}},
		{Object{"decision": "rejected"}, []string{"har avvist", "82,00 kr\n", f.Server.URL + "/app/"}},
	} {
		claim := f.phone.Submit(With(Outlay("parking", 80+i), Object{"description": "Fortrolig diagnose", "route": "Fortrolig adresse"}))
		f.decide(claim, With(c.decision, Object{"rejection_reason": "Fortrolig grunn", "notes": "Fortrolig notat"}))
		f.DeliverNone()
		f.waitForNotices()
		if mail := f.DeliverOne(f.mentor.Email, c.want...); strings.Contains(mail.Subject+mail.Body, "Fortrolig") {
			t.Errorf("the mail has private text: %s", mail.Body)
		}
	}
}

func TestNothingIsSentAboutGoodNewsOrWhatTheMentorHasDealtWith(t *testing.T) {
	f := newFixture(t)
	f.phone.Submit(Drive(10))
	f.decide(f.phone.Submit(Outlay("parking", 70)), Object{"decision": "approved"})
	f.phone.Push("withdraw", f.phone.Submit(Outlay("parking", 71)).Text("offline_id"), nil).Want("outcome", "applied")
	f.admin.Get("/v1/mail").OK().Want("items", []any{})

	asked := f.phone.Submit(Outlay("parking", 72))
	f.decide(asked, Object{"decision": "clarification_requested", "rejection_reason": "Hvor?"})
	f.phone.Pull(asked.Text("offline_id"))
	f.phone.Push("submit", asked.Text("offline_id"), Object{"description": "Voss"}).Want("outcome", "applied")
	f.waitForNotices()
	f.DeliverNone()
	f.admin.Get("/v1/mail").OK().Want("items.*.status", Codes("skipped"))
}

func TestManyEventsBecomeOneMail(t *testing.T) {
	f := newFixture(t)
	for i := range 22 {
		f.reject(f.phone.Submit(Outlay("parking", 10+i)))
	}
	f.waitForNotices()
	if mail := f.DeliverOne(f.mentor.Email, "Appen viser flere utlegg."); strings.Count(mail.Body, "\n- ") != 20 {
		t.Errorf("want 20 claims in: %s", mail.Body)
	}
}

func TestAPaymentIsOneMailWithItsSum(t *testing.T) {
	f := newFixture(t)
	var ids []string
	for _, amount := range []string{"10.10", "20.20", "30"} {
		claim := f.phone.Submit(Outlay("parking", amount))
		f.decide(claim, Object{"decision": "approved"})
		ids = append(ids, claim.Text("id"))
	}
	for _, paid := range [][]string{ids[:2], ids[:2], ids[2:]} { // the second is a repeat
		f.admin.Post("/v1/payments", Object{"expense_ids": paid, "reference": "Juni"})
	}
	f.waitForNotices()
	f.DeliverOne(f.mentor.Email, "Vi har betalt deg 60,30 kr.")
}

func TestAConflictIsMailedOnlyIfItIsStillOpenAfterAnHour(t *testing.T) {
	f := newFixture(t)
	conflict := func() string { return f.phone.Push("save", uuid.NewString(), Drive("langt")).Text("conflict_id") }
	f.mentor.Post("/v1/conflicts/"+conflict()+"/resolution", Object{"choice": "keep_server"})
	f.Clock.Advance(61 * time.Minute)
	f.DeliverNone()

	conflict()
	f.waitForNotices()
	f.DeliverNone()
	f.Clock.Advance(time.Hour)
	f.DeliverOne(f.mentor.Email, "En endring i Utlegg venter på deg")
}

func TestAPersonChoosesTheLanguageAndTurnsNoticesOff(t *testing.T) {
	f := newFixture(t)
	path := userPath(f.mentor) + "/mail-preferences"
	f.mentor.Get(path).OK().Want("language", nil, "notices", true, "sent_to", f.mentor.Email)
	f.mentor.Patch(path, Object{"language": "de"}).Refused(http.StatusUnprocessableEntity, "invalid_choice")
	f.mentor.Patch(path, Object{"language": "en"}).OK().Want("language", "en", "notices", true)
	f.reject(f.phone.Submit(Outlay("parking", 80)))
	f.waitForNotices()
	f.DeliverOne(f.mentor.Email, "has rejected a claim", "1 June 2026", "80.00 kr", "turn these notices off")

	f.reject(f.phone.Submit(Outlay("parking", 81)))
	f.mentor.Patch(path, Object{"notices": false}).OK().Want("language", "en", "notices", false)
	f.waitForNotices()
	f.DeliverNone()
	f.requestCode(f.mentor.Email)
	f.DeliverOne(f.mentor.Email, "Your code is")
}

func TestAChangedBankAccountIsAlwaysMailedToTheAddressOfThatMoment(t *testing.T) {
	f := newFixture(t)
	f.mentor.Patch(userPath(f.mentor)+"/mail-preferences", Object{"notices": false}).OK()
	f.admin.Put(userPath(f.mentor)+"/bank-account", Object{"account_number": "1234.56.78903"}).OK()
	f.change(userPath(f.mentor), Object{"email": "someone.else@example.org"})
	if mail := f.DeliverOne(f.mentor.Email, "Bankkontoen din hos Fjordlaget er endret"); strings.Contains(mail.Body, "78903") {
		t.Errorf("the mail has the account number: %s", mail.Body)
	}
	f.admin.Put(userPath(f.mentor)+"/bank-account", Object{"account_number": "12345678903"}).OK()
	f.DeliverNone()
}

func TestANameCannotAddAHeaderOrALine(t *testing.T) {
	f := newFixture(t)
	const name = "Åse <x@example.org>,\r\nBcc: y@example.org\r\n\r\n.\r\n{{.Links}} =?utf-8?q?A?="
	f.Exec(`UPDATE memberships SET name = $1 WHERE user_id = $2`, name, f.mentor.UserID)
	f.Exec(`UPDATE organizations SET name = $1`, name)
	f.requestCode(f.mentor.Email)
	const shown = "Åse <x@example.org>, Bcc: y@example.org . {{.Links}} = ?utf-8?q?A?="
	mail := f.DeliverOne(f.mentor.Email, "Sign in to Utlegg at "+shown+"\nHello "+shown+",\n")
	for _, header := range []string{"To", "From"} {
		if list, err := mail.Header.AddressList(header); err != nil || len(list) != 1 || list[0].Name != shown {
			t.Errorf("%s is %v: %v", header, list, err)
		}
	}
	if mail.Header.Get("Bcc") != "" {
		t.Errorf("the headers are %v", mail.Header)
	}
}

func (f *fixture) queueDigests(t *testing.T) {
	t.Helper()
	if _, err := f.Jobs.Run(t.Context(), "digest"); err != nil {
		t.Fatal(err)
	}
}

func TestACoordinatorGetsOneDigestADayAboutTheirOwnChapters(t *testing.T) {
	f := newFixture(t)
	chapter := func(name string) string {
		return f.admin.Post("/v1/chapters", Object{"name": name}).Is(http.StatusCreated).Text("id")
	}
	voss, bodo, idle := chapter("Voss"), chapter("Bodø"), chapter("Alta")
	coordinator, neighbour := f.org.User(domain.RoleCoordinator), f.org.Mentor()
	f.change(userPath(coordinator), Object{"scope_chapter_ids": Codes(voss)})
	f.change(userPath(f.org.User(domain.RoleCoordinator)), Object{"scope_chapter_ids": Codes(idle)})
	f.change(userPath(f.mentor), Object{"chapter_id": voss})
	f.change(userPath(neighbour), Object{"chapter_id": bodo})
	f.phone.Submit(Outlay("parking", 80))
	neighbour.Device().Submit(Outlay("parking", 90))

	f.queueDigests(t)
	f.DeliverOne(coordinator.Email, "- Utlegg til behandling: 1, til sammen 80,00 kr\n", f.Server.URL+"/console/")
	f.queueDigests(t)
	f.DeliverNone()

	f.Clock.Advance(18 * time.Hour) // 06:00 in Oslo
	f.queueDigests(t)
	f.DeliverNone()
	f.Clock.Advance(time.Hour)
	f.queueDigests(t)
	f.DeliverOne(coordinator.Email)

	coordinator.Patch(userPath(coordinator)+"/mail-preferences", Object{"notices": false}).OK()
	f.Clock.Advance(24 * time.Hour)
	f.queueDigests(t)
	f.DeliverNone()
}
