package api

import (
	"context"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/mail"
	"github.com/utlegg/utlegg/internal/app/operation"
)

type mailQuery struct {
	Paging
	Status string `query:"status" doc:"waiting, sent, skipped or failed."`
}

func (s *server) mailRoutes() {
	handle(s, route{id: "listMail", pattern: "GET /v1/mail", policy: operation.ListMail, summary: "List the mail outbox, the newest first"},
		func(ctx context.Context, by caller, in *mailQuery) (domain.Page[domain.Mail], error) {
			return s.Mail.List(ctx, by.Actor, in.Status, in.page())
		})

	handle(s, route{id: "getMailStatus", pattern: "GET /v1/mail/status", policy: operation.GetMailStatus, summary: "Count the mail that waits or has failed"},
		func(ctx context.Context, by caller, _ *none) (mail.OutboxStatus, error) {
			return s.Mail.Status(ctx, by.Actor)
		})

	handle(s, route{id: "retryMail", pattern: "POST /v1/mail/retries", policy: operation.RetryMail, summary: "Queue the failed mail again"},
		func(ctx context.Context, by caller, _ *none) (mail.RetriedMail, error) {
			return s.Mail.Retry(ctx, by.Actor)
		})

	handle(s, route{
		id: "getMailPreferences", pattern: "GET /v1/users/{id}/mail-preferences", policy: operation.GetMailPreferences,
		summary: "Show one's own choices about mail or, as an admin, anyone's",
	}, func(ctx context.Context, by caller, in *PathID) (mail.Preferences, error) {
		return s.Mail.Preferences(ctx, by.Actor, in.id())
	})

	handleBody(s, route{
		id: "updateMailPreferences", pattern: "PATCH /v1/users/{id}/mail-preferences", policy: operation.UpdateMailPreferences,
		summary: "Choose the language of mail, or turn notices off or on",
	}, func(ctx context.Context, by caller, in *PathID, input domain.MailPreferencesInput) (mail.Preferences, error) {
		return s.Mail.UpdatePreferences(ctx, by.Actor, in.id(), input)
	})
}

func (s *server) invitationRoutes() {
	handle(s, route{id: "countInvitees", pattern: "GET /v1/invitations/status", policy: operation.CountInvitees, summary: "Count the people who have not signed in"},
		func(ctx context.Context, by caller, _ *none) (mail.NotSignedIn, error) {
			return s.Mail.CountInvitees(ctx, by.Actor)
		})

	handleBody(s, route{
		id: "invite", pattern: "POST /v1/invitations", policy: operation.Invite, status: http.StatusAccepted,
		summary: "Mail an invitation to one person, a chapter, or everyone who has not signed in",
	}, func(ctx context.Context, by caller, _ *none, who mail.Invitees) (mail.Invited, error) {
		return s.Mail.Invite(ctx, by.Actor, who)
	})

	handleRaw(s, route{
		id: "createLetters", pattern: "POST /v1/invitations/letters", policy: operation.CreateLetters, status: http.StatusCreated,
		summary: "Make the links for up to 100 printed invitations, which are shown only now",
	}, jsonContent[mail.LetterRequest](s), jsonContent[domain.Page[mail.Letter]](s), func(c *gin.Context, by caller, _ *none) error {
		request, err := readJSON[mail.LetterRequest, none](s, c)
		if err != nil {
			return err
		}
		letters, err := s.Mail.CreateLetters(c.Request.Context(), by.Actor, request, s.options.PublicURL.Base(c.Request))
		return respond(c, http.StatusCreated, letters, err)
	})
}
