package api

import (
	"context"
	"net/http"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/accounting"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

type voucherQuery struct {
	Paging
	Status    string `query:"status" doc:"waiting, failed or booked."`
	ExpenseID string `query:"expense_id"`
	ExportID  string `query:"export_id"`
}

type voucherPath struct {
	Key string `path:"key" doc:"The voucher's 20 characters."`
}

// RetriedVouchers counts what was queued again.
type RetriedVouchers struct {
	Retried int `json:"retried"`
}

func (s *server) accountingRoutes() {
	handle(s, route{id: "getAccounting", pattern: "GET /v1/accounting", policy: operation.GetAccounting, summary: "Show the accounting system in use, and what is not booked yet"},
		func(ctx context.Context, by caller, _ *none) (accounting.Standing, error) {
			return s.Accounting.Standing(ctx, by.Actor)
		})

	handle(s, route{id: "listVouchers", pattern: "GET /v1/vouchers", policy: operation.ListVouchers, summary: "List vouchers"}, s.listVouchers)

	handle(s, route{id: "getVoucher", pattern: "GET /v1/vouchers/{key}", policy: operation.GetVoucher, summary: "Show a voucher, and what has been tried"},
		func(ctx context.Context, by caller, in *voucherPath) (accounting.VoucherStory, error) {
			return s.Accounting.Voucher(ctx, by.Actor, in.Key)
		})

	handleBody(s, route{id: "retryVoucher", pattern: "POST /v1/vouchers/{key}/retry", policy: operation.RetryVoucher, summary: "Queue a failed voucher again"},
		func(ctx context.Context, by caller, in *voucherPath, retry accounting.VoucherRetry) (accounting.VoucherStory, error) {
			return s.Accounting.Retry(ctx, by.Actor, in.Key, retry)
		})

	handleBody(s, route{id: "retryVouchers", pattern: "POST /v1/vouchers/retry", policy: operation.RetryVouchers, summary: "Queue every failed voucher again"},
		func(ctx context.Context, by caller, _ *none, retry accounting.VoucherRetry) (RetriedVouchers, error) {
			retried, err := s.Accounting.RetryAll(ctx, by.Actor, retry)
			return RetriedVouchers{retried}, err
		})

	handle(s, route{id: "tryVouchersNow", pattern: "POST /v1/vouchers/try-now", policy: operation.TryVouchersNow, summary: "Make every postponed or failed voucher due at once"},
		func(ctx context.Context, by caller, _ *none) (RetriedVouchers, error) {
			retried, err := s.Accounting.TryNow(ctx, by.Actor)
			return RetriedVouchers{retried}, err
		})

	handleBody(s, route{id: "confirmVoucher", pattern: "POST /v1/vouchers/{key}/confirmation", policy: operation.ConfirmVoucher, summary: "Mark a voucher as booked by hand"},
		func(ctx context.Context, by caller, in *voucherPath, confirmation accounting.VoucherConfirmation) (accounting.VoucherStory, error) {
			return s.Accounting.Confirm(ctx, by.Actor, in.Key, confirmation)
		})

	handleBody(s, route{
		id: "correctExpense", pattern: "POST /v1/expenses/{id}/corrections", policy: operation.CorrectExpense, status: http.StatusCreated,
		summary: "Correct the reimbursed amount of a claim that is paid or exported",
	}, func(ctx context.Context, by caller, in *PathID, order accounting.CorrectionOrder) (accounting.RecordedCorrection, error) {
		return s.Accounting.Correct(ctx, by.Actor, in.id(), order)
	})
}

func (s *server) listVouchers(ctx context.Context, by caller, in *voucherQuery) (domain.Page[*domain.OutboxEntry], error) {
	var r domain.Reader
	filter := storage.VoucherFilter{
		Status:    domain.ReadChoice(&r, "status", in.Status, "invalid_choice", domain.VoucherWaiting, domain.VoucherFailed, domain.VoucherBooked),
		ExpenseID: r.ID("expense_id", in.ExpenseID), ExportID: r.ID("export_id", in.ExportID),
	}
	if r.Problems != nil {
		return domain.Page[*domain.OutboxEntry]{}, r.Err()
	}
	return s.Accounting.Vouchers(ctx, by.Actor, filter, in.page())
}
