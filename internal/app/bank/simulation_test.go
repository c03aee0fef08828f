package bank_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"testing"

	"github.com/shopspring/decimal"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/banktest"
)

const shortRun = 230

var (
	seed       = flag.Uint64("seed", 1, "the simulation to play")
	operations = flag.Int("operations", shortRun, "how many things the treasurer and the bank do")
)

// A person's claims are of 1, 2, 4 … øre, so the bank can tell from a transfer's amount which claims it pays.
const claimsPerPerson = 13

type simulatedClaim struct {
	Value
	timesPaid int
}

// An order is a file that the bank has accepted.
type order struct {
	banktest.File
	done, paidAll, paidAny, sentAgain bool
}

// A world is a bank, and a treasurer who is careless about the order of things but never tells Utlegg anything untrue.
type world struct {
	*fixture
	random  *rand.Rand
	tally   map[string]int
	claims  []*simulatedClaim
	byPayee map[string][]*simulatedClaim // by account number, the smallest first

	orders  []*order
	reports [][]byte
	// statement has what the bank has paid, by the reference to record it under.
	statement map[string][]*simulatedClaim
	byHand    []string
	restore   func()
}

func pick[T any](w *world, from []T) (item T, found bool) {
	if len(from) == 0 {
		return item, false
	}
	return from[w.random.IntN(len(from))], true
}

// pay is the model bank's one rule: the money for a claim leaves once.
func (w *world) pay(reference string, claims ...*simulatedClaim) {
	w.statement[reference] = claims
	for _, claim := range claims {
		claim.timesPaid++
		if claim.timesPaid > 1 {
			w.t.Fatalf("%s pays the claim %s again", reference, claim.Text("id"))
		}
	}
}

func (w *world) orderOf(messageID string) *order {
	if i := slices.IndexFunc(w.orders, func(o *order) bool { return o.MessageID == messageID }); i >= 0 {
		return w.orders[i]
	}
	return nil
}

func (w *world) execute(o *order) {
	o.done, o.paidAll = true, true
	if w.random.IntN(4) == 0 {
		w.tally["file rejected"]++
		o.paidAll, w.reports = false, append(w.reports, banktest.RejectFile(o.MessageID, "AM04"))
		return
	}
	for _, t := range o.Transfers {
		if w.random.IntN(4) == 0 {
			w.tally["transfer rejected"]++
			o.paidAll, w.reports = false, append(w.reports, banktest.RejectTransfer(o.MessageID, t, "AC04"))
			continue
		}
		var claims []*simulatedClaim
		for bit, claim := range w.byPayee[t.Account] {
			if decimal.RequireFromString(t.Amount).Shift(2).IntPart()&(1<<bit) != 0 {
				claims = append(claims, claim)
			}
		}
		w.pay(t.ID, claims...)
		o.paidAny, w.reports = true, append(w.reports, banktest.Debits(today, t))
	}
}

func (w *world) executeAll() {
	for _, o := range w.orders {
		if !o.done {
			w.execute(o)
		}
	}
}

func (w *world) runs() []Value { return w.admin.Get("/v1/payment-runs?limit=500").OK().List("items") }

// send uploads a run's file in the bank, if Utlegg hands it out, whether or not that was done before.
func (w *world) send(run Value) {
	reply := w.admin.Get("/v1/payment-runs/" + run.Text("id") + "/file")
	if reply.Status != http.StatusOK {
		w.tally["file refused: "+reply.Text("code")]++
		return
	}
	file, err := banktest.Read(reply.Body)
	if err != nil {
		w.t.Fatal(err)
	}
	switch o := w.orderOf(file.MessageID); {
	case o == nil:
		w.orders = append(w.orders, &order{File: file})
	case !o.sentAgain:
		o.sentAgain, w.reports = true, append(w.reports, banktest.RejectFile(file.MessageID, "DU01"))
	}
}

func (w *world) upload(report []byte) {
	for _, entry := range w.admin.SendsBankReport(report).List("entries") {
		w.tally["outcome "+entry.Text("outcome")]++
	}
}

// cancel cancels a run, and frees its claims if the bank has paid none and can still be stopped.
func (w *world) cancel(run Value) {
	path := "/v1/payment-runs/" + run.Text("id")
	if w.admin.Delete(path).Status != http.StatusOK || run.Text("status") == "empty" {
		return
	}
	if o := w.orderOf(run.Text("reference")); o == nil || !o.paidAny {
		if o != nil {
			o.done = true
		}
		w.tally["run released"]++
		w.admin.Post(path+"/release", nil).OK()
	}
}

func (w *world) approve(claim *simulatedClaim) {
	if w.claim(claim.Value).Text("status") == "pending_review" {
		w.admin.Approves(claim.Value)
	}
}

// recordFromStatement records what the bank paid in the lost time. A run from the backup may have reserved those claims.
func (w *world) recordFromStatement(reference string) {
	var claims []Value
	for _, claim := range w.statement[reference] {
		w.approve(claim)
		claims = append(claims, claim.Value)
	}
	reply := w.admin.Pays(reference, claims...)
	if reply.Status == http.StatusConflict {
		for _, run := range w.runs() {
			w.cancel(run)
		}
		reply = w.admin.Pays(reference, claims...)
	}
	if reply.Status != http.StatusOK {
		reply.Is(http.StatusCreated)
	}
}

// restoreAndFollowTheChecklist first tries to pay at once, as an impatient treasurer would.
func (w *world) restoreAndFollowTheChecklist() {
	w.restore()
	w.restore = nil
	w.resume()
	w.admin.MakesRun()
	for _, run := range w.runs() {
		w.send(run)
	}
	w.executeAll()
	for _, report := range w.reports {
		w.upload(report)
	}
	for _, reference := range w.byHand {
		w.recordFromStatement(reference)
	}
	// A lost transfer is listed only once its claims are approved again.
	for _, claim := range w.claims {
		if claim.timesPaid > 0 {
			w.approve(claim)
		}
	}
	for _, lost := range w.admin.Get("/v1/payables/lost-transfers").OK().List("items") {
		w.tally["lost transfer recorded"]++
		w.recordFromStatement(lost.Text("reference"))
	}
	w.confirmUnpaid(Object{"all": true}).OK()
}

func (w *world) step(n int) {
	claim, _ := pick(w, w.claims)
	runs := w.runs()
	run, hasRun := pick(w, runs[:min(len(runs), 3)])
	switch roll := w.random.IntN(100); {
	case n%110 == 40:
		w.restore = w.backUp()
	case n%110 == 109:
		w.restoreAndFollowTheChecklist()
	case roll < 25:
		w.approve(claim)
	case roll < 35:
		w.confirmUnpaid(Object{"all": true}).OK()
		w.admin.MakesRun()
	case roll < 55 && hasRun:
		w.send(run)
	case roll < 63:
		w.executeAll()
	case roll < 83:
		if report, found := pick(w, w.reports[max(0, len(w.reports)-8):]); found {
			w.upload(report)
		}
	case roll < 88 && hasRun:
		w.cancel(run)
	case roll < 93:
		w.confirmPaid(runs)
	default:
		w.payByHand(claim, fmt.Sprint("By hand ", n))
	}
}

// confirmPaid confirms the runs that the bank has paid in full, whether or not their reports have come.
func (w *world) confirmPaid(runs []Value) {
	for _, run := range runs {
		if o := w.orderOf(run.Text("reference")); o != nil && o.paidAll {
			w.tally["run confirmed"]++
			w.admin.Post("/v1/payment-runs/"+run.Text("id")+"/confirmation", Object{"paid_on": today}).OK()
		}
	}
}

func (w *world) payByHand(claim *simulatedClaim, reference string) {
	w.approve(claim)
	w.confirmUnpaid(Object{"all": true}).OK()
	if w.admin.Pays(reference, claim.Value).Status == http.StatusCreated {
		w.tally["paid by hand"]++
		w.byHand = append(w.byHand, reference)
		w.pay(reference, claim)
	}
}

// finish makes runs until the bank has paid everything.
func (w *world) finish() {
	for _, claim := range w.claims {
		w.approve(claim)
	}
	w.confirmUnpaid(Object{"all": true}).OK()
	for uploaded, round := 0, 0; round < 40; round++ {
		w.executeAll()
		w.confirmPaid(w.runs())
		for ; uploaded < len(w.reports); uploaded++ {
			w.upload(w.reports[uploaded])
		}
		if round == 0 {
			for _, run := range w.runs() {
				w.cancel(run)
			}
		}
		run := w.admin.MakesRun()
		if run.Text("status") == "empty" {
			return
		}
		w.send(run.Value)
	}
}

func TestTheBankNeverPaysAClaimTwice(t *testing.T) {
	t.Parallel()
	t.Logf("to replay: go test ./internal/app/bank -run NeverPays -v -seed %d -operations %d", *seed, *operations)
	w := &world{
		fixture: fixtureOn(t, New(t)), random: rand.New(rand.NewPCG(*seed, 0)), tally: map[string]int{},
		byPayee: map[string][]*simulatedClaim{}, statement: map[string][]*simulatedClaim{},
	}
	for person := 10; person < 10+*operations/60; person++ {
		phone := w.org.User("peer_mentor", "name", fmt.Sprint("Person ", person)).HasAccount(person).Device()
		for bit := range claimsPerPerson {
			claim := &simulatedClaim{Value: phone.Submit(Outlay("parking", decimal.New(1<<bit, -2).String()))}
			account := banktest.AccountNumber(person)
			w.claims, w.byPayee[account] = append(w.claims, claim), append(w.byPayee[account], claim)
		}
	}
	for n := range *operations {
		w.step(n)
	}
	w.finish()

	for _, claim := range w.claims {
		w.claim(claim.Value).Want("status", "paid", "paid_nok", claim.Text("amount_nok"))
		if claim.timesPaid != 1 {
			t.Errorf("the bank never paid %s", claim.Text("id"))
		}
	}
	w.verify()
	t.Log(w.tally)
	for _, what := range []string{
		"file rejected", "transfer rejected", "run released", "run confirmed", "paid by hand", "lost transfer recorded",
		"outcome paid", "outcome rejected", "outcome duplicate", "outcome unchanged", "outcome lost_run", "file refused: check_first",
	} {
		if w.tally[what] == 0 && *seed == 1 {
			t.Errorf("the simulation never had: %s", what)
		}
	}
}
