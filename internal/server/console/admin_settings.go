package console

import (
	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/catalog"
)

func (s *server) settingsPage(v *visit) error {
	org, err := s.Catalog.Organization(v.ctx, v.actor)
	if err != nil {
		return err
	}
	return v.show("admin_settings", v.edit(org.Version, map[string]any{
		"name": org.Name, "time_zone": org.TimeZone, "rate_per_km": org.RatePerKm, "receipt_threshold": org.ReceiptThreshold,
		"override_window_minutes": org.OverrideWindowMinutes, "hold_flagged": org.HoldFlagged,
	}))
}

func (s *server) saveSettings(v *visit) error {
	_, err := s.Catalog.UpdateOrganization(v.ctx, v.actor, catalog.OrganizationPatch{
		Version: domain.Number(v.value("version")),
		OrganizationInput: domain.OrganizationInput{
			Name: v.givenText("name"), TimeZone: v.givenText("time_zone"), RatePerKm: v.givenNumber("rate_per_km"),
			ReceiptThreshold: v.givenNumber("receipt_threshold"), OverrideWindowMinutes: v.givenNumber("override_window_minutes"),
			HoldFlagged: v.givenFlag("hold_flagged"),
		},
	})
	if err != nil {
		return v.again(err, s.settingsPage)
	}
	return v.done("/admin/settings", v.t("settings:saved"))
}
