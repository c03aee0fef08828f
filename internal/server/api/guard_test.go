package api_test

import (
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// slowBody runs a function when the server asks for the body, which is after it has checked the token.
type slowBody struct {
	before func()
	rest   io.Reader
}

func (b *slowBody) Read(p []byte) (int, error) {
	if b.before != nil {
		b.before()
		b.before = nil
	}
	return b.rest.Read(p)
}

func postAfter(t *testing.T, s *Server, by *User, path, body string, meanwhile func()) int {
	t.Helper()
	request, err := http.NewRequest(http.MethodPost, s.URL+path, &slowBody{meanwhile, strings.NewReader(body)})
	if err != nil {
		t.Fatal(err)
	}
	request.ContentLength = int64(len(body))
	request.Header = http.Header{"Authorization": {"Bearer " + by.Token}, "Expect": {"100-continue"}}
	transport := &http.Transport{ExpectContinueTimeout: time.Hour}
	defer transport.CloseIdleConnections()
	reply, err := transport.RoundTrip(request)
	if err != nil {
		t.Fatal(err)
	}
	defer reply.Body.Close()
	return reply.StatusCode
}

func TestAWriteIsRefusedIfItsSenderLosesAccessWhileTheBodyArrives(t *testing.T) {
	t.Parallel()
	s := Shared(t)
	const newAdmin = `{"email": "new@example.org", "name": "New", "role": "org_admin"}`
	const push = `{"device_id": "00000000-0000-4000-8000-000000000001", "changes": [{"change_id": "00000000-0000-4000-8000-000000000002",
		"offline_id": "00000000-0000-4000-8000-000000000003", "action": "save", "fields": {"expense_type_code": "toll"}}]}`
	for name, c := range map[string]struct {
		path, body string
		change     Object
		status     int
	}{
		"a deactivated admin adds an admin": {"/v1/users", newAdmin, Object{"is_active": false}, http.StatusUnauthorized},
		"a former admin adds an admin":      {"/v1/users", newAdmin, Object{"role": "coordinator"}, http.StatusForbidden},
		"a deactivated person pushes":       {"/v1/sync", push, Object{"is_active": false}, http.StatusUnauthorized},
		"a former admin pushes":             {"/v1/sync", push, Object{"role": "peer_mentor"}, http.StatusServiceUnavailable},
	} {
		org := s.Organization()
		sender := org.User(domain.RoleOrgAdmin)
		status := postAfter(t, s, sender, c.path, c.body, func() {
			org.Admin.Patch("/v1/users/"+sender.UserID.String(), With(c.change, Object{"version": 1})).Want("version", 2)
		})
		if status != c.status {
			t.Errorf("%s: status %d, want %d", name, status, c.status)
		}
		org.Admin.Get("/v1/users").OK().Want("items.#", 2)
		org.Admin.Get("/v1/expenses").OK().Want("items.#", 0)
	}
}

func TestAWriteThatWaitsForALockSeesADeactivationThatCommitsMeanwhile(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	phone := org.Mentor().Device()
	deactivation, err := s.DB().BeginTx(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer deactivation.Rollback()
	_, err = deactivation.Exec(`UPDATE memberships SET is_active = false
		WHERE user_id = $2 AND pg_advisory_xact_lock(uuid_hash_extended($1, 0)) IS NOT NULL`, org.ID, phone.User.UserID)
	if err != nil {
		t.Fatal(err)
	}
	replied := make(chan *Response)
	go func() {
		replied <- phone.User.Post("/v1/sync", Object{"device_id": phone.ID, "changes": []Object{phone.Change("submit", phone.ID, Drive(10))}})
	}()
	for s.Query(`SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'`) == "0" {
		time.Sleep(time.Millisecond)
	}
	if err := deactivation.Commit(); err != nil {
		t.Fatal(err)
	}
	(<-replied).Refused(http.StatusUnauthorized, "unauthenticated")
	org.Admin.Get("/v1/expenses").OK().Want("items.#", 0)
}
