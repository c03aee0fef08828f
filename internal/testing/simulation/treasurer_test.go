package simulation_test

import (
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/banktest"
)

// The treasurer is careless about the order of things, but never tells Utlegg anything untrue.

type paymentRun struct {
	ID, Reference string
	Status        domain.RunStatus
	CreatedAt     time.Time        `json:"created_at"`
	LeftOut       []domain.LeftOut `json:"left_out"`
}

func (run paymentRun) path() string { return "/v1/payment-runs/" + run.ID }

func (w *world) handleMoney(m *mentor) bool {
	c := m.charity
	if w.seeks("run confirmed") && w.chance(50) {
		return w.followRunThrough(c)
	}
	onOpenRun := func(act func(*charity, paymentRun) bool) func() bool {
		return func() bool {
			open := w.openRuns(c, 4)
			return open != nil && act(c, pick(w, open))
		}
	}
	return weighted(w, []choice[func() bool]{
		{14, func() bool { return w.startRun(c) }},
		{10, onOpenRun(w.sendFile)},
		{25, func() bool { return w.carryOutFiles(c.bank) }},
		{25, func() bool { return w.uploadSomeReport(c) }},
		{8, onOpenRun(w.confirmRun)},
		{6, onOpenRun(w.cancelRun)},
		{w.favour("paid by hand", 8), func() bool { return w.paySomeByHand(m) }},
		{w.favour("payment reversed", 6), func() bool { return w.returnTransfer(c) }},
		{4, func() bool { return w.dismissDisputes(m) }},
		{1, func() bool { return w.changeAccount(m) }},
	})()
}

func (w *world) changeAccount(m *mentor) bool {
	m.account = banktest.AccountNumber(w.nextSerial())
	m.charity.bank.owners[m.account] = m
	w.storeAccount(m)
	w.repeatAfterRestore(settings, func() { w.storeAccount(m) })
	return true
}

func (w *world) storeAccount(m *mentor) {
	w.succeed(m.user, http.MethodPut, "/v1/users/"+m.id.String()+"/bank-account", Object{"account_number": m.account})
}

// openRuns returns those of the latest runs that wait for the bank.
func (w *world) openRuns(c *charity, latest int) []paymentRun {
	return filter(firstPage[paymentRun](w, c.admin, fmt.Sprint("/v1/payment-runs?limit=", latest)), func(run paymentRun) bool {
		return run.Status == domain.RunReady || run.Status == domain.RunDownloaded || run.Status == domain.RunInDoubt
	})
}

// startRun makes a run, and mostly sends its file at once.
func (w *world) startRun(c *charity) bool {
	if w.lostTimes != nil {
		w.confirmUnpaid(c)
	}
	if run := w.makeRun(c); run.Status == domain.RunReady && w.chance(80) {
		w.sendFile(c, run)
	}
	return true
}

// followRunThrough takes a new run to its end, in the ways that a short world still seeks. It reports whether there was anything to pay.
func (w *world) followRunThrough(c *charity) bool {
	if len(firstPage[domain.Payable](w, c.admin, "/v1/payables?limit=1")) == 0 {
		return false
	}
	w.startRun(c)
	for _, run := range w.openRuns(c, 1) {
		w.sendFile(c, run)
		if w.seeks("run released") {
			return w.cancelRun(c, run)
		}
		w.carryOutFiles(c.bank)
		w.confirmRun(c, run)
		since := w.clock.Now()
		w.uploadReportsSince(c, since)
		w.uploadReportsSince(c, since)
	}
	return true
}

// makeRun returns a run with no status if it was refused, or if its reply was lost.
func (w *world) makeRun(c *charity) (run paymentRun) {
	admin := *c.admin
	admin.idempotencyKey = w.newID()
	if r := w.insist(&admin, http.MethodPost, "/v1/payment-runs", Object{"execution_date": w.now.AddDate(0, 0, 2).Format(time.DateOnly)}); r.ok() {
		run = decode[paymentRun](w, r)
	}
	for _, left := range run.LeftOut {
		w.tally["left out "+left.Reason]++
	}
	return run
}

// sendFile uploads a run's file in the bank, if Utlegg hands it out, whether or not that was done before.
func (w *world) sendFile(c *charity, run paymentRun) bool {
	if r := w.insist(c.admin, http.MethodGet, run.path()+"/file", nil); r.ok() {
		w.takeFile(c.bank, run, r.body)
	}
	return true
}

// uploadSomeReport takes a new report in any order, or a recent one again.
func (w *world) uploadSomeReport(c *charity) bool {
	among := filter(c.bank.reports, func(r *bankReport) bool { return r.uploadedAt.IsZero() })
	if w.chance(20) {
		among = c.bank.reports
	}
	if among != nil {
		w.uploadReport(c, pickRecent(w, among))
	}
	return among != nil
}

func (w *world) uploadReport(c *charity, report *bankReport) []domain.BankReportEntry {
	r := w.insist(c.admin, http.MethodPost, "/v1/bank-reports", report.content)
	if !r.ok() {
		w.t.Fatalf("a bank report was refused: %s", r.body)
	}
	if report.uploadedAt.IsZero() {
		report.uploadedAt = w.clock.Now()
	}
	entries := decode[domain.BankReport](w, r).Entries
	for _, entry := range entries {
		w.tally["report "+entry.Outcome]++
		if slices.Contains([]string{"paid_twice", "debited_twice", "in_later_run", "amount_differs"}, entry.Outcome) {
			w.t.Errorf("a bank report about %s has the outcome %s", entry.Reference, entry.Outcome)
		}
	}
	return entries
}

// uploadReportsSince uploads the reports that Utlegg had not got at a time.
func (w *world) uploadReportsSince(c *charity, since time.Time) (entries []domain.BankReportEntry) {
	for _, report := range c.bank.reports {
		if report.uploadedAt.IsZero() || report.uploadedAt.After(since) {
			entries = append(entries, w.uploadReport(c, report)...)
		}
	}
	return entries
}

// confirmRun confirms a run that the bank has paid in full, whether or not its reports have come.
func (w *world) confirmRun(c *charity, run paymentRun) bool {
	file := c.bank.file(run.Reference)
	if file == nil || !file.paidAll {
		return false
	}
	if w.insist(c.admin, http.MethodPost, run.path()+"/confirmation", Object{"paid_on": file.transfers[0].day}).ok() {
		w.tally["run confirmed"]++
	}
	return true
}

// cancelRun cancels a run. If the bank has paid none of it, the treasurer deletes the order there, and frees the claims.
func (w *world) cancelRun(c *charity, run paymentRun) bool {
	file := c.bank.file(run.Reference)
	if !w.insist(c.admin, http.MethodDelete, run.path(), nil).ok() || file != nil && file.paidAny {
		return true
	}
	if file != nil {
		file.done = true
	}
	if w.insist(c.admin, http.MethodPost, run.path()+"/release", nil).ok() {
		w.tally["run released"]++
	}
	return true
}

func (w *world) cancelOpenRuns(c *charity) {
	for _, run := range w.openRuns(c, 500) {
		w.cancelRun(c, run)
	}
}

// confirmUnpaid is true whenever the steps after the last restore are done.
func (w *world) confirmUnpaid(c *charity) {
	w.insist(c.admin, http.MethodPost, "/v1/payables/unpaid-confirmation", Object{"all": true})
}

// paySomeByHand sometimes takes a claim that is paid already, as a treasurer with last month's list would.
func (w *world) paySomeByHand(m *mentor) bool {
	e := w.openClaim(m, func(e *domain.Expense) bool {
		return e.Status == domain.StatusApproved || e.Status == domain.StatusPaid && (!e.OwedNOK.IsZero() || w.step%4 == 0)
	})
	if e != nil {
		w.payByHand(m, e, w.chance(70))
	}
	return e != nil
}

// payByHand records a payment, and then has the bank pay what Utlegg recorded. The request may reach the server again much later.
func (w *world) payByHand(m *mentor, e *domain.Expense, withDifferences bool) {
	paying := &movement{to: m, reference: fmt.Sprint("Nettbank ", w.nextSerial()), day: w.today()}
	body := Object{"expense_ids": []any{e.ID}, "reference": paying.reference, "settle_differences": withDifferences}
	r := w.insist(m.charity.admin, http.MethodPost, "/v1/payments", body)
	if !r.ok() {
		return
	}
	w.tally["paid by hand"]++
	amount := decode[struct{ Payments []domain.Payment }](w, r).Payments[0].AmountNOK
	paying.parts = []part{{keyOf(e), amount.Decimal, e.Approval.ReimbursementAmount.Decimal}}
	w.pay(m.charity.bank, paying)
	w.repeatAfterRestore(money, func() { w.recordLostPayment(paying) })
	late := staffCall(m, m.charity.admin, "/v1/payments", body)
	late.answered = func(r reply) {
		if r.status != http.StatusOK {
			w.t.Errorf("the payment %s was recorded twice", paying.reference)
		}
	}
	w.send(late)
}

// returnTransfer lets a transfer bounce. If its claims are reserved, the reversal must wait, and the money counts as paid until then.
func (w *world) returnTransfer(c *charity) bool {
	b := c.bank
	if len(b.debits) == 0 {
		return false
	}
	m := pickRecent(w, b.debits)
	reports := [][]byte{returnOf(m), banktest.Debits(m.day, m.transfer)}
	w.random.Shuffle(len(reports), func(i, j int) { reports[i], reports[j] = reports[j], reports[i] })
	for _, content := range reports {
		w.uploadReport(c, b.report(content))
	}
	r := w.insist(c.admin, http.MethodPost, "/v1/payments/reversals", reversalOf(m))
	if !r.ok() {
		return true
	}
	w.tally["payment reversed"]++
	b.debits = filter(b.debits, func(other *movement) bool { return other != m })
	for _, p := range m.parts {
		b.paid[p.claim] = b.paid[p.claim].Sub(p.amount)
	}
	w.repeatAfterRestore(money, func() { w.repeatReversal(m) })
	return true
}

func reversalOf(m *movement) Object {
	return Object{"reference": m.reference, "user_id": m.to.id, "reason": "Kontoen er avsluttet"}
}

// payEverything ends the world with nothing owed to anyone, or by anyone.
func (w *world) payEverything(c *charity) {
	w.carryOutFiles(c.bank)
	w.uploadReportsSince(c, w.clock.Now())
	w.cancelOpenRuns(c)
	w.confirmUnpaid(c)
	if run := w.makeRun(c); run.Status == domain.RunReady {
		w.sendFile(c, run)
		w.carryOutFiles(c.bank)
		w.uploadReportsSince(c, w.clock.Now())
	}
	for _, m := range c.mentors {
		for _, owed := range everyItem[domain.Payable](w, c.admin, "/v1/payables?user_id="+m.id.String()) {
			w.payByHand(m, read[*domain.Expense](w, c.admin, "/v1/expenses/"+owed.ExpenseID.String()), true)
		}
	}
}
