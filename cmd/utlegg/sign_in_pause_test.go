package main_test

import (
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/uuid"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestARestoreCanKeepRemovedPeopleOutAndThePhonesKeepTheirQueues(t *testing.T) {
	t.Parallel()
	s := New(t)
	box, org := s.Mailbox(), s.Organization()
	mentor, removed := org.Mentor(), org.Mentor()
	phone := mentor.Device()
	phone.Submit(Drive(10))
	database, file := "--database-url="+s.DatabaseURL, filepath.Join(t.TempDir(), "backup")
	run(t, "backup", file, database).succeeds()
	org.Change(removed, Object{"is_active": false}).OK()
	phone.Draft(Drive(15))
	queued := phone.Change("submit", uuid.NewString(), Drive(20))

	run(t, "restore", file, database, "--force", "--revoke-tokens").succeeds()
	removed.Get("/v1/me").Refused(http.StatusUnauthorized, "unauthenticated")
	phone.User.Post("/v1/sync", Object{"device_id": phone.ID, "changes": []Object{queued}}).Refused(http.StatusUnauthorized, "unauthenticated")
	mailedCode := func(u *User) Object {
		s.Anonymous().Post("/v1/sign-in/requests", Object{"email": u.Email}).Is(http.StatusAccepted)
		return Object{"code": box.DeliverOne(u.Email).AppCode()}
	}
	removedCode, mentorCode := mailedCode(removed), mailedCode(mentor)
	s.Anonymous().Post("/v1/sign-in", removedCode).Refused(http.StatusForbidden, "sign_in_paused")

	link := run(t, "sign-in", "link", "--email", org.Admin.Email, database, "--json").succeeds().json().Text("app_url")
	_, code, _ := strings.Cut(link, "#invite=")
	org.Admin.Token = s.Anonymous().Post("/v1/sign-in", Object{"code": code}).Is(http.StatusCreated).Text("token")
	org.Change(removed, Object{"is_active": false}).OK()
	run(t, "sign-in", "resume", database, "--json").succeeds().json().Want("resumed", true)

	s.Anonymous().Post("/v1/sign-in", removedCode).Refused(http.StatusUnauthorized, "invalid_link")
	phone.User.Token = s.Anonymous().Post("/v1/sign-in", mentorCode).Is(http.StatusCreated).Text("token")
	phone.Sync(queued).OK().Want("reset", true, "results.0.outcome", "applied")
	org.Admin.Get("/v1/audit?action=organization.restored").OK().Want("items.#", 1)

	run(t, "sign-in", "revoke-all", database).succeeds()
	phone.User.Get("/v1/me").Refused(http.StatusUnauthorized, "unauthenticated")
	run(t, "audit", "verify", database).succeeds()
}
