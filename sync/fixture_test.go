package sync_test

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

func TestMain(m *testing.M) {
	// The command line can still give others.
	_ = errors.Join(flag.Set("rapid.seed", "1"), flag.Set("rapid.checks", "30"), flag.Set("rapid.steps", "20"), flag.Set("rapid.nofailfile", "true"))
	pgtest.Main(m)
}

// A fixture is an organization with one mentor, who has a phone and a tablet.
type fixture struct {
	*Server
	t             *testing.T
	org           *Organization
	admin, mentor *User
	phone, tablet *Device
}

// newFixture creates a fixture on the shared server.
func newFixture(t *testing.T) *fixture {
	t.Parallel()
	return fixtureOn(t, Shared(t))
}

// newIsolatedFixture is for a test that moves the clock, runs a job or breaks the database.
func newIsolatedFixture(t *testing.T) *fixture {
	t.Parallel()
	return fixtureOn(t, New(t))
}

func fixtureOn(t *testing.T, server *Server) *fixture {
	org := server.Organization()
	mentor := org.Mentor()
	return &fixture{Server: server, t: t, org: org, admin: org.Admin, mentor: mentor, phone: mentor.Device(), tablet: mentor.Device()}
}

func newID() string { return uuid.NewString() }

// on moves a claim to another day in May, so that it looks like no other.
func on(day int, fields Object) Object {
	return With(fields, Object{"expense_date": fmt.Sprintf("2026-05-%02d", day)})
}

func withReceipts(fields Object, digests ...string) Object {
	return With(fields, Object{"receipts": digests})
}

// sharedDraft saves a draft on the phone, and lets the tablet pull it.
func (s *fixture) sharedDraft(fields Object) (offlineID string) {
	s.t.Helper()
	offlineID = s.phone.Draft(fields).Text("offline_id")
	s.tablet.Pull(offlineID)
	return offlineID
}

// conflictingEdit makes a draft of 10 km, which the phone changes to 11, and the tablet, unaware, to 12.
func (s *fixture) conflictingEdit(action string, more Object) (offlineID, conflictID string) {
	s.t.Helper()
	offlineID = s.sharedDraft(Drive(10))
	s.phone.Push("save", offlineID, Object{"distance_km": 11})
	return offlineID, s.tablet.Push(action, offlineID, With(Object{"distance_km": 12}, more)).Want("outcome", "conflict").Text("conflict_id")
}

// try submits a new claim, and returns the result.
func (s *fixture) try(fields Object) Value {
	s.t.Helper()
	return s.phone.Push("submit", newID(), fields)
}

// held submits a new claim that must be held for just these reasons, and returns its offline ID.
func (s *fixture) held(fields Object, codes ...string) string {
	s.t.Helper()
	offlineID := s.try(fields).Want("outcome", "held", "status", "draft", "errors.*.code", codes).Text("offline_id")
	s.phone.Expenses[offlineID].Want("errors.*.code", codes, "approval", nil, "submitted_at", nil)
	return offlineID
}

// rejected submits a new claim that cannot be stored, and returns the conflict that keeps it.
func (s *fixture) rejected(fields Object, codes ...string) Value {
	s.t.Helper()
	result := s.try(fields).Want("outcome", "rejected", "id", nil, "version", nil, "status", nil, "errors.*.code", codes)
	return s.conflict(result.Text("conflict_id")).Want("kind", "unreadable", "errors.*.code", codes)
}

func (s *fixture) conflict(id string) Value {
	s.t.Helper()
	return s.admin.Get("/v1/conflicts/" + id).OK().Value
}

func resolve(by *User, conflictID, choice string, fields Object) *Response {
	return by.Post("/v1/conflicts/"+conflictID+"/resolution", Object{"choice": choice, "fields": fields})
}

func (s *fixture) sign(signature Object) (id string) {
	s.t.Helper()
	id = newID()
	s.mentor.Put("/v1/declarations/"+id, With(Object{"signed_name": "Kari Nordmann"}, signature)).Is(http.StatusCreated)
	return id
}

func (s *fixture) expenseType(code string) Value {
	s.t.Helper()
	for _, t := range s.mentor.Device().Sync().List("catalog.expense_types") {
		if t.Text("code") == code {
			return t
		}
	}
	s.t.Fatalf("the catalogue has no %s", code)
	return Value{}
}

func (s *fixture) changeType(code string, attributes Object) {
	s.t.Helper()
	t := s.expenseType(code)
	s.admin.Patch("/v1/expense-types/"+t.Text("id"), With(attributes, Object{"version": t.Int("version")})).OK()
}

func (s *fixture) configure(settings Object) {
	s.t.Helper()
	s.admin.Patch("/v1/organization", With(settings, Object{"version": s.admin.Get("/v1/organization").OK().Int("version")})).OK()
}

func (s *fixture) addRule(name string, priority int, attributes Object) (id string) {
	s.t.Helper()
	return s.admin.Post("/v1/rules", With(Object{"rule_name": name, "priority": priority, "expense_type_scope": "all"}, attributes)).
		Is(http.StatusCreated).Text("id")
}

// decide lets the admin decide a claim as it stands.
func (s *fixture) decide(offlineID string, decision domain.Verdict) {
	s.t.Helper()
	claim := s.mentor.Device().Pull(offlineID)
	body := Object{"version": claim.Int("version"), "decision": decision}
	if decision != domain.VerdictApproved {
		body["rejection_reason"] = "Hvor gikk turen?"
	}
	s.admin.Post("/v1/expenses/"+claim.Text("id")+"/decisions", body).Is(http.StatusCreated)
}

// wantRows checks how many rows of the organization a table has.
func (s *fixture) wantRows(table string, want int) {
	s.t.Helper()
	if got := s.Query("SELECT count(*) FROM "+table+" WHERE organization_id = $1", s.org.ID); got != fmt.Sprint(want) {
		s.t.Errorf("%s has %s rows, want %d", table, got, want)
	}
}

// sendText pushes changes that are written by hand, and need not be JSON.
func (s *fixture) sendText(changes ...string) *Response {
	s.t.Helper()
	return s.mentor.Post("/v1/sync", []byte(`{"device_id": "`+s.phone.ID+`", "changes": [`+strings.Join(changes, ",")+`]}`))
}

func text(value any) string {
	spelled, _ := json.Marshal(value)
	return string(spelled)
}

func wantSame(t *testing.T, got, want Value) {
	t.Helper()
	if got.String() != want.String() {
		t.Errorf("got\n%s, want\n%s", got, want)
	}
}

func wantMention(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%.300q does not mention %q", text, part)
		}
	}
}

// concurrently makes n calls at once.
func concurrently(n int, call func(i int) *Response) []*Response {
	replies, start := make([]*Response, n), make(chan struct{})
	var calls sync.WaitGroup
	for i := range n {
		calls.Go(func() {
			<-start
			replies[i] = call(i)
		})
	}
	close(start)
	calls.Wait()
	return replies
}
