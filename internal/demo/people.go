package demo

import (
	"net/http"
	"strings"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/access"
	"github.com/utlegg/utlegg/internal/app/access/signin"
	"github.com/utlegg/utlegg/internal/client/apiclient"
)

const (
	organizationName = "Likepersonlaget Mjøslys"
	adminName        = "Astrid Nyheim"
	newcomerName     = "Oda Lindstad"
)

// A Member is one of the organization's fictional people.
type Member struct {
	domain.Actor
	signin.Links
	Token  string `json:"token"`
	client *apiclient.Client
}

// A mentor has a phone, and sometimes uses a tablet as well.
type mentor struct {
	Member
	phone, tablet *phone
	home          string
	takesTheBus   bool
}

type people struct {
	admin, coordinator, support, auditor Member
	// The local coordinator sees only one chapter.
	localCoordinator Member
	chapters         map[string]uuid.UUID // by name
	// Solveig is the mentor of the story.
	solveig, arne, leila, torbjorn, ingrid, mikkel *mentor
	// The newcomer has no claims, so the reply to the README's request shows only the new one.
	newcomer Member
}

func (c *people) mentors() []*mentor {
	return []*mentor{c.solveig, c.arne, c.leila, c.torbjorn, c.ingrid, c.mikkel}
}

func (p *play) createOrganization() {
	p.try(func() error {
		created, err := p.target.Access.CreateOrganization(p.ctx, access.NewOrganization{
			Name: organizationName, AdminEmail: emailOf(adminName), AdminName: adminName, Preset: string(domain.PresetDrivers),
		})
		if err == nil {
			p.admin = p.member(domain.Actor{
				UserID: created.UserID, OrganizationID: created.OrganizationID, Role: domain.RoleOrgAdmin, Name: adminName,
			}, created.Token)
		}
		return err
	})
	// The README's trip and the example logs have fixed dates, and must be approved in any year.
	p.call(p.admin, http.MethodPatch, "/v1/organization", fields{"version": 1, "max_claim_age_days": nil}, nil)
}

func (p *play) inviteEveryone() {
	p.coordinator = p.invite("Henrik Bakkelund", domain.RoleCoordinator, fields{})
	p.localCoordinator = p.invite("Gunnhild Vestli", domain.RoleCoordinator, fields{"scope_chapter_ids": []uuid.UUID{p.chapters[localChapter]}})
	p.auditor = p.invite("Petter Granlund", domain.RoleAuditor, fields{})
	p.support = p.invite("Samira Lunde", domain.RoleSupport, fields{})
	p.solveig = p.inviteMentor("Solveig Åsheim", "Hamar", "iPhone")
	p.arne = p.inviteMentor("Arne Fjellbu", "Elverum", "Android")
	p.leila = p.inviteMentor("Leila Haugsrud", "Gjøvik", "iPhone")
	p.torbjorn = p.inviteMentor("Torbjørn Kvernmo", "Brumunddal", "Android")
	p.ingrid = p.inviteMentor("Ingrid Sætervang", "Hamar", "iPhone")
	p.mikkel = p.inviteMentor("Mikkel Rønningsbakk", "Elverum", "Android")
	p.ingrid.takesTheBus = true
	p.newcomer = p.invite(newcomerName, domain.RolePeerMentor, fields{"chapter_id": p.chapters[localChapter]})
	p.try(func() error { return p.target.Access.AddKnownToken(p.ctx, p.newcomer.Actor, mentorToken) })
	p.call(p.torbjorn.Member, http.MethodPut, "/v1/declarations/"+uuid.NewString(), fields{"signed_name": p.torbjorn.Name}, nil)
}

func (p *play) invite(name string, role domain.Role, details fields) Member {
	var user domain.User
	details["name"], details["email"], details["role"] = name, emailOf(name), role
	p.call(p.admin, http.MethodPost, "/v1/users", details, &user)
	var issued struct {
		Token string `json:"token"`
	}
	p.call(p.admin, http.MethodPost, "/v1/users/"+user.ID.String()+"/tokens", fields{}, &issued)
	actor := user.Actor()
	actor.VisibleChapters = user.ScopeChapterIDs // no scope here has chapters below it
	return p.member(actor, issued.Token)
}

func (p *play) inviteMentor(name, home, model string) *mentor {
	m := p.invite(name, domain.RolePeerMentor, fields{"chapter_id": p.chapters[home]})
	return &mentor{Member: m, home: home, phone: p.newPhone(m.Token, model), tablet: p.newPhone(m.Token, "iPad")}
}

func (p *play) member(actor domain.Actor, token string) Member {
	return Member{Actor: actor, Token: token, client: p.client(token, "utlegg demo")}
}

func (p *play) withLinks(m Member) Member {
	p.try(func() (err error) {
		m.Links, err = p.target.SignIn.CreateLinksAsOperator(p.ctx, m.OrganizationID, m.UserID, p.target.URL)
		return err
	})
	return m
}

func emailOf(name string) string {
	first, _, _ := strings.Cut(strings.ToLower(name), " ")
	return strings.ReplaceAll(first, "ø", "o") + "@mjoslys.example"
}
