package accounting_test

import (
	"math/rand/v2"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/bookstest"
)

// Admins, faults and the operator do anything in any order; a seed replays it.
func TestTheBooksAgreeWithTheReportWhateverHappens(t *testing.T) {
	t.Parallel()
	for seed := range uint64(2) {
		t.Run(strconv.FormatUint(seed, 10), func(t *testing.T) {
			t.Parallel()
			tr, random := newTreasury(t), rand.New(rand.NewPCG(seed, 0))
			systems := []*bookstest.StandIn{bookstest.Xledger(t).Lag(tr.Clock.Now), bookstest.Dynamics(t), bookstest.Webhook(t)}
			claims := []Value{tr.connect(systems[seed%3]).approved("90")}
			recent := func() Value { return claims[max(0, len(claims)-1-random.IntN(4))] }
			amount := func() string { return hundredths(random.IntN(9000)) }
			submit := func() { claims = append(claims, tr.approved("90")) }
			forward := func() {
				tr.books.Fail(bookstest.Fault(random.IntN(int(bookstest.ServerError) + 1)))
				tr.forwardAfter(time.Duration(random.IntN(600)) * time.Second)
			}
			// Many steps are refused, as they should be. A fault in the server fails the test.
			steps := []func(){
				submit, submit, forward, forward, forward,
				func() { tr.admin.Unlocks(recent()) },
				func() {
					tr.admin.OnLatest(recent(), "decisions", Object{"decision": "approved", "reimbursement_amount": amount()})
				},
				func() {
					tr.admin.OnLatest(recent(), "decisions", Object{"decision": "rejected", "rejection_reason": "No."})
				},
				func() { tr.admin.Corrects(recent(), amount()) },
				func() { tr.admin.Pays("R", recent()) },
				func() { tr.books.Post() },
				func() { tr.connect(systems[random.IntN(3)]) },
				func() {
					tr.useFiles()
					tr.admin.Post("/v1/exports", nil).Is(http.StatusCreated)
					tr.connect(systems[random.IntN(3)])
				},
			}
			for range 150 {
				steps[random.IntN(len(steps))]()
			}
			for _, books := range systems {
				books.Mend()
			}
			tr.admin.Post("/v1/vouchers/retry", nil).OK()
			tr.forwardAll()
			tr.standing().Want("failed", 0, "in_doubt", 0)
			tr.admin.Get("/v1/reports/bufdir").OK().Want("total_nok", tr.bookedOnce(systems).StringFixed(2))
		})
	}
}

// bookedOnce sums what the systems and the files together owe mentors, and fails the test if any key is there twice.
func (tr *treasury) bookedOnce(systems []*bookstest.StandIn) (owed decimal.Decimal) {
	places := map[string]string{}
	add := func(key, place string, amount decimal.Decimal) {
		if places[key] != "" {
			tr.t.Errorf("%s is in %s, and again in %s", key, places[key], place)
		}
		places[key], owed = place, owed.Add(amount)
	}
	for _, books := range systems {
		for _, line := range books.Lines() {
			if line.Account == "2990" {
				add(line.Key, books.System, line.Amount.Neg())
			}
		}
	}
	for _, batch := range tr.admin.Get("/v1/exports").OK().List("items") {
		for _, row := range tr.admin.Get("/v1/exports/" + batch.Text("id") + "/file").Sheet().List("*") {
			add(row.Text("key"), "a file", decimal.RequireFromString(strings.Replace(row.Text("amount_nok"), ",", ".", 1)))
		}
	}
	return owed
}
