package console

import (
	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
)

func (s *server) accountRoutes() {
	s.handleForAnyRole("GET /account", operation.ListTokens, s.accountPage)
	s.handleForAnyRole("POST /account/tokens", operation.RevokeToken, func(req *request) error { return s.revokeTokens(req, req.actor.UserID, "/account") })
}

// A tokenList is a person's tokens and sessions, for the "tokens" template.
type tokenList struct {
	domain.Page[domain.Token]
	Path    string // of the page that shows it
	Current uuid.UUID
}

func (s *server) listTokens(req *request, userID uuid.UUID, path string) (list tokenList, err error) {
	list.Current, err = s.SignIn.SessionID(req.ctx, req.sessionSecret())
	if err != nil {
		return list, err
	}
	list.Path = path
	list.Page, err = s.Access.Tokens(req.ctx, req.actor, userID, req.page())
	return list, err
}

func (s *server) accountPage(req *request) error {
	tokens, err := s.listTokens(req, req.actor.UserID, "/account")
	if err != nil {
		return err
	}
	preferences, err := s.Mail.Preferences(req.ctx, req.actor, req.actor.UserID)
	if err != nil {
		return err
	}
	return req.show("account", struct {
		Tokens tokenList
		Mail   preferencesForm
	}{tokens, preferencesForm{preferences, "/account/mail"}})
}

// revokeTokens revokes the token whose button was pressed, or all of the person's tokens.
func (s *server) revokeTokens(req *request, userID uuid.UUID, back string) (err error) {
	notice := req.t("account:ended")
	if req.value("token") == "all" {
		notice, err = req.t("account:ended_all"), s.Access.RevokeTokens(req.ctx, req.actor, userID)
	} else {
		id, _ := uuid.Parse(req.value("token")) // an invalid ID is not found
		err = s.Access.RevokeToken(req.ctx, req.actor, id)
	}
	if err != nil {
		return err
	}
	return req.redirectWithNotice(back, notice)
}
