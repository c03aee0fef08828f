package domain

import (
	"cmp"
	"slices"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"
)

// smallestLimit is the lowest amount or distance that a claim can have, so nothing is below it.
var smallestLimit = Amount{decimal.New(1, -2)}

// RuleWarnings returns why a valid and active rule could never approve a claim, or nil if it could.
// The ID is that of the rule which the input replaces, or uuid.Nil for a new rule.
func (c *Catalog) RuleWarnings(id uuid.UUID, in RuleInput) Problems {
	rule, err := c.proposedRule(in)
	if err != nil || !rule.IsActive {
		return nil
	}
	if limit := rule.MaxAmountThreshold; limit != nil && !above(limit, &smallestLimit) {
		return broken("rule_never_matches/limit", "max_amount_threshold")
	}
	if limit := rule.MaxKmThreshold; limit != nil && !above(limit, &smallestLimit) {
		return broken("rule_never_matches/limit", "max_km_threshold")
	}

	types := slices.DeleteFunc(slices.Clone(c.Types), func(t ExpenseType) bool { return !t.IsActive || !rule.covers(&t) })
	if len(types) == 0 && rule.MaxKmThreshold != nil {
		return broken("rule_never_matches/distance", "max_km_threshold")
	}
	types = slices.DeleteFunc(types, func(t ExpenseType) bool { return !t.AutoApprovable })
	if len(types) == 0 {
		return broken("rule_never_matches/types", "applicable_expense_type_ids")
	}
	types = slices.DeleteFunc(types, func(t ExpenseType) bool {
		return rule.wantsNoReceipt() && receiptRequired(&t, c.Organization.Settings, &smallestLimit)
	})
	if len(types) == 0 {
		return broken("rule_never_matches/receipt", "requires_no_receipt")
	}
	for _, earlier := range c.rulesBefore(id, rule.Priority) {
		types = slices.DeleteFunc(types, func(t ExpenseType) bool { return earlier.covers(&t) && earlier.isAsWideAs(&rule) })
		if len(types) == 0 {
			return broken("rule_never_matches/earlier_rule", "priority", earlier.RuleName)
		}
	}
	return nil
}

// rulesBefore returns the active rules that would be tried before the rule with this ID, if it had this priority.
func (c *Catalog) rulesBefore(id uuid.UUID, priority int) []Rule {
	stored := c.Rule(id)
	return slices.DeleteFunc(c.ActiveRules(), func(other Rule) bool {
		age := -1 // every rule is older than a new one
		if stored != nil {
			age = other.CreatedAt.Compare(stored.CreatedAt)
		}
		return other.ID == id || cmp.Or(cmp.Compare(other.Priority, priority), age) >= 0
	})
}

// isAsWideAs reports whether every claim that meets the other rule's limits also meets this rule's.
func (r *Rule) isAsWideAs(other *Rule) bool {
	allows := func(limit, otherLimit *Amount) bool {
		return limit == nil || otherLimit != nil && !above(otherLimit, limit)
	}
	return allows(r.MaxKmThreshold, other.MaxKmThreshold) && allows(r.MaxAmountThreshold, other.MaxAmountThreshold) &&
		(!r.wantsNoReceipt() || other.wantsNoReceipt())
}
