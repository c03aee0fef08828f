package storage

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

type markedCatalog struct {
	mark    uuid.UUID
	catalog *domain.Catalog
}

// Catalog returns the organization's settings, types and rules. The result is shared: never change it.
func (v View) Catalog(ctx context.Context) (*domain.Catalog, error) {
	var mark uuid.UUID
	err := v.get(ctx, &mark, hot+`SELECT catalog_mark FROM (SELECT id AS organization_id, catalog_mark FROM organizations) o WHERE {organization o}`)
	if err != nil {
		return nil, err
	}
	return v.store.catalogAt(ctx, v.db, v.organizationID, mark)
}

// Catalog returns the catalogue as it stood when the transaction first asked.
// Only a WritePolicy of its own can change it before the transaction ends.
func (tx *Tx) Catalog(ctx context.Context) (catalog *domain.Catalog, err error) {
	if tx.catalog == nil {
		tx.catalog, err = tx.view.Catalog(ctx)
	}
	return tx.catalog, err
}

// LastSeenCatalog returns the catalogue that this server has in memory, or nil. It may be out of date, so use it only for a guess.
func (v View) LastSeenCatalog() *domain.Catalog {
	cached, _ := v.store.catalogs.Load(v.organizationID)
	known, _ := cached.(markedCatalog)
	return known.catalog
}

// catalogAt reads the catalogue only when the one in memory has another mark.
func (s *Store) catalogAt(ctx context.Context, in session, organizationID, mark uuid.UUID) (*domain.Catalog, error) {
	cached, _ := s.catalogs.Load(organizationID)
	if known, ok := cached.(markedCatalog); ok && known.mark == mark {
		return known.catalog, nil
	}
	c := &domain.Catalog{}
	err := in.scan(ctx, `
		SELECT catalog_mark, to_json(o),
			(SELECT coalesce(json_agg(t ORDER BY sort_order, code COLLATE "C"), '[]') FROM expense_types t WHERE organization_id = o.id),
			(SELECT coalesce(json_agg(r ORDER BY priority, created_at, id), '[]') FROM expense_auto_approval_rules r WHERE organization_id = o.id),
			(SELECT coalesce(json_agg(r ORDER BY valid_from), '[]') FROM mileage_rates r WHERE organization_id = o.id),
			(SELECT coalesce(json_agg(v ORDER BY name), '[]') FROM minimum_versions v WHERE organization_id = o.id),
			(SELECT json_agg(c ORDER BY `+nameOrder("c.name")+`, id) FROM chapters c WHERE organization_id = o.id)
		FROM organizations o WHERE id = $1`,
		[]any{organizationID}, &mark, asJSON{&c.Organization}, asJSON{&c.Types}, asJSON{&c.Rules}, asJSON{&c.Rates}, asJSON{&c.MinimumVersions},
		asJSON{&c.Chapters})
	if err != nil {
		return nil, err
	}
	inUTC(&c.Organization.CreatedAt, &c.Organization.UpdatedAt, c.Organization.RestoredAt)
	for i := range c.Types {
		inUTC(&c.Types[i].CreatedAt, &c.Types[i].UpdatedAt)
	}
	for i := range c.Rules {
		inUTC(&c.Rules[i].CreatedAt, &c.Rules[i].UpdatedAt)
	}
	for i := range c.Rates {
		inUTC(&c.Rates[i].CreatedAt, &c.Rates[i].UpdatedAt)
	}
	for i := range c.Chapters {
		inUTC(&c.Chapters[i].CreatedAt, &c.Chapters[i].UpdatedAt)
	}
	c.Zone, err = time.LoadLocation(c.Organization.TimeZone)
	if err != nil {
		return nil, fmt.Errorf("time zone of organization %s: %w", organizationID, err)
	}
	s.catalogs.Store(organizationID, markedCatalog{mark, c})
	return c, nil
}

// The JSON names of organizations, types and rules are their columns' names.

// AddExpenseType stores a new type.
func (tx *Tx) AddExpenseType(ctx context.Context, t domain.ExpenseType) error {
	_, err := tx.exec(ctx, `INSERT INTO expense_types SELECT * FROM json_populate_record(NULL::expense_types, $1)`, asJSON{t})
	return err
}

// AddRule stores a new rule.
func (tx *Tx) AddRule(ctx context.Context, r domain.Rule) error {
	_, err := tx.exec(ctx, `INSERT INTO expense_auto_approval_rules
		SELECT * FROM jsonb_populate_record(NULL::expense_auto_approval_rules, $1::jsonb || '{"applied": false}')`, asJSON{r})
	return err
}

// UpdateExpenseType stores a type's next version.
func (tx *Tx) UpdateExpenseType(ctx context.Context, t domain.ExpenseType) error {
	return tx.updateFrom(ctx, "expense_types", t.ID, t, `name, description, category, requires_receipt, receipt_required_above_amount,
		requires_distance_km, max_amount, max_distance_km, auto_approvable, requires_confidentiality_declaration, exclusivity_group,
		requires_purpose, requires_route, sort_order, is_active, metadata, version, updated_at`)
}

// UpdateRule stores a rule's next version.
func (tx *Tx) UpdateRule(ctx context.Context, r domain.Rule) error {
	return tx.updateFrom(ctx, "expense_auto_approval_rules", r.ID, r, `rule_name, description, expense_type_scope, applicable_expense_type_ids,
		condition_type, max_km_threshold, max_amount_threshold, requires_no_receipt, priority, is_active, version, updated_by_user_id, updated_at`)
}

// UpdateOrganization stores the organization's next version.
func (tx *Tx) UpdateOrganization(ctx context.Context, o domain.Organization) error {
	return tx.updateFrom(ctx, "organizations", o.ID, o,
		`name, time_zone, rate_per_km, receipt_threshold, override_window_minutes, hold_flagged, organization_number, bank_account, bank_bic,
		max_claim_age_days, retention_years, daily_auto_approval_limit_nok, closed_through, version, updated_at`)
}

func (tx *Tx) updateFrom(ctx context.Context, table string, id uuid.UUID, value any, columns string) error {
	_, err := tx.exec(ctx, `UPDATE `+table+` SET (`+columns+`) = (SELECT `+columns+` FROM json_populate_record(NULL::`+table+`, $2)) WHERE id = $1`,
		id, asJSON{value})
	return err
}

// ExpenseTypeUsed reports whether any claim has the type, a draft too.
func (v View) ExpenseTypeUsed(ctx context.Context, id uuid.UUID) (used bool, err error) {
	err = v.get(ctx, &used, `SELECT EXISTS (SELECT FROM expenses e WHERE {organization e} AND expense_type_id = $1 AND deleted_at IS NULL)`, id)
	return used, err
}

// DeleteRuleUnlessApplied deletes a rule that has never approved a claim.
func (tx *Tx) DeleteRuleUnlessApplied(ctx context.Context, id uuid.UUID) (deleted bool, err error) {
	rows, err := tx.exec(ctx, `DELETE FROM expense_auto_approval_rules WHERE organization_id = $1 AND id = $2 AND NOT applied`, tx.organizationID, id)
	return rows > 0, err
}

// ExpenseTypes lists the organization's types by sort order: the active or the inactive ones, or for nil all.
func (v View) ExpenseTypes(ctx context.Context, active *bool, page domain.PageRequest) (domain.Page[domain.ExpenseType], error) {
	c, err := v.Catalog(ctx)
	if err != nil {
		return domain.Page[domain.ExpenseType]{}, err
	}
	return catalogPage(c.Types, active, page, func(t domain.ExpenseType) catalogKey {
		return catalogKey{Rank: t.SortOrder, Tiebreak: []byte(t.Code), active: t.IsActive}
	})
}

// Rules is like ExpenseTypes, for rules in the order they are tried.
func (v View) Rules(ctx context.Context, active *bool, page domain.PageRequest) (domain.Page[domain.Rule], error) {
	c, err := v.Catalog(ctx)
	if err != nil {
		return domain.Page[domain.Rule]{}, err
	}
	return catalogPage(c.Rules, active, page, func(r domain.Rule) catalogKey {
		return catalogKey{Rank: r.Priority, At: r.CreatedAt, Tiebreak: r.ID[:], active: r.IsActive}
	})
}

// A catalogKey is a place among the types or the rules, in the order that catalogAt reads them.
type catalogKey struct {
	Rank     int       `json:"r"`
	At       time.Time `json:"t,omitzero"`
	Tiebreak []byte    `json:"b"`
	active   bool
}

func catalogPage[T any](all []T, active *bool, page domain.PageRequest, keyOf func(T) catalogKey) (domain.Page[T], error) {
	last, err := readKey[catalogKey](page)
	if err != nil {
		return domain.Page[T]{}, err
	}
	var items []T
	for _, item := range all {
		key := keyOf(item)
		follows := last == nil || cmp.Or(cmp.Compare(key.Rank, last.Rank), key.At.Compare(last.At), bytes.Compare(key.Tiebreak, last.Tiebreak)) > 0
		if follows && (active == nil || key.active == *active) {
			items = append(items, item)
		}
	}
	return pageOf(items, page, keyOf)
}
