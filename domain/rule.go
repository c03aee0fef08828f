package domain

import (
	"slices"
	"strconv"
	"time"

	"github.com/google/uuid"
)

// maxRules limits the rules, because every submission is checked against them and every device downloads them.
const maxRules = 200

const defaultPriority = 100

// A RuleInput describes a new rule, or the changes to one. Null clears an optional value.
type RuleInput struct {
	RuleName                 Optional[string]   `json:"rule_name,omitzero" doc:"Needed for a new rule."`
	Description              Optional[string]   `json:"description,omitzero" nullable:"true"`
	ExpenseTypeScope         Optional[string]   `json:"expense_type_scope,omitzero" enum:"all,specific" doc:"For a new rule, specific by default when types are named."`
	ApplicableExpenseTypeIDs Optional[[]string] `json:"applicable_expense_type_ids,omitzero" nullable:"true" doc:"IDs or codes."`
	ConditionType            Optional[string]   `json:"condition_type,omitzero" enum:"distance,amount,no_receipt" doc:"Needed for a new rule."`
	MaxKmThreshold           Optional[Number]   `json:"max_km_threshold,omitzero" nullable:"true"`
	MaxAmountThreshold       Optional[Number]   `json:"max_amount_threshold,omitzero" nullable:"true"`
	RequiresNoReceipt        Optional[bool]     `json:"requires_no_receipt,omitzero" nullable:"true"`
	Priority                 Optional[Number]   `json:"priority,omitzero" doc:"The lowest is tried first; 100 by default."`
	IsActive                 Optional[bool]     `json:"is_active,omitzero" doc:"True by default."`
}

// NewRule checks the input and returns a new rule. It returns an Invalid error
// if the input is not valid or the organization has too many rules.
func (c *Catalog) NewRule(in RuleInput, authorID uuid.UUID, now time.Time) (Rule, error) {
	if len(c.Rules) >= maxRules {
		return Rule{}, Refuse(Invalid, "catalog_full/rules", "", strconv.Itoa(maxRules))
	}
	rule, err := c.proposedRule(in)
	rule.CreatedByUserID, rule.CreatedAt, rule.UpdatedAt = authorID, now, now
	return rule, err
}

func (c *Catalog) proposedRule(in RuleInput) (Rule, error) {
	rule := Rule{
		ID: uuid.New(), OrganizationID: c.Organization.ID, ExpenseTypeScope: ScopeAll, ApplicableExpenseTypeIDs: []uuid.UUID{},
		Priority: defaultPriority, IsActive: true, Version: 1,
	}
	if len(in.ApplicableExpenseTypeIDs.Value) > 0 {
		rule.ExpenseTypeScope = ScopeSpecific
	}
	err := c.readRule(&rule, in)
	return rule, err
}

// ChangedRule applies the input and returns the rule's next version, or an Invalid error.
func (c *Catalog) ChangedRule(rule Rule, in RuleInput, authorID uuid.UUID, now time.Time) (Rule, error) {
	err := c.readRule(&rule, in)
	rule.Version, rule.UpdatedByUserID, rule.UpdatedAt = rule.Version+1, &authorID, now
	return rule, err
}

// Rule returns the rule with the ID, or nil. It never finds another organization's rule (org_scoped_rules).
func (c *Catalog) Rule(id uuid.UUID) *Rule {
	if i := slices.IndexFunc(c.Rules, func(r Rule) bool { return r.ID == id }); i >= 0 {
		return &c.Rules[i]
	}
	return nil
}

func (c *Catalog) readRule(rule *Rule, in RuleInput) error {
	r := &Reader{}
	set(&rule.RuleName, "rule_name", in.RuleName, r.shortText)
	r.check(rule.RuleName != "", "rule_name_not_blank", "rule_name")
	set(&rule.Description, "description", in.Description, r.longText)

	setChoice(r, &rule.ExpenseTypeScope, "expense_type_scope", in.ExpenseTypeScope, ScopeAll, ScopeSpecific)
	if in.ApplicableExpenseTypeIDs.Given || rule.ExpenseTypeScope == ScopeAll {
		rule.ApplicableExpenseTypeIDs = c.expenseTypeIDsExist(r, in.ApplicableExpenseTypeIDs.Value)
	}
	applicableTypesPopulatedWhenSpecific(r, rule)

	setChoice(r, &rule.ConditionType, "condition_type", in.ConditionType, ConditionDistance, ConditionAmount, ConditionNoReceipt)
	set(&rule.MaxKmThreshold, "max_km_threshold", in.MaxKmThreshold, r.Distance)
	set(&rule.MaxAmountThreshold, "max_amount_threshold", in.MaxAmountThreshold, r.Money)
	thresholdRequiredForCondition(r, "max_km_threshold", rule.MaxKmThreshold, rule.ConditionType == ConditionDistance)
	thresholdRequiredForCondition(r, "max_amount_threshold", rule.MaxAmountThreshold, rule.ConditionType == ConditionAmount)
	if in.RequiresNoReceipt.Given {
		rule.RequiresNoReceipt = in.RequiresNoReceipt.Value
	}

	if in.Priority.Given {
		priority := new(Reader).Integer("priority", in.Priority.Value)
		r.check(priority != nil && *priority > 0, "priority_positive_integer", "priority")
		if priority != nil {
			rule.Priority = *priority
		}
	}
	r.setBool(&rule.IsActive, "is_active", in.IsActive)
	return r.Err()
}

func (c *Catalog) expenseTypeIDsExist(r *Reader, named []string) []uuid.UUID {
	ids := []uuid.UUID{}
	for _, name := range named {
		t := c.TypeByCode(name)
		if id := new(Reader).ID("", name); t == nil && id != nil {
			t = c.Type(*id)
		}
		if t == nil {
			r.Add("expense_type_ids_exist", "applicable_expense_type_ids", Excerpt(name, quotedChars))
			break
		}
		if !slices.Contains(ids, t.ID) {
			ids = append(ids, t.ID)
		}
	}
	return ids
}

func applicableTypesPopulatedWhenSpecific(r *Reader, rule *Rule) {
	const key, field = "applicable_types_populated_when_specific", "applicable_expense_type_ids"
	named := len(rule.ApplicableExpenseTypeIDs) > 0
	r.check(rule.ExpenseTypeScope != ScopeSpecific || named, key, field)
	// Ignoring the list would approve more than the rule's author intended.
	r.check(rule.ExpenseTypeScope != ScopeAll || !named, key+"/all", field)
}

func thresholdRequiredForCondition(r *Reader, field string, threshold *Amount, needed bool) {
	r.check(threshold != nil || !needed, "threshold_required_for_condition", field)
	r.check(threshold == nil || positive(threshold), "threshold_required_for_condition/positive", field)
}
