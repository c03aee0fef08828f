package console

import (
	"net/url"
	"strings"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/access"
	"github.com/utlegg/utlegg/internal/app/access/signin"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

func (s *server) peopleRoutes() {
	s.handle("GET /admin/people", operation.ViewAdminPages, s.peopleList)
	s.handle("GET /admin/people/new", operation.CreateUser, s.newPersonPage)
	s.handle("POST /admin/people/new", operation.CreateUser, s.addPerson)
	s.handle("GET /admin/people/{id}", operation.ViewAdminPages, s.personPage)
	s.handle("POST /admin/people/{id}", operation.UpdateUser, s.submitPersonForm)
	s.handle("POST /admin/people/{id}/tokens", operation.UpdateUser, func(req *request) error { return s.revokeTokens(req, req.id(), personPath(req.id())) })
	s.importRoutes()
	s.privacyRoutes()
}

func personPath(id uuid.UUID) string { return "/admin/people/" + id.String() }

// roleOptions returns the roles, each with what it may do. A global admin has the same rights as an admin,
// so that role is offered only to a person who already has it.
func roleOptions(req *request, current domain.Role) (options []option) {
	for _, role := range domain.Roles() {
		if role != domain.RoleGlobalAdmin || role == current {
			options = append(options, option{string(role), req.name("role:name", role), req.name("people:may", role)})
		}
	}
	return options
}

func (s *server) peopleList(req *request) error {
	only := storage.MemberFilter{Search: domain.CleanText(req.value("search")), Role: domain.Role(domain.CleanText(req.value("role")))}
	only.ChapterID = new(domain.Reader).ID("chapter_id", req.value("chapter_id"))
	if req.value("status") != "" {
		only.Active = new(req.value("status") == "active")
	}
	people, err := s.Access.Users(req.ctx, req.actor, only, req.page())
	if err != nil {
		return err
	}
	return req.show("admin_people", struct {
		domain.Page[domain.User]
		Roles []domain.Role
	}{people, domain.Roles()})
}

func (s *server) newPersonPage(req *request) error {
	return req.show("admin_person_new", roleOptions(req, ""))
}

func (s *server) addPerson(req *request) error {
	person, err := s.Access.CreateUser(req.ctx, req.actor, access.NewUser{
		Placement: req.placementOfNewPerson(),
		Name:      req.value("name"), Role: req.value("role"), Email: req.value("email"), EmailShared: req.checked("email_shared"),
		MemberNumber: req.value("member_number"), PostalAddress: req.value("postal_address"),
	})
	if err != nil {
		return req.showFormAgain(err, s.newPersonPage)
	}
	return s.invitePerson(req, person)
}

func (s *server) personPage(req *request) error {
	person, err := s.Access.User(req.ctx, req.actor, req.id())
	if err != nil {
		return err
	}
	tokens, err := s.listTokens(req, person.ID, personPath(person.ID))
	if err != nil {
		return err
	}
	e := req.edit(person.Version, map[string]any{
		"name": person.Name, "role": person.Role, "is_active": person.IsActive, "chapter_id": person.ChapterID,
		"email": person.Email, "member_number": person.MemberNumber, "postal_address": person.PostalAddress,
	})
	return req.show("admin_person", struct {
		domain.User
		Edit   edit
		Roles  []option
		Tokens tokenList
	}{person, e, roleOptions(req, person.Role), tokens})
}

func (s *server) submitPersonForm(req *request) error {
	person, err := s.Access.User(req.ctx, req.actor, req.id())
	switch {
	case err != nil:
		return err
	case req.value("do") == "invite":
		return req.showFormAgain(s.invitePerson(req, person), s.personPage)
	case req.value("do") == "token":
		token, err := s.Access.CreateToken(req.ctx, req.actor, person.ID)
		if err != nil {
			return req.showFormAgain(err, s.personPage)
		}
		return req.show("admin_secrets", secretsPage{User: person, Token: token.Token})
	}
	person, err = s.Access.UpdateUser(req.ctx, req.actor, person.ID, access.UserPatch{
		Version: domain.Number(req.value("version")), EmailShared: req.checked("email_shared"),
		Placement: domain.Placement{ChapterID: domain.Optional[string]{Value: req.value("chapter_id"), Given: req.form.values.Has("chapter_id")}},
		UserInput: domain.UserInput{
			Name: req.givenText("name"), Role: req.givenText("role"), IsActive: req.givenFlag("is_active"),
			Email: req.givenText("email"), MemberNumber: req.givenText("member_number"), PostalAddress: req.givenText("postal_address"),
		},
	})
	if err != nil {
		return req.showFormAgain(err, s.personPage)
	}
	next := "/admin/people"
	if person.ID == req.actor.UserID && !person.Role.Can(operation.UpdateUser) {
		next = "/account" // open to every role
	}
	return req.redirectWithNotice(next, req.t("admin:saved", person.Name))
}

// A secretsPage is the direct reply to a post. Its links and token are not stored, so a redirect could not show them.
type secretsPage struct {
	domain.User
	Links *signin.Links
	Mail  string
	Token string
}

func (s *server) invitePerson(req *request, person domain.User) error {
	links, err := s.SignIn.CreateLinks(req.ctx, req.actor, person.ID, s.options.PublicURL.Base(req.r))
	if err != nil {
		return err
	}
	// Each link has its own line, so that mail programs and screen readers do not split it.
	lines := []string{req.t("people:mail_greeting", person.Name), "", req.t("people:mail_app"), links.AppURL, ""}
	if links.ConsoleURL != nil {
		lines = append(lines, req.t("people:mail_console"), *links.ConsoleURL, "")
	}
	lines = append(lines, req.t("people:mail_expiry", req.moment(links.ExpiresAt)))
	escape := func(text string) string { return strings.ReplaceAll(url.QueryEscape(text), "+", "%20") }
	mail := "mailto:" + strings.Replace(escape(person.Email), "%40", "@", 1) +
		"?subject=" + escape(req.t("people:mail_subject", req.catalog.Organization.Name)) + "&body=" + escape(strings.Join(lines, "\r\n"))
	return req.show("admin_secrets", secretsPage{User: person, Links: &links, Mail: mail})
}
