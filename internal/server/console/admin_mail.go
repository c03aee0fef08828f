package console

import (
	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/mail"
	"github.com/utlegg/utlegg/internal/app/operation"
)

func (s *server) mailRoutes() {
	s.handle("GET /admin/mail", operation.ListMail, s.outboxPage)
	s.handle("POST /admin/mail", operation.RetryMail, s.retryMail)
	s.handle("GET /admin/people/{id}/mail", operation.CountInvitees, s.personMailPage)
	s.handle("POST /admin/people/{id}/mail", operation.UpdateUser, func(req *request) error {
		return s.saveMailPreferences(req, req.id(), personPath(req.id())+"/mail", s.personMailPage)
	})
	s.handleForAnyRole("POST /account/mail", operation.UpdateMailPreferences, func(req *request) error {
		return s.saveMailPreferences(req, req.actor.UserID, "/account", s.accountPage)
	})
}

func (s *server) outboxPage(req *request) error {
	status, err := s.Mail.Status(req.ctx, req.actor)
	if err != nil {
		return err
	}
	outbox, err := s.Mail.List(req.ctx, req.actor, req.value("status"), req.page())
	if err != nil {
		return err
	}
	return req.show("admin_mail", struct {
		domain.Page[domain.Mail]
		Status   mail.OutboxStatus
		Statuses []domain.MailStatus
	}{outbox, status, domain.MailStatuses()})
}

func (s *server) retryMail(req *request) error {
	retried, err := s.Mail.Retry(req.ctx, req.actor)
	if err != nil {
		return req.showFormAgain(err, s.outboxPage)
	}
	return req.redirectWithNotice("/admin/mail", req.count("mail:queued", retried.Queued))
}

// A preferencesForm is for the "mail preferences" template.
type preferencesForm struct {
	mail.Preferences
	Path string // that it posts to
}

func (s *server) personMailPage(req *request) error {
	person, err := s.Access.User(req.ctx, req.actor, req.id())
	if err != nil {
		return err
	}
	preferences, err := s.Mail.Preferences(req.ctx, req.actor, person.ID)
	if err != nil {
		return err
	}
	return req.show("admin_person_mail", struct {
		domain.User
		Form preferencesForm
	}{person, preferencesForm{preferences, personPath(person.ID) + "/mail"}})
}

func (s *server) saveMailPreferences(req *request, userID uuid.UUID, back string, page handler) error {
	in := domain.MailPreferencesInput{Language: domain.Given(req.value("language")), Notices: domain.Given(req.checked("notices"))}
	if _, err := s.Mail.UpdatePreferences(req.ctx, req.actor, userID, in); err != nil {
		return req.showFormAgain(err, page)
	}
	return req.redirectWithNotice(back, req.t("mail:saved"))
}
