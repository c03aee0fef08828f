package console

import (
	"slices"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/access"
	"github.com/utlegg/utlegg/internal/app/catalog"
	"github.com/utlegg/utlegg/internal/app/operation"
)

func (s *server) chapterRoutes() {
	s.handle("GET /admin/chapters", operation.ViewAdminPages, s.chapterList)
	s.handle("GET /admin/chapters/{id}", operation.ViewAdminPages, s.chapterPage)
	s.handle("POST /admin/chapters/{id}", operation.UpdateChapter, s.saveChapter)
	s.handle("GET /admin/people/{id}/scope", operation.UpdateUser, s.scopePage)
	s.handle("POST /admin/people/{id}/scope", operation.UpdateUser, s.saveScope)
}

type chapterRow struct {
	domain.Chapter
	Level    int
	Selected bool
}

func (req *request) chapterRows() (rows []chapterRow) {
	for level, c := range req.catalog.Chapters.Tree() {
		rows = append(rows, chapterRow{Chapter: c, Level: level})
	}
	return rows
}

func (s *server) chapterList(req *request) error {
	uncovered, err := s.claimsWithoutCoordinator(req)
	if err != nil {
		return err
	}
	return req.show("admin_chapters", map[string]any{"Rows": req.chapterRows(), "WithoutCoordinator": uncovered})
}

func (s *server) chapterPage(req *request) (err error) {
	c := domain.Chapter{DimensionKey: domain.ChapterDimensionKeys()[0]}
	if !req.isNew() {
		c, err = s.Catalog.Chapter(req.ctx, req.actor, req.id())
		if err != nil {
			return err
		}
	}
	e := req.edit(c.Version, map[string]any{
		"name": c.Name, "parent_id": c.ParentID, "accounting_dimension": c.AccountingDimension, "dimension_key": c.DimensionKey,
	})
	parents := slices.DeleteFunc(req.chapterOptions(), func(o option) bool { return o.Value == c.ID.String() })
	return req.show("admin_chapter", map[string]any{"Chapter": c, "Edit": e, "Parents": parents, "DimensionKeys": domain.ChapterDimensionKeys()})
}

func (s *server) saveChapter(req *request) (err error) {
	in := domain.ChapterInput{
		Name: req.givenText("name"), ParentID: req.givenText("parent_id"),
		AccountingDimension: req.givenText("accounting_dimension"), DimensionKey: req.givenText("dimension_key"),
	}
	var c domain.Chapter
	if req.isNew() {
		c, err = s.Catalog.CreateChapter(req.ctx, req.actor, in)
	} else {
		c, err = s.Catalog.UpdateChapter(req.ctx, req.actor, req.id(), catalog.ChapterPatch{Version: domain.Number(req.value("version")), ChapterInput: in})
	}
	if err != nil {
		return req.showFormAgain(err, s.chapterPage)
	}
	return req.redirectWithNotice("/admin/chapters", req.t("admin:saved", c.Name))
}

// The two choices on the page for a scope.
const (
	wholeOrganization = "whole"
	someChapters      = "some"
)

func (s *server) scopePage(req *request) error {
	person, err := s.Access.User(req.ctx, req.actor, req.id())
	if err != nil {
		return err
	}
	scope, choice, rows := person.ScopeChapterIDs, wholeOrganization, req.chapterRows()
	if scope.Limited() {
		choice = someChapters
	}
	for i, row := range rows {
		rows[i].Selected = scope.Limited() && scope.Contains(&row.ID)
		if req.isPost() {
			rows[i].Selected = slices.Contains(req.form.values["scope_chapter_ids"], row.ID.String())
		}
	}
	return req.show("admin_scope", map[string]any{"Person": person, "Choice": choice, "Choices": []string{wholeOrganization, someChapters}, "Rows": rows})
}

func (s *server) saveScope(req *request) error {
	ticked := req.form.values["scope_chapter_ids"]
	scope := domain.Given(append([]string{}, ticked...))
	if req.value("choice") == wholeOrganization {
		if ticked != nil { // guessing could open the whole organization by mistake
			req.addProblem("choice", req.t("chapters:whole_but_ticked"))
			return s.scopePage(req)
		}
		scope.Value = nil
	}
	person, err := s.Access.UpdateUser(req.ctx, req.actor, req.id(), access.UserPatch{
		Version: domain.Number(req.value("version")), Placement: domain.Placement{ScopeChapterIDs: scope},
	})
	if err != nil {
		return req.showFormAgain(err, s.scopePage)
	}
	return req.redirectWithNotice(personPath(person.ID), req.t("admin:saved", person.Name))
}

// placementOfNewPerson limits a new coordinator or support person to their own chapter, so that they never start with too much.
func (req *request) placementOfNewPerson() domain.Placement {
	placement := domain.Placement{ChapterID: req.givenText("chapter_id")}
	if chapter := req.value("chapter_id"); chapter != "" && domain.Role(req.value("role")).CanHaveScope() {
		placement.ScopeChapterIDs = domain.Given([]string{chapter})
	}
	return placement
}
