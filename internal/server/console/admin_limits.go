package console

import (
	"slices"

	"github.com/utlegg/utlegg/domain"
)

// limitsPage lists the people who are near a yearly reporting limit, or above it.
func (s *server) limitsPage(req *request) error {
	report, err := s.Reports.People(req.ctx, req.actor, req.value("year"))
	if err != nil {
		return err
	}
	report.People = slices.DeleteFunc(report.People, func(p domain.PersonTotal) bool {
		return p.PayLimit == domain.LimitBelow && p.ExpensesLimit == domain.LimitBelow
	})
	return req.show("admin_limits", report)
}
