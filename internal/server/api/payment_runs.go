package api

import (
	"context"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/bank"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/server/download"
)

type runPreviewQuery struct {
	To string `query:"to" doc:"Leave out claims from after this day."`
}

func (s *server) paymentRunRoutes() {
	handle(s, route{id: "previewPaymentRun", pattern: "GET /v1/payables/people", policy: operation.PreviewPaymentRun, summary: "Show what a payment run would pay each person, and whom it would leave out"},
		func(ctx context.Context, by caller, in *runPreviewQuery) (bank.RunPlan, error) {
			return s.Bank.Plan(ctx, by.Actor, in.To)
		})

	handleBody(s, route{id: "createPaymentRun", pattern: "POST /v1/payment-runs", policy: operation.CreatePaymentRun, status: http.StatusCreated, summary: "Reserve what is owed, as one transfer for each person"},
		func(ctx context.Context, by caller, _ *none, order bank.RunOrder) (bank.RunDetails, error) {
			return s.Bank.CreateRun(ctx, by.Actor, order)
		})

	handle(s, route{id: "listPaymentRuns", pattern: "GET /v1/payment-runs", policy: operation.ListPaymentRuns, summary: "List payment runs, the newest first"},
		func(ctx context.Context, by caller, in *Paging) (domain.Page[domain.PaymentRun], error) {
			return s.Bank.Runs(ctx, by.Actor, in.page())
		})

	handle(s, route{id: "getPaymentRun", pattern: "GET /v1/payment-runs/{id}", policy: operation.GetPaymentRun, summary: "Show a payment run with its transfers"},
		func(ctx context.Context, by caller, in *PathID) (bank.RunDetails, error) {
			return s.Bank.Run(ctx, by.Actor, in.id())
		})

	handleRaw(s, route{id: "getPaymentRunFile", pattern: "GET /v1/payment-runs/{id}/file", policy: operation.GetPaymentRunFile, summary: "Download the payment file (pain.001.001.03)"},
		nil, fileContent(download.XMLType), s.getPaymentRunFile)

	handleBody(s, route{id: "confirmPaymentRun", pattern: "POST /v1/payment-runs/{id}/confirmation", policy: operation.ConfirmPaymentRun, summary: "Record that the bank has paid a run"},
		func(ctx context.Context, by caller, in *PathID, confirmation bank.RunConfirmation) (bank.RunDetails, error) {
			return s.Bank.ConfirmRun(ctx, by.Actor, in.id(), confirmation)
		})

	handle(s, route{id: "cancelPaymentRun", pattern: "DELETE /v1/payment-runs/{id}", policy: operation.CancelPaymentRun, summary: "Cancel a run"},
		func(ctx context.Context, by caller, in *PathID) (bank.RunDetails, error) {
			return s.Bank.CancelRun(ctx, by.Actor, in.id())
		})

	handleBody(s, route{id: "releasePaymentRun", pattern: "POST /v1/payment-runs/{id}/release", policy: operation.ReleasePaymentRun, summary: "Confirm that the bank did not pay a run's transfers that are in doubt, and free their claims"},
		func(ctx context.Context, by caller, in *PathID, release bank.RunRelease) (bank.RunDetails, error) {
			return s.Bank.ReleaseRun(ctx, by.Actor, in.id(), release)
		})

	handleBody(s, route{id: "confirmUnpaid", pattern: "POST /v1/payables/unpaid-confirmation", policy: operation.ConfirmUnpaid, maxBody: maxClaimListBytes, summary: "After a restore, confirm that claims with check_first are unpaid"},
		func(ctx context.Context, by caller, _ *none, confirmation bank.UnpaidConfirmation) (bank.ConfirmedUnpaid, error) {
			return s.Bank.ConfirmUnpaid(ctx, by.Actor, confirmation)
		})

	handle(s, route{id: "listLostTransfers", pattern: "GET /v1/payables/lost-transfers", policy: operation.ListLostTransfers, summary: "List what the bank paid in runs that a restore lost, and that is not recorded yet"},
		func(ctx context.Context, by caller, _ *none) (bank.LostTransferList, error) {
			return s.Bank.LostTransfers(ctx, by.Actor)
		})
}

func (s *server) getPaymentRunFile(c *gin.Context, by caller, in *PathID) error {
	file, err := s.Bank.RunFile(c.Request.Context(), by.Actor, in.id())
	if err != nil {
		return err
	}
	return download.XML(c.Writer, file.Name, file.Content)
}

func (s *server) bankReportRoutes() {
	handleRaw(s, route{
		id: "createBankReport", pattern: "POST /v1/bank-reports", policy: operation.CreateBankReport, status: http.StatusCreated, maxBody: bank.MaxReportBytes,
		summary: "Read a bank's pain.002 or camt.054; a repeat answers 200",
	}, fileContent(download.XMLType), jsonContent[domain.BankReport](s), s.createBankReport)
	s.describeRepeat("/v1/bank-reports")

	handle(s, route{id: "listBankReports", pattern: "GET /v1/bank-reports", policy: operation.ListBankReports, summary: "List the reports that were read, the newest first"},
		func(ctx context.Context, by caller, in *Paging) (domain.Page[domain.BankReport], error) {
			return s.Bank.Reports(ctx, by.Actor, in.page())
		})

	handle(s, route{id: "getBankReport", pattern: "GET /v1/bank-reports/{id}", policy: operation.GetBankReport, summary: "Show what came of a report"},
		func(ctx context.Context, by caller, in *PathID) (domain.BankReport, error) {
			return s.Bank.Report(ctx, by.Actor, in.id())
		})
}

func (s *server) createBankReport(c *gin.Context, by caller, _ *none) error {
	file, err := s.readBody(c)
	if err != nil {
		return err
	}
	report, err := s.Bank.ImportReport(c.Request.Context(), by.Actor, file)
	return respond(c, createdOrFound(report.Created), report.BankReport, err)
}
