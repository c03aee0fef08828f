package domain

import (
	"slices"
	"time"

	"github.com/google/uuid"
)

// A Payment records money that has moved for one claim. Utlegg moves none itself.
type Payment struct {
	ExpenseID      uuid.UUID `json:"expense_id" db:"expense_id"`
	UserID         uuid.UUID `json:"user_id" db:"user_id"`
	OrganizationID uuid.UUID `json:"organization_id" db:"organization_id"`
	Reference      string    `json:"reference" db:"reference"`
	AmountNOK      Amount    `json:"amount_nok" db:"amount_nok" doc:"Negative when the mentor paid a difference back."`
	Corrections    int       `json:"corrections" db:"corrections" doc:"How many corrections the claim had then."`
	PaidByUserID   uuid.UUID `json:"paid_by_user_id" db:"paid_by_user_id"`
	PaidAt         time.Time `json:"paid_at" db:"paid_at"`
}

// A Payable is an approved claim, or a paid one whose correction has left a difference.
type Payable struct {
	ExpenseID       uuid.UUID `json:"expense_id" db:"expense_id"`
	UserID          uuid.UUID `json:"user_id" db:"user_id"`
	UserName        string    `json:"user_name" db:"user_name"`
	ExpenseDay      Day       `json:"expense_day" db:"expense_day"`
	ExpenseTypeName string    `json:"expense_type_name" db:"expense_type_name"`
	OwedNOK         Amount    `json:"owed_nok" db:"owed_nok" doc:"Negative when the mentor was paid too much."`
	Difference      bool      `json:"difference" db:"difference" doc:"The claim is paid; paying it again takes settle_differences."`
	CheckFirst      bool      `json:"check_first" db:"check_first" doc:"It may have been paid in the time that a restore lost."`
}

// Pay records what the claim is still owed under a reference. For a repeat it returns the earlier payment, and no event.
// A paid claim is paid again only for the difference that a correction left: payDifference must be set, and the reference must be new.
//
// It fails with status_transition_guard unless the claim is finally approved, and with nothing_owed, already_paid or reference_already_used.
func (e *Expense) Pay(reference string, earlier []Payment, payDifference bool, actor Actor, now time.Time) (Payment, *ClaimEvent, error) {
	const field = "expense_ids"
	if !e.Bookable() {
		return Payment{}, nil, Refuse(Invalid, "status_transition_guard/payment", field, e.ID.String())
	}
	owed := *e.Approval.ReimbursementAmount
	for _, payment := range earlier {
		owed = NewAmount(owed.Sub(payment.AmountNOK.Decimal))
	}
	repeated := slices.IndexFunc(earlier, func(p Payment) bool { return p.Reference == reference })
	paysDifference := len(earlier) > 0 && payDifference && !owed.IsZero()
	switch {
	case repeated >= 0 && paysDifference:
		// This may be a late repeat of the earlier request, so recording it could pay money that nobody sent.
		return Payment{}, nil, Refuse(Conflicting, "reference_already_used", "reference", reference, owed.String())
	case repeated >= 0:
		return earlier[repeated], nil, nil
	case len(earlier) > 0 && !paysDifference:
		return Payment{}, nil, Refuse(Conflicting, "already_paid", field, e.ID.String(), earlier[len(earlier)-1].Reference)
	case owed.IsZero():
		return Payment{}, nil, Refuse(Conflicting, "nothing_owed", field, e.ID.String())
	}
	action := "expense.paid"
	if paysDifference {
		action = "expense.difference_paid"
	}
	event := e.Begin(action, &actor.UserID)
	event.Reason = new(reference + ": " + owed.String())
	e.Status, e.ClosedAt, e.PaidNOK = StatusPaid, &now, *e.Approval.ReimbursementAmount
	e.Finish(event, now)
	return Payment{
		ExpenseID: e.ID, UserID: e.UserID, OrganizationID: e.OrganizationID, Reference: reference,
		AmountNOK: owed, Corrections: e.Approval.Corrections, PaidByUserID: actor.UserID, PaidAt: now,
	}, event, nil
}

// owed returns what the mentor has still to get: negative if they were paid too much, and zero unless the claim is approved.
func (e *Expense) owed() Amount {
	switch a := e.Approval; {
	case a == nil || a.ReimbursementAmount == nil || a.UnlockedAt != nil:
		return Amount{}
	case e.Status != StatusPaid:
		return *a.ReimbursementAmount
	default:
		return Amount{a.ReimbursementAmount.Sub(e.PaidNOK.Decimal)}
	}
}

// describeMoney fills in the fields that follow from the approval and the payments.
func (e *Expense) describeMoney() {
	a := e.Approval
	e.OwedNOK, e.Unlocked, e.AmountReason = e.owed(), a != nil && a.UnlockedAt != nil, nil
	if a != nil && (a.Corrections > 0 || e.SupplementTo != nil || below(a.ReimbursementAmount, e.AmountNOK)) {
		e.AmountReason = a.LastDecisionReason
	}
}
