package bank

import (
	"cmp"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/formats/iso20022"
)

// A file may have been uploaded twice, and a report does not say which copy it is about. So a transfer that the bank has
// both accepted and rejected is in doubt, whichever report is read first, unless the reason would stop every copy.

// applyStatuses gives each transfer the first status that covers it, which is the most exact one.
func (m *matcher) applyStatuses(statuses []iso20022.Status) {
	covered := map[*domain.Transfer]bool{}
	for _, status := range statuses {
		reference := cmp.Or(status.EndToEndID, status.MessageID)
		entry := domain.BankReportEntry{Reason: bankText(status.Reason)}
		if m.transfers[reference] == nil {
			m.listUnmatched(entry, reference, !status.Rejected || status.Duplicate)
		}
		for _, t := range m.transfers[reference] {
			if covered[t] {
				continue
			}
			covered[t] = true
			if status.Rejected {
				m.list(entry, t, m.applyRejection(t, status, entry.Reason))
			} else {
				m.list(entry, t, m.applyAcceptance(t))
			}
		}
	}
}

func (m *matcher) applyAcceptance(t *domain.Transfer) (outcome string) {
	if t.Status == domain.TransferCancelled {
		return acceptedButCancelled // an admin has freed its claims, but someone may have sent the file since
	}
	if t.Status != domain.TransferRejected || t.FinalRejection {
		return accepted
	}
	t.Status = domain.TransferInDoubt
	m.markChanged(t)
	m.reclaimed = append(m.reclaimed, t)
	return acceptedButRejected
}

func (m *matcher) applyRejection(t *domain.Transfer, status iso20022.Status, reason string) (outcome string) {
	switch {
	case status.Duplicate:
		if t.Open() && t.Reason == nil {
			t.Reason = &reason
			m.markChanged(t)
		}
		return duplicate
	case t.Status == domain.TransferPaid:
		return rejectedButPaid
	case !t.Open():
		return unchanged
	case !status.Final && m.wasAccepted[t.Reference]:
		if !isInDoubt(t) || t.Reason == nil {
			t.Status, t.Reason = domain.TransferInDoubt, &reason
			m.markChanged(t)
		}
		return rejectedButAccepted
	}
	t.Status, t.Reason, t.FinalRejection = domain.TransferRejected, &reason, status.Final
	m.markChanged(t)
	return rejected
}
