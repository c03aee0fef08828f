package domain

import (
	"cmp"
	"encoding/json"
	"slices"
	"strconv"
	"time"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"
)

// TripFigures are what a change of rate is computed from, for one mileage claim.
type TripFigures struct {
	DistanceKm    Amount `json:"distance_km" db:"distance_km"`
	RatePerKm     Rate   `json:"rate_per_km" db:"rate_per_km" doc:"The rate at submission, or the one that was last applied."`
	ReimbursedNOK Amount `json:"reimbursed_nok" db:"reimbursed_nok" doc:"With corrections and supplements; what is claimed, if it is not decided yet."`
}

// Reduced reports whether a person has approved less than the distance gives.
func (f TripFigures) Reduced() bool {
	return !f.ReimbursedNOK.Equal(f.RatePerKm.Times(f.DistanceKm).Decimal)
}

// DifferenceAt returns how much more the mentor gets at another rate, which may be negative.
// A claim that was reduced keeps the same share.
func (f TripFigures) DifferenceAt(rate Rate) Amount {
	wanted := rate.Times(f.DistanceKm)
	if f.Reduced() {
		wanted = scaled(f.ReimbursedNOK, rate.Decimal, f.RatePerKm.Decimal)
	}
	return Amount{wanted.Sub(f.ReimbursedNOK.Decimal)}
}

func scaled(a Amount, numerator, denominator decimal.Decimal) Amount {
	return Amount{a.Mul(numerator).DivRound(denominator, 2)}
}

// AdjustRate applies a rate to a finally approved mileage claim, whose supplements are given oldest first. An increase becomes
// a new supplement, because a claim is never paid more than was claimed. A decrease becomes corrections, newest supplement first.
//
// It returns nil if the claim is at that rate already, is not finally approved, is corrected to 0.00,
// or is one that the admin owns or has entered.
func (e *Expense) AdjustRate(rate DatedRate, supplements []*Expense, admin Actor, lang Language, now time.Time) []AmountChange {
	if e.RatePerKm == nil || !e.Bookable() || e.UserID == admin.UserID || e.EnteredBy(admin) {
		return nil
	}
	claims := append([]*Expense{e}, supplements...)
	figures := TripFigures{DistanceKm: *e.DistanceKm, RatePerKm: *cmp.Or(e.AdjustedRate, e.RatePerKm)}
	for _, claim := range claims {
		figures.ReimbursedNOK = Amount{figures.ReimbursedNOK.Add(claim.Approval.ReimbursementAmount.Decimal)}
	}
	if figures.RatePerKm.Equal(rate.RatePerKm.Decimal) || figures.ReimbursedNOK.IsZero() {
		return nil
	}
	reason := message(lang, "rate_adjusted", "",
		[]string{string(rate.ValidFrom), figures.DistanceKm.String(), rate.RatePerKm.String(), figures.RatePerKm.String()})

	event := e.Begin("expense.rate_adjusted", &admin.UserID)
	e.AdjustedRate, event.AdjustedRate, event.Reason = &rate.RatePerKm, &rate.RatePerKm, &reason
	e.Finish(event, now)
	changes := []AmountChange{{Claim: e, Event: event}}

	difference := figures.DifferenceAt(rate.RatePerKm)
	if difference.IsPositive() {
		return append(changes, e.supplement(len(supplements)+1, difference, reason, admin, now))
	}
	excess := difference.Neg()
	for _, claim := range slices.Backward(claims) {
		amount := claim.Approval.ReimbursementAmount.Decimal
		if cut := decimal.Min(excess, amount); cut.IsPositive() {
			changes, excess = append(changes, claim.correct(Amount{amount.Sub(cut)}, reason, admin, now)), excess.Sub(cut)
		}
	}
	return changes
}

// supplement makes a claim for an increase, approved by the admin. It has no distance, so no trip is counted twice.
// Its ID is computed from the claim's offline_id, so it gets the same voucher key if it is made again after a restore.
func (e *Expense) supplement(number int, amount Amount, reason string, admin Actor, now time.Time) AmountChange {
	s := &Expense{
		ID: uuid.NewSHA1(e.OfflineID, []byte("supplement "+strconv.Itoa(number))), OfflineID: uuid.New(),
		UserID: e.UserID, OrganizationID: e.OrganizationID, Status: StatusDraft, SupplementTo: &e.ID, ChapterID: e.ChapterID,
		Fields:          Fields{ExpenseTypeID: e.ExpenseTypeID, AmountNOK: &amount, ExpenseDate: e.ExpenseDate, Description: &reason},
		ExpenseTypeCode: e.ExpenseTypeCode, ExpenseTypeVersion: e.ExpenseTypeVersion, SubmittedAt: &now, CreatedAt: now,
	}
	event := s.Begin("expense.supplement_created", &admin.UserID)
	event.ClaimedNOK, event.SupplementTo, event.ChapterID, event.Fields = &amount, &e.ID, e.ChapterID, FieldValues{}
	for name, value := range map[string]any{"expense_type_id": s.ExpenseTypeID, "amount_nok": amount, "expense_date": s.ExpenseDate, "description": reason} {
		event.Fields[name], _ = json.Marshal(value) // None of these types can fail.
	}
	s.Status = StatusApproved
	s.Approval = &Approval{
		ID: s.ID, Status: ApprovalApproved, ReimbursementAmount: &amount, ReviewedByUserID: &admin.UserID, ReviewedAt: &now, CreatedAt: now, UpdatedAt: now,
	}
	event.Decision = s.chain(Decision{
		ApproverID: &admin.UserID, Decision: VerdictApproved, DecisionType: DecisionManual, ReimbursementAmount: &amount, Notes: &reason,
	}, now)
	s.Finish(event, now)
	return AmountChange{s, event, amount}
}

// CorrectSupplements repeats a correction of a claim on its supplements, in proportion, but never above what each one claims.
// before is the claim's reimbursed amount before the correction.
func CorrectSupplements(supplements []*Expense, before Amount, c Correction, admin Actor, now time.Time) (changes []AmountChange) {
	if before.IsZero() {
		return nil
	}
	for _, s := range supplements {
		share := scaled(*s.Approval.ReimbursementAmount, c.ReimbursementAmount.Decimal, before.Decimal)
		amount := Amount{decimal.Min(share.Decimal, s.AmountNOK.Decimal)}
		if !SameAmount(&amount, s.Approval.ReimbursementAmount) {
			changes = append(changes, s.correct(amount, c.Reason, admin, now))
		}
	}
	return changes
}
