package console

import "github.com/utlegg/utlegg/internal/app/report"

func (s *server) reportsPage(v *visit) (err error) {
	var page struct {
		Bufdir report.BufdirReport
		People report.PeopleReport
	}
	if page.Bufdir, err = s.Reports.Bufdir(v.ctx, v.actor, v.value("year")); err == nil {
		page.People, err = s.Reports.People(v.ctx, v.actor, v.value("year"))
	}
	if err != nil && !v.refused(err) {
		return err
	}
	return v.show("admin_reports", page)
}

func (s *server) downloadBufdirReport(v *visit) error {
	sums, err := s.Reports.Bufdir(v.ctx, v.actor, v.value("year"))
	if err != nil {
		return err
	}
	return v.sendTable(sums.Table(v.lang))
}

func (s *server) downloadPeopleReport(v *visit) error {
	sums, err := s.Reports.People(v.ctx, v.actor, v.value("year"))
	if err != nil {
		return err
	}
	return v.sendTable(sums.Table(v.lang))
}
