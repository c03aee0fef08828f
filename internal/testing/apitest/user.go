package apitest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/access"
)

// A User calls the server with their token.
type User struct {
	domain.Actor
	Email  string
	Token  string
	Header http.Header // added to each request
	server *Server
}

// An Organization has the drivers preset: every standard type, and the honorarium.
type Organization struct {
	ID    uuid.UUID
	Admin *User
}

var people atomic.Int64

func newEmail(role domain.Role) string { return fmt.Sprintf("%s.%d@example.org", role, people.Add(1)) }

// Organization creates a new organization.
func (s *Server) Organization() *Organization {
	s.t.Helper()
	email := newEmail(domain.RoleOrgAdmin)
	created, err := s.Access.CreateOrganization(s.t.Context(),
		access.NewOrganization{Name: "Fjordlaget", AdminEmail: email, AdminName: "Astrid Admin", Preset: string(domain.PresetDrivers)})
	if err != nil {
		s.t.Fatalf("create an organization: %v", err)
	}
	actor := domain.Actor{UserID: created.UserID, OrganizationID: created.OrganizationID, Role: domain.RoleOrgAdmin, Name: "Astrid Admin"}
	return &Organization{ID: created.OrganizationID, Admin: &User{Actor: actor, Email: email, Token: created.Token, Header: http.Header{}, server: s}}
}

// User adds a person with a token. It takes more fields as pairs of a name and a value.
func (o *Organization) User(role domain.Role, pairs ...any) *User {
	s := o.Admin.server
	s.t.Helper()
	email := newEmail(role)
	name, _, _ := strings.Cut(email, "@")
	person := Object{"email": email, "name": name, "role": role}
	for pair := range slices.Chunk(pairs, 2) {
		person[fmt.Sprint(pair[0])] = pair[1]
	}
	id := o.Admin.Post("/v1/users", person).Is(http.StatusCreated).Text("id")
	token := o.Admin.Post("/v1/users/"+id+"/tokens", nil).Is(http.StatusCreated).Text("token")
	actor := domain.Actor{UserID: uuid.MustParse(id), OrganizationID: o.ID, Role: role, Name: name}
	return &User{Actor: actor, Email: email, Token: token, Header: http.Header{}, server: s}
}

// Mentor adds a peer mentor.
func (o *Organization) Mentor() *User { return o.User(domain.RolePeerMentor) }

// Anonymous has no token.
func (s *Server) Anonymous() *User { return &User{Header: http.Header{}, server: s} }

// Via returns the same person at another server.
func (u *User) Via(s *Server) *User {
	moved := *u
	moved.server = s
	return &moved
}

// Sending returns the same person, with one more header on each request.
func (u *User) Sending(header, value string) *User {
	changed := *u
	changed.Header = u.Header.Clone()
	changed.Header.Set(header, value)
	return &changed
}

// A Response is a whole reply. Its Value is the body, if that is JSON.
type Response struct {
	Value
	Status int
	Header http.Header
	Body   []byte
}

// Do sends a request, and is safe to call from any goroutine. A body of []byte goes as it is, nil as nothing, and anything else as JSON.
func (u *User) Do(method, path string, body any) *Response {
	t := u.server.t
	t.Helper()
	response, err := u.send(method, path, body)
	if err != nil {
		t.Errorf("%s %s: %v", method, path, err)
		return &Response{Value: Value{t: t}}
	}
	if response.Status == http.StatusInternalServerError && !u.server.ExpectFaults {
		t.Errorf("%s %s met a fault: %s", method, path, u.server.LogOf(response))
	}
	return response
}

func (u *User) send(method, path string, body any) (_ *Response, err error) {
	data, raw := body.([]byte)
	if !raw && body != nil {
		data, err = json.Marshal(body)
		if err != nil {
			return nil, err
		}
	}
	request, err := http.NewRequestWithContext(u.server.t.Context(), method, u.server.URL+path, bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	request.Header = u.Header.Clone()
	if u.Token != "" {
		request.Header.Set("Authorization", "Bearer "+u.Token)
	}
	reply, err := HTTPClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer reply.Body.Close()
	text, err := io.ReadAll(reply.Body)
	return &Response{Value: Parse(u.server.t, text), Status: reply.StatusCode, Header: reply.Header, Body: text}, err
}

// Get sends a GET.
func (u *User) Get(path string) *Response { return u.Do(http.MethodGet, path, nil) }

// Post sends a POST.
func (u *User) Post(path string, body any) *Response { return u.Do(http.MethodPost, path, body) }

// Put sends a PUT.
func (u *User) Put(path string, body any) *Response { return u.Do(http.MethodPut, path, body) }

// Patch sends a PATCH.
func (u *User) Patch(path string, body any) *Response { return u.Do(http.MethodPatch, path, body) }

// Delete sends a DELETE.
func (u *User) Delete(path string) *Response { return u.Do(http.MethodDelete, path, nil) }

// Is ends the test unless the reply has the status.
func (r *Response) Is(status int) *Response {
	r.t.Helper()
	if r.Status != status {
		r.t.Fatalf("status %d, want %d: %.2000s", r.Status, status, r.Body)
	}
	return r
}

// OK is Is(200).
func (r *Response) OK() *Response {
	r.t.Helper()
	return r.Is(http.StatusOK)
}

// Refused checks for problem JSON with the status and code.
func (r *Response) Refused(status int, code string) *Response {
	r.t.Helper()
	r.Is(status).Want("code", code)
	if r.Header.Get("Content-Type") != "application/problem+json" {
		r.t.Errorf("an error came as %q", r.Header.Get("Content-Type"))
	}
	return r
}

// HTTPClient is for the tests' requests. The default client will not do: closing any httptest.Server closes its idle
// connections, which can fail another test's request when the reply has no body.
var HTTPClient = &http.Client{Transport: &http.Transport{}}
