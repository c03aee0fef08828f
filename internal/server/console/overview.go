package console

import (
	"github.com/utlegg/utlegg/internal/app/accounting"
	"github.com/utlegg/utlegg/internal/app/operation"
)

func (s *server) overviewRoutes() {
	s.handle("GET /{$}", operation.GetOverview, s.overviewPage)
}

func (s *server) overviewPage(req *request) error {
	overview, err := s.Review.Overview(req.ctx, req.actor, false)
	if err != nil {
		return err
	}
	conflicts, oldest, err := s.Sync.OpenConflicts(req.ctx, req.actor)
	if err != nil {
		return err
	}
	var outbox accounting.Standing
	if req.actor.Role.Can(operation.GetAccounting) {
		outbox, err = s.Accounting.Standing(req.ctx, req.actor)
		if err != nil {
			return err
		}
	}
	uncovered, err := s.claimsWithoutCoordinator(req)
	if err != nil {
		return err
	}
	return req.show("overview", map[string]any{
		"WithoutCoordinator": uncovered,
		"Outbox":             outbox, "Overview": overview, "Conflicts": conflicts, "OldestConflict": oldest, "Chart": req.spendingChart(overview.Year, overview.Spending),
		"Reviewed": overview.Intake.Submitted - overview.Intake.AutoApproved - overview.Intake.Overridden,
	})
}
