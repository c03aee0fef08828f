package sync_test

import (
	"net/http"
	"testing"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// A server remembers the tokens that sync, so each case syncs first, and loses its access through another server.
func TestADeviceThatHasJustSyncedLosesItsAccessAtOnce(t *testing.T) {
	s := newIsolatedFixture(t)
	admin := s.admin.Via(s.Another())
	change := func(fields Object) func(*User) {
		return func(mentor *User) {
			path := "/v1/users/" + mentor.UserID.String()
			admin.Patch(path, With(fields, Object{"version": admin.Get(path).OK().Int("version")})).OK()
		}
	}
	for _, loss := range []struct {
		cause  func(mentor *User)
		status int
	}{
		{func(mentor *User) { admin.Delete("/v1/users/" + mentor.UserID.String() + "/tokens") }, http.StatusUnauthorized},
		{change(Object{"is_active": false}), http.StatusUnauthorized},
		{change(Object{"role": "auditor"}), http.StatusForbidden},
	} {
		for _, body := range []func(*Device) any{
			func(d *Device) any {
				return Object{"device_id": d.ID, "changes": []any{d.Change("submit", newID(), Drive(5))}}
			},
			func(d *Device) any { return Object{"device_id": d.ID} },
			func(d *Device) any { return Object{"device_id": d.ID, "user_id": newID()} },
			func(*Device) any { return []byte("{") },
		} {
			phone := s.org.Mentor().Device()
			phone.Submit(Drive(10))
			loss.cause(phone.User)
			phone.User.Post("/v1/sync", body(phone)).Is(loss.status)
			if stored := s.Query(`SELECT count(*) FROM expenses WHERE user_id = $1`, phone.User.UserID); stored != "1" {
				t.Errorf("%s claims are stored", stored)
			}
		}
	}
}
