package domain

import (
	"slices"
	"time"
)

// Evidence is the data that a submission is checked against.
type Evidence struct {
	Catalog      *Catalog
	Declarations []Declaration // the mentor's
	OtherClaims  []*Expense    // the mentor's; at least those on the same trip
	Now          time.Time
}

// Price computes what follows from an editable expense's fields: a mileage amount, and the need for a receipt.
func (c *Catalog) Price(e *Expense) {
	t := c.Type(e.ExpenseTypeID)
	e.ExpenseTypeCode = t.Code
	if t.IsMileage() {
		rates := c.RatesFor(e)
		e.AmountNOK = nil
		if e.DistanceKm != nil {
			e.AmountNOK = new(rates.Price(*e.DistanceKm, len(e.Passengers)))
		}
		if e.RatePerKm != nil {
			e.keepRates(rates)
		}
	}
	e.RequiresReceipt = receiptRequired(t, c.Organization.Settings, e.AmountNOK)
}

// Obstacles lists every reason why a priced expense cannot be submitted.
func (ev Evidence) Obstacles(e *Expense) Problems {
	t := ev.Catalog.Type(e.ExpenseTypeID)
	obstacles := slices.Concat(
		activeOnlyInNewClaims(e, t),
		distanceRequiredForKmType(e, t),
		amountPositive(e, t),
		maxAmountExceeded(e, t),
		expenseDateNotFuture(e, ev.Now, ev.Catalog.Zone),
		passengersDiffer(e, t),
		tripDocumented(e, t),
		receiptCountWhenRequired(e),
		confidentialityDeclarationGate(e, t, ev),
		ev.Catalog.mutualExclusivity(e, ev.OtherClaims),
	)
	if len(e.Conflicts) > 0 {
		obstacles.Add("open_conflict", "")
	}
	return obstacles
}

// OnlyWaiting reports whether every obstacle is a missing receipt, a missing declaration or an open conflict.
// Such a claim waits, and the server submits it later.
func OnlyWaiting(obstacles Problems) bool {
	return !slices.ContainsFunc(obstacles, func(p Problem) bool {
		return p.Code != "receipt_upload_pending" && p.Code != "confidentiality_declaration_gate" && p.Code != "open_conflict"
	})
}

func broken(key, field string, args ...string) Problems {
	return Problems{NewProblem(key, field, args...)}
}

// A claim that a reviewer asked about keeps its type, even an inactive one.
func activeOnlyInNewClaims(e *Expense, t *ExpenseType) Problems {
	if !t.IsActive && e.ExpenseTypeVersion == nil {
		return broken("active_only_in_new_claims", "expense_type_id", t.Name)
	}
	return nil
}

func distanceRequiredForKmType(e *Expense, t *ExpenseType) Problems {
	if (t.RequiresDistanceKm || t.IsMileage()) && !positive(e.DistanceKm) {
		return broken("distance_required_for_km_type", "distance_km")
	}
	return nil
}

func amountPositive(e *Expense, t *ExpenseType) Problems {
	if t.IsMileage() && e.DistanceKm == nil {
		return nil // the missing distance is the whole reason
	}
	if !positive(e.AmountNOK) {
		return broken("amount_positive", "amount_nok")
	}
	return nil
}

func maxAmountExceeded(e *Expense, t *ExpenseType) Problems {
	if above(e.AmountNOK, t.MaxAmount) {
		return broken("max_amount_exceeded", "amount_nok", t.Name, t.MaxAmount.String())
	}
	return nil
}

func expenseDateNotFuture(e *Expense, now time.Time, zone *time.Location) Problems {
	if e.ExpenseDate == nil {
		return broken("expense_date_required", "expense_date")
	}
	if day := e.Day(); day > DayOf(now.In(zone)) {
		return broken("expense_date_not_future", "expense_date", string(day))
	}
	return nil
}

// Submit locks a claim that has no obstacles, and stores its rate and its type's version. Call Route afterwards.
func (ev Evidence) Submit(e *Expense) {
	t := ev.Catalog.Type(e.ExpenseTypeID)
	e.ExpenseTypeVersion = &t.Version
	if t.IsMileage() {
		e.keepRates(ev.Catalog.RatesFor(e))
	} else {
		e.RatePerKm, e.PassengerRatePerKm, e.TaxFreeRatePerKm, e.TaxableShare = nil, nil, nil, nil
	}
	if t.RequiresConfidentialityDeclaration {
		e.DeclarationID, e.DeclarationLinked = &validDeclaration(e, ev).ID, true
	}
	e.Errors, e.Waiting = nil, false
	if e.Status == StatusDraft {
		e.Status, e.SubmittedAt = StatusSubmitted, &ev.Now
		return
	}
	e.RejectionReason = nil
	answered := e.Approval
	answered.Status, answered.EditedSinceAsked, answered.UpdatedAt = ApprovalPending, false, ev.Now
	answered.RejectionReason, answered.RejectionCategory = nil, nil
}

// Route approves a submitted and flagged claim by a rule (auto_approval_below_threshold), or sends it
// to review. An answer to a reviewer is in review already, and is never approved by a rule.
// It returns the ledger entry of an automatic approval, and otherwise nil.
func (c *Catalog) Route(e *Expense, rules []Rule, now time.Time) *Decision {
	if e.Status != StatusSubmitted {
		return nil
	}
	rule, reasons := c.approvingRule(e, rules)
	e.Status = StatusPendingReview
	e.Approval = &Approval{ID: e.ID, Status: ApprovalPending, ReviewReasons: reasons, CreatedAt: now, UpdatedAt: now}
	if rule == nil {
		return nil
	}
	e.Status, e.AutoApproved, e.RuleSnapshot = StatusAutoApproved, true, rule.snapshot()
	e.Approval.Status, e.Approval.AutoApproved, e.Approval.AutoApprovalRuleID = ApprovalAutoApproved, true, &rule.ID
	e.Approval.ReimbursementAmount, e.Approval.ReviewedAt = e.AmountNOK, &now
	return e.chain(Decision{
		Decision: VerdictApproved, DecisionType: DecisionAutomatic, ReimbursementAmount: e.AmountNOK, RuleContext: e.RuleSnapshot,
	}, now)
}
