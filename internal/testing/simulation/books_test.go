package simulation_test

import (
	"bytes"
	"encoding/csv"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/jobs"
	"github.com/utlegg/utlegg/internal/testing/bookstest"
)

// books are the accountant's. No restore changes them.
type books struct {
	system *bookstest.StandIn // nil when the accountant imports files
	// fromFiles has the amount of each imported voucher, by key.
	fromFiles       map[string]decimal.Decimal
	importedExports map[string]bool
}

func newBooks(system *bookstest.StandIn) *books {
	return &books{system: system, fromFiles: map[string]decimal.Decimal{}, importedExports: map[string]bool{}}
}

// connectBooks gives a charity a stand-in for Business Central, which books a repeat twice.
func (w *world) connectBooks(c *charity) {
	system := bookstest.Dynamics(w.t)
	c.books = newBooks(system)
	_, err := w.servers[0].Accounting.SetDestination(w.t.Context(), domain.Destination{
		OrganizationID: c.id, System: system.System, URL: system.URL, TokenURL: system.TokenURL, ClientID: bookstest.ClientID, SecretEnv: "BOOKS",
	})
	w.must(err)
}

// booked returns what the books owe mentors, by voucher key.
func (w *world) booked(b *books) map[string]decimal.Decimal {
	amounts := maps.Clone(b.fromFiles)
	if b.system == nil {
		return amounts
	}
	const owedToMentors = "2990"
	for _, line := range filter(b.system.Lines(), func(line bookstest.Line) bool { return line.Account == owedToMentors }) {
		if _, twice := amounts[line.Key]; twice {
			w.t.Errorf("voucher %s is booked twice", line.Key)
		}
		amounts[line.Key] = line.Amount.Neg()
	}
	return amounts
}

// remove is the accountant's correction by hand.
func (b *books) remove(key string) {
	delete(b.fromFiles, key)
	if b.system != nil {
		b.system.Delete(key)
	}
}

// export makes a file, and imports it. If a kill took the reply, the file is in the list.
func (w *world) export(c *charity) bool {
	if c.books.system != nil {
		return false
	}
	w.insist(c.admin, http.MethodPost, "/v1/exports", nil)
	for _, export := range firstPage[struct{ ID string }](w, c.admin, "/v1/exports?limit=2") {
		if !c.books.importedExports[export.ID] {
			c.books.importedExports[export.ID] = true
			w.importFile(c.books, w.succeed(c.admin, http.MethodGet, "/v1/exports/"+export.ID+"/file", nil).body)
		}
	}
	return true
}

// importFile looks a key up in the books only where the file says check_first.
func (w *world) importFile(b *books, content []byte) {
	file := csv.NewReader(bytes.NewReader(bytes.TrimPrefix(content, []byte("\uFEFF"))))
	file.Comma = ';'
	rows, err := file.ReadAll()
	w.must(err)
	w.tally["export"] += min(len(rows)-1, 1)
	for _, row := range rows[1:] {
		cell := func(heading string) string { return row[slices.Index(rows[0], heading)] }
		switch _, isBooked := b.fromFiles[cell("key")]; {
		case !isBooked:
			b.fromFiles[cell("key")] = decimal.RequireFromString(strings.Replace(cell("amount_nok"), ",", ".", 1))
		case cell("check_first") == "":
			w.t.Errorf("voucher %s is booked twice", cell("key"))
		}
	}
}

type outboxStatus struct {
	Waiting, Failed int
	InDoubt         int `json:"in_doubt"`
}

func (w *world) runSomeJob() bool {
	name := weighted(w, []choice[string]{{w.favour("job settle", 8), "settle"}, {8, "forward"}, {1, "payments"}, {1, "rates"}, {w.favour("job archive", 2), "archive"}, {2, "prune"}})
	connected := w.charities[1]
	faulty := name == "forward" && w.chance(w.favour("voucher in doubt", 30))
	if faulty {
		connected.books.system.Fail(pick(w, []bookstest.Fault{bookstest.LostReply, bookstest.LostReply, bookstest.LostRequest, bookstest.ServerError, bookstest.RateLimit}))
	}
	w.runJob(name)
	if faulty {
		w.tally["voucher in doubt"] += read[outboxStatus](w, connected.admin, "/v1/accounting").InDoubt
	}
	if w.chance(20) {
		connected.books.system.Post()
	}
	return true
}

func (w *world) runJob(name string) {
	var done jobs.Result
	var err error
	run := func(s *server) { done, err = s.Jobs.Run(w.t.Context(), name) }
	ran, killed := w.tryToKill(aJob, run)
	if killed {
		return
	}
	if !ran {
		run(pick(w, w.servers[:]))
	}
	if err != nil {
		w.t.Errorf("job %s: %v", name, err)
	}
	w.note("%+v", done)
	w.tally["job "+name] += done.Done
}

// closeAccounts books and pays all that is finally approved, at the rate for its day.
func (w *world) closeAccounts() {
	const maxDays = 100
	for _, m := range w.mentors {
		w.dismissDisputes(m)
	}
	for _, c := range w.charities {
		for _, rate := range w.ratesOf(c) {
			w.sendNow(w.adjustment(c, rate))
		}
		w.payEverything(c)
		w.export(c)
		for day := 0; read[outboxStatus](w, c.admin, "/v1/accounting") != (outboxStatus{}); day++ {
			if day == maxDays {
				w.t.Fatalf("vouchers still wait after %d days: %s", maxDays, w.get(c.admin, "/v1/accounting").body)
			}
			w.pass(24 * time.Hour)
			w.runJob("forward")
		}
	}
	w.runJob("rates")
}
