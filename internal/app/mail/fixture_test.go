package mail_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// A fixture is an organization with one mentor, on a server that sends mail.
type fixture struct {
	*Server
	*Mailbox
	org           *Organization
	admin, mentor *User
	phone         *Device
}

func newFixture(t *testing.T) *fixture {
	t.Helper()
	t.Parallel()
	s := New(t)
	org := s.Organization()
	mentor := org.Mentor()
	return &fixture{Server: s, Mailbox: s.Mailbox(), org: org, admin: org.Admin, mentor: mentor, phone: mentor.Device()}
}

func userPath(user *User) string { return "/v1/users/" + user.UserID.String() }

// addPerson adds someone who has not signed in, and returns their path and ID.
func (f *fixture) addPerson(name, email string, role domain.Role) (path, id string) {
	id = f.admin.Post("/v1/users", Object{"name": name, "email": email, "email_shared": true, "role": role}).Is(http.StatusCreated).Text("id")
	return "/v1/users/" + id, id
}

func (f *fixture) change(path string, fields Object) {
	f.admin.Patch(path, With(Object{"version": f.admin.Get(path).OK().Int("version")}, fields)).OK()
}

func (f *fixture) decide(expense Value, decision Object) {
	path := "/v1/expenses/" + expense.Text("id")
	f.admin.Post(path+"/decisions", With(Object{"version": f.admin.Get(path).Int("version")}, decision)).Is(http.StatusCreated)
}

func (f *fixture) reject(expense Value) {
	f.decide(expense, Object{"decision": "rejected", "rejection_reason": "Nei"})
}

// waitForNotices moves the clock past the time in which notices are gathered.
func (f *fixture) waitForNotices() { f.Clock.Advance(6 * time.Minute) }

func (f *fixture) requestCode(email string) *Response {
	return f.Anonymous().Post("/v1/sign-in/requests", Object{"email": email}).Is(http.StatusAccepted)
}

func (f *fixture) signIn(body Object) *Response { return f.Anonymous().Post("/v1/sign-in", body) }
