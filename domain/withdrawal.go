package domain

import (
	"slices"
	"time"
)

// withdrawnReason is the message key of a withdrawn claim's rejection_reason. Apps that do not know withdrawn_at show it.
const withdrawnReason = "withdrawn_by_mentor"

// Withdrawable reports whether the mentor can still take the claim back.
func (e *Expense) Withdrawable() bool {
	return e.Status == StatusPendingReview || e.Status == StatusAutoApproved
}

// Withdraw rejects a withdrawable claim at its mentor's request, and returns the ledger entry.
// It is the only rejection that has no reviewer.
func (e *Expense) Withdraw(now time.Time) *Decision {
	e.applyVerdict(Review{Verdict: VerdictRejected, RejectionReason: new(message(English, withdrawnReason, "", nil))}, nil, now)
	e.WithdrawnAt = &now
	return e.chain(Decision{
		Decision: VerdictRejected, DecisionType: DecisionAutomatic,
		RuleContext: &RuleSnapshot{OrganizationID: e.OrganizationID, WithdrawnByMentor: true},
	}, now)
}

// Disputed reports whether the mentor has tried to change or delete the claim after submitting it.
// An open conflict from a release without the flag counts too.
func (e *Expense) Disputed() bool {
	return slices.Contains(e.Flags, FlagDisputedByMentor) || slices.ContainsFunc(e.Conflicts, func(c Conflict) bool { return c.Kind == ConflictLocked })
}

// rejectionReasonIn translates the one reason that no person wrote.
func (e *Expense) rejectionReasonIn(lang Language) *string {
	if e.WithdrawnAt == nil {
		return e.RejectionReason
	}
	return new(message(lang, withdrawnReason, "", nil))
}
