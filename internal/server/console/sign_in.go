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
	s.handle("GET /sign-in", public, s.signInPage)
	s.handle("GET /sign-in/link", public, s.linkPage)
	s.handle("POST /sign-in/link", public, s.useLink)
	s.handle("GET /sign-in/openid/{id}", public, s.beginOpenID)
	s.handle("GET /sign-in/openid/{id}/callback", public, s.finishOpenID)
	s.handle("POST /sign-out", public, s.signOut)
}

// destination turns a "next" parameter into a path below Root, so that nobody can be sent on to another site.
func destination(next string) string {
	if asked, err := url.Parse(next); err == nil && asked.Host == "" {
		if below, ok := belowRoot(path.Clean(asked.Path)); ok && below != "" && !within(below, "/sign-in") {
			return (&url.URL{Path: below, RawQuery: asked.Query().Encode()}).String()
		}
	}
	return "/"
}

func (v *visit) session() string { return v.server.options.PublicURL.SessionSecret(v.r) }

func (s *server) signInPage(v *visit) error {
	if _, err := s.SignIn.SessionActor(v.ctx, v.session()); err == nil {
		return v.redirect(destination(v.value("next")))
	}
	return s.showSignIn(v, v.value("next"))
}

func (s *server) showSignIn(v *visit, next string) error {
	providers, err := s.SignIn.Providers(v.ctx)
	if err != nil {
		return err
	}
	return v.show("sign_in", struct {
		Providers []domain.OpenIDProvider
		Next      string
	}{providers, next})
}

// refuseSignIn shows why above the ways to try again.
func (s *server) refuseSignIn(v *visit, err error, next string) error {
	if domain.KindOf(err) == 0 {
		return err
	}
	v.logger.WarnContext(v.ctx, "a sign-in was refused", "request_id", v.w.Header().Get("X-Request-Id"), "error", err.Error())
	details := problem.Of(err, v.lang)
	if v.status, v.form.problems = details.Status, details.Errors; v.status == http.StatusUnauthorized {
		v.status = http.StatusForbidden // 401 would promise an HTTP challenge
	}
	// The page's own links must not repeat an address that holds a code.
	v.r = v.r.Clone(v.ctx)
	v.r.Method, v.r.URL = http.MethodGet, &url.URL{Path: Root + "/sign-in"}
	return s.showSignIn(v, next)
}

// linkPage only asks: a mail scanner opens links, but presses no button.
func (s *server) linkPage(v *visit) error {
	invitee, err := s.SignIn.LinkActor(v.ctx, v.value("code"))
	if err != nil {
		return s.refuseLink(v, err)
	}
	catalog, err := s.Access.Catalog(v.ctx, invitee)
	if err != nil {
		return err
	}
	return v.show("sign_in_link", struct {
		domain.Actor
		Organization, Code string
	}{invitee, catalog.Organization.Name, v.value("code")})
}

func (s *server) useLink(v *visit) error {
	secret, err := s.SignIn.StartSession(v.ctx, v.value("code"), v.r.UserAgent())
	if err != nil {
		return s.refuseLink(v, err)
	}
	return s.enter(v, secret, "/")
}

// refuseLink is kind to someone who uses the link in their mail as a bookmark.
func (s *server) refuseLink(v *visit, err error) error {
	if actor, signedOut := s.SignIn.SessionActor(v.ctx, v.session()); signedOut == nil && domain.KindOf(err) == domain.Unauthenticated {
		return v.done("/", v.t("sign_in:already", actor.Name))
	}
	return s.refuseSignIn(v, err, "")
}

// enter gives the browser its new session, and ends the one that it had.
func (s *server) enter(v *visit, secret, to string) error {
	if err := s.SignIn.EndSession(v.ctx, v.session()); err != nil {
		return err
	}
	s.options.PublicURL.SetSession(v.w, v.r, secret)
	return v.redirect(to)
}

func (s *server) beginOpenID(v *visit) error {
	next := Root + destination(v.value("next"))
	attempt := signin.NewAttempt(v.id(), s.options.PublicURL.Base(v.r))
	address, err := s.SignIn.BeginOpenID(v.ctx, attempt)
	if err != nil {
		return s.refuseSignIn(v, err, next)
	}
	v.setCookie(attemptCookie, url.Values{"secret": {attempt.Secret}, "next": {next}}.Encode(), signin.AttemptLifetime)
	http.Redirect(v.w, v.r, address, http.StatusSeeOther)
	return nil
}

func (s *server) finishOpenID(v *visit) error {
	kept, _ := url.ParseQuery(v.cookie(attemptCookie)) // a damaged one matches no state
	attempt := signin.Attempt{OrganizationID: v.id(), Base: s.options.PublicURL.Base(v.r), Secret: kept.Get("secret")}
	admission, err := s.SignIn.FinishOpenID(v.ctx, attempt, v.r.URL.Query(), v.r.UserAgent())
	if err != nil {
		return s.refuseSignIn(v, err, kept.Get("next"))
	}
	v.setCookie(attemptCookie, "", 0)
	if admission.AppURL != "" {
		http.Redirect(v.w, v.r, admission.AppURL, http.StatusSeeOther)
		return nil
	}
	return s.enter(v, admission.Session, destination(kept.Get("next")))
}

func (s *server) signOut(v *visit) error {
	if err := s.SignIn.EndSession(v.ctx, v.session()); err != nil {
		return err
	}
	s.options.PublicURL.SetSession(v.w, v.r, "")
	return v.done("/sign-in", v.t("sign_in:signed_out"))
}
