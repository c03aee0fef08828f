package console

import (
	"net/url"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/catalog"
	"github.com/utlegg/utlegg/internal/app/operation"
)

func (s *server) settingsRoutes() {
	s.handle("GET /admin/settings", operation.ViewAdminPages, s.settingsPage)
	s.handle("POST /admin/settings", operation.UpdateOrganization, s.saveSettings)
}

func (s *server) settingsPage(req *request) error {
	org, err := s.Catalog.Organization(req.ctx, req.actor)
	if err != nil {
		return err
	}
	return req.show("admin_settings", req.edit(org.Version, map[string]any{
		"name": org.Name, "time_zone": org.TimeZone, "rate_per_km": org.RatePerKm, "receipt_threshold": org.ReceiptThreshold,
		"override_window_minutes": org.OverrideWindowMinutes, "hold_flagged": org.HoldFlagged,
		"organization_number": org.OrganizationNumber, "bank_account": accountText(org.BankAccount), "bank_bic": org.BankBIC,
		"max_claim_age_days": org.MaxClaimAgeDays, "daily_auto_approval_limit_nok": org.DailyAutoApprovalLimit,
		"retention_years": org.RetentionYears, "closed_through": org.ClosedThrough,
	}))
}

func (s *server) saveSettings(req *request) error {
	if req.needsConfirmation() {
		return s.settingsPage(req)
	}
	_, err := s.Catalog.UpdateOrganization(req.ctx, req.actor, catalog.OrganizationPatch{
		Version: domain.Number(req.value("version")),
		OrganizationInput: domain.OrganizationInput{
			Name: req.givenText("name"), TimeZone: req.givenText("time_zone"), RatePerKm: req.changedRate(),
			ReceiptThreshold: req.givenNumber("receipt_threshold"), OverrideWindowMinutes: req.givenNumber("override_window_minutes"),
			HoldFlagged: req.givenFlag("hold_flagged"), MaxClaimAgeDays: req.givenNumber("max_claim_age_days"),
			OrganizationNumber: req.givenText("organization_number"), BankAccount: req.givenText("bank_account"), BankBIC: req.givenText("bank_bic"),
			RetentionYears:         req.givenNumber("retention_years"),
			DailyAutoApprovalLimit: req.givenNumber("daily_auto_approval_limit_nok"), ClosedThrough: req.givenText("closed_through"),
		},
	})
	if err != nil {
		return req.showFormAgain(err, s.settingsPage)
	}
	return req.redirectWithNotice("/admin/settings", req.t("settings:saved"))
}

// changedRate leaves out a rate that the admin did not touch. Another rate may have come into force since the form was shown,
// and sending the old value would replace it.
func (req *request) changedRate() domain.Optional[domain.Number] {
	seen, _ := url.ParseQuery(req.value("seen")) // if it is damaged, the rate counts as changed
	if seen.Has("rate_per_km") && seen.Get("rate_per_km") == req.value("rate_per_km") {
		return domain.Optional[domain.Number]{}
	}
	return req.givenNumber("rate_per_km")
}
