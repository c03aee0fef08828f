package console

import (
	"slices"
	"strings"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/catalog"
	"github.com/utlegg/utlegg/internal/app/operation"
)

func (s *server) ruleRoutes() {
	s.handle("GET /admin/rules", operation.ListRules, s.ruleList)
	s.handle("GET /admin/rules/{id}", operation.GetRule, s.rulePage)
	s.handle("POST /admin/rules/{id}", operation.UpdateRule, s.submitRuleForm)
}

// A ruleRow describes a rule in words.
type ruleRow struct {
	domain.Rule
	Types  string
	Limits []string
}

func (s *server) ruleList(req *request) error {
	rules, err := s.Catalog.Rules(req.ctx, req.actor, nil, req.page())
	if err != nil {
		return err
	}
	rows := domain.Page[ruleRow]{NextCursor: rules.NextCursor}
	for _, rule := range rules.Items {
		rows.Items = append(rows.Items, ruleRowOf(req, rule))
	}
	return req.show("admin_rules", rows)
}

func ruleRowOf(req *request, rule domain.Rule) ruleRow {
	row := ruleRow{Rule: rule, Types: req.name("rules:scope", domain.ScopeAll)}
	if rule.ExpenseTypeScope == domain.ScopeSpecific {
		var names []string
		for _, id := range rule.ApplicableExpenseTypeIDs {
			names = append(names, req.typeName(id))
		}
		row.Types = strings.Join(names, ", ")
	} else if rule.MaxKmThreshold != nil {
		row.Types = req.name("claim:category", domain.CategoryMileage) // only mileage has a distance
	}
	if rule.MaxKmThreshold != nil {
		row.Limits = append(row.Limits, req.t("rules:below_km", req.km(rule.MaxKmThreshold)))
	}
	if rule.MaxAmountThreshold != nil {
		row.Limits = append(row.Limits, req.t("rules:below_amount", req.money(rule.MaxAmountThreshold)))
	}
	if rule.RequiresNoReceipt || rule.ConditionType == domain.ConditionNoReceipt {
		row.Limits = append(row.Limits, req.t("rules:without_receipt"))
	}
	return row
}

// typeCheckboxName returns each type its own form field, so that two admins' edits can be merged.
func typeCheckboxName(t domain.ExpenseType) string { return "type_" + t.Code }

type ruleForm struct {
	domain.Rule
	Edit       edit
	Types      []domain.ExpenseType
	Conditions []domain.Condition
	Preview    *domain.RulePreview
	TypeNames  map[string]string // by code
}

func (s *server) rulePage(req *request) error { return s.showRule(req, false) }

func (s *server) showRule(req *request, withPreview bool) (err error) {
	const defaultPriority = 100
	page := ruleForm{
		Rule:       domain.Rule{ExpenseTypeScope: domain.ScopeAll, ConditionType: domain.ConditionAmount, Priority: defaultPriority, IsActive: true},
		Conditions: []domain.Condition{domain.ConditionAmount, domain.ConditionDistance, domain.ConditionNoReceipt},
		TypeNames:  map[string]string{},
	}
	if !req.isNew() {
		page.Rule, err = s.Catalog.Rule(req.ctx, req.actor, req.id())
		if err != nil {
			return err
		}
	}
	fields := map[string]any{
		"rule_name": page.RuleName, "description": page.Description, "expense_type_scope": page.ExpenseTypeScope,
		"condition_type": page.ConditionType, "max_km_threshold": page.MaxKmThreshold, "max_amount_threshold": page.MaxAmountThreshold,
		"requires_no_receipt": page.RequiresNoReceipt, "priority": page.Priority, "is_active": page.IsActive,
	}
	for _, t := range req.catalog.Types {
		page.TypeNames[t.Code] = t.Name
		if named := slices.Contains(page.ApplicableExpenseTypeIDs, t.ID); named || t.IsActive {
			page.Types, fields[typeCheckboxName(t)] = append(page.Types, t), named
		}
	}
	page.Edit = req.edit(page.Version, fields)
	if withPreview {
		page.Preview, err = s.Catalog.PreviewRule(req.ctx, req.actor, ruleFromForm(req))
		if err != nil && !req.recordRefusal(err) {
			return err
		}
	}
	req.moveProblems("applicable_expense_type_ids", "expense_type_scope")
	return req.show("admin_rule", page)
}

func ruleFromForm(req *request) domain.RuleInput {
	var ticked []string
	for _, t := range req.catalog.Types {
		if req.checked(typeCheckboxName(t)) {
			ticked = append(ticked, t.Code)
		}
	}
	return domain.RuleInput{
		RuleName: req.givenText("rule_name"), Description: req.givenText("description"),
		ExpenseTypeScope: req.givenText("expense_type_scope"), ApplicableExpenseTypeIDs: domain.Given(ticked),
		ConditionType: req.givenText("condition_type"), MaxKmThreshold: req.givenNumber("max_km_threshold"),
		MaxAmountThreshold: req.givenNumber("max_amount_threshold"), RequiresNoReceipt: req.givenFlag("requires_no_receipt"),
		Priority: req.givenNumber("priority"), IsActive: req.givenFlag("is_active"),
	}
}

func (s *server) submitRuleForm(req *request) (err error) {
	var rule domain.Rule
	switch {
	case req.form.name == "remove":
		return s.removeRule(req)
	case req.value("do") != "save":
		return s.showRule(req, true)
	case req.needsConfirmation(req.catalog.RuleWarnings(req.id(), ruleFromForm(req))...):
		return s.rulePage(req)
	case req.isNew():
		rule, err = s.Catalog.CreateRule(req.ctx, req.actor, ruleFromForm(req))
	default:
		rule, err = s.Catalog.UpdateRule(req.ctx, req.actor, req.id(), catalog.RulePatch{Version: domain.Number(req.value("version")), RuleInput: ruleFromForm(req)})
	}
	if err != nil {
		return req.showFormAgain(err, s.rulePage)
	}
	return req.redirectWithNotice("/admin/rules", req.t("admin:saved", rule.RuleName))
}

func (s *server) removeRule(req *request) error {
	removed, err := s.Catalog.RemoveRule(req.ctx, req.actor, req.id())
	if err != nil {
		return err
	}
	if removed.Deleted {
		return req.redirectWithNotice("/admin/rules", req.t("rules:deleted", removed.RuleName))
	}
	return req.redirectWithNotice("/admin/rules", req.t("rules:deactivated", removed.RuleName))
}
