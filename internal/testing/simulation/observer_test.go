package simulation_test

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/audit"
	"github.com/utlegg/utlegg/internal/app/review"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

const internalNote = "Bare for saksbehandlere"

// An observer remembers all that the servers have promised, whether or not the reply reached its sender.
type observer struct {
	acknowledged  []acknowledgement
	results       map[string]result             // by change ID
	ids           map[string]string             // the expense of each offline ID
	contents      map[string][sha256.Size]byte  // by expense and version
	resolved      map[string]string             // each conflict's choice
	copies        map[string]bool               // the drafts that new_draft made
	decisions     map[string][]string           // the verdict and amount of each manual decision, by expense
	payments      map[[2]string]decimal.Decimal // by expense and reference
	adjustedNOK   decimal.Decimal               // the sum of all the rates that were applied
	copiedDevices map[string]bool               // by device ID
	checkpoint    *audit.Checkpoint
}

type acknowledgement struct {
	*change
	result result
}

func newObserver() observer {
	return observer{
		results: map[string]result{}, ids: map[string]string{}, contents: map[string][sha256.Size]byte{}, resolved: map[string]string{},
		copies: map[string]bool{}, copiedDevices: map[string]bool{}, decisions: map[string][]string{}, payments: map[[2]string]decimal.Decimal{},
	}
}

func (seen *observer) versions() int { return len(seen.contents) }

func (w *world) observeSync(sent []*change, reply syncReply) {
	if len(reply.Results) != len(sent) || reply.Reset {
		w.t.Fatalf("%d changes got %d results, and reset is %v", len(sent), len(reply.Results), reply.Reset)
	}
	for i, r := range reply.Results {
		w.note("%s %s %v", r.ChangeID, r.Outcome, r.Errors.Codes())
		w.observeResult(sent[i], r)
	}
	for _, e := range reply.Expenses {
		w.note("%d %s %s %v %v %v %d", e.Version, e.Status, e.SyncStatus, e.AmountNOK, e.Flags, e.Errors.Codes(), len(e.Conflicts))
		if slices.Contains(e.Flags, domain.FlagDeviceRestored) {
			w.tally["flag device_restored"]++
		}
		key, content := fmt.Sprint(e.ID, e.Version), sha256.Sum256([]byte(e.text))
		if earlier, ok := w.observer.contents[key]; ok && earlier != content {
			w.t.Errorf("an expense changed, and its version did not: %s", e.text)
		}
		w.observer.contents[key] = content
		if strings.Contains(e.text, internalNote) {
			w.t.Errorf("a device got the reviewer's notes: %s", e.text)
		}
	}
	if reply.HasMore {
		w.tally["has_more"]++
	}
}

func (w *world) observeResult(c *change, r result) {
	seen := &w.observer
	if r.ChangeID != c.ChangeID || r.OfflineID != c.OfflineID {
		w.t.Errorf("change %s got the result %+v", c.ChangeID, r)
	}
	if r.ID != "" {
		seen.ids[r.OfflineID] = cmp.Or(seen.ids[r.OfflineID], r.ID)
		if seen.ids[r.OfflineID] != r.ID {
			w.t.Errorf("%s is both %s and %s", r.OfflineID, seen.ids[r.OfflineID], r.ID)
		}
	}
	first, replayed := seen.results[c.ChangeID]
	if !replayed {
		seen.results[c.ChangeID], seen.acknowledged = r, append(seen.acknowledged, acknowledgement{c, r})
		w.tally["outcome "+r.Outcome]++
		return
	}
	w.tally["change replayed"]++
	if first.Outcome != r.Outcome || first.ConflictID != r.ConflictID || fmt.Sprint(first.Errors) != fmt.Sprint(r.Errors) {
		w.t.Errorf("a change ended as %+v, and when it was sent again as %+v", first, r)
	}
}

func (w *world) observeResolution(conflictID string, reply *Response) {
	if w.observer.resolved[conflictID] != "" {
		w.t.Errorf("conflict %s was resolved twice", conflictID)
	}
	w.observer.resolved[conflictID] = reply.Text("resolution.choice")
	if reply.At("resolution.new_expense_id").Data != nil {
		w.observer.copies[reply.Text("resolution.new_expense_id")] = true
	}
	if reply.Has("expense.id") { // taking a rejected change may have made its expense
		w.observer.ids[reply.Text("expense.offline_id")] = reply.Text("expense.id")
	}
}

// decided notes what the ledger must hold: the amount that was given, or else the one that the reviewer saw.
func (seen *observer) decided(c review.Claim, verdict string, amount any) {
	switch {
	case verdict != string(domain.VerdictApproved):
		amount = (*domain.Amount)(nil)
	case amount == nil:
		amount = c.AmountNOK
	}
	seen.decisions[c.ID.String()] = append(seen.decisions[c.ID.String()], fmt.Sprintf("%s %v", verdict, amount))
}

func (w *world) observePayment(reply *Response) {
	w.note("paid %s", reply.Text("total_nok"))
	for _, payment := range reply.List("payments") {
		key, amount := [2]string{payment.Text("expense_id"), payment.Text("reference")}, decimal.RequireFromString(payment.Text("amount_nok"))
		if earlier, repeated := w.observer.payments[key]; !repeated {
			w.observer.payments[key] = amount
			w.tally["payment"]++
		} else if !earlier.Equal(amount) {
			w.t.Errorf("the payment %v was of %s, and when it was sent again of %s", key, earlier, amount)
		}
	}
}
