package bank

import (
	"cmp"
	"context"
	"regexp"
	"slices"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/formats/iso20022"
	"github.com/utlegg/utlegg/storage"
)

// What can come of an entry in a bank's report. docs/use/payments.md explains each.
const (
	paid                 = "paid"
	rejected             = "rejected"
	accepted             = "accepted"
	notBooked            = "not_booked"
	unchanged            = "unchanged"
	duplicate            = "duplicate"
	unknown              = "unknown"
	amountDiffers        = "amount_differs"
	returned             = "returned"
	rejectedButPaid      = "rejected_but_paid"
	rejectedButAccepted  = "rejected_but_accepted"
	acceptedButRejected  = "accepted_but_rejected"
	acceptedButCancelled = "accepted_but_cancelled"
	debitedTwice         = "debited_twice"
	paidTwice            = "paid_twice"
	inLaterRun           = "in_later_run"
	lostRun              = "lost_run"
)

// routineOutcomes need nobody's attention.
var routineOutcomes = []string{paid, accepted, notBooked, unchanged}

// A matcher applies a report to the transfers that it names, in memory.
type matcher struct {
	by       domain.Actor
	today    domain.Day
	restored bool
	// transfers has one for a transfer's reference, and all of a run's for the run's reference.
	transfers map[string][]*domain.Transfer
	// wasAccepted has the references that an earlier report accepted. It is filled only if this one has a rejection.
	wasAccepted map[string]bool

	entries   []domain.BankReportEntry
	changed   []*domain.Transfer
	isChanged map[*domain.Transfer]bool
	// debitEntries has the index in entries of each debit that is new.
	debitEntries map[uuid.UUID]int
	// reclaimed has the transfers whose claims a rejection had freed, and that must reserve them again.
	reclaimed []*domain.Transfer
	// lostDebits has what was booked for runs that a restore lost.
	lostDebits []storage.LostTransfer
}

func newMatcher(ctx context.Context, tx *storage.Tx, by domain.Actor, report iso20022.Report) (*matcher, error) {
	catalog, err := tx.Catalog(ctx)
	if err != nil {
		return nil, err
	}
	pause, err := tx.AccountingPause(ctx)
	if err != nil {
		return nil, err
	}
	var references []string
	addRun := func(reference string) {
		runReference, _ := splitReference(reference)
		references = append(references, runReference)
	}
	for _, status := range report.Statuses {
		addRun(cmp.Or(status.EndToEndID, status.MessageID))
	}
	for _, entry := range report.Entries {
		addRun(cmp.Or(entry.EndToEndID, entry.MessageID))
	}
	runs, err := tx.View().PaymentRunsByReference(ctx, slices.Compact(references))
	if err != nil {
		return nil, err
	}
	m := &matcher{
		by: by, today: catalog.Today(tx.Now), restored: pause.RestoredAt != nil,
		transfers: map[string][]*domain.Transfer{}, isChanged: map[*domain.Transfer]bool{}, debitEntries: map[uuid.UUID]int{},
		wasAccepted: map[string]bool{},
	}
	for _, run := range runs {
		if m.transfers[run.Reference], err = tx.View().Transfers(ctx, run.ID); err != nil {
			return nil, err
		}
		for _, t := range m.transfers[run.Reference] {
			m.transfers[t.Reference] = []*domain.Transfer{t}
		}
		if slices.ContainsFunc(report.Statuses, func(s iso20022.Status) bool { return s.Rejected }) {
			acceptedEarlier, err := tx.View().AcceptedTransfers(ctx, run)
			if err != nil {
				return nil, err
			}
			for _, reference := range acceptedEarlier {
				m.wasAccepted[reference] = true
			}
		}
	}
	return m, nil
}

func (m *matcher) markChanged(t *domain.Transfer) {
	if !m.isChanged[t] {
		m.isChanged[t], m.changed = true, append(m.changed, t)
	}
}

// list adds an entry about a transfer.
func (m *matcher) list(entry domain.BankReportEntry, t *domain.Transfer, outcome string) {
	entry.Outcome, entry.Reference, entry.RunID, entry.UserID, entry.Expected = outcome, t.Reference, &t.RunID, &t.UserID, &t.AmountNOK
	m.entries = append(m.entries, entry)
}

// listUnmatched adds an entry that names no transfer here, and returns its outcome. mayBePaid is false if the bank says that no money has left.
func (m *matcher) listUnmatched(entry domain.BankReportEntry, reference string, mayBePaid bool) (outcome string) {
	entry.Outcome, entry.Reference = unknown, bankText(reference)
	if runReference, _ := splitReference(reference); runReference != "" && m.transfers[runReference] == nil && m.restored && mayBePaid {
		entry.Outcome, entry.Reference = lostRun, reference
	}
	m.entries = append(m.entries, entry)
	return entry.Outcome
}

const maxBankTextChars = 300

var accountNumberInText = regexp.MustCompile(`\b(?:NO\d\d ?)?\d{4}[ .]?(?:\d\d[ .]?\d{5}|\d{4} \d{3})\b`)

// bankText shortens what a bank wrote, and hides any account number in it.
func bankText(text string) string {
	return domain.Excerpt(accountNumberInText.ReplaceAllStringFunc(text, func(number string) string {
		return string(domain.AccountNumber(number).Masked())
	}), maxBankTextChars)
}

func (m *matcher) applyEntries(entries []iso20022.Entry) error {
	// The transfers of an entry that gives only a total must add up to it.
	sums := map[int]decimal.Decimal{}
	for _, e := range entries {
		for _, t := range m.transfers[e.EndToEndID] {
			sums[e.Group] = sums[e.Group].Add(t.AmountNOK.Decimal)
		}
	}
	for _, e := range entries {
		// An entry about a block is listed once for each of its transfers.
		if len(m.entries) > 2*maxReportEntries {
			return errReportTooLarge
		}
		reference := cmp.Or(e.EndToEndID, e.MessageID)
		transfers := m.transfers[reference]
		entry := domain.BankReportEntry{Currency: bankText(e.Currency)}
		if e.Amount != nil {
			entry.Amount = new(domain.NewAmount(*e.Amount))
		}
		if e.Booked {
			entry.Day = new(cmp.Or(domain.Day(e.Day), m.today))
		}
		if transfers == nil {
			reference = cmp.Or(reference, e.BankReference)
			if m.listUnmatched(entry, reference, e.Debit && e.Booked) == lostRun {
				m.lostDebits = append(m.lostDebits, storage.LostTransfer{
					Reference: reference, DebitReference: bankText(e.BankReference), AmountNOK: entry.Amount, PaidOn: *entry.Day,
				})
			}
			continue
		}
		matches := sums[e.Group].Equal(e.Total)
		if e.Amount != nil {
			transfers, matches = addingUpTo(*e.Amount, transfers)
		}
		for _, t := range transfers {
			if matches {
				entry.Amount = &t.AmountNOK
			}
			m.list(entry, t, m.applyEntry(t, e, matches && e.Currency == "NOK", entry.Day))
		}
	}
	return nil
}

// addingUpTo returns the transfers that an amount is for. A bank that books a whole block at once leaves out those that it rejected.
func addingUpTo(amount decimal.Decimal, transfers []*domain.Transfer) (_ []*domain.Transfer, matches bool) {
	notRejected := slices.DeleteFunc(slices.Clone(transfers), func(t *domain.Transfer) bool { return t.Status == domain.TransferRejected })
	for _, candidates := range [][]*domain.Transfer{transfers, notRejected, slices.DeleteFunc(slices.Clone(notRejected), isStopped)} {
		var sum decimal.Decimal
		for _, t := range candidates {
			sum = sum.Add(t.AmountNOK.Decimal)
		}
		if len(candidates) > 0 && sum.Equal(amount) {
			return candidates, true
		}
	}
	return transfers, false
}

func (m *matcher) applyEntry(t *domain.Transfer, e iso20022.Entry, amountMatches bool, day *domain.Day) (outcome string) {
	bankReference := bankText(e.BankReference)
	switch {
	case !e.Booked:
		return notBooked
	case !amountMatches:
		return amountDiffers
	case !e.Debit && t.Returned:
		return returned
	case !e.Debit:
		t.Returned = true
		m.markChanged(t)
		return returned
	case t.Debited && t.DebitReference != "" && bankReference != "" && t.DebitReference != bankReference:
		return debitedTwice
	case t.Debited:
		return unchanged
	}
	// The money has left, whatever an earlier report or an admin has said.
	t.MarkPaid(*day, m.by.UserID)
	t.Debited, t.DebitReference = true, bankReference
	m.markChanged(t)
	m.debitEntries[t.ID] = len(m.entries)
	if t.Returned { // The return was read before its debit.
		return returned
	}
	return paid
}

// takeBackClaims starts the recording of the new debits, and reserves the claims of the reclaimed transfers.
// If any of those claims were freed and are now in a later run, it cancels that run.
func (m *matcher) takeBackClaims(ctx context.Context, tx *storage.Tx) error {
	debited := slices.DeleteFunc(slices.Clone(m.changed), func(t *domain.Transfer) bool {
		_, isNew := m.debitEntries[t.ID]
		return !isNew
	})
	overlaps, err := tx.QueuePayments(ctx, debited)
	if err != nil {
		return err
	}
	for _, overlap := range overlaps {
		entry := &m.entries[m.debitEntries[overlap.TransferID]]
		if overlap.Paid {
			entry.Outcome = paidTwice
		} else if entry.Outcome == paid {
			entry.Outcome = inLaterRun
		}
	}
	reclaimedOverlaps, err := tx.ReserveAgain(ctx, m.reclaimed)
	if err != nil {
		return err
	}
	cancelled := map[uuid.UUID]bool{}
	for _, overlap := range append(overlaps, reclaimedOverlaps...) {
		if id := overlap.OpenRunID; id != nil && !cancelled[*id] {
			cancelled[*id] = true
			if err := cancelRun(ctx, tx, m.by, *id); err != nil {
				return err
			}
		}
	}
	return nil
}
