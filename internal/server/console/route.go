package console

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
)

// handle adds a route for staff, such as "GET /conflicts/{id}", below Root.
// The permission is that of the operation that the page is for. The use cases check their own again.
func (s *server) handle(pattern string, needs domain.Permission, h handler) {
	s.addRoute(pattern, h, operation.UseConsole, needs)
}

// handleForAnyRole is like handle, but also admits a peer mentor who has the permission.
func (s *server) handleForAnyRole(pattern string, needs domain.Permission, h handler) {
	s.addRoute(pattern, h, needs)
}

// handlePublic adds a route that needs no session.
func (s *server) handlePublic(pattern string, h handler) { s.addRoute(pattern, h) }

func fullPattern(pattern string) string { return strings.Replace(pattern, "/", Root+"/", 1) }

func (s *server) addRoute(pattern string, h handler, needs ...domain.Permission) {
	pattern = fullPattern(pattern)
	s.permissions[pattern] = needs
	s.mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		req := s.newRequest(w, r)
		if err := req.serve(needs, h); err != nil {
			req.showError(err)
		}
	})
}

func (req *request) serve(needs []domain.Permission, h handler) error {
	if err := req.checkAccess(needs); err != nil {
		return req.replayOrRefuse(err)
	}
	if needs == nil {
		return h(req)
	}
	return req.runOnce(req.actor, h)
}

// checkAccess refuses a post from another site and a user who lacks a permission. It also reads the form.
func (req *request) checkAccess(needs []domain.Permission) error {
	if req.server.origins.Check(req.r) != nil {
		return errCrossSite
	}
	if needs == nil {
		return req.readForm(maxFormBytes)
	}
	if err := req.authorize(needs); err != nil {
		_ = req.readForm(maxFormBytes) // the error page shows what was typed, if it can be read
		return err
	}
	return req.readForm(maxFormBytes + req.server.uploadBytes[req.r.Pattern])
}

func (req *request) authorize(needs []domain.Permission) error {
	if err := req.authenticate(); err != nil {
		return err
	}
	if !req.hasAll(needs) {
		return domain.ErrForbidden
	}
	return nil
}

func (req *request) hasAll(needs []domain.Permission) bool {
	return !slices.ContainsFunc(needs, func(p domain.Permission) bool { return !req.actor.Role.Can(p) })
}

// canOpen reports whether the user may open a path below Root, given in parts as for link.
// Menus, links and buttons ask the routes, so that they cannot disagree with them.
func (req *request) canOpen(parts ...any) bool { return req.canUse(http.MethodGet, link(parts...)) }

// canPost is like canOpen, for a form that posts to the path.
func (req *request) canPost(parts ...any) bool { return req.canUse(http.MethodPost, link(parts...)) }

// canChange is canPost for the page that is being shown.
func (req *request) canChange() bool { return req.canUse(http.MethodPost, req.r.URL.Path) }

func (req *request) canUse(method, path string) bool {
	_, pattern := req.server.mux.Handler(&http.Request{Method: method, URL: &url.URL{Path: path}})
	needs := req.server.permissions[pattern]
	return needs != nil && req.hasAll(needs)
}
