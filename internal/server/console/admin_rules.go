package console

import (
	"slices"
	"strings"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/catalog"
)

// A ruleRow says a rule in words.
type ruleRow struct {
	domain.Rule
	Types  string
	Limits []string
}

func (s *server) ruleList(v *visit) error {
	rules, err := s.Catalog.Rules(v.ctx, v.actor, nil, v.page())
	if err != nil {
		return err
	}
	rows := domain.Page[ruleRow]{NextCursor: rules.NextCursor}
	for _, rule := range rules.Items {
		rows.Items = append(rows.Items, spellRule(v, rule))
	}
	return v.show("admin_rules", rows)
}

func spellRule(v *visit, rule domain.Rule) ruleRow {
	row := ruleRow{Rule: rule, Types: v.name("rules:scope", domain.ScopeAll)}
	if rule.ExpenseTypeScope == domain.ScopeSpecific {
		var names []string
		for _, id := range rule.ApplicableExpenseTypeIDs {
			names = append(names, v.typeName(id))
		}
		row.Types = strings.Join(names, ", ")
	} else if rule.MaxKmThreshold != nil {
		row.Types = v.name("claim:category", domain.CategoryMileage) // a distance limit fits nothing else
	}
	if rule.MaxKmThreshold != nil {
		row.Limits = append(row.Limits, v.t("rules:below_km", v.km(rule.MaxKmThreshold)))
	}
	if rule.MaxAmountThreshold != nil {
		row.Limits = append(row.Limits, v.t("rules:below_amount", v.money(rule.MaxAmountThreshold)))
	}
	if rule.RequiresNoReceipt || rule.ConditionType == domain.ConditionNoReceipt {
		row.Limits = append(row.Limits, v.t("rules:without_receipt"))
	}
	return row
}

// Each type is a field of its own, so that two admins' ticks merge.
func typeBox(t domain.ExpenseType) string { return "type_" + t.Code }

type ruleForm struct {
	domain.Rule
	Edit       edit
	Types      []domain.ExpenseType
	Conditions []domain.Condition
	Preview    *domain.RulePreview
	TypeNames  map[string]string // by code
}

func (s *server) rulePage(v *visit) error { return s.showRule(v, false) }

func (s *server) showRule(v *visit, withPreview bool) (err error) {
	const defaultPriority = 100
	page := ruleForm{
		Rule:       domain.Rule{ExpenseTypeScope: domain.ScopeAll, ConditionType: domain.ConditionAmount, Priority: defaultPriority, IsActive: true},
		Conditions: []domain.Condition{domain.ConditionAmount, domain.ConditionDistance, domain.ConditionNoReceipt},
		TypeNames:  map[string]string{},
	}
	if !v.isNew() {
		if page.Rule, err = s.Catalog.Rule(v.ctx, v.actor, v.id()); err != nil {
			return err
		}
	}
	fields := map[string]any{
		"rule_name": page.RuleName, "description": page.Description, "expense_type_scope": page.ExpenseTypeScope,
		"condition_type": page.ConditionType, "max_km_threshold": page.MaxKmThreshold, "max_amount_threshold": page.MaxAmountThreshold,
		"requires_no_receipt": page.RequiresNoReceipt, "priority": page.Priority, "is_active": page.IsActive,
	}
	for _, t := range v.catalog.Types {
		page.TypeNames[t.Code] = t.Name
		if named := slices.Contains(page.ApplicableExpenseTypeIDs, t.ID); named || t.IsActive {
			page.Types, fields[typeBox(t)] = append(page.Types, t), named
		}
	}
	if page.Edit = v.edit(page.Version, fields); withPreview {
		if page.Preview, err = s.Catalog.PreviewRule(v.ctx, v.actor, typedRule(v)); err != nil && !v.refused(err) {
			return err
		}
	}
	v.moveProblems("applicable_expense_type_ids", "expense_type_scope")
	return v.show("admin_rule", page)
}

func typedRule(v *visit) domain.RuleInput {
	var ticked []string
	for _, t := range v.catalog.Types {
		if v.checked(typeBox(t)) {
			ticked = append(ticked, t.Code)
		}
	}
	return domain.RuleInput{
		RuleName: v.givenText("rule_name"), Description: v.givenText("description"),
		ExpenseTypeScope: v.givenText("expense_type_scope"), ApplicableExpenseTypeIDs: domain.Given(ticked),
		ConditionType: v.givenText("condition_type"), MaxKmThreshold: v.givenNumber("max_km_threshold"),
		MaxAmountThreshold: v.givenNumber("max_amount_threshold"), RequiresNoReceipt: v.givenFlag("requires_no_receipt"),
		Priority: v.givenNumber("priority"), IsActive: v.givenFlag("is_active"),
	}
}

func (s *server) actOnRule(v *visit) (err error) {
	var rule domain.Rule
	switch {
	case v.form.name == "remove":
		return s.removeRule(v)
	case v.value("do") != "save":
		return s.showRule(v, true)
	case v.isNew():
		rule, err = s.Catalog.CreateRule(v.ctx, v.actor, typedRule(v))
	default:
		rule, err = s.Catalog.UpdateRule(v.ctx, v.actor, v.id(), catalog.RulePatch{Version: domain.Number(v.value("version")), RuleInput: typedRule(v)})
	}
	if err != nil {
		return v.again(err, s.rulePage)
	}
	return v.done("/admin/rules", v.t("admin:saved", rule.RuleName))
}

func (s *server) removeRule(v *visit) error {
	removed, err := s.Catalog.RemoveRule(v.ctx, v.actor, v.id())
	if err != nil {
		return err
	}
	if removed.Deleted {
		return v.done("/admin/rules", v.t("rules:deleted", removed.RuleName))
	}
	return v.done("/admin/rules", v.t("rules:deactivated", removed.RuleName))
}
