// Package console serves the staff's pages: rendered on the server, in Bokmål and English. They work without JavaScript.
// A handler reads its form, calls a use case, and shows a page or redirects.
package console

import (
	"log/slog"
	"net/http"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app"
	"github.com/utlegg/utlegg/internal/app/access/signin"
)

// Root is the path that the console is served under.
const Root = "/console"

// contentPolicy allows no inline script or style, so that text which missed escaping could still do nothing.
const contentPolicy = "default-src 'none'; style-src 'self'; img-src 'self'; script-src 'self'; connect-src 'self'; " +
	"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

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
	// permissions lists what each route needs, by its pattern in mux.
	permissions map[string][]domain.Permission
	// uploadBytes has the room for files of each route that takes some, by the same pattern.
	uploadBytes map[string]int64
}

// A handler answers one request. If it returns an error, the user gets an error page.
type handler func(*request) error

// New returns the handler of everything under Root.
func New(useCases *app.Services, options Options) http.Handler {
	s := &server{
		Services: useCases, options: options, mux: http.NewServeMux(), origins: http.NewCrossOriginProtection(),
		permissions: map[string][]domain.Permission{}, uploadBytes: map[string]int64{},
	}

	s.assetRoutes()
	s.signInRoutes()
	s.accountRoutes()
	s.adminRoutes()
	s.receiptRoutes()
	s.overviewRoutes()
	s.conflictRoutes()
	s.reviewRoutes()
	s.claimListRoutes()
	s.claimRoutes()
	s.searchRoutes()
	s.mentorRoutes()

	s.handlePublic("/", s.unknownPage)
	return s
}

func (s *server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Content-Security-Policy", contentPolicy)
	header.Set("Cross-Origin-Opener-Policy", "same-origin")
	header.Set("Cross-Origin-Resource-Policy", "same-origin")
	header.Set("Referrer-Policy", "same-origin") // with no-referrer, a browser would also hide the Origin of a post
	header.Set("Cache-Control", "no-store")
	if r.URL.Path == Root+lettersPath {
		w = qrWriter{w}
	}
	s.mux.ServeHTTP(w, r)
}

// unknownPage keeps the menu for someone who is signed in.
func (s *server) unknownPage(req *request) error {
	if err := req.authenticate(); err != nil && domain.KindOf(err) != domain.Unauthenticated {
		return err
	}
	return domain.ErrNotFound
}
