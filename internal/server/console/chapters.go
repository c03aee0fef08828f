package console

import (
	"strings"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/app/review"
)

// chapterOptions returns the chapters in the user's scope, each named with the regions above it.
func (req *request) chapterOptions() (options []option) {
	var names []string
	for level, c := range req.catalog.Chapters.Tree() {
		names = append(names[:level], c.Name)
		if req.actor.VisibleChapters.Contains(&c.ID) {
			options = append(options, option{Value: c.ID.String(), Label: strings.Join(names, " / ")})
		}
	}
	return options
}

// chapterName returns "" for nil.
func (req *request) chapterName(id *uuid.UUID) string {
	if c := req.catalog.Chapters.Find(id); c != nil {
		return c.Name
	}
	return ""
}

// scopeName lists the highest chapters of a scope, or says that it is the whole organization.
func (req *request) scopeName(scope domain.ChapterScope) string {
	if !scope.Limited() {
		return req.t("chapters:whole_organization")
	}
	var names []string
	for _, c := range req.catalog.Chapters {
		if scope.Contains(&c.ID) && !scope.Contains(c.ParentID) {
			names = append(names, c.Name)
		}
	}
	if names == nil {
		return req.t("chapters:no_chapters")
	}
	return strings.Join(names, ", ")
}

// seesPerson reports whether the user may open a person's page. A claim stays in its chapter when its mentor moves out.
func (req *request) seesPerson(id uuid.UUID) (bool, error) {
	if !req.actor.VisibleChapters.Limited() {
		return true, nil
	}
	_, err := req.server.Access.User(req.ctx, req.actor, id)
	if domain.KindOf(err) == domain.NotFound {
		return false, nil
	}
	return err == nil, err
}

// claimsWithoutCoordinator counts them for an admin or an auditor. It returns 0 in an organization without chapters,
// where it is usual that the admins decide.
func (s *server) claimsWithoutCoordinator(req *request) (int, error) {
	if len(req.catalog.Chapters) == 0 || !req.actor.Role.Can(operation.ViewAdminPages) {
		return 0, nil
	}
	totals, err := s.Review.Totals(req.ctx, req.actor, review.Search{NoCoordinator: "true", Archived: "any"})
	return totals.Claims, err
}
