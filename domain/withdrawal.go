package domain

import (
	"cmp"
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

// Dispute notes that the mentor has tried to change, delete or withdraw a submitted claim.
// If its approval is final, it is not paid until a person has decided the dispute.
func (e *Expense) Dispute(now time.Time) {
	e.AddFlag(FlagDisputedByMentor)
	if e.Status == StatusApproved || e.Status == StatusPaid {
		e.DisputedAt = cmp.Or(e.DisputedAt, &now)
	}
}

// DismissDispute decides that the approval stands, on the version of the claim that the reviewer saw.
// It fails with ErrVersionConflict, not_disputed, or self_approval_forbidden.
func (e *Expense) DismissDispute(version int, reason string, reviewer Actor, now time.Time) (*ClaimEvent, error) {
	if err := cmp.Or(e.checkReviewer(reviewer, PermitDecide), e.checkVersion(version)); err != nil {
		return nil, err
	}
	if e.DisputedAt == nil {
		return nil, Refuse(Conflicting, "not_disputed", "")
	}
	event := e.Begin("expense.dispute_dismissed", &reviewer.UserID)
	e.DisputedAt, event.Reason = nil, &reason
	e.Finish(event, now)
	return event, nil
}

// rejectionReasonIn translates the one reason that no person wrote.
func (e *Expense) rejectionReasonIn(lang Language) *string {
	if e.WithdrawnAt == nil {
		return e.RejectionReason
	}
	return new(message(lang, withdrawnReason, "", nil))
}
