package console

import (
	"slices"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/accounting"
	"github.com/utlegg/utlegg/internal/app/catalog"
	"github.com/utlegg/utlegg/internal/app/operation"
)

const ratesPath = "/admin/rates"

func (s *server) rateRoutes() {
	s.handle("GET /admin/rates", operation.ViewAdminPages, s.rateList)
	s.handle("POST /admin/rates", operation.CreateRate, s.addRate)
	s.handle("GET /admin/rates/{id}", operation.PreviewRateAdjustment, s.ratePage)
	s.handle("POST /admin/rates/{id}", operation.ApplyRateAdjustment, s.applyRate)
	s.handle("POST /admin/rates/{id}/delete", operation.DeleteRate, s.deleteRate)
}

func (s *server) rateList(req *request) error {
	table, err := s.Catalog.Rates(req.ctx, req.actor)
	if err != nil {
		return err
	}
	table.Items = slices.Clone(table.Items) // the list is shared
	slices.Reverse(table.Items)
	var latest domain.MileageRates // A new rate usually keeps the passenger rate and the tax-free rate.
	if len(table.Items) > 0 {
		latest = table.Items[0].MileageRates
	}
	return req.show("admin_rates", struct {
		catalog.RateTable
		Latest  domain.MileageRates
		InForce *domain.DatedRate
	}{table, latest, req.catalog.DatedRateOn(req.catalog.Today(req.now))})
}

// addRate goes on to the new rate's page, which shows the claims that were submitted at another rate.
func (s *server) addRate(req *request) error {
	if req.needsConfirmation() {
		return s.rateList(req)
	}
	rate, err := s.Catalog.CreateRate(req.ctx, req.actor, domain.RateInput{
		ValidFrom: req.value("valid_from"), RatePerKm: domain.Number(req.value("rate_per_km")),
		PassengerRatePerKm: domain.Number(req.value("passenger_rate_per_km")), TaxFreeRatePerKm: domain.Number(req.value("tax_free_rate_per_km")),
	})
	if err != nil {
		return req.showFormAgain(err, s.rateList)
	}
	return req.redirectWithNotice(ratesPath+"/"+rate.ID.String(), req.t("rates:added"))
}

func (s *server) ratePage(req *request) error {
	preview, err := s.Accounting.PreviewAdjustment(req.ctx, req.actor, req.id())
	if err != nil {
		return err
	}
	req.markStaleOn("adjustment_total_differs")
	return req.show("admin_rate", preview)
}

func (s *server) applyRate(req *request) error {
	order := accounting.AdjustmentOrder{TotalNOK: domain.Number(req.value("total_nok"))}
	applied, err := s.Accounting.ApplyAdjustment(req.ctx, req.actor, req.id(), order, req.lang)
	if err != nil {
		return req.showFormAgain(err, s.ratePage)
	}
	notice := req.count("rates:applied", applied.Claims, req.money(applied.TotalNOK))
	if applied.Remaining > 0 {
		notice += " " + req.t("rates:remaining", req.number(applied.Remaining))
	}
	return req.redirectWithNotice(ratesPath+"/"+req.id().String(), notice)
}

func (s *server) deleteRate(req *request) error {
	rate, err := s.Catalog.DeleteRate(req.ctx, req.actor, req.id())
	if err != nil {
		return err
	}
	return req.redirectWithNotice(ratesPath, req.t("rates:deleted", req.money(rate.RatePerKm), req.day(rate.ValidFrom)))
}
