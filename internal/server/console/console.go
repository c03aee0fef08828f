// Package console serves the staff's pages: rendered on the server, with no script, in Bokmål and English.
// A handler reads its form, calls a use case, and shows a page or redirects.
package console

import (
	"log/slog"
	"net/http"
	"strings"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app"
	"github.com/utlegg/utlegg/internal/app/access/signin"
)

// Root is the path that the console is served under.
const Root = "/console"

// contentPolicy allows no script and no inline style, so that text which missed escaping could still do nothing.
const contentPolicy = "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

// public marks a route that needs no session.
const public domain.Permission = ""

// Options configure the console.
type Options struct {
	Logger    *slog.Logger
	PublicURL signin.PublicURL
}

type server struct {
	*app.Services
	options Options
	mux     *http.ServeMux
	origins *http.CrossOriginProtection
}

// A handler answers one request. If it returns an error, the user gets an error page.
type handler func(*request) error

// New returns the handler of everything under Root.
func New(useCases *app.Services, options Options) http.Handler {
	s := &server{Services: useCases, options: options, mux: http.NewServeMux(), origins: http.NewCrossOriginProtection()}

	s.assetRoutes()
	s.signInRoutes()
	s.accountRoutes()
	s.adminRoutes()
	s.receiptRoutes()
	s.overviewRoutes()
	s.conflictRoutes()
	s.reviewRoutes()
	s.claimRoutes()
	s.searchRoutes()
	s.mentorRoutes()

	s.handle("/", public, s.unknownPage)
	return s
}

func (s *server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Content-Security-Policy", contentPolicy)
	header.Set("Cross-Origin-Opener-Policy", "same-origin")
	header.Set("Cross-Origin-Resource-Policy", "same-origin")
	header.Set("Referrer-Policy", "same-origin") // with no-referrer, a browser would also hide the Origin of a post
	header.Set("Cache-Control", "no-store")
	s.mux.ServeHTTP(w, r)
}

// handle adds a route, such as "GET /conflicts/{id}", below Root. The permission keeps
// people away from pages that are not for them; the use cases check it again.
func (s *server) handle(pattern string, needs domain.Permission, answer handler) {
	s.mux.HandleFunc(strings.Replace(pattern, "/", Root+"/", 1), func(w http.ResponseWriter, r *http.Request) {
		req := s.newRequest(w, r)
		err := req.checkAccess(needs)
		if err == nil {
			err = answer(req)
		}
		if err != nil {
			req.showError(err)
		}
	})
}

// unknownPage keeps the menu for someone who is signed in.
func (s *server) unknownPage(req *request) error {
	if err := req.authenticate(); err != nil && domain.KindOf(err) != domain.Unauthenticated {
		return err
	}
	return domain.ErrNotFound
}
