package domain

import "time"

// A Correction changes the reimbursed amount of a claim that can no longer be unlocked.
type Correction struct {
	Version             int
	ReimbursementAmount Amount
	Reason              string
}

// An AmountChange is a step in a claim's history, and the difference that it must book. That may be zero.
type AmountChange struct {
	Claim         *Expense
	Event         *ClaimEvent
	DifferenceNOK Amount
	TaxableNOK    Amount // how much the taxable part has changed
}

// Correct adds the correction to the claim's ledger, and returns the difference that must be booked. It also decides any dispute.
// exported says whether the claim's export is done or may have begun.
// It fails with ErrVersionConflict, or with an Invalid error if the claim cannot be corrected to that amount.
func (e *Expense) Correct(c Correction, actor Actor, exported bool, now time.Time) (*ClaimEvent, Amount, error) {
	if err := e.checkCorrection(c, actor, exported); err != nil {
		return nil, Amount{}, err
	}
	e.DisputedAt = nil
	change := e.correct(c.ReimbursementAmount, c.Reason, actor, now)
	return change.Event, change.DifferenceNOK, nil
}

func (e *Expense) correct(amount Amount, reason string, actor Actor, now time.Time) AmountChange {
	event, approval := e.Begin("expense.corrected", &actor.UserID), e.Approval
	difference := NewAmount(amount.Sub(approval.ReimbursementAmount.Decimal))
	if approval.Corrections == 0 {
		approval.UncorrectedAmount = approval.ReimbursementAmount
	}
	approval.Corrections++
	approval.ReimbursementAmount = &amount
	event.Reason = &reason
	event.Decision = e.chain(Decision{
		ApproverID: &actor.UserID, Decision: VerdictApproved, DecisionType: DecisionManual,
		ReimbursementAmount: &amount, Notes: &reason, CorrectionNumber: approval.Corrections,
	}, now)
	// The mentor must see the new amount, so an archived claim returns. It is not archived again while a difference is unpaid.
	e.ArchivedAt, e.ClosedAt = nil, nil
	if e.Status == StatusPaid && e.owed().IsZero() {
		e.ClosedAt = &now
	}
	e.Finish(event, now)
	return e.ChangeBy(difference, event)
}

// NeedsCorrection reports whether only a correction can change the claim's amount: it is finally approved, and it is paid,
// exported, or changed by a later rate. exported says whether its export is done or may have begun.
func (e *Expense) NeedsCorrection(exported bool) bool {
	return e.Bookable() && (exported || e.Status == StatusPaid || e.rateAdjusted())
}

func (e *Expense) rateAdjusted() bool { return e.AdjustedRate != nil || e.SupplementTo != nil }

func (e *Expense) checkCorrection(c Correction, actor Actor, exported bool) error {
	const field = "reimbursement_amount"
	switch {
	case actor.UserID == e.UserID:
		return Refuse(Invalid, "self_approval_forbidden/correction", "")
	case e.EnteredBy(actor):
		return errEnteredByReviewer
	case c.Version != e.Version:
		return ErrVersionConflict
	case !e.Bookable():
		return Refuse(Invalid, "accounting_export_eligibility/correction", "")
	case !e.NeedsCorrection(exported):
		return Refuse(Invalid, "correction_requires_export", "")
	case c.ReimbursementAmount.IsNegative():
		return Refuse(Invalid, "reimbursement_amount_positive/correction", field)
	case c.ReimbursementAmount.GreaterThan(e.AmountNOK.Decimal):
		return Refuse(Invalid, "approved_amount_not_exceed_claimed/correction", field, e.AmountNOK.String())
	case SameAmount(&c.ReimbursementAmount, e.Approval.ReimbursementAmount):
		return Refuse(Invalid, "correction_changes_nothing", field, c.ReimbursementAmount.String())
	}
	return nil
}
