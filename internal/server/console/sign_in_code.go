package console

import (
	"net/http"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/server/problem"
)

// requestSignInMail gives the same page for every valid address. The address stays out of URLs, which proxies log.
func (s *server) requestSignInMail(req *request) error {
	var in domain.Reader
	in.Email("email", req.value("email"))
	if in.Problems != nil {
		return req.showFormAgain(in.Err(), func(req *request) error { return s.showSignIn(req, req.value("next")) })
	}
	if err := s.SignIn.RequestMail(req.ctx, req.value("email"), req.lang); err != nil {
		return err
	}
	return s.showCodeForm(req)
}

func (s *server) showCodeForm(req *request) error {
	return req.show("sign_in_code", struct{ Email, Next string }{domain.CleanText(req.value("email")), req.value("next")})
}

// signInWithCode uses the code up. As with a link, the second post of a double click gets a session too.
func (s *server) signInWithCode(req *request) error {
	code, err := s.SignIn.CheckConsoleCode(req.ctx, req.value("email"), req.value("code"))
	if err == nil {
		err = req.runOnce(code.Actor(), func(req *request) error {
			secret, err := s.SignIn.StartSessionWithCode(req.ctx, code, req.r.UserAgent())
			if err != nil {
				return s.showCodeError(req, err)
			}
			return s.replaceSession(req, secret, safeNextPath(req.value("next")))
		})
	}
	return s.showCodeError(req, err)
}

// showCodeError shows a refusal at the code's field. It returns any other error, or nil, as it is.
func (s *server) showCodeError(req *request, err error) error {
	if domain.KindOf(err) != domain.Unauthenticated {
		return err
	}
	req.status, req.form.problems = http.StatusForbidden, problem.Of(err, req.lang).Errors
	return s.showCodeForm(req)
}
