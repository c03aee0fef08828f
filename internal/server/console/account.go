package console

import (
	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

func (s *server) accountRoutes() {
	s.handle("GET /account", domain.PermitOwn, s.accountPage)
	s.handle("POST /account/tokens", domain.PermitOwn, func(v *visit) error { return s.endTokens(v, v.actor.UserID, "/account") })
}

// A tokenList is a person's ways in, for the part "tokens".
type tokenList struct {
	domain.Page[domain.Token]
	Path    string // of the page that shows it
	Current uuid.UUID
}

func (s *server) listTokens(v *visit, userID uuid.UUID, path string) (list tokenList, err error) {
	if list.Current, err = s.SignIn.SessionID(v.ctx, v.session()); err != nil {
		return list, err
	}
	list.Path = path
	list.Page, err = s.Access.Tokens(v.ctx, v.actor, userID, v.page())
	return list, err
}

func (s *server) accountPage(v *visit) error {
	tokens, err := s.listTokens(v, v.actor.UserID, "/account")
	if err != nil {
		return err
	}
	return v.show("account", tokens)
}

// endTokens ends the token whose button was pressed, or all of a person's.
func (s *server) endTokens(v *visit, userID uuid.UUID, back string) (err error) {
	notice := v.t("account:ended")
	if v.value("token") == "all" {
		notice, err = v.t("account:ended_all"), s.Access.RevokeTokens(v.ctx, v.actor, userID)
	} else {
		id, _ := uuid.Parse(v.value("token")) // what is no UUID is not found
		err = s.Access.RevokeToken(v.ctx, v.actor, id)
	}
	if err != nil {
		return err
	}
	return v.done(back, notice)
}
