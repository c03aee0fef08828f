package domain

import "time"

// ArchiveCutoff returns the time before which a claim must have been paid or rejected to be archived now.
func ArchiveCutoff(now time.Time) time.Time { return now.UTC().AddDate(-1, 0, 0) }

// Archive removes a claim from its mentor's devices, a year after it was paid or rejected.
// It returns the event to store, or nil if the claim is not due for archiving.
func (e *Expense) Archive(now time.Time) *ClaimEvent {
	closed := e.Status == StatusPaid || e.Status == StatusRejected
	if !closed || e.Removed() || e.Approval.UnlockedAt != nil || e.ClosedAt == nil || e.ClosedAt.After(ArchiveCutoff(now)) {
		return nil
	}
	event := e.Begin("expense.archived", nil)
	e.ArchivedAt = &now
	e.Finish(event, now)
	return event
}
