package domain

import (
	"cmp"
	"slices"
	"time"

	"github.com/google/uuid"
)

// RuleScope says which expense types a rule covers.
type RuleScope string

// The scopes.
const (
	ScopeAll      RuleScope = "all"
	ScopeSpecific RuleScope = "specific"
)

// Condition is the main thing that a rule looks at.
type Condition string

// The conditions.
const (
	ConditionDistance  Condition = "distance"
	ConditionAmount    Condition = "amount"
	ConditionNoReceipt Condition = "no_receipt"
)

// A Rule approves routine claims without a reviewer.
type Rule struct {
	ID                       uuid.UUID   `json:"id"`
	OrganizationID           uuid.UUID   `json:"organization_id"`
	RuleName                 string      `json:"rule_name"`
	ExpenseTypeScope         RuleScope   `json:"expense_type_scope" enum:"all,specific"`
	ApplicableExpenseTypeIDs []uuid.UUID `json:"applicable_expense_type_ids"`
	ConditionType            Condition   `json:"condition_type" enum:"distance,amount,no_receipt"`
	MaxKmThreshold           *Amount     `json:"max_km_threshold"`
	MaxAmountThreshold       *Amount     `json:"max_amount_threshold"`
	RequiresNoReceipt        bool        `json:"requires_no_receipt"`
	Priority                 int         `json:"priority" doc:"The lowest is tried first."`
	IsActive                 bool        `json:"is_active"`
	Description              *string     `json:"description"`
	Version                  int         `json:"version"`
	CreatedByUserID          uuid.UUID   `json:"created_by_user_id"`
	UpdatedByUserID          *uuid.UUID  `json:"updated_by_user_id"`
	CreatedAt                time.Time   `json:"created_at"`
	UpdatedAt                time.Time   `json:"updated_at"`
}

// A RuleSnapshot is a copy of a rule from the time when it approved a claim. For a withdrawal it names no rule.
type RuleSnapshot struct {
	RuleID            uuid.UUID `json:"rule_id"`
	RuleName          string    `json:"rule_name"`
	RuleVersion       int       `json:"rule_version"`
	OrganizationID    uuid.UUID `json:"organization_id"`
	ConditionType     Condition `json:"condition_type"`
	KmThreshold       *Amount   `json:"km_threshold"`
	AmountThreshold   *Amount   `json:"amount_threshold"`
	RequiresNoReceipt bool      `json:"requires_no_receipt"`
	Priority          int       `json:"priority"`
	WithdrawnByMentor bool      `json:"withdrawn_by_mentor,omitempty" doc:"No rule decided: the mentor withdrew the claim."`
}

func (r *Rule) snapshot() *RuleSnapshot {
	return &RuleSnapshot{
		RuleID: r.ID, RuleName: r.RuleName, RuleVersion: r.Version, OrganizationID: r.OrganizationID,
		ConditionType: r.ConditionType, KmThreshold: r.MaxKmThreshold, AmountThreshold: r.MaxAmountThreshold,
		RequiresNoReceipt: r.RequiresNoReceipt, Priority: r.Priority,
	}
}

// ActiveRules returns the active rules in the order they are tried: the lowest priority number first,
// then the oldest (priority_ordering).
func (c *Catalog) ActiveRules() []Rule {
	rules := slices.DeleteFunc(append([]Rule{}, c.Rules...), func(r Rule) bool { return !r.IsActive })
	slices.SortStableFunc(rules, func(a, b Rule) int {
		return cmp.Or(cmp.Compare(a.Priority, b.Priority), a.CreatedAt.Compare(b.CreatedAt))
	})
	return rules
}

// approvingRule returns the first rule that approves a submitted claim (auto_approve_on_submission).
// If no rule does, it returns the reasons, which the reviewer sees.
func (c *Catalog) approvingRule(e *Expense, rules []Rule) (*Rule, Problems) {
	t := c.Type(e.ExpenseTypeID)
	var reasons Problems
	if e.EnteredByUserID != nil {
		reasons.Add("entered_on_behalf", "")
	}
	if !t.AutoApprovable {
		reasons.Add("type_not_auto_approvable", "", t.Name)
	}
	for _, flag := range e.Flags {
		if flag.stopsAutoApproval(c.Organization.Settings) {
			reasons.Add("flagged/"+string(flag), "")
		}
	}
	if reasons != nil {
		return nil, reasons
	}
	for i := range rules {
		rule := &rules[i]
		if !rule.covers(t) {
			continue
		}
		exceeded := rule.exceededLimits(e)
		if exceeded == nil {
			return rule, nil
		}
		reasons = append(reasons, exceeded...)
	}
	if reasons == nil {
		reasons.Add("auto_approvable_requires_rule", "", t.Name)
	}
	return nil, reasons
}

func (r *Rule) covers(t *ExpenseType) bool {
	inScope := r.ExpenseTypeScope == ScopeAll || slices.Contains(r.ApplicableExpenseTypeIDs, t.ID)
	return inScope && (r.MaxKmThreshold == nil || t.IsMileage())
}

// exceededLimits returns the rule's limits that the claim is not below. It implements
// km_without_receipt_auto_approve and amount_threshold_auto_approve: a value equal to the limit is not approved.
func (r *Rule) exceededLimits(e *Expense) (exceeded Problems) {
	if limit := r.MaxKmThreshold; limit != nil && !below(e.DistanceKm, limit) {
		exceeded.Add("rule_not_met/distance", "distance_km", r.RuleName, limit.String())
	}
	if limit := r.MaxAmountThreshold; limit != nil && !below(e.AmountNOK, limit) {
		exceeded.Add("rule_not_met/amount", "amount_nok", r.RuleName, limit.String())
	}
	if r.wantsNoReceipt() && (len(e.Receipts) > 0 || e.RequiresReceipt) {
		exceeded.Add("rule_not_met/receipt", "receipts", r.RuleName)
	}
	return exceeded
}

func (r *Rule) wantsNoReceipt() bool {
	return r.RequiresNoReceipt || r.ConditionType == ConditionNoReceipt
}

func below(value, limit *Amount) bool { return value != nil && value.LessThan(limit.Decimal) }

func above(value, limit *Amount) bool {
	return value != nil && limit != nil && value.GreaterThan(limit.Decimal)
}
