package console

import (
	"strings"

	"github.com/utlegg/utlegg/internal/app/mail"
	"github.com/utlegg/utlegg/internal/app/operation"
)

const lettersPath = "/admin/invitations/letters"

func (s *server) invitationRoutes() {
	s.handle("GET /admin/invitations", operation.CountInvitees, s.invitationsPage)
	s.handle("POST /admin/invitations", operation.Invite, s.mailInvitations)
	s.handle("POST /admin/invitations/letters", operation.CreateLetters, s.printLetters)
}

func (s *server) invitationsPage(req *request) error {
	counts, err := s.Mail.CountInvitees(req.ctx, req.actor)
	if err != nil {
		return err
	}
	return req.show("admin_invitations", struct {
		mail.NotSignedIn
		MailEnabled bool
	}{counts, s.Mail.Enabled()})
}

// invitees reads the form's choice. No person and no chapter means everyone.
func (req *request) invitees() mail.Invitees {
	who := mail.Invitees{UserID: req.value("user_id"), ChapterID: req.value("chapter_id"), Language: req.value("language")}
	who.Everyone = who.UserID == "" && who.ChapterID == ""
	return who
}

func (s *server) mailInvitations(req *request) error {
	invited, err := s.Mail.Invite(req.ctx, req.actor, req.invitees())
	if err != nil {
		return req.showFormAgain(err, s.invitationsPage)
	}
	notice := req.count("mail:queued", invited.Mailed)
	if invited.NeedLetter > 0 {
		notice += " " + req.count("invitations:need_letter", invited.NeedLetter)
	}
	return req.redirectWithNotice("/admin/invitations", notice)
}

// A letter is written in its reader's language, which may not be the page's.
type letter struct {
	mail.Letter
	locale locale
}

// T returns a message in the reader's language.
func (l letter) T(key string, args ...any) string { return l.locale.t(key, args...) }

// LastDay returns the day on which the links expire.
func (l letter) LastDay() string { return l.locale.day(l.ExpiresAt) }

// AddressLines returns the postal address, if there is one.
func (l letter) AddressLines() []string {
	return strings.FieldsFunc(l.User.PostalAddress, func(r rune) bool { return r == '\n' })
}

// printLetters answers the post directly, because the links are not stored.
func (s *server) printLetters(req *request) error {
	request := mail.LetterRequest{Invitees: req.invitees(), Cursor: req.value("cursor")}
	made, err := s.Mail.CreateLetters(req.ctx, req.actor, request, s.options.PublicURL.Base(req.r))
	if err != nil {
		return req.showFormAgain(err, s.invitationsPage)
	}
	letters := make([]letter, len(made.Items))
	for i, item := range made.Items {
		letters[i] = letter{item, req.locale}
		letters[i].locale.lang = item.Language
	}
	return req.show("admin_letters", struct {
		mail.Invitees
		Letters      []letter
		NextCursor   *string
		Organization string
	}{request.Invitees, letters, made.NextCursor, req.catalog.Organization.Name})
}
