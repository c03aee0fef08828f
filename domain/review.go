package domain

import (
	"cmp"
	"slices"
	"time"

	"github.com/google/uuid"
)

// Verdicts lists every verdict.
func Verdicts() []Verdict {
	return []Verdict{VerdictApproved, VerdictRejected, VerdictClarificationRequested}
}

// A Review is what a person decides about the version of a claim that they saw.
type Review struct {
	Version             int
	Verdict             Verdict
	ReimbursementAmount *Amount // nil approves all that is claimed
	RejectionReason     *string // for the mentor: why all or part is refused, or what is asked for
	RejectionCategory   *RejectionCategory
	Notes               *string // in the ledger, which the mentor may read
	ReviewerNotes       *string
}

// SeesReviewerNotes reports whether the actor may read the reviewers' notes on a member's claim. Nobody may on their own.
func (a Actor) SeesReviewerNotes(e *Expense) bool {
	return a.UserID != e.UserID && a.Role.Can(PermitReadReviews)
}

// Decide applies a review to a claim, and returns the event with its ledger entry. OtherClaims must contain the mentor's claims
// on the same trip. It returns ErrVersionConflict if the reviewer saw another version, and an Invalid error for a broken rule.
func (ev Evidence) Decide(e *Expense, r Review, reviewer Actor) (*ClaimEvent, error) {
	if err := cmp.Or(e.checkReviewer(reviewer, PermitDecide), e.checkVersion(r.Version), e.checkVerdict(r.Verdict)); err != nil {
		return nil, err
	}
	if problems := slices.Concat(r.amountProblems(e), r.rejectionReasonRequiredOnReject(), ev.exclusivityAfterUnlock(e, r)); problems != nil {
		return nil, problems.Err()
	}
	event := e.Begin("expense."+string(r.Verdict), &reviewer.UserID)
	a := e.Approval
	wasAutomatic := a.Status == ApprovalAutoApproved
	e.applyVerdict(r, &reviewer.UserID, ev.Now)
	a.ReviewerNotes, event.ReviewerNotes = cmp.Or(r.ReviewerNotes, a.ReviewerNotes), r.ReviewerNotes
	event.Decision = e.chain(Decision{
		ApproverID: &reviewer.UserID, Decision: r.Verdict, DecisionType: DecisionManual, ReimbursementAmount: a.ReimbursementAmount,
		RejectionReason: r.RejectionReason, RejectionCategory: r.RejectionCategory, Notes: r.Notes,
	}, ev.Now)
	if wasAutomatic && SameAmount(a.ReimbursementAmount, e.AmountNOK) {
		event.Decision.IsOverride = false // it confirms the rule's approval
	}
	e.Finish(event, ev.Now)
	return event, nil
}

// applyVerdict enforces reimbursement_status_sync_on_approval.
func (e *Expense) applyVerdict(r Review, reviewerID *uuid.UUID, now time.Time) {
	a := e.Approval
	e.AutoApproved, e.Waiting, e.Errors, e.DisputedAt = false, false, nil, nil
	a.AutoApproved, a.AutoApprovalRuleID, a.UnlockedAt = false, nil, nil
	a.ReviewedByUserID, a.ReviewedAt, a.UpdatedAt = reviewerID, &now, now
	a.ReimbursementAmount, a.RejectionReason, a.RejectionCategory = nil, r.RejectionReason, r.RejectionCategory
	switch r.Verdict {
	case VerdictApproved:
		e.Status, a.Status, e.ClosedAt = StatusApproved, ApprovalApproved, nil
		a.ReimbursementAmount = cmp.Or(r.ReimbursementAmount, e.AmountNOK)
		if SameAmount(a.ReimbursementAmount, e.AmountNOK) { // nothing is refused
			a.RejectionReason, a.RejectionCategory = nil, nil
		}
	case VerdictRejected:
		// EditedSinceAsked stays: the values were never submitted, so an unlock must not get them approved.
		e.Status, a.Status, e.ClosedAt = StatusRejected, ApprovalRejected, &now
	case VerdictClarificationRequested:
		e.Status, a.Status, e.ApprovedText = StatusPendingReview, ApprovalRequiresInfo, nil
	}
	e.RejectionReason = a.RejectionReason
}

// OpenVerdicts lists what the reviewer may decide about the claim as it stands.
func (e *Expense) OpenVerdicts(reviewer Actor) []Verdict {
	return slices.DeleteFunc(Verdicts(), func(v Verdict) bool {
		return e.checkReviewer(reviewer, PermitDecide) != nil || e.checkVerdict(v) != nil
	})
}

// checkReviewer enforces reviewer_must_be_org_admin_or_coordinator, approver_role_authorization,
// approver_organization_scope_match and self_approval_forbidden. Nobody may review a withdrawn claim.
func (e *Expense) checkReviewer(reviewer Actor, needed Permission) error {
	switch {
	case reviewer.OrganizationID != e.OrganizationID:
		return ErrNotFound
	case !reviewer.Role.Can(needed):
		return ErrForbidden
	case e.Approval != nil && !reviewer.InScope(e):
		return ErrNotFound
	case reviewer.UserID == e.UserID:
		return Refuse(Invalid, "self_approval_forbidden", "")
	case e.EnteredBy(reviewer):
		return errEnteredByReviewer
	case e.WithdrawnAt != nil:
		return Refuse(Invalid, "valid_status_transition/withdrawn", "")
	}
	return nil
}

var errEnteredByReviewer = Refuse(Invalid, "self_approval_forbidden/entered", "")

// EnteredBy reports whether the actor entered the claim on its mentor's behalf. They can then never decide it.
func (e *Expense) EnteredBy(a Actor) bool { return sameID(e.EnteredByUserID, &a.UserID) }

func (e *Expense) checkVersion(seen int) error {
	if seen != e.Version {
		return ErrVersionConflict
	}
	return nil
}

// checkVerdict enforces valid_status_transition and override_chain_limited_to_active_claims.
func (e *Expense) checkVerdict(v Verdict) error {
	const field = "decision"
	switch {
	case e.Approval == nil:
		return Refuse(Invalid, "valid_status_transition/draft", field)
	case e.Status == StatusPaid:
		return Refuse(Invalid, "override_chain_limited_to_active_claims/paid", field)
	case e.isFinal() && e.Approval.UnlockedAt == nil:
		return Refuse(Invalid, "override_chain_limited_to_active_claims", field)
	case e.isFinal() && v == VerdictClarificationRequested:
		return Refuse(Invalid, "valid_status_transition/unlocked", field)
	case v == VerdictApproved && e.Approval.EditedSinceAsked && e.isFinal():
		return Refuse(Invalid, "valid_status_transition/never_submitted", field)
	case v == VerdictApproved && e.Approval.EditedSinceAsked:
		return Refuse(Invalid, "valid_status_transition/edited", field)
	}
	return nil
}

func (e *Expense) isFinal() bool { return e.Status == StatusApproved || e.Status == StatusRejected }

// amountProblems enforces reimbursement_amount_positive and approved_amount_not_exceed_claimed.
func (r Review) amountProblems(e *Expense) Problems {
	const field = "reimbursement_amount"
	switch {
	case r.Verdict != VerdictApproved || r.ReimbursementAmount == nil:
	case !positive(r.ReimbursementAmount):
		return broken("reimbursement_amount_positive", field)
	case above(r.ReimbursementAmount, e.AmountNOK):
		return broken("approved_amount_not_exceed_claimed", field, e.AmountNOK.String())
	}
	return nil
}

func (r Review) rejectionReasonRequiredOnReject() Problems {
	switch {
	case r.RejectionReason != nil:
	case r.Verdict == VerdictRejected:
		return broken("rejection_reason_required_on_reject", "rejection_reason")
	case r.Verdict == VerdictClarificationRequested:
		return broken("rejection_reason_required_on_reject/question", "rejection_reason")
	}
	return nil
}

// A rejected claim did not count, so the mentor may have claimed the trip another way since.
func (ev Evidence) exclusivityAfterUnlock(e *Expense, r Review) Problems {
	if e.Status != StatusRejected || r.Verdict != VerdictApproved {
		return nil
	}
	return ev.Catalog.mutualExclusivity(e, ev.OtherClaims)
}

// Notices returns the warnings of rejection_category_with_rejection_reason. They do not stop the decision.
func (r Review) Notices() Problems {
	switch {
	case r.Verdict == VerdictRejected && r.RejectionCategory == nil:
		return broken("rejection_category_with_rejection_reason", "rejection_category")
	case r.RejectionCategory != nil && r.RejectionReason == nil:
		return broken("rejection_category_with_rejection_reason/no_reason", "rejection_reason")
	}
	return nil
}
