package console

import (
	"net/url"
	"strings"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/access"
	"github.com/utlegg/utlegg/internal/app/access/signin"
	"github.com/utlegg/utlegg/storage"
)

func personPath(id uuid.UUID) string { return "/admin/people/" + id.String() }

// roleOptions say what each role may do. A global admin may do what an admin may, so that role is offered only to one who has it.
func roleOptions(v *visit, current domain.Role) (options []option) {
	for _, role := range domain.Roles() {
		if role != domain.RoleGlobalAdmin || role == current {
			options = append(options, option{string(role), v.name("role:name", role), v.name("people:may", role)})
		}
	}
	return options
}

func (s *server) peopleList(v *visit) error {
	only := storage.MemberFilter{Search: domain.CleanText(v.value("search")), Role: domain.Role(domain.CleanText(v.value("role")))}
	if v.value("status") != "" {
		only.Active = new(v.value("status") == "active")
	}
	people, err := s.Access.Users(v.ctx, v.actor, only, v.page())
	if err != nil {
		return err
	}
	return v.show("admin_people", struct {
		domain.Page[domain.User]
		Roles []domain.Role
	}{people, domain.Roles()})
}

func (s *server) newPersonPage(v *visit) error {
	return v.show("admin_person_new", roleOptions(v, ""))
}

func (s *server) addPerson(v *visit) error {
	person, err := s.Access.CreateUser(v.ctx, v.actor, access.NewUser{Email: v.value("email"), Name: v.value("name"), Role: v.value("role")})
	if err != nil {
		return v.again(err, s.newPersonPage)
	}
	return s.invitePerson(v, person)
}

func (s *server) personPage(v *visit) error {
	person, err := s.Access.User(v.ctx, v.actor, v.id())
	if err != nil {
		return err
	}
	tokens, err := s.listTokens(v, person.ID, personPath(person.ID))
	if err != nil {
		return err
	}
	e := v.edit(person.Version, map[string]any{"name": person.Name, "role": person.Role, "is_active": person.IsActive})
	return v.show("admin_person", struct {
		domain.User
		Edit   edit
		Roles  []option
		Tokens tokenList
	}{person, e, roleOptions(v, person.Role), tokens})
}

func (s *server) actOnPerson(v *visit) error {
	person, err := s.Access.User(v.ctx, v.actor, v.id())
	switch {
	case err != nil:
		return err
	case v.value("do") == "invite":
		return v.again(s.invitePerson(v, person), s.personPage)
	case v.value("do") == "token":
		token, err := s.Access.CreateToken(v.ctx, v.actor, person.ID)
		if err != nil {
			return v.again(err, s.personPage)
		}
		return v.show("admin_secrets", secretsPage{User: person, Token: token.Token})
	}
	person, err = s.Access.UpdateUser(v.ctx, v.actor, person.ID, access.UserPatch{
		Version:   domain.Number(v.value("version")),
		UserInput: domain.UserInput{Name: v.givenText("name"), Role: v.givenText("role"), IsActive: v.givenFlag("is_active")},
	})
	if err != nil {
		return v.again(err, s.personPage)
	}
	next := "/admin/people"
	if person.ID == v.actor.UserID && !person.Role.Can(domain.PermitAdminister) {
		next = "/account" // open to every role
	}
	return v.done(next, v.t("admin:saved", person.Name))
}

// A secretsPage answers the post itself: what it shows is stored nowhere, so no redirect could show it.
type secretsPage struct {
	domain.User
	Links *signin.Links
	Mail  string
	Token string
}

func (s *server) invitePerson(v *visit, person domain.User) error {
	links, err := s.SignIn.CreateLinks(v.ctx, v.actor, person.ID, s.options.PublicURL.Base(v.r))
	if err != nil {
		return err
	}
	// Each address stands alone on its line, where mail programs and screen readers find it whole.
	lines := []string{v.t("people:mail_greeting", person.Name), "", v.t("people:mail_app"), links.AppURL, ""}
	if links.ConsoleURL != nil {
		lines = append(lines, v.t("people:mail_console"), *links.ConsoleURL, "")
	}
	lines = append(lines, v.t("people:mail_expiry", v.moment(links.ExpiresAt)))
	escape := func(text string) string { return strings.ReplaceAll(url.QueryEscape(text), "+", "%20") }
	mail := "mailto:" + strings.Replace(escape(person.Email), "%40", "@", 1) +
		"?subject=" + escape(v.t("people:mail_subject", v.catalog.Organization.Name)) + "&body=" + escape(strings.Join(lines, "\r\n"))
	return v.show("admin_secrets", secretsPage{User: person, Links: &links, Mail: mail})
}
