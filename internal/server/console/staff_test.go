package console_test

import (
	"testing"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// An office is an organization with one mentor, who has a phone and a tablet.
type office struct {
	*Server
	t             *testing.T
	org           *Organization
	mentor        *User
	phone, tablet *Device
}

func newOffice(t *testing.T) *office {
	t.Helper()
	t.Parallel()
	s := New(t)
	org := s.Organization()
	mentor := org.Mentor()
	return &office{Server: s, t: t, org: org, mentor: mentor, phone: mentor.Device(), tablet: mentor.Device()}
}

// staff signs a new member of staff in.
func (o *office) staff(role domain.Role) *browser {
	o.t.Helper()
	return signedIn(o.t, o.Server, o.org.User(role))
}

// disagree has the phone edit a draft, and the tablet then send a change that has not seen that.
func (o *office) disagree(draft, onPhone Object, action string, onTablet Object) (offlineID, path string) {
	o.t.Helper()
	offlineID = o.phone.Draft(draft).Text("offline_id")
	o.tablet.Pull(offlineID)
	o.phone.Push("save", offlineID, onPhone)
	return offlineID, conflictPath(o.tablet.Push(action, offlineID, onTablet))
}

func conflictPath(result Value) string { return "/conflicts/" + result.Text("conflict_id") }

func claimPath(expense Value) string { return "/claims/" + expense.Text("id") }

// now gives a claim as the mentor's phone has it after a sync.
func (o *office) now(expense Value) Value {
	o.t.Helper()
	return o.phone.Pull(expense.Text("offline_id"))
}
