package console

import (
	"net/url"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/accounting"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

func (s *server) paymentHistoryRoutes() {
	s.handle("GET /admin/payments/history", operation.ListPayments, s.paymentHistory)
	s.handle("POST /admin/payments/history", operation.ReversePayments, s.reversePayments)
}

// paymentHistory shows the sums by day and reference or, if the URL names a reference, its payments.
// If it also names a person or a claim, those payments can be reversed.
func (s *server) paymentHistory(req *request) (err error) {
	var page struct {
		Totals     []storage.PaymentTotal
		Payments   []domain.Payment
		NextCursor *string
		Names      map[uuid.UUID]string
		Filter     storage.PaymentFilter
	}
	page.Filter, page.Names = req.paymentFilter(), map[uuid.UUID]string{}
	if page.Filter.Reference == "" {
		totals, err := s.Accounting.PaymentTotals(req.ctx, req.actor, req.page())
		if err != nil {
			return err
		}
		page.Totals, page.NextCursor = totals.Items, totals.NextCursor
		return req.show("admin_payments", page)
	}
	payments, err := s.Accounting.Payments(req.ctx, req.actor, page.Filter, req.page())
	if err != nil {
		return err
	}
	page.Payments, page.NextCursor = payments.Items, payments.NextCursor
	for _, payment := range page.Payments {
		for _, id := range []uuid.UUID{payment.UserID, payment.PaidByUserID} {
			if err := s.loadName(req, page.Names, id); err != nil {
				return err
			}
		}
	}
	return req.show("admin_payments", page)
}

// paymentFilter reads the URL's query, also for a post. An invalid ID filters nothing.
func (req *request) paymentFilter() storage.PaymentFilter {
	query, in := req.r.URL.Query(), new(domain.Reader)
	return storage.PaymentFilter{
		Reference: domain.CleanText(query.Get("reference")), UserID: in.ID("", query.Get("user_id")), ExpenseID: in.ID("", query.Get("expense_id")),
	}
}

func (s *server) reversePayments(req *request) error {
	filter := req.paymentFilter()
	order := accounting.ReversalOrder{Reference: filter.Reference, UserID: toText(filter.UserID), Reason: req.value("reason"), PaidOn: req.value("paid_on")}
	if filter.ExpenseID != nil {
		order.ExpenseIDs = []string{filter.ExpenseID.String()}
	}
	reversed, err := s.Accounting.Reverse(req.ctx, req.actor, order)
	if err != nil {
		return req.showFormAgain(s.nameClaims(req, err), s.paymentHistory)
	}
	return req.redirectWithNotice(paymentsPath+"/history?reference="+url.QueryEscape(reversed.Reference),
		req.count("payments:reversed", len(reversed.Payments), req.money(domain.NewAmount(reversed.TotalNOK.Neg()))))
}

// loadName adds a member's name to names, unless it is already there.
func (s *server) loadName(req *request, names map[uuid.UUID]string, id uuid.UUID) error {
	if names[id] != "" {
		return nil
	}
	person, err := s.Access.User(req.ctx, req.actor, id)
	names[id] = person.Name
	return err
}
