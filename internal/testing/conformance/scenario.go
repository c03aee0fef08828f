package conformance

import (
	"bytes"
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app"
	"github.com/utlegg/utlegg/internal/app/access"
	"github.com/utlegg/utlegg/internal/client/apiclient"
	"github.com/utlegg/utlegg/internal/postgres/backup"
)

type object = map[string]any

// A scenario is one run of one rule's test, in an organization of its own.
type scenario struct {
	ctx                               context.Context
	options                           Options
	rule                              rule
	useCases                          *app.Services
	serverURL, databaseURL, directory string

	organizationID uuid.UUID
	admin, mentor  person
	proxy          *proxy
	// phone is the client that is tested. It is signed in as the mentor, and has synced once.
	phone    *phone
	adapters []*adapter
	days     int
}

// A failure ends a scenario. It is raised by panic, so that a test reads as a list of steps.
type failure string

func (s *scenario) fail(format string, args ...any) { panic(failure(fmt.Sprintf(format, args...))) }

func (s *scenario) expect(ok bool, format string, args ...any) {
	if !ok {
		s.fail(format, args...)
	}
}

func (s *scenario) check(err error) { s.expect(err == nil, "%v", err) }

// run returns why the client failed, or "" if it passed.
func (s *scenario) run() (reason string) {
	s.proxy = newProxy(s.serverURL)
	defer func() {
		for _, a := range s.adapters {
			a.kill()
		}
		s.proxy.close()
		switch raised := recover().(type) {
		case nil:
		case failure:
			reason = string(raised)
		default:
			panic(raised)
		}
	}()
	created, err := s.useCases.Access.CreateOrganization(s.ctx, access.NewOrganization{Name: "Fjordlaget", AdminEmail: "admin@example.org"})
	s.check(err)
	s.organizationID, s.admin = created.OrganizationID, s.newPerson(created.UserID, created.Token)
	s.mentor = s.addMentor("kari")
	s.phone = s.startPhone("phone")
	s.phone.sync()
	s.rule.test(s)
	return ""
}

// A person calls the server directly, not through the proxy.
type person struct {
	id    uuid.UUID
	token string
	api   *apiclient.Client
}

func (s *scenario) newPerson(id uuid.UUID, token string) person {
	api, err := apiclient.New(s.serverURL, token, "utlegg conformance")
	s.check(err)
	return person{id, token, api}
}

func (s *scenario) call(by person, method, path string, request, reply any) {
	s.check(by.api.Call(s.ctx, method, path, request, reply))
}

func (s *scenario) addMentor(name string) person {
	var user domain.User
	s.call(s.admin, http.MethodPost, "/v1/users", object{"name": name, "email": name + "@example.org", "role": domain.RolePeerMentor}, &user)
	return s.withNewToken(user.ID)
}

func (s *scenario) withNewToken(userID uuid.UUID) person {
	var issued access.NewToken
	s.call(s.admin, http.MethodPost, "/v1/users/"+userID.String()+"/tokens", object{}, &issued)
	return s.newPerson(userID, issued.Token)
}

// claim returns the fields of a claim on a day of its own, so that no claim looks like a duplicate.
func (s *scenario) claim(typeCode, field, value string) object {
	s.days++
	day := time.Now().AddDate(0, 0, -s.days).Format(time.DateOnly)
	return object{"expense_type_code": typeCode, field: value, "expense_date": day, "description": "Besøk " + day}
}

func (s *scenario) drive(km string) object { return s.claim("km_allowance", "distance_km", km) }

// onTablet sends one change from another device of the mentor. That device has seen the latest version.
func (s *scenario) onTablet(action domain.Action, offlineID uuid.UUID, fields object) uuid.UUID {
	change := apiclient.Change{ChangeID: uuid.New(), OfflineID: offlineID, Action: action, Fields: fields}
	change.BaseVersion = s.stored(s.mentor)[offlineID].Version
	_, err := s.mentor.api.Sync(s.ctx, apiclient.SyncRequest{DeviceID: uuid.New(), Changes: []apiclient.Change{change}})
	s.check(err)
	return offlineID
}

// stored returns a person's claims on the server, by offline ID.
func (s *scenario) stored(owner person) map[uuid.UUID]domain.Expense {
	var page domain.Page[domain.Expense]
	s.call(s.admin, http.MethodGet, "/v1/expenses?user_id="+owner.id.String(), nil, &page)
	claims := map[uuid.UUID]domain.Expense{}
	for _, claim := range page.Items {
		claims[claim.OfflineID] = claim
	}
	return claims
}

// expectStored checks a claim's status on the server, and returns the claim.
func (s *scenario) expectStored(offlineID uuid.UUID, status domain.Status) domain.Expense {
	claim, found := s.stored(s.mentor)[offlineID]
	s.expect(found, "the claim never reached the server")
	s.expect(claim.Status == status, "the claim is %s on the server, with the flags %v; it should be %s", claim.Status, claim.Flags, status)
	return claim
}

func (s *scenario) expectDistance(claim domain.Expense, km string) {
	s.expect(fmt.Sprint(claim.DistanceKm) == km, "the server has %v km; it should have %s km", claim.DistanceKm, km)
}

func (s *scenario) expectNoConflict() {
	var page domain.Page[object]
	s.call(s.admin, http.MethodGet, "/v1/conflicts", nil, &page)
	for _, conflict := range page.Items {
		s.fail("the client caused a conflict of the kind %v: %v", conflict["kind"], conflict["errors"])
	}
}

// backUp takes a backup of the server, and returns a function that restores it.
func (s *scenario) backUp() (restore func()) {
	var file bytes.Buffer
	_, err := backup.Write(s.ctx, s.databaseURL, &file)
	s.check(err)
	return func() {
		_, err := backup.Restore(s.ctx, s.databaseURL, &file, true)
		s.check(err)
	}
}
