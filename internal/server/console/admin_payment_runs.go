package console

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/bank"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/server/download"
	"github.com/utlegg/utlegg/storage"
)

const paymentsPath = "/admin/payments"

func (s *server) paymentRunRoutes() {
	s.handle("GET /admin/payments", operation.PreviewPaymentRun, s.paymentsPage)
	s.handle("POST /admin/payments", operation.CreatePaymentRun, s.submitPaymentsForm)
	s.handle("GET /admin/payments/runs", operation.ListPaymentRuns, s.runList)
	s.handle("GET /admin/payments/runs/{id}", operation.GetPaymentRun, s.runPage)
	s.handle("POST /admin/payments/runs/{id}", operation.ConfirmPaymentRun, s.submitRunForm)
	s.handle("GET /admin/payments/runs/{id}/file", operation.GetPaymentRunFile, s.sendPaymentFile)
}

func runPath(run domain.PaymentRun) string { return paymentsPath + "/runs/" + run.ID.String() }

// A payeeList is the part of a run or a plan that a page shows: the people whose name has the searched words.
type payeeList struct {
	Transfers  []*domain.Transfer
	LeftOut    []domain.LeftOut
	Warned     int // transfers in the whole list with another warning than a first payment
	Searchable bool
	NextCursor *string
}

// listPayees puts first the transfers that need attention. Both lists are paged together.
func (req *request) listPayees(transfers []*domain.Transfer, leftOut []domain.LeftOut) (list payeeList) {
	list.Searchable = max(len(transfers), len(leftOut)) > rowsPerPage
	search := strings.ToLower(domain.CleanText(req.r.URL.Query().Get("search")))
	var first, rest []*domain.Transfer
	for _, t := range transfers {
		isWarned := slices.ContainsFunc(t.Warnings, func(w string) bool { return w != bank.NewAccount })
		if isWarned {
			list.Warned++
		}
		switch {
		case !strings.Contains(strings.ToLower(t.UserName), search):
		case t.Reason != nil || t.Returned || !t.PaidTwiceNOK.IsZero() || isWarned:
			first = append(first, t)
		default:
			rest = append(rest, t)
		}
	}
	leftOut = slices.DeleteFunc(slices.Clone(leftOut), func(l domain.LeftOut) bool { return !strings.Contains(strings.ToLower(l.UserName), search) })
	transferPage, leftOutPage := slicePage(req, append(first, rest...)), slicePage(req, leftOut)
	list.Transfers, list.LeftOut, list.NextCursor = transferPage.Items, leftOutPage.Items, cmp.Or(transferPage.NextCursor, leftOutPage.NextCursor)
	return list
}

// slicePage returns the page that the URL asks for, of a list that is whole in memory. Its cursor is a position.
func slicePage[T any](req *request, items []T) (page domain.Page[T]) {
	position, _ := strconv.Atoi(req.page().Cursor) // anything else is the first page
	start := min(max(position, 0), len(items))
	end := min(start+rowsPerPage, len(items))
	if end < len(items) {
		page.NextCursor = new(strconv.Itoa(end))
	}
	page.Items = items[start:end]
	return page
}

// How many runs and disputes the Payments page lists.
const recentRuns, recentDisputes = 5, 20

func (s *server) paymentsPage(req *request) error {
	var page struct {
		payeeList
		Plan             bank.RunPlan
		Runs             domain.Page[domain.PaymentRun]
		Disputes         domain.Page[storage.Dispute]
		Lost             []storage.LostTransfer
		Paused, HasPayer bool
		Today            domain.Day
		To               string
		Claims           int // with those that are left out
		Owed             domain.Amount
		CheckFirst       int
	}
	standing, err := s.Accounting.Standing(req.ctx, req.actor)
	if err != nil {
		return err
	}
	page.Paused, page.HasPayer, page.Today = standing.Paused, req.catalog.Organization.BankAccount != nil, req.catalog.Today(req.now)
	page.To = req.r.URL.Query().Get("to")
	page.Plan, err = s.Bank.Plan(req.ctx, req.actor, page.To)
	if err != nil && !req.recordRefusal(err) {
		return err
	}
	page.Runs, err = s.Bank.Runs(req.ctx, req.actor, domain.PageRequest{Limit: recentRuns})
	if err != nil {
		return err
	}
	page.Disputes, err = s.Accounting.Disputes(req.ctx, req.actor, domain.PageRequest{Limit: recentDisputes})
	if err != nil {
		return err
	}
	lost, err := s.Bank.LostTransfers(req.ctx, req.actor)
	if err != nil {
		return err
	}
	page.Lost, page.payeeList = lost.Items[:min(len(lost.Items), rowsPerPage)], req.listPayees(page.Plan.Transfers, page.Plan.LeftOut)
	page.Claims, page.Owed = page.Plan.Claims, page.Plan.TotalNOK
	for _, leftOut := range page.Plan.LeftOut {
		page.Claims, page.Owed = page.Claims+leftOut.Claims, domain.NewAmount(page.Owed.Add(leftOut.AmountNOK.Decimal))
		if leftOut.Reason == bank.CheckFirst {
			page.CheckFirst += leftOut.Claims
		}
	}
	req.markStaleOn("payment_total_differs")
	return req.show("admin_payment_plan", page)
}

func (s *server) submitPaymentsForm(req *request) error {
	if req.form.name == "unpaid" {
		return s.confirmAllUnpaid(req, paymentsPath, s.paymentsPage)
	}
	run, err := s.Bank.CreateRun(req.ctx, req.actor, bank.RunOrder{
		ExecutionDate: req.value("execution_date"), To: req.r.URL.Query().Get("to"), TotalNOK: domain.Number(req.value("total_nok")),
	})
	if err != nil {
		return req.showFormAgain(err, s.paymentsPage)
	}
	return req.redirectWithNotice(runPath(run.PaymentRun), req.t("runs:made"))
}

// hasTicked reports whether the admin has ticked the form's "checked" box, and adds a problem if not.
func (req *request) hasTicked() bool {
	if !req.checked("checked") {
		req.addProblem("checked", req.t("runs:tick_first"))
	}
	return req.checked("checked")
}

func (s *server) confirmAllUnpaid(req *request, next string, page handler) error {
	if !req.hasTicked() {
		return page(req)
	}
	confirmed, err := s.Bank.ConfirmUnpaid(req.ctx, req.actor, bank.UnpaidConfirmation{All: true})
	if err != nil {
		return req.showFormAgain(err, page)
	}
	return req.redirectWithNotice(next, req.count("runs:confirmed_unpaid", confirmed.Claims))
}

func (s *server) runList(req *request) error {
	runs, err := s.Bank.Runs(req.ctx, req.actor, req.page())
	if err != nil {
		return err
	}
	return req.show("admin_payment_runs", runs)
}

func (s *server) runPage(req *request) error {
	run, err := s.Bank.Run(req.ctx, req.actor, req.id())
	if err != nil {
		return err
	}
	if run.Status == domain.RunRecording && !req.isPost() {
		req.w.Header().Set("Refresh", progressRefreshSeconds)
	}
	req.markStaleOn("run_closed", "run_changed")
	return req.show("admin_payment_run", struct {
		domain.PaymentRun
		payeeList
		Changed           []storage.ChangedClaim
		Open, NeedsCheck  bool
		InDoubt, Recorded int
	}{
		run.PaymentRun, req.listPayees(run.Transfers, run.LeftOut), run.ChangedClaims, slices.ContainsFunc(run.Transfers, (*domain.Transfer).Open),
		run.CheckFirst, len(bank.InDoubt(run.Transfers)), run.PaidClaims - run.ClaimsToRecord,
	})
}

func (s *server) submitRunForm(req *request) (err error) {
	var run bank.RunDetails
	switch req.form.name {
	case "unpaid":
		return s.confirmAllUnpaid(req, paymentsPath+"/runs/"+req.id().String(), s.runPage)
	case "cancel":
		run, err = s.Bank.CancelRun(req.ctx, req.actor, req.id())
	case "release":
		if !req.hasTicked() {
			return s.runPage(req)
		}
		run, err = s.Bank.ReleaseRun(req.ctx, req.actor, req.id(), bank.RunRelease{Transfers: domain.Number(req.value("seen"))})
	default:
		run, err = s.Bank.ConfirmRun(req.ctx, req.actor, req.id(), bank.RunConfirmation{PaidOn: req.value("paid_on"), WithRejected: req.checked("with_rejected")})
	}
	if err != nil {
		return req.showFormAgain(err, s.runPage)
	}
	return req.redirectWithNotice(runPath(run.PaymentRun), req.name("runs:about", run.Status))
}

func (s *server) sendPaymentFile(req *request) error {
	file, err := s.Bank.RunFile(req.ctx, req.actor, req.id())
	if err != nil {
		return req.showFormAgain(s.nameClaims(req, err), s.runPage)
	}
	req.fileStarted = true
	return download.XML(req.w, file.Name, file.Content)
}
