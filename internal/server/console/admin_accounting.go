package console

import (
	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/accounting"
	"github.com/utlegg/utlegg/storage"
)

const vouchersPath = "/admin/accounting/vouchers"

func (s *server) accountingPage(v *visit) error {
	standing, err := s.Accounting.Standing(v.ctx, v.actor)
	if err != nil {
		return err
	}
	exports, err := s.Accounting.Exports(v.ctx, v.actor, v.page())
	if err != nil {
		return err
	}
	return v.show("admin_accounting", struct {
		accounting.Standing
		Exports domain.Page[domain.Export]
	}{standing, exports})
}

func (s *server) exportVouchers(v *visit) error {
	export, err := s.Accounting.Export(v.ctx, v.actor)
	if err != nil {
		return v.again(err, s.accountingPage)
	}
	if export.Vouchers == 0 {
		return v.done("/admin/accounting", v.t("books:exported_nothing"))
	}
	return v.done("/admin/accounting", v.count("books:exported", export.Vouchers, v.money(export.TotalNOK)))
}

func (s *server) downloadExport(v *visit) error {
	file, err := s.Accounting.ExportFile(v.ctx, v.actor, v.id())
	if err != nil {
		return err
	}
	return v.sendTable(file)
}

func (s *server) voucherList(v *visit) error {
	status := domain.VoucherStatus(domain.CleanText(v.r.URL.Query().Get("status")))
	vouchers, err := s.Accounting.Vouchers(v.ctx, v.actor, storage.VoucherFilter{Status: status}, v.page())
	if err != nil {
		return err
	}
	return v.show("admin_vouchers", struct {
		domain.Page[*domain.OutboxEntry]
		Status   domain.VoucherStatus
		Statuses []domain.VoucherStatus
	}{vouchers, status, []domain.VoucherStatus{domain.VoucherFailed, domain.VoucherWaiting, domain.VoucherBooked}})
}

// retryVouchers never says "not booked": that is a finding about one voucher.
func (s *server) retryVouchers(v *visit) error {
	retried, err := s.Accounting.RetryAll(v.ctx, v.actor, accounting.VoucherRetry{PostingDay: v.value("posting_day")})
	if err != nil {
		return v.again(err, s.voucherList)
	}
	return v.done("/admin/accounting", v.count("books:retried", retried))
}

func (s *server) voucherPage(v *visit) error {
	story, err := s.Accounting.Voucher(v.ctx, v.actor, v.r.PathValue("key"))
	if err != nil {
		return err
	}
	v.overtaken("voucher_not_failed", "voucher_already_booked")
	return v.show("admin_voucher", story)
}

func (s *server) actOnVoucher(v *visit) (err error) {
	var story accounting.VoucherStory
	key, notice := v.r.PathValue("key"), v.count("books:retried", 1)
	if v.form.name == "confirm" {
		notice = v.t("books:confirmed")
		story, err = s.Accounting.Confirm(v.ctx, v.actor, key, accounting.VoucherConfirmation{Reference: v.value("reference")})
	} else {
		story, err = s.Accounting.Retry(v.ctx, v.actor, key, accounting.VoucherRetry{PostingDay: v.value("posting_day"), NotBooked: v.checked("not_booked")})
	}
	if err != nil {
		return v.again(err, s.voucherPage)
	}
	return v.done(vouchersPath+"/"+story.Key, notice)
}
