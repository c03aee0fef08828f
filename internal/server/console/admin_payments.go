package console

import (
	"cmp"
	"errors"
	"net/http"
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/accounting"
	"github.com/utlegg/utlegg/internal/app/bank"
	"github.com/utlegg/utlegg/internal/app/operation"
)

func (s *server) paymentRoutes() {
	s.paymentRunRoutes()
	s.paymentHistoryRoutes()
	s.bankRoutes()
	s.handle("GET /admin/payments/by-hand", operation.ListPayables, s.payableList)
	s.handle("POST /admin/payments/by-hand", operation.CreatePayment, s.submitPaymentForm)
}

// payablesPerPage is large, so that what is owed usually fits on one page.
const payablesPerPage = 500

// payablesByPerson is one page of what is owed.
type payablesByPerson struct {
	Payees      []*payee
	Claims      int
	Total       domain.Amount
	Differences bool // some of it is the difference from a correction
	CheckFirst  bool // some of it may have been paid before a restore
	NextCursor  *string
}

type payee struct {
	ID     uuid.UUID
	Name   string
	Email  string // tells people with the same name apart
	Total  domain.Amount
	Claims []domain.Payable
}

// readPayables reads the page of payables that the URL asks for, and keeps the wanted ones.
func (s *server) readPayables(req *request, wanted func(domain.Payable) bool) (payablesByPerson, error) {
	payables, err := s.Accounting.Payables(req.ctx, req.actor, req.paymentFilter().UserID, domain.PageRequest{Cursor: req.page().Cursor, Limit: payablesPerPage})
	owed := payablesByPerson{NextCursor: payables.NextCursor}
	for _, p := range payables.Items {
		if !wanted(p) {
			continue
		}
		if owed.Payees == nil || owed.Payees[len(owed.Payees)-1].ID != p.UserID {
			owed.Payees = append(owed.Payees, &payee{ID: p.UserID, Name: p.UserName})
		}
		to := owed.Payees[len(owed.Payees)-1]
		to.Claims, to.Total = append(to.Claims, p), domain.NewAmount(to.Total.Add(p.OwedNOK.Decimal))
		owed.Claims, owed.Total = owed.Claims+1, domain.NewAmount(owed.Total.Add(p.OwedNOK.Decimal))
		owed.Differences, owed.CheckFirst = owed.Differences || p.Difference, owed.CheckFirst || p.CheckFirst
	}
	for _, to := range owed.Payees {
		slices.SortStableFunc(to.Claims, func(a, b domain.Payable) int { return cmp.Compare(a.ExpenseDay, b.ExpenseDay) })
	}
	slices.SortStableFunc(owed.Payees, func(a, b *payee) int { return cmp.Compare(a.Name, b.Name) })
	return owed, err
}

func (req *request) isSelected(p domain.Payable) bool {
	return slices.Contains(req.form.values["claim"], p.ExpenseID.String())
}

// payableList shows no totals, since they could not follow the ticks. The next page has them.
func (s *server) payableList(req *request) error {
	standing, err := s.Accounting.Standing(req.ctx, req.actor)
	if err != nil {
		return err
	}
	owed, err := s.readPayables(req, func(domain.Payable) bool { return true })
	if err != nil {
		return err
	}
	// A claim that the admin must check first is not ticked by default.
	ticked := func(p domain.Payable) bool { return !p.CheckFirst && !p.Difference }
	if req.isPost() {
		ticked = req.isSelected
	}
	return req.show("admin_payables", struct {
		payablesByPerson
		Paused bool
		Ticked func(domain.Payable) bool
	}{owed, standing.Paused, ticked})
}

func (s *server) submitPaymentForm(req *request) error {
	switch {
	case req.value("do") == "unpaid" && req.form.values["claim"] != nil:
		confirmed, err := s.Bank.ConfirmUnpaid(req.ctx, req.actor, bank.UnpaidConfirmation{ExpenseIDs: req.form.values["claim"]})
		if err != nil {
			return req.showFormAgain(err, s.payableList)
		}
		return req.redirectWithNotice(paymentsPath, req.count("runs:confirmed_unpaid", confirmed.Claims))
	case req.form.name != "pay":
		return s.confirmPayment(req)
	}
	paid, err := s.Accounting.Pay(req.ctx, req.actor, accounting.PaymentOrder{
		ExpenseIDs: req.form.values["claim"], Reference: req.value("reference"), PaidOn: req.value("paid_on"),
		TotalNOK: domain.Number(req.value("total_nok")), SettleDifferences: req.checked("settle_differences"),
	})
	if err != nil {
		return req.showFormAgain(s.nameClaims(req, err), s.confirmPayment)
	}
	return req.redirectWithNotice(paymentsPath, req.count("payments:recorded", len(paid.Payments), req.money(paid.TotalNOK), paid.Reference))
}

// nameClaims returns the refusal with a claim's person, day and type instead of its ID. It returns any other error unchanged.
func (s *server) nameClaims(req *request, err error) error {
	refusal, ok := errors.AsType[*domain.Error](err)
	if !ok || len(refusal.Problems[0].Args) == 0 {
		return err
	}
	problem := refusal.Problems[0]
	id, _ := uuid.Parse(problem.Args[0]) // no claim has the nil UUID
	claim, lookupErr := s.Review.Claim(req.ctx, req.actor, id, req.lang)
	if lookupErr != nil {
		return err
	}
	name := req.t("payments:claim_name", claim.UserName, req.day(claim.ExpenseDate), claim.ExpenseTypeName)
	return domain.Refuse(refusal.Kind, problem.Key, problem.Field, append([]string{name}, problem.Args[1:]...)...)
}

// confirmPayment shows what to pay in the bank. The form carries the total, so that no other sum can be recorded.
func (s *server) confirmPayment(req *request) error {
	req.markStaleOn("already_paid", "payment_total_differs", "status_transition_guard", "claim_reserved")
	only := req.value("only")
	owed, err := s.readPayables(req, func(p domain.Payable) bool { return req.isSelected(p) && (only == "" || only == p.UserID.String()) })
	if err != nil {
		return err
	}
	if req.form.problems == nil {
		switch {
		case only == "" && owed.Claims < len(req.form.values["claim"]):
			req.status, req.form.stale, req.form.problems = http.StatusConflict, true, domain.Problems{{Message: req.t("payments:some_gone")}}
		case owed.Claims == 0:
			req.status, req.form.problems = http.StatusUnprocessableEntity, domain.Problems{{Message: req.t("payments:none_ticked")}}
		}
	}
	if owed.Claims == 0 {
		return s.payableList(req)
	}
	for _, to := range owed.Payees {
		person, err := s.Access.User(req.ctx, req.actor, to.ID)
		if err != nil {
			return err
		}
		to.Email = person.Email
	}
	// A link from a lost transfer gives the reference and the day.
	query := req.r.URL.Query()
	return req.show("admin_payment", struct {
		payablesByPerson
		Reference, PaidOn string
	}{owed, query.Get("reference"), cmp.Or(query.Get("paid_on"), string(req.catalog.Today(req.now)))})
}
