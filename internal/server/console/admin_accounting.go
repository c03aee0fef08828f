package console

import (
	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/accounting"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/app/travelclaim"
	"github.com/utlegg/utlegg/storage"
)

func (s *server) accountingRoutes() {
	s.handle("GET /admin/accounting", operation.GetAccounting, s.accountingPage)
	s.handle("POST /admin/accounting", operation.CreateExport, s.exportVouchers)
	s.handle("POST /admin/accounting/try-now", operation.TryVouchersNow, s.tryVouchersNow)
	s.handle("GET /admin/accounting/exports/{id}", operation.GetExportFile, s.downloadExport)
	s.handle("GET /admin/accounting/vouchers", operation.ListVouchers, s.voucherList)
	s.handle("POST /admin/accounting/vouchers", operation.RetryVouchers, s.retryVouchers)
	s.handle("GET /admin/accounting/vouchers/{key}", operation.GetVoucher, s.voucherPage)
	s.handle("POST /admin/accounting/vouchers/{key}", operation.RetryVoucher, s.submitVoucherForm)
}

const (
	vouchersPath           = "/admin/accounting/vouchers"
	progressRefreshSeconds = "10"
)

func (s *server) accountingPage(req *request) error {
	standing, err := s.Accounting.Standing(req.ctx, req.actor)
	if err != nil {
		return err
	}
	running, err := s.Accounting.UnfinishedExport(req.ctx, req.actor)
	if err != nil {
		return err
	}
	exports, err := s.Accounting.Exports(req.ctx, req.actor, req.page())
	if err != nil {
		return err
	}
	page := struct {
		accounting.Standing
		Exports       domain.Page[domain.Export]
		ClosedThrough *domain.Day
		Running       *domain.Export
		RunningTotal  int
	}{Standing: standing, Exports: exports, ClosedThrough: req.catalog.Organization.ClosedThrough, Running: running}
	if running != nil {
		page.RunningTotal = running.Vouchers + running.Remaining
	}
	if running != nil && running.Background && !standing.Paused && !req.isPost() {
		req.w.Header().Set("Refresh", progressRefreshSeconds)
	}
	return req.show("admin_accounting", page)
}

func (s *server) exportVouchers(req *request) error {
	export, err := s.Accounting.Export(req.ctx, req.actor, accounting.ExportOrder{To: req.value("to"), Background: true}, func() {})
	if err != nil {
		return req.showFormAgain(err, s.accountingPage)
	}
	switch {
	case !export.Finished:
		return req.redirect("/admin/accounting")
	case export.Vouchers == 0 && export.To != nil:
		return req.redirectWithNotice("/admin/accounting", req.t("accounting:exported_nothing_to", req.day(export.To)))
	case export.Vouchers == 0:
		return req.redirectWithNotice("/admin/accounting", req.t("accounting:exported_nothing"))
	}
	return req.redirectWithNotice("/admin/accounting", req.count("accounting:exported", export.Vouchers, req.money(export.TotalNOK)))
}

func (s *server) tryVouchersNow(req *request) error {
	queued, err := s.Accounting.TryNow(req.ctx, req.actor)
	if err != nil {
		return err
	}
	return req.redirectWithNotice("/admin/accounting", req.count("accounting:trying", queued))
}

func (s *server) downloadExport(req *request) error {
	file, err := s.Accounting.ExportFile(req.ctx, req.actor, req.id())
	if err != nil {
		return err
	}
	if req.value("format") == travelclaim.ZipFormat {
		return req.sendFile(s.TravelClaims.Zip(req.ctx, req.actor, req.id(), file, req.lang))
	}
	return req.sendTable(file)
}

func (s *server) voucherList(req *request) error {
	status := domain.VoucherStatus(domain.CleanText(req.r.URL.Query().Get("status")))
	vouchers, err := s.Accounting.Vouchers(req.ctx, req.actor, storage.VoucherFilter{Status: status}, req.page())
	if err != nil {
		return err
	}
	return req.show("admin_vouchers", struct {
		domain.Page[*domain.OutboxEntry]
		Status   domain.VoucherStatus
		Statuses []domain.VoucherStatus
	}{vouchers, status, []domain.VoucherStatus{domain.VoucherFailed, domain.VoucherWaiting, domain.VoucherBooked}})
}

// retryVouchers retries all failed vouchers. It never marks them as not booked, because the admin must check each one for that.
func (s *server) retryVouchers(req *request) error {
	if req.needsConfirmation() {
		return s.voucherList(req)
	}
	retried, err := s.Accounting.RetryAll(req.ctx, req.actor, accounting.VoucherRetry{PostingDay: req.value("posting_day")})
	if err != nil {
		return req.showFormAgain(err, s.voucherList)
	}
	return req.redirectWithNotice("/admin/accounting", req.count("accounting:retried", retried))
}

func (s *server) voucherPage(req *request) error {
	story, err := s.Accounting.Voucher(req.ctx, req.actor, req.r.PathValue("key"))
	if err != nil {
		return err
	}
	req.markStaleOn("voucher_not_failed", "voucher_already_booked")
	return req.show("admin_voucher", story)
}

func (s *server) submitVoucherForm(req *request) (err error) {
	if req.needsConfirmation() {
		return s.voucherPage(req)
	}
	var story accounting.VoucherStory
	key, notice := req.r.PathValue("key"), req.count("accounting:retried", 1)
	if req.form.name == "confirm" {
		notice = req.t("accounting:confirmed")
		story, err = s.Accounting.Confirm(req.ctx, req.actor, key, accounting.VoucherConfirmation{Reference: req.value("reference")})
	} else {
		story, err = s.Accounting.Retry(req.ctx, req.actor, key, accounting.VoucherRetry{PostingDay: req.value("posting_day"), NotBooked: req.checked("not_booked")})
	}
	if err != nil {
		return req.showFormAgain(err, s.voucherPage)
	}
	return req.redirectWithNotice(vouchersPath+"/"+story.Key, notice)
}
