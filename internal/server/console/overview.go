package console

import "github.com/utlegg/utlegg/domain"

func (s *server) overviewRoutes() {
	s.handle("GET /{$}", domain.PermitSupport, s.overviewPage)
}

func (s *server) overviewPage(v *visit) error {
	overview, err := s.Review.Overview(v.ctx, v.actor)
	if err != nil {
		return err
	}
	conflicts, oldest, err := s.Sync.OpenConflicts(v.ctx, v.actor)
	if err != nil {
		return err
	}
	return v.show("overview", map[string]any{
		"Overview": overview, "Conflicts": conflicts, "OldestConflict": oldest, "Chart": v.chartOf(overview.Spending),
		"Reviewed": overview.Intake.Submitted - overview.Intake.AutoApproved - overview.Intake.Overridden,
	})
}
