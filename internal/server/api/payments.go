package api

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"
	"github.com/gin-gonic/gin"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/accounting"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

type paymentQuery struct {
	Paging
	Reference string `query:"reference"`
	ExpenseID string `query:"expense_id"`
	UserID    string `query:"user_id"`
}

type payableQuery struct {
	Paging
	UserID string `query:"user_id"`
}

// maxClaimListBytes has room for the IDs of the 5,000 claims that a payment may have.
const maxClaimListBytes = 512 << 10

func (s *server) paymentRoutes() {
	handleRaw(s, route{
		id: "createPayment", pattern: "POST /v1/payments", policy: operation.CreatePayment, status: http.StatusCreated, maxBody: maxClaimListBytes,
		summary: "Record that claims are paid; a repeat answers 200",
	}, jsonContent[accounting.PaymentOrder](s), jsonContent[accounting.Remittance](s), s.createPayment)
	s.describeRepeat("/v1/payments")

	handle(s, route{id: "listPayments", pattern: "GET /v1/payments", policy: operation.ListPayments, summary: "List payments, the newest first"}, s.listPayments)

	handle(s, route{id: "listPayables", pattern: "GET /v1/payables", policy: operation.ListPayables, summary: "List what is owed, by member"},
		s.listPayables)

	handle(s, route{id: "listDisputes", pattern: "GET /v1/payables/disputes", policy: operation.ListDisputes, summary: "List the approved claims whose dispute waits for a decision, the newest first"},
		func(ctx context.Context, by caller, in *Paging) (domain.Page[storage.Dispute], error) {
			return s.Accounting.Disputes(ctx, by.Actor, in.page())
		})

	handle(s, route{id: "listPaymentTotals", pattern: "GET /v1/payments/totals", policy: operation.ListPaymentTotals, summary: "List the sums paid, by day and reference"},
		func(ctx context.Context, by caller, in *Paging) (domain.Page[storage.PaymentTotal], error) {
			return s.Accounting.PaymentTotals(ctx, by.Actor, in.page())
		})

	handleRaw(s, route{
		id: "reversePayments", pattern: "POST /v1/payments/reversals", policy: operation.ReversePayments, status: http.StatusCreated, maxBody: maxClaimListBytes,
		summary: "Undo payments, so that the money is owed again; a repeat answers 200",
	}, jsonContent[accounting.ReversalOrder](s), jsonContent[accounting.Remittance](s), s.reversePayments)
	s.describeRepeat("/v1/payments/reversals")
	s.paymentRunRoutes()
	s.bankReportRoutes()
}

// describeRepeat adds the reply 200 to a POST that answers 201 the first time.
func (s *server) describeRepeat(path string) {
	described := s.api.OpenAPI().Paths[path].Post
	described.Responses["200"] = &huma.Response{Description: "It was recorded already", Content: described.Responses["201"].Content}
}

func (s *server) reversePayments(c *gin.Context, by caller, _ *none) error {
	order, err := readJSON[accounting.ReversalOrder, none](s, c)
	if err != nil {
		return err
	}
	reversed, err := s.Accounting.Reverse(c.Request.Context(), by.Actor, order)
	return respond(c, createdOrFound(reversed.Created), reversed, err)
}

func (s *server) listPayables(ctx context.Context, by caller, in *payableQuery) (domain.Page[domain.Payable], error) {
	var r domain.Reader
	userID := r.ID("user_id", in.UserID)
	if r.Problems != nil {
		return domain.Page[domain.Payable]{}, r.Err()
	}
	return s.Accounting.Payables(ctx, by.Actor, userID, in.page())
}

func (s *server) createPayment(c *gin.Context, by caller, _ *none) error {
	order, err := readJSON[accounting.PaymentOrder, none](s, c)
	if err != nil {
		return err
	}
	paid, err := s.Accounting.Pay(c.Request.Context(), by.Actor, order)
	return respond(c, createdOrFound(paid.Created), paid, err)
}

func (s *server) listPayments(ctx context.Context, by caller, in *paymentQuery) (domain.Page[domain.Payment], error) {
	var r domain.Reader
	filter := storage.PaymentFilter{Reference: in.Reference, ExpenseID: r.ID("expense_id", in.ExpenseID), UserID: r.ID("user_id", in.UserID)}
	if r.Problems != nil {
		return domain.Page[domain.Payment]{}, r.Err()
	}
	return s.Accounting.Payments(ctx, by.Actor, filter, in.page())
}
