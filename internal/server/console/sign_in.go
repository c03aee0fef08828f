package console

import (
	"net/http"
	"net/url"
	"path"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/access/signin"
	"github.com/utlegg/utlegg/internal/server/problem"
)

const attemptCookie = "utlegg_openid"

func (s *server) signInRoutes() {
	s.handlePublic("GET /sign-in", s.signInPage)
	s.handlePublic("GET /sign-in/link", s.linkPage)
	s.handlePublic("POST /sign-in/link", s.signInWithLink)
	s.handlePublic("POST /sign-in/requests", s.requestSignInMail)
	s.handlePublic("POST /sign-in/code", s.signInWithCode)
	s.handlePublic("GET /sign-in/openid/{id}", s.beginOpenID)
	s.handlePublic("GET /sign-in/openid/{id}/callback", s.finishOpenID)
	s.handlePublic("POST /sign-out", s.signOut)
}

// safeNextPath turns a "next" parameter into a path below Root, so that it cannot redirect to another site.
func safeNextPath(next string) string {
	if asked, err := url.Parse(next); err == nil && asked.Host == "" {
		if below, ok := pathBelowRoot(path.Clean(asked.Path)); ok && below != "" && !isWithin(below, "/sign-in") {
			return (&url.URL{Path: below, RawQuery: asked.Query().Encode()}).String()
		}
	}
	return "/"
}

func (req *request) sessionSecret() string { return req.server.options.PublicURL.SessionSecret(req.r) }

func (s *server) signInPage(req *request) error {
	if _, err := s.SignIn.SessionActor(req.ctx, req.sessionSecret()); err == nil {
		return req.redirect(safeNextPath(req.value("next")))
	}
	return s.showSignIn(req, req.value("next"))
}

func (s *server) showSignIn(req *request, next string) error {
	providers, err := s.SignIn.Providers(req.ctx)
	if err != nil {
		return err
	}
	return req.show("sign_in", struct {
		Providers []domain.OpenIDProvider
		Next      string
		ByMail    bool
	}{providers, next, s.Mail.Enabled()})
}

// showSignInError shows the sign-in page with the reason for the refusal.
func (s *server) showSignInError(req *request, err error, next string) error {
	if domain.KindOf(err) == 0 {
		return err
	}
	req.logger.WarnContext(req.ctx, "a sign-in was refused", "request_id", req.requestID, "error", err.Error())
	details := problem.Of(err, req.lang)
	req.status, req.form.problems = details.Status, details.Errors
	if req.status == http.StatusUnauthorized {
		req.status = http.StatusForbidden // 401 would need a WWW-Authenticate header
	}
	// The page's own links must not repeat a URL that contains a code.
	req.r = req.r.Clone(req.ctx)
	req.r.Method, req.r.URL = http.MethodGet, &url.URL{Path: Root + "/sign-in"}
	return s.showSignIn(req, next)
}

// linkPage asks before it uses the link, because mail scanners open links but press no buttons.
func (s *server) linkPage(req *request) error {
	invitee, err := s.SignIn.LinkActor(req.ctx, req.value("code"))
	if err != nil {
		return s.showLinkError(req, err)
	}
	catalog, err := s.Access.Catalog(req.ctx, invitee)
	if err != nil {
		return err
	}
	return req.show("sign_in_link", struct {
		domain.Actor
		Organization, Code string
	}{invitee, catalog.Organization.Name, req.value("code")})
}

// signInWithLink uses the link up. A browser may drop the first reply of a double click, so the second gets a session too.
func (s *server) signInWithLink(req *request) error {
	invitee, err := s.Access.SecretOwner(req.ctx, req.value("code"))
	if domain.KindOf(err) == domain.NotFound {
		return s.startSession(req) // which explains what is wrong with the link
	}
	if err == nil {
		err = req.runOnce(invitee, s.startSession)
	}
	if err != nil {
		return s.showLinkError(req, err)
	}
	return nil
}

func (s *server) startSession(req *request) error {
	secret, err := s.SignIn.StartSession(req.ctx, req.value("code"), req.r.UserAgent())
	if err != nil {
		return s.showLinkError(req, err)
	}
	return s.replaceSession(req, secret, "/")
}

// showLinkError shows no error to a user who is already signed in, since people use the link in their mail as a bookmark.
func (s *server) showLinkError(req *request, err error) error {
	if actor, signedOut := s.SignIn.SessionActor(req.ctx, req.sessionSecret()); signedOut == nil && domain.KindOf(err) == domain.Unauthenticated {
		return req.redirectWithNotice("/", req.t("sign_in:already", actor.Name))
	}
	return s.showSignInError(req, err, "")
}

// replaceSession gives the browser its new session, and ends the one that it had.
func (s *server) replaceSession(req *request, secret, to string) error {
	if err := s.SignIn.EndSession(req.ctx, req.sessionSecret()); err != nil {
		return err
	}
	s.options.PublicURL.SetSession(req.w, req.r, secret)
	return req.redirect(to)
}

func (s *server) beginOpenID(req *request) error {
	next := Root + safeNextPath(req.value("next"))
	attempt := signin.NewAttempt(req.id(), s.options.PublicURL.Base(req.r))
	address, err := s.SignIn.BeginOpenID(req.ctx, attempt)
	if err != nil {
		return s.showSignInError(req, err, next)
	}
	req.setCookie(attemptCookie, url.Values{"secret": {attempt.Secret}, "next": {next}}.Encode(), signin.AttemptLifetime)
	http.Redirect(req.w, req.r, address, http.StatusSeeOther)
	return nil
}

func (s *server) finishOpenID(req *request) error {
	kept, _ := url.ParseQuery(req.cookie(attemptCookie)) // an invalid one matches no state
	attempt := signin.Attempt{OrganizationID: req.id(), Base: s.options.PublicURL.Base(req.r), Secret: kept.Get("secret")}
	admission, err := s.SignIn.FinishOpenID(req.ctx, attempt, req.r.URL.Query(), req.r.UserAgent())
	if err != nil {
		return s.showSignInError(req, err, kept.Get("next"))
	}
	req.setCookie(attemptCookie, "", 0)
	if admission.AppURL != "" {
		http.Redirect(req.w, req.r, admission.AppURL, http.StatusSeeOther)
		return nil
	}
	return s.replaceSession(req, admission.Session, safeNextPath(kept.Get("next")))
}

func (s *server) signOut(req *request) error {
	if err := s.SignIn.EndSession(req.ctx, req.sessionSecret()); err != nil {
		return err
	}
	s.options.PublicURL.SetSession(req.w, req.r, "")
	return req.redirectWithNotice("/sign-in", req.t("sign_in:signed_out"))
}
