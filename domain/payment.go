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
	AmountNOK      Amount    `json:"amount_nok" db:"amount_nok" doc:"Negative when the mentor paid a difference back, or for the reversal of a payment."`
	Corrections    int       `json:"corrections" db:"corrections" doc:"How many corrections the claim had then."`
	PaidByUserID   uuid.UUID `json:"paid_by_user_id" db:"paid_by_user_id"`
	PaidAt         time.Time `json:"paid_at" db:"paid_at" doc:"When it was recorded."`
	PaidOn         Day       `json:"paid_on" db:"paid_on" format:"date" doc:"When the money moved. The yearly figures use it."`
	Reverses       *int      `json:"reverses" db:"reverses" doc:"For a reversal, which of the claim's payments it undoes, counted from 1."`

	TransferID *uuid.UUID `json:"-" db:"transfer_id"` // set if a payment run made it
}

// A Payable is an approved claim, or a paid one on which money is owed after a correction or a reversal. No payment run has reserved it.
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
// A paid claim is paid again under a new reference: after a reversal or, if payDifference is set, for the difference that a correction left.
//
// It fails with status_transition_guard unless the claim is finally approved, and with nothing_owed, already_paid or reference_already_used.
func (e *Expense) Pay(reference string, earlier []Payment, payDifference bool, actor Actor, now time.Time) (Payment, *ClaimEvent, error) {
	const field = "expense_ids"
	if !e.Bookable() {
		return Payment{}, nil, Refuse(Invalid, "status_transition_guard/payment", field, e.ID.String())
	}
	paid := sumPayments(earlier)
	owed := NewAmount(e.Approval.ReimbursementAmount.Sub(paid.Decimal))
	repeated := slices.IndexFunc(earlier, func(p Payment) bool { return p.Reference == reference })
	afterReversal := len(earlier) > 0 && earlier[len(earlier)-1].Reverses != nil
	paysAgain := len(earlier) > 0 && (payDifference || afterReversal) && !owed.IsZero()
	switch {
	// In the next two cases this may be a late repeat of the earlier request, so recording it could pay money that nobody sent.
	case repeated >= 0 && paysAgain && afterReversal:
		return Payment{}, nil, Refuse(Conflicting, "reference_already_used/reversed", "reference", reference)
	case repeated >= 0 && paysAgain:
		return Payment{}, nil, Refuse(Conflicting, "reference_already_used", "reference", reference, owed.String())
	case repeated >= 0:
		return earlier[repeated], nil, nil
	case len(earlier) > 0 && !paysAgain && !afterReversal:
		return Payment{}, nil, Refuse(Conflicting, "already_paid", field, e.ID.String(), earlier[len(earlier)-1].Reference)
	case owed.IsZero():
		return Payment{}, nil, Refuse(Conflicting, "nothing_owed", field, e.ID.String())
	}
	payment, event := e.addPayment(Payment{Reference: reference, AmountNOK: owed, Corrections: e.Approval.Corrections, PaidByUserID: actor.UserID}, paid, now)
	return payment, event, nil
}

// PayReserved records the claim's part of a transfer that the bank has paid. That is what was owed when the run was made.
// It returns no event if the claim has been paid in another way since then, or is no longer approved.
func (e *Expense) PayReserved(r Reservation, now time.Time) (Payment, *ClaimEvent) {
	if !e.Bookable() || !e.PaidNOK.Equal(r.PaidBeforeNOK.Decimal) {
		return Payment{}, nil
	}
	return e.addPayment(Payment{
		Reference: r.Reference, AmountNOK: r.AmountNOK, Corrections: r.Corrections, PaidByUserID: r.RecordedByUserID, PaidOn: r.PaidOn, TransferID: &r.TransferID,
	}, e.PaidNOK, now)
}

// ReversePayment undoes the claim's payment under a reference with the opposite payment, so that the money is owed again.
// The status stays paid. For a repeat it returns the earlier reversal, and no event. It fails with nothing_to_reverse.
func (e *Expense) ReversePayment(reference, reason string, earlier []Payment, actor Actor, now time.Time) (Payment, *ClaimEvent, error) {
	for i, last := range slices.Backward(earlier) {
		switch {
		case last.Reference != reference:
		case last.Reverses != nil:
			return last, nil, nil
		default:
			reversal, event := e.addPayment(Payment{
				Reference: reference, AmountNOK: Amount{last.AmountNOK.Neg()}, Corrections: e.Approval.Corrections, PaidByUserID: actor.UserID,
				PaidOn: last.PaidOn, Reverses: new(i + 1),
			}, sumPayments(earlier), now)
			*event.Reason += ". " + reason
			return reversal, event, nil
		}
	}
	return Payment{}, nil, Refuse(Conflicting, "nothing_to_reverse", "expense_ids", e.ID.String(), reference)
}

func sumPayments(payments []Payment) (sum Amount) {
	for _, payment := range payments {
		sum = NewAmount(sum.Add(payment.AmountNOK.Decimal))
	}
	return sum
}

// addPayment applies a payment or a reversal to the claim, and fills in the payment's other fields.
func (e *Expense) addPayment(p Payment, paidBefore Amount, now time.Time) (Payment, *ClaimEvent) {
	action := "expense.paid"
	if p.Reverses != nil {
		action = "expense.payment_reversed"
	} else if !paidBefore.IsZero() {
		action = "expense.difference_paid"
	}
	event := e.Begin(action, &p.PaidByUserID)
	// An archived claim returns, so that the mentor sees it. It is not archived again while money is owed.
	e.Status, e.PaidNOK, e.ClosedAt, e.ArchivedAt = StatusPaid, NewAmount(paidBefore.Add(p.AmountNOK.Decimal)), nil, nil
	if e.owed().IsZero() {
		e.ClosedAt = &now
	}
	event.Reason, event.PaidNOK = new(p.Reference+": "+p.AmountNOK.String()), new(e.PaidNOK)
	e.Finish(event, now)
	p.ExpenseID, p.UserID, p.OrganizationID, p.PaidAt = e.ID, e.UserID, e.OrganizationID, now
	return p, event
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
