package console

import (
	"cmp"
	"net/http"
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/accounting"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

func (s *server) paymentRoutes() {
	s.handle("GET /admin/payments", operation.ListPayables, s.payableList)
	s.handle("POST /admin/payments", operation.CreatePayment, s.submitPaymentForm)
	s.handle("GET /admin/payments/history", operation.ListPayments, s.paymentList)
}

// payablesPerPage is large, so that a payment run usually fits on one page.
const payablesPerPage = 500

// A paymentRun is what is owed, by person.
type paymentRun struct {
	Payees      []*payee
	Claims      int
	Total       domain.Amount
	Differences bool // some of it is the difference from a correction
	NextCursor  *string
}

type payee struct {
	ID     uuid.UUID
	Name   string
	Email  string // tells people with the same name apart
	Total  domain.Amount
	Claims []domain.Payable
}

// paymentRun reads the page of payables that the URL asks for, and keeps the wanted ones.
func (s *server) paymentRun(req *request, wanted func(domain.Payable) bool) (paymentRun, error) {
	payables, err := s.Accounting.Payables(req.ctx, req.actor, domain.PageRequest{Cursor: req.page().Cursor, Limit: payablesPerPage})
	run := paymentRun{NextCursor: payables.NextCursor}
	for _, p := range payables.Items {
		if !wanted(p) {
			continue
		}
		if run.Payees == nil || run.Payees[len(run.Payees)-1].ID != p.UserID {
			run.Payees = append(run.Payees, &payee{ID: p.UserID, Name: p.UserName})
		}
		to := run.Payees[len(run.Payees)-1]
		to.Claims, to.Total = append(to.Claims, p), domain.NewAmount(to.Total.Add(p.OwedNOK.Decimal))
		run.Claims, run.Total = run.Claims+1, domain.NewAmount(run.Total.Add(p.OwedNOK.Decimal))
		run.Differences = run.Differences || p.Difference
	}
	for _, to := range run.Payees {
		slices.SortStableFunc(to.Claims, func(a, b domain.Payable) int { return cmp.Compare(a.ExpenseDay, b.ExpenseDay) })
	}
	slices.SortStableFunc(run.Payees, func(a, b *payee) int { return cmp.Compare(a.Name, b.Name) })
	return run, err
}

func (req *request) isSelected(p domain.Payable) bool {
	return slices.Contains(req.form.values["claim"], p.ExpenseID.String())
}

func (s *server) payableList(req *request) error {
	standing, err := s.Accounting.Standing(req.ctx, req.actor)
	if err != nil {
		return err
	}
	run, err := s.paymentRun(req, func(domain.Payable) bool { return true })
	if err != nil {
		return err
	}
	// A claim that the admin must check first is not ticked by default.
	ticked := func(p domain.Payable) bool { return !p.CheckFirst && !p.Difference }
	if req.isPost() {
		ticked = req.isSelected
	}
	return req.show("admin_payables", struct {
		paymentRun
		Paused bool
		Ticked func(domain.Payable) bool
	}{run, standing.Paused, ticked})
}

func (s *server) submitPaymentForm(req *request) error {
	if req.form.name != "pay" {
		return s.confirmPayment(req)
	}
	paid, err := s.Accounting.Pay(req.ctx, req.actor, accounting.PaymentOrder{
		ExpenseIDs: req.form.values["claim"], Reference: req.value("reference"),
		TotalNOK: domain.Number(req.value("total_nok")), SettleDifferences: req.checked("settle_differences"),
	})
	if err != nil {
		return req.showFormAgain(err, s.confirmPayment)
	}
	return req.redirectWithNotice("/admin/payments", req.count("payments:recorded", len(paid.Payments), req.money(paid.TotalNOK), paid.Reference))
}

// confirmPayment shows what to pay in the bank. The form carries the total, so that no other sum can be recorded.
func (s *server) confirmPayment(req *request) error {
	req.markStaleOn("already_paid", "payment_total_differs", "status_transition_guard")
	only := req.value("only")
	run, err := s.paymentRun(req, func(p domain.Payable) bool { return req.isSelected(p) && (only == "" || only == p.UserID.String()) })
	if err != nil {
		return err
	}
	if req.form.problems == nil {
		switch {
		case only == "" && run.Claims < len(req.form.values["claim"]):
			req.status, req.form.stale, req.form.problems = http.StatusConflict, true, domain.Problems{{Message: req.t("payments:some_gone")}}
		case run.Claims == 0:
			req.status, req.form.problems = http.StatusUnprocessableEntity, domain.Problems{{Message: req.t("payments:none_ticked")}}
		}
	}
	if run.Claims == 0 {
		return s.payableList(req)
	}
	for _, to := range run.Payees {
		person, err := s.Access.User(req.ctx, req.actor, to.ID)
		if err != nil {
			return err
		}
		to.Email = person.Email
	}
	return req.show("admin_payment", run)
}

func (s *server) paymentList(req *request) error {
	payments, err := s.Accounting.Payments(req.ctx, req.actor, storage.PaymentFilter{Reference: req.value("reference")}, req.page())
	if err != nil {
		return err
	}
	names := map[uuid.UUID]string{}
	for _, payment := range payments.Items {
		for _, id := range []uuid.UUID{payment.UserID, payment.PaidByUserID} {
			if err := s.loadName(req, names, id); err != nil {
				return err
			}
		}
	}
	return req.show("admin_payments", struct {
		domain.Page[domain.Payment]
		Names map[uuid.UUID]string
	}{payments, names})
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
