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
			f, random := newFixture(t), rand.New(rand.NewPCG(seed, 0))
			systems := []*bookstest.StandIn{bookstest.Xledger(t).Lag(f.Clock.Now), bookstest.Dynamics(t), bookstest.Webhook(t)}
			claims := []Value{f.connect(systems[seed%3]).approved("90")}
			recent := func() Value { return claims[max(0, len(claims)-1-random.IntN(4))] }
			amount := func() string { return hundredths(random.IntN(9000)) }
			submit := func() { claims = append(claims, f.approved("90")) }
			forward := func() {
				f.books.Fail(bookstest.Fault(random.IntN(int(bookstest.ServerError) + 1)))
				f.forwardAfter(time.Duration(random.IntN(600)) * time.Second)
			}
			// Many steps are refused, as they should be. A fault in the server fails the test.
			steps := []func(){
				submit, submit, forward, forward, forward,
				func() { f.admin.Unlocks(recent()) },
				func() {
					f.admin.OnLatest(recent(), "decisions", Object{"decision": "approved", "reimbursement_amount": amount()})
				},
				func() {
					f.admin.OnLatest(recent(), "decisions", Object{"decision": "rejected", "rejection_reason": "No."})
				},
				func() { f.admin.Corrects(recent(), amount()) },
				func() { f.admin.Pays("R", recent()) },
				func() { f.books.Post() },
				func() { f.connect(systems[random.IntN(3)]) },
				func() {
					f.useFiles()
					f.admin.Post("/v1/exports", nil).Is(http.StatusCreated)
					f.connect(systems[random.IntN(3)])
				},
			}
			for range 150 {
				steps[random.IntN(len(steps))]()
			}
			for _, books := range systems {
				books.ClearFaults()
			}
			f.admin.Post("/v1/vouchers/retry", nil).OK()
			f.forwardAll()
			f.outboxStatus().Want("failed", 0, "in_doubt", 0)
			f.admin.Get("/v1/reports/bufdir").OK().Want("total_nok", f.bookedOnce(systems).StringFixed(2))
		})
	}
}

// bookedOnce sums what the systems and the files together owe mentors, and fails the test if any key is there twice.
func (f *fixture) bookedOnce(systems []*bookstest.StandIn) (owed decimal.Decimal) {
	places := map[string]string{}
	add := func(key, place string, amount decimal.Decimal) {
		if places[key] != "" {
			f.t.Errorf("%s is in %s, and again in %s", key, places[key], place)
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
	for _, batch := range f.admin.Get("/v1/exports").OK().List("items") {
		for _, row := range f.admin.Get("/v1/exports/" + batch.Text("id") + "/file").Sheet().List("*") {
			add(row.Text("key"), "a file", decimal.RequireFromString(strings.Replace(row.Text("amount_nok"), ",", ".", 1)))
		}
	}
	return owed
}
