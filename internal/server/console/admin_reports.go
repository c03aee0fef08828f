package console

import "github.com/utlegg/utlegg/internal/app/report"

func (s *server) reportsPage(req *request) (err error) {
	var page struct {
		Bufdir report.BufdirReport
		People report.PeopleReport
	}
	if page.Bufdir, err = s.Reports.Bufdir(req.ctx, req.actor, req.value("year")); err == nil {
		page.People, err = s.Reports.People(req.ctx, req.actor, req.value("year"))
	}
	if err != nil && !req.recordRefusal(err) {
		return err
	}
	return req.show("admin_reports", page)
}

func (s *server) downloadBufdirReport(req *request) error {
	sums, err := s.Reports.Bufdir(req.ctx, req.actor, req.value("year"))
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
