package console

import (
	"cmp"
	"net/http"
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/accounting"
	"github.com/utlegg/utlegg/storage"
)

// A payment run should be one page.
const payablesPerPage = 500

// A paymentRun is what is owed, by person.
type paymentRun struct {
	Payees      []*payee
	Claims      int
	Total       domain.Amount
	Differences bool // some of it settles a correction
	NextCursor  *string
}

type payee struct {
	ID     uuid.UUID
	Name   string
	Email  string // tells namesakes apart, where the bank is told
	Total  domain.Amount
	Claims []domain.Payable
}

// paymentRun reads the address's page of payables, and keeps the wanted ones.
func (s *server) paymentRun(v *visit, wanted func(domain.Payable) bool) (paymentRun, error) {
	payables, err := s.Accounting.Payables(v.ctx, v.actor, domain.PageRequest{Cursor: v.page().Cursor, Limit: payablesPerPage})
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

func (v *visit) ticked(p domain.Payable) bool {
	return slices.Contains(v.form.values["claim"], p.ExpenseID.String())
}

func (s *server) payableList(v *visit) error {
	standing, err := s.Accounting.Standing(v.ctx, v.actor)
	if err != nil {
		return err
	}
	run, err := s.paymentRun(v, func(domain.Payable) bool { return true })
	if err != nil {
		return err
	}
	// What needs a second look is never ticked beforehand.
	ticked := func(p domain.Payable) bool { return !p.CheckFirst && !p.Difference }
	if v.posted() {
		ticked = v.ticked
	}
	return v.show("admin_payables", struct {
		paymentRun
		Paused bool
		Ticked func(domain.Payable) bool
	}{run, standing.Paused, ticked})
}

func (s *server) actOnPayables(v *visit) error {
	if v.form.name != "pay" {
		return s.confirmPayment(v)
	}
	paid, err := s.Accounting.Pay(v.ctx, v.actor, accounting.PaymentOrder{
		ExpenseIDs: v.form.values["claim"], Reference: v.value("reference"),
		TotalNOK: domain.Number(v.value("total_nok")), SettleDifferences: v.checked("settle_differences"),
	})
	if err != nil {
		return v.again(err, s.confirmPayment)
	}
	return v.done("/admin/payments", v.count("payments:recorded", len(paid.Payments), v.money(paid.TotalNOK), paid.Reference))
}

// confirmPayment shows what the bank should be told. Its total goes with the form, so nothing else can be recorded.
func (s *server) confirmPayment(v *visit) error {
	v.overtaken("already_paid", "payment_total_differs", "status_transition_guard")
	only := v.value("only")
	run, err := s.paymentRun(v, func(p domain.Payable) bool { return v.ticked(p) && (only == "" || only == p.UserID.String()) })
	if err != nil {
		return err
	}
	if v.form.problems == nil {
		switch {
		case only == "" && run.Claims < len(v.form.values["claim"]):
			v.status, v.form.stale, v.form.problems = http.StatusConflict, true, domain.Problems{{Message: v.t("payments:some_gone")}}
		case run.Claims == 0:
			v.status, v.form.problems = http.StatusUnprocessableEntity, domain.Problems{{Message: v.t("payments:none_ticked")}}
		}
	}
	if run.Claims == 0 {
		return s.payableList(v)
	}
	for _, to := range run.Payees {
		person, err := s.Access.User(v.ctx, v.actor, to.ID)
		if err != nil {
			return err
		}
		to.Email = person.Email
	}
	return v.show("admin_payment", run)
}

func (s *server) paymentList(v *visit) error {
	payments, err := s.Accounting.Payments(v.ctx, v.actor, storage.PaymentFilter{Reference: v.value("reference")}, v.page())
	if err != nil {
		return err
	}
	names := map[uuid.UUID]string{}
	for _, payment := range payments.Items {
		for _, id := range []uuid.UUID{payment.UserID, payment.PaidByUserID} {
			if err := s.learnName(v, names, id); err != nil {
				return err
			}
		}
	}
	return v.show("admin_payments", struct {
		domain.Page[domain.Payment]
		Names map[uuid.UUID]string
	}{payments, names})
}

// learnName adds a member's name to those of a page, unless it is there.
func (s *server) learnName(v *visit, names map[uuid.UUID]string, id uuid.UUID) error {
	if names[id] != "" {
		return nil
	}
	person, err := s.Access.User(v.ctx, v.actor, id)
	names[id] = person.Name
	return err
}
