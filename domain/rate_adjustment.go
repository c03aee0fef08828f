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
// Its rates are those at submission, or those that were last applied.
type TripFigures struct {
	DistanceKm Amount `json:"distance_km" db:"distance_km"`
	Passengers int    `json:"passengers" db:"passengers"`
	MileageRates
	ReimbursedNOK Amount `json:"reimbursed_nok" db:"reimbursed_nok" doc:"With corrections and supplements; what is claimed, if it is not decided yet."`
}

// Reduced reports whether a person has approved less than the distance gives.
func (f TripFigures) Reduced() bool {
	return !f.ReimbursedNOK.Equal(f.Price(f.DistanceKm, f.Passengers).Decimal)
}

// DifferenceAt returns how much more the mentor gets at other rates, which may be negative.
// A claim that was reduced keeps the same share.
func (f TripFigures) DifferenceAt(rates MileageRates) Amount {
	wanted := rates.Price(f.DistanceKm, f.Passengers)
	if f.Reduced() {
		wanted = scaled(f.ReimbursedNOK, rates.perKm(f.Passengers).Decimal, f.perKm(f.Passengers).Decimal)
	}
	return Amount{wanted.Sub(f.ReimbursedNOK.Decimal)}
}

// taxableAt returns the taxable part of the whole trip, once other rates are applied to it.
func (f TripFigures) taxableAt(rates MileageRates) Amount {
	taxable := rates.taxable(f.DistanceKm, f.Passengers)
	if taxable.IsZero() {
		return taxable
	}
	return scaled(taxable, f.ReimbursedNOK.Add(f.DifferenceAt(rates).Decimal), rates.Price(f.DistanceKm, f.Passengers).Decimal)
}

func (e *Expense) tripFigures(supplements []*Expense) TripFigures {
	figures := TripFigures{*e.DistanceKm, len(e.Passengers), MileageRates{*e.RatePerKm, e.PassengerRatePerKm, e.TaxFreeRatePerKm}, *e.Approval.ReimbursementAmount}
	if e.AdjustedRate != nil {
		figures.RatePerKm, figures.PassengerRatePerKm = *e.AdjustedRate, e.AdjustedPassengerRate
	}
	for _, supplement := range supplements {
		figures.ReimbursedNOK = Amount{figures.ReimbursedNOK.Add(supplement.Approval.ReimbursementAmount.Decimal)}
	}
	return figures
}

func scaled(a Amount, numerator, denominator decimal.Decimal) Amount {
	return Amount{a.Mul(numerator).DivRound(denominator, 2)}
}

// AdjustRate applies a rate to a finally approved mileage claim, whose supplements are given oldest first. An increase becomes
// a new supplement, because a claim is never paid more than was claimed. A decrease becomes corrections, newest supplement first.
// A claim whose taxable part changes gets a correction too, even if its amount does not.
//
// It returns nil if the claim is at that rate already, is not finally approved, is corrected to 0.00,
// or is one that the admin owns or has entered.
func (e *Expense) AdjustRate(rate DatedRate, supplements []*Expense, admin Actor, lang Language, now time.Time) []AmountChange {
	if e.RatePerKm == nil || !e.Bookable() || e.UserID == admin.UserID || e.EnteredBy(admin) {
		return nil
	}
	figures, rates := e.tripFigures(supplements), rate.forPassengers(len(e.Passengers))
	if figures.sameFor(rates, figures.Passengers) || figures.ReimbursedNOK.IsZero() {
		return nil
	}
	difference, taxable := figures.DifferenceAt(rates), figures.taxableAt(rates)
	reason := message(lang, "rate_adjusted", "",
		[]string{string(rate.ValidFrom), figures.DistanceKm.String(), rates.perKm(figures.Passengers).String(), figures.perKm(figures.Passengers).String()})
	if difference.IsZero() && !figures.taxFreeRate().Equal(rates.taxFreeRate()) {
		reason = message(lang, "tax_free_rate_adjusted", "", []string{string(rate.ValidFrom), Rate{rates.taxFreeRate()}.String()})
	}

	event := e.Begin("expense.rate_adjusted", &admin.UserID)
	e.AdjustedRate, e.AdjustedPassengerRate, e.TaxFreeRatePerKm = &rates.RatePerKm, rates.PassengerRatePerKm, rates.TaxFreeRatePerKm
	event.AdjustedRate, event.Reason = e.AdjustedRate, &reason
	e.Finish(event, now)
	changes := []AmountChange{{Claim: e, Event: event}}

	// The taxable part is the top of the trip's amount, so the newest supplement takes it first.
	takeTaxable := func(amount Amount) Amount {
		part := Amount{decimal.Min(taxable.Decimal, amount.Decimal)}
		taxable = Amount{taxable.Sub(part.Decimal)}
		return part
	}
	if difference.IsPositive() {
		changes = append(changes, e.supplement(len(supplements)+1, difference, takeTaxable(difference), reason, admin, now))
	}
	excess := decimal.Max(difference.Neg(), decimal.Zero)
	for _, claim := range slices.Backward(append([]*Expense{e}, supplements...)) {
		before := *claim.Approval.ReimbursementAmount
		cut := decimal.Min(excess, before.Decimal)
		amount := Amount{before.Sub(cut)}
		excess = excess.Sub(cut)
		part := takeTaxable(amount)
		taxableChange := Amount{part.Sub(claim.TaxablePart(before).Decimal)}
		if cut.IsZero() && taxableChange.IsZero() {
			continue
		}
		if !amount.IsZero() {
			claim.TaxableShare = shareOf(part, amount)
		}
		change := claim.correct(amount, reason, admin, now)
		change.TaxableNOK, change.Event.TaxableShare = taxableChange, cmp.Or(claim.TaxableShare, &decimal.Zero).String()
		changes = append(changes, change)
	}
	return changes
}

// supplement makes a claim for an increase, approved by the admin. It has no distance, so no trip is counted twice.
// Its ID is computed from the claim's offline_id, so it gets the same voucher key if it is made again after a restore.
func (e *Expense) supplement(number int, amount, taxable Amount, reason string, admin Actor, now time.Time) AmountChange {
	s := &Expense{
		ID: uuid.NewSHA1(e.OfflineID, []byte("supplement "+strconv.Itoa(number))), OfflineID: uuid.New(),
		UserID: e.UserID, OrganizationID: e.OrganizationID, Status: StatusDraft, SupplementTo: &e.ID, ChapterID: e.ChapterID,
		Fields:          Fields{ExpenseTypeID: e.ExpenseTypeID, AmountNOK: &amount, ExpenseDate: e.ExpenseDate, Description: &reason},
		ExpenseTypeCode: e.ExpenseTypeCode, ExpenseTypeVersion: e.ExpenseTypeVersion, SubmittedAt: &now, CreatedAt: now,
		TaxableShare: shareOf(taxable, amount), EnteredByUserID: e.EnteredByUserID,
	}
	event := s.Begin("expense.supplement_created", &admin.UserID)
	event.NoteClaimed(s)
	event.SupplementTo, event.ChapterID, event.EnteredByUserID, event.Fields = &e.ID, e.ChapterID, e.EnteredByUserID, FieldValues{}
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
	return s.ChangeBy(amount, event)
}

// CorrectSupplements repeats a correction that the claim has just got on its supplements, in proportion. They are given oldest first.
// before is the claim's reimbursed amount before the correction.
func (e *Expense) CorrectSupplements(supplements []*Expense, before Amount, c Correction, admin Actor, now time.Time) (changes []AmountChange) {
	if len(supplements) == 0 {
		return nil
	}
	correct := func(s *Expense, amount Amount) {
		if !SameAmount(&amount, s.Approval.ReimbursementAmount) {
			changes = append(changes, s.correct(amount, c.Reason, admin, now))
		}
	}
	if c.ReimbursementAmount.LessThan(before.Decimal) {
		for _, s := range supplements {
			correct(s, scaled(*s.Approval.ReimbursementAmount, c.ReimbursementAmount.Decimal, before.Decimal))
		}
		return changes
	}
	rest := e.supplementsAfterIncrease(supplements, before)
	for _, s := range supplements {
		amount := Amount{decimal.Min(rest.Decimal, s.AmountNOK.Decimal)}
		correct(s, amount)
		rest = Amount{rest.Sub(amount.Decimal)}
	}
	if rest.IsPositive() { // no supplement is paid more than it claims
		changes = append(changes, e.supplement(len(supplements)+1, rest, supplements[len(supplements)-1].TaxablePart(rest), c.Reason, admin, now))
	}
	return changes
}

// supplementsAfterIncrease returns what the supplements must add up to, now that a correction has raised the claim.
// With them, the trip never gets more than its distance gives at the rates that were applied to it.
func (e *Expense) supplementsAfterIncrease(supplements []*Expense, before Amount) Amount {
	figures, raised := e.tripFigures(supplements), e.Approval.ReimbursementAmount.Decimal
	price := figures.Price(figures.DistanceKm, figures.Passengers)
	// A claim at 0.00 has no proportion left, so it gets the one that the rates give.
	wanted := scaled(Amount{price.Sub(e.AmountNOK.Decimal)}, raised, e.AmountNOK.Decimal)
	if !before.IsZero() {
		wanted = scaled(Amount{figures.ReimbursedNOK.Sub(raised)}, raised, before.Decimal)
	}
	return Amount{decimal.Max(decimal.Zero, decimal.Min(wanted.Decimal, price.Sub(raised)))}
}
