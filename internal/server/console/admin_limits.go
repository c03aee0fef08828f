package console

// limitsPage lists the people who are near a yearly reporting limit, or above it.
func (s *server) limitsPage(req *request) error {
	report, err := s.Reports.PeopleNearLimits(req.ctx, req.actor, req.value("year"))
	if err != nil {
		return err
	}
	return req.show("admin_limits", report)
}
