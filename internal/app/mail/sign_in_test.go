package mail_test

import (
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func (f *fixture) mailedCode(email string) Mail {
	f.requestCode(email)
	return f.DeliverOne(email)
}

func (f *fixture) pin(userID uuid.UUID) {
	f.Exec(`INSERT INTO openid_providers (organization_id, issuer, client_id, secret_env) VALUES ($1, 'https://id.example.org', 'utlegg', 'UTLEGG_OPENID_SECRET')`, f.org.ID)
	f.Exec(`INSERT INTO openid_subjects (organization_id, user_id, subject) VALUES ($1, $2, 'subject')`, f.org.ID, userID)
}

func TestTheAnswerIsTheSameForEveryAddress(t *testing.T) {
	f := newFixture(t)
	inactive := f.org.Mentor()
	f.change(userPath(inactive), Object{"is_active": false})
	f.addPerson("Uten adresse", "", domain.RolePeerMentor)
	for _, email := range []string{" " + strings.ToUpper(f.mentor.Email), "nobody@example.org", inactive.Email, "not an address\x00", ""} {
		if reply := f.requestCode(email); len(reply.Body) != 0 {
			t.Errorf("%q got %s", email, reply.Body)
		}
	}
	f.DeliverOne(f.mentor.Email)
	known := f.signIn(Object{"email": f.mentor.Email, "code": "1"}).Refused(http.StatusUnauthorized, "invalid_code")
	f.signIn(Object{"email": "nobody@example.org", "code": "1"}).Refused(http.StatusUnauthorized, "invalid_code").Want("detail", known.Text("detail"))
}

func TestTheLinkStartsWithThePublicURLAndIsInTheAskersLanguage(t *testing.T) {
	f := newFixture(t)
	request, _ := http.NewRequest(http.MethodPost, f.Server.URL+"/v1/sign-in/requests", strings.NewReader(`{"email": "`+f.mentor.Email+`"}`))
	request.Host = "other.example.org"
	request.Header.Set("Accept-Language", "nb")
	reply, err := HTTPClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	reply.Body.Close()
	mail := f.DeliverOne(f.mentor.Email, "Koden din er", "\n"+f.Server.URL+"/app/#invite=")
	f.signIn(Object{"code": mail.AppCode()}).Is(http.StatusCreated).Want("user_id", f.mentor.UserID)
	f.signIn(Object{"code": mail.AppCode()}).Refused(http.StatusUnauthorized, "invalid_link")
	f.signIn(Object{"email": f.mentor.Email, "code": mail.ShortCode()}).Refused(http.StatusUnauthorized, "invalid_code")
}

func TestAShortCodeWorksOnceButALostReplyCanBeRepeated(t *testing.T) {
	f := newFixture(t)
	mail := f.mailedCode(f.mentor.Email)
	f.signIn(Object{"email": f.admin.Email, "code": mail.ShortCode()}).Refused(http.StatusUnauthorized, "invalid_code")
	f.signIn(Object{"code": mail.ShortCode()}).Refused(http.StatusUnauthorized, "invalid_link")

	body := Object{"email": strings.ToUpper(f.mentor.Email), "code": strings.ReplaceAll(mail.ShortCode(), " ", "-"), "device_id": uuid.New()}
	first, second := f.Anonymous(), f.Anonymous()
	first.Token = f.signIn(body).Is(http.StatusCreated).Text("token")
	second.Token = f.signIn(body).Is(http.StatusCreated).Text("token")
	first.Get("/v1/me").Is(http.StatusUnauthorized)
	second.Get("/v1/me").OK().Want("user_id", f.mentor.UserID)
	f.signIn(With(body, Object{"device_id": uuid.New()})).Refused(http.StatusUnauthorized, "invalid_code")
}

func TestAShortCodeEndsAfterFiveWrongGuessesOrHalfAnHour(t *testing.T) {
	f := newFixture(t)
	guessTogether := func(times int) {
		var guessing sync.WaitGroup
		for range times {
			guessing.Go(func() { f.signIn(Object{"email": f.mentor.Email, "code": "wrong"}) })
		}
		guessing.Wait()
	}
	mail := f.mailedCode(f.mentor.Email)
	guessTogether(4)
	f.signIn(Object{"email": f.mentor.Email, "code": mail.ShortCode()}).Is(http.StatusCreated)

	mail = f.mailedCode(f.mentor.Email)
	guessTogether(5)
	f.signIn(Object{"email": f.mentor.Email, "code": mail.ShortCode()}).Refused(http.StatusUnauthorized, "invalid_code")
	f.signIn(Object{"code": mail.AppCode()}).Is(http.StatusCreated) // so a stranger's guesses cannot lock her out

	mail = f.mailedCode(f.mentor.Email)
	f.Clock.Advance(31 * time.Minute)
	f.signIn(Object{"email": f.mentor.Email, "code": mail.ShortCode()}).Refused(http.StatusUnauthorized, "invalid_code")
	f.signIn(Object{"code": mail.AppCode()}).Refused(http.StatusUnauthorized, "invalid_link")
}

func TestAPersonGetsAtMostFiveCodesAnHourAndTenADay(t *testing.T) {
	f := newFixture(t)
	for _, step := range []struct {
		wait           time.Duration
		requests, want int
	}{{0, 6, 5}, {61 * time.Minute, 6, 5}, {61 * time.Minute, 1, 0}, {24 * time.Hour, 1, 1}} {
		f.Clock.Advance(step.wait)
		sent := 0
		for range step.requests {
			f.requestCode(f.mentor.Email)
			sent += len(f.Deliver())
		}
		if sent != step.want {
			t.Errorf("after %v, %d requests gave %d mails, want %d", step.wait, step.requests, sent, step.want)
		}
	}
}

func TestMentorsWhoShareAnAddressGetOneCodeEachButStaffGetNone(t *testing.T) {
	f := newFixture(t)
	const shared = "familien@example.org"
	_, kari := f.addPerson("Kari", shared, domain.RolePeerMentor)
	_, ola := f.addPerson("Ola", shared, domain.RolePeerMentor)
	f.addPerson("Ingrid", shared, domain.RoleCoordinator)
	f.requestCode(shared)
	byName := map[string]Mail{}
	for _, mail := range f.Deliver() {
		to, _ := mail.Header.AddressList("To")
		byName[to[0].Name] = mail
	}
	f.signIn(Object{"email": shared, "code": byName["Kari"].ShortCode()}).Is(http.StatusCreated).Want("user_id", kari)
	f.signIn(Object{"email": shared, "code": byName["Ola"].ShortCode()}).Is(http.StatusCreated).Want("user_id", ola)
	if mail := byName["Ingrid"]; mail.ShortCode()+mail.AppCode()+mail.ConsoleLink() != "" || !strings.Contains(mail.Body, "Ask your administrator") {
		t.Errorf("the coordinator got: %s", mail.Body)
	}
}

func TestAPinnedPersonIsSentToTheProvider(t *testing.T) {
	f := newFixture(t)
	f.pin(f.mentor.UserID)
	f.requestCode(f.mentor.Email)
	f.inviteMentor()
	sent := f.Deliver()
	for _, mail := range sent {
		if mail.ShortCode()+mail.AppCode() != "" || !strings.Contains(mail.Body, f.Server.URL+"/console/sign-in\n") {
			t.Errorf("she got: %s", mail.Body)
		}
	}
	if len(sent) != 2 {
		t.Errorf("she got %d mails", len(sent))
	}
}

func TestAMailedLinkEndsWhenTheMailboxNoLongerProvesWhoItIs(t *testing.T) {
	f := newFixture(t)
	for name, change := range map[string]func(*User){
		"a new address":    func(u *User) { f.change(userPath(u), Object{"email": "new@example.org"}) },
		"a shared address": func(u *User) { f.addPerson("Ola", u.Email, domain.RolePeerMentor) },
		"a pin":            func(u *User) { f.pin(u.UserID) },
		"deactivation":     func(u *User) { f.change(userPath(u), Object{"is_active": false}) },
	} {
		coordinator := f.org.User(domain.RoleCoordinator)
		mail := f.mailedCode(coordinator.Email)
		change(coordinator)
		t.Log("after", name)
		f.signIn(Object{"code": mail.AppCode(), "device_id": uuid.New()}).Refused(http.StatusUnauthorized, "invalid_link")
		f.signIn(Object{"email": coordinator.Email, "code": mail.ShortCode()}).Refused(http.StatusUnauthorized, "invalid_code")
		_, consoleCode, _ := strings.Cut(mail.ConsoleLink(), "=")
		if _, err := f.SignIn.StartSession(t.Context(), consoleCode, ""); consoleCode == "" || domain.KindOf(err) != domain.Unauthenticated {
			t.Errorf("the console link %q gave %v", consoleCode, err)
		}
	}
}
