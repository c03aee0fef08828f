package console

import (
	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/app/report"
)

func (s *server) reportRoutes() {
	s.handle("GET /admin/reports", operation.GetBufdirReport, s.reportsPage)
	s.handle("GET /admin/reports/bufdir", operation.GetBufdirReport, s.downloadBufdirReport)
	s.handle("GET /admin/reports/chapters", operation.GetChapterReport, s.downloadChapterReport)
	s.handle("GET /admin/reports/limits", operation.GetPeopleReport, s.limitsPage)
	s.handle("GET /admin/reports/people", operation.GetPeopleReport, s.downloadPeopleReport)
}

func (s *server) reportsPage(req *request) (err error) {
	var page struct {
		Bufdir    report.BufdirReport
		ChapterID string
		Chapters  report.ChapterReport
		People    domain.Page[domain.PersonTotal]
	}
	page.ChapterID = req.value("chapter_id")
	page.Bufdir, err = s.Reports.Bufdir(req.ctx, req.actor, req.value("year"), page.ChapterID)
	if err == nil && page.ChapterID == "" && len(req.catalog.Chapters) > 0 {
		page.Chapters, err = s.Reports.Chapters(req.ctx, req.actor, req.value("year"))
	}
	if err == nil && page.ChapterID == "" && req.actor.Role.Can(operation.GetPeopleReport) {
		page.People, err = s.Reports.PeoplePage(req.ctx, req.actor, req.value("year"), req.page())
	}
	if err != nil && !req.recordRefusal(err) {
		return err
	}
	return req.show("admin_reports", page)
}

func (s *server) downloadBufdirReport(req *request) error {
	sums, err := s.Reports.Bufdir(req.ctx, req.actor, req.value("year"), req.value("chapter_id"))
	if err != nil {
		return err
	}
	return req.sendTable(sums.Table(req.lang))
}

func (s *server) downloadChapterReport(req *request) error {
	sums, err := s.Reports.Chapters(req.ctx, req.actor, req.value("year"))
	if err != nil {
		return err
	}
	return req.sendTable(sums.Table(req.lang))
}

func (s *server) downloadPeopleReport(req *request) error {
	sums, err := s.Reports.People(req.ctx, req.actor, req.value("year"))
	if err != nil {
		return err
	}
	return req.sendTable(sums.Table(req.lang))
}
