package domain

import "time"

// Settle makes an automatic approval final once its override window has ended. It returns nil when nothing is due.
// A disputed claim is never due: a person must decide it.
func (e *Expense) Settle(settings Settings, now time.Time) *ClaimEvent {
	window := time.Duration(settings.OverrideWindowMinutes) * time.Minute
	if e.Status != StatusAutoApproved || e.Disputed() || now.Sub(*e.SubmittedAt) < window {
		return nil
	}
	event := e.Begin("expense.settled", nil)
	e.Status = StatusApproved
	e.Finish(event, now)
	return event
}

// Bookable reports whether the claim's approval is final, so that it belongs in accounting and reports (accounting_export_eligibility).
func (e *Expense) Bookable() bool {
	return (e.Status == StatusApproved || e.Status == StatusPaid) && e.Approval.UnlockedAt == nil
}
