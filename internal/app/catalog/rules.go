package catalog

import (
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// Rules lists the rules in the order they are tried: the active or the inactive ones, or for nil all.
func (s *Service) Rules(ctx context.Context, admin domain.Actor, active *bool, page domain.PageRequest) (domain.Page[domain.Rule], error) {
	db, err := s.store.For(admin, operation.ListRules)
	if err != nil {
		return domain.Page[domain.Rule]{}, err
	}
	return db.Rules(ctx, active, page)
}

// Rule returns one rule.
func (s *Service) Rule(ctx context.Context, admin domain.Actor, id uuid.UUID) (domain.Rule, error) {
	catalog, err := s.read(ctx, admin, operation.GetRule)
	if err != nil {
		return domain.Rule{}, err
	}
	return found(catalog.Rule(id))
}

// CreateRule adds a rule, which applies from the next submission. Claims that wait for review stay there.
func (s *Service) CreateRule(ctx context.Context, admin domain.Actor, in domain.RuleInput) (domain.Rule, error) {
	return change(ctx, s, admin, operation.CreateRule, func(tx *storage.Tx, catalog *domain.Catalog) (domain.Rule, error) {
		rule, err := catalog.NewRule(in, admin.UserID, tx.Now)
		if err != nil {
			return rule, err
		}
		auditOnRuleChange(tx, admin, "rule.created", rule.ID, nil, &rule)
		return rule, tx.AddRule(ctx, rule)
	})
}

// A RulePatch is a change, and the version that it was based on.
type RulePatch struct {
	Version domain.Number `json:"version"`
	domain.RuleInput
}

// UpdateRule changes a rule. The claims that it has approved keep their snapshot of it.
func (s *Service) UpdateRule(ctx context.Context, admin domain.Actor, id uuid.UUID, patch RulePatch) (domain.Rule, error) {
	return change(ctx, s, admin, operation.UpdateRule, func(tx *storage.Tx, catalog *domain.Catalog) (domain.Rule, error) {
		rule, err := found(catalog.Rule(id))
		if err != nil {
			return rule, err
		}
		if err := domain.CheckVersion(patch.Version, rule.Version); err != nil {
			return rule, err
		}
		return updateRule(ctx, tx, admin, catalog, rule, patch.RuleInput)
	})
}

// A RemovedRule is a rule that no longer approves.
type RemovedRule struct {
	domain.Rule
	Deleted bool `json:"deleted" doc:"False when it has approved a claim, and so is kept as inactive."`
}

// RemoveRule deletes a rule that was never applied, and deactivates any other (no_delete_if_in_use).
func (s *Service) RemoveRule(ctx context.Context, admin domain.Actor, id uuid.UUID) (RemovedRule, error) {
	return change(ctx, s, admin, operation.RemoveRule, func(tx *storage.Tx, catalog *domain.Catalog) (removed RemovedRule, _ error) {
		rule, err := found(catalog.Rule(id))
		if err != nil {
			return removed, err
		}
		removed.Deleted, err = tx.DeleteRuleUnlessApplied(ctx, id)
		if err != nil {
			return removed, err
		}
		removed.Rule, removed.IsActive = rule, false
		switch {
		case removed.Deleted:
			auditOnRuleChange(tx, admin, "rule.deleted", id, &rule, nil)
		case rule.IsActive:
			removed.Rule, err = updateRule(ctx, tx, admin, catalog, rule, domain.RuleInput{IsActive: domain.Given(false)})
		}
		return removed, err
	})
}

func updateRule(ctx context.Context, tx *storage.Tx, admin domain.Actor, catalog *domain.Catalog, before domain.Rule, in domain.RuleInput) (domain.Rule, error) {
	after, err := catalog.ChangedRule(before, in, admin.UserID, tx.Now)
	if err != nil {
		return after, err
	}
	auditOnRuleChange(tx, admin, domain.ChangeAction("rule", before.IsActive, after.IsActive), after.ID, &before, &after)
	return after, tx.UpdateRule(ctx, after)
}

func auditOnRuleChange(tx *storage.Tx, admin domain.Actor, action string, id uuid.UUID, before, after *domain.Rule) {
	tx.AuditPolicy(&admin.UserID, action, "rule", id, before, after)
}

// PreviewRule tries a proposed rule on the last 90 days' claims, and changes nothing.
func (s *Service) PreviewRule(ctx context.Context, admin domain.Actor, in domain.RuleInput) (*domain.RulePreview, error) {
	db, err := s.store.For(admin, operation.PreviewRule)
	if err != nil {
		return nil, err
	}
	catalog, err := db.Catalog(ctx)
	if err != nil {
		return nil, err
	}
	preview, err := catalog.PreviewRule(in, s.store.Now())
	if err != nil {
		return nil, err
	}
	if err := db.FillRulePreview(ctx, preview); err != nil {
		return nil, err
	}
	mentors := make([]uuid.UUID, len(preview.Items))
	for i, claim := range preview.Items {
		mentors[i] = claim.UserID
	}
	names, err := db.MemberNames(ctx, mentors)
	for i, claim := range preview.Items {
		preview.Items[i].UserName = names[claim.UserID]
	}
	return preview, err
}
