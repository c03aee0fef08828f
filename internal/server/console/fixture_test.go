package console_test

import (
	"testing"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// A fixture is an organization with one mentor, who has a phone and a tablet.
type fixture struct {
	*Server
	t             *testing.T
	org           *Organization
	mentor        *User
	phone, tablet *Device
}

func newFixture(t *testing.T) *fixture {
	t.Helper()
	t.Parallel()
	s := New(t)
	org := s.Organization()
	mentor := org.Mentor()
	return &fixture{Server: s, t: t, org: org, mentor: mentor, phone: mentor.Device(), tablet: mentor.Device()}
}

// staff signs a new staff user in.
func (f *fixture) staff(role domain.Role) *browser {
	f.t.Helper()
	return signedIn(f.t, f.Server, f.org.User(role))
}

// makeConflict has the phone edit a draft, and the tablet then send a change that has not seen that.
func (f *fixture) makeConflict(draft, onPhone Object, action string, onTablet Object) (offlineID, path string) {
	f.t.Helper()
	offlineID = f.phone.Draft(draft).Text("offline_id")
	f.tablet.Pull(offlineID)
	f.phone.Push("save", offlineID, onPhone)
	return offlineID, conflictPath(f.tablet.Push(action, offlineID, onTablet))
}

func conflictPath(result Value) string { return "/conflicts/" + result.Text("conflict_id") }

func claimPath(expense Value) string { return "/claims/" + expense.Text("id") }

// pullClaim returns a claim as the mentor's phone has it after a sync.
func (f *fixture) pullClaim(expense Value) Value {
	f.t.Helper()
	return f.phone.Pull(expense.Text("offline_id"))
}
