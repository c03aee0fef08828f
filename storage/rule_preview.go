package storage

import (
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/google/uuid"
	"github.com/jmoiron/sqlx"

	"github.com/utlegg/utlegg/domain"
)

const (
	// fromPreviewedClaims selects the claims that mentors submitted themselves from the time $1 on.
	fromPreviewedClaims = ` FROM expenses e WHERE {visible e} AND e.submitted_at >= $1 AND ` + isSubmitted + ` AND e.supplement_to IS NULL
		AND e.entered_by_user_id IS NULL`
	// ruleFacts are what a rule with the distance limit $2 and the amount limit $3 looks at, other than the type and the flags,
	// as the bits of one number. A rule judges all claims with the same type, flags and facts alike.
	ruleFacts = `((e.distance_km < $2::numeric) IS TRUE)::int + 2 * ((e.amount_nok < $3::numeric) IS TRUE)::int + 4 * ((e.amount_nok > 0) IS TRUE)::int
		+ 8 * (e.expense_date IS NULL)::int + 16 * (e.receipts IS NULL)::int + 32 * e.requires_receipt::int`
	// isDisputed is true for a claim that a reviewer has rejected, reduced or is asking about.
	isDisputed = `(e.status = 'rejected' AND e.withdrawn_at IS NULL OR e.status = 'pending_review' AND e.rejection_reason IS NOT NULL
		OR (coalesce(e.corrected_amount_nok, e.reduced_amount_nok) < e.amount_nok) IS TRUE)`
)

const recentDays = 3

// A claimGroup is claims that the previewed rule judges alike.
type claimGroup struct {
	example                     domain.Expense // has only what a rule looks at
	flags                       string         // as PostgreSQL writes an array
	facts                       int
	claims, notByRule, disputed int
	recent                      int // those from the last recentDays
	totalNOK                    domain.Amount
}

// FillRulePreview tries a proposed rule on the claims since preview.Since. Reading each claim would take many seconds
// in a large organization, so it lets the database count groups of claims, and asks the rule about one claim from each.
func (v View) FillRulePreview(ctx context.Context, preview *domain.RulePreview) error {
	rule := preview.Rule()
	args := []any{preview.Since, rule.MaxKmThreshold, rule.MaxAmountThreshold}
	recentSince := v.store.Now().AddDate(0, 0, -recentDays)
	return v.summing(ctx, func(in View) error {
		groups, err := in.claimGroups(ctx, recentSince, args)
		if err != nil {
			return err
		}
		approved := slices.DeleteFunc(slices.Clone(groups), func(g claimGroup) bool { return !preview.Approves(&g.example) })
		listed, err := in.claimsInGroups(ctx, approved, recentSince, args)
		for _, claim := range listed {
			preview.Try(claim)
		}
		// Try has counted only the listed claims.
		preview.Examined, preview.Matched, preview.NewlyMatched, preview.Disputed, preview.TotalNOK = 0, 0, 0, 0, domain.Amount{}
		for _, g := range groups {
			preview.Examined += g.claims
		}
		for _, g := range approved {
			preview.Matched, preview.NewlyMatched, preview.Disputed = preview.Matched+g.claims, preview.NewlyMatched+g.notByRule, preview.Disputed+g.disputed
			preview.TotalNOK = domain.NewAmount(preview.TotalNOK.Add(g.totalNOK.Decimal))
		}
		preview.Truncated = preview.Matched > len(preview.Items)
		return err
	})
}

func (v View) claimGroups(ctx context.Context, recentSince time.Time, args []any) (groups []claimGroup, err error) {
	err = v.each(ctx, `
		SELECT expense_type_id, coalesce(flags::text, ''), facts, claims, not_by_rule, disputed, recent, total_nok,
			to_json(flags), amount_nok, distance_km, expense_date, has_receipts, requires_receipt
		FROM (SELECT expense_type_id, flags, `+ruleFacts+` AS facts, count(*) AS claims, coalesce(sum(amount_nok), 0) AS total_nok,
				count(*) FILTER (WHERE NOT `+hasRuleSnapshot+`) AS not_by_rule, count(*) FILTER (WHERE `+isDisputed+`) AS disputed,
				count(*) FILTER (WHERE submitted_at >= $4) AS recent,
				min(amount_nok) AS amount_nok, min(distance_km) AS distance_km, min(expense_date) AS expense_date,
				bool_or(receipts IS NOT NULL) AS has_receipts, bool_or(requires_receipt) AS requires_receipt`+
		fromPreviewedClaims+` GROUP BY 1, 2, 3) groups`, append(args, recentSince), func(rows *sqlx.Rows) error {
		var g claimGroup
		var hasReceipts bool
		e := &g.example
		err := rows.Scan(&e.ExpenseTypeID, &g.flags, &g.facts, &g.claims, &g.notByRule, &g.disputed, &g.recent, &g.totalNOK,
			asJSON{&e.Flags}, &e.AmountNOK, &e.DistanceKm, &e.ExpenseDate, &hasReceipts, &e.RequiresReceipt)
		if hasReceipts {
			e.Receipts = make([]string, 1)
		}
		groups = append(groups, g)
		return err
	})
	return groups, err
}

// claimsInGroups returns the claims that a preview lists: the disputed ones first, then the latest.
func (v View) claimsInGroups(ctx context.Context, groups []claimGroup, recentSince time.Time, args []any) ([]*domain.Expense, error) {
	if len(groups) == 0 {
		return nil, nil
	}
	// If the recent claims fill the list, only they and the disputed ones need to be read. Indexes find both.
	var recent int
	for _, g := range groups {
		recent += g.recent
	}
	if recent < domain.MaxPreviewItems {
		recentSince = time.Time{}
	}
	var ids []uuid.UUID
	err := v.all(ctx, &ids, `SELECT id`+fromPreviewedClaims+`
		AND (submitted_at >= $7 OR rejection_reason IS NOT NULL OR reduced_amount_nok IS NOT NULL OR corrections > 0)
		AND (expense_type_id, coalesce(flags::text, ''), `+ruleFacts+`) IN (SELECT * FROM unnest($4::uuid[], $5::text[], $6::int8[]))
		ORDER BY `+isDisputed+` DESC, submitted_at DESC LIMIT `+strconv.Itoa(domain.MaxPreviewItems), append(args,
		arrayOf(uuidType, groups, func(a *array, g claimGroup) { a.id(g.example.ExpenseTypeID) }),
		arrayOf(textType, groups, func(a *array, g claimGroup) { a.text(g.flags) }),
		arrayOf(int8Type, groups, func(a *array, g claimGroup) { a.int(g.facts) }), recentSince)...)
	if err != nil {
		return nil, err
	}
	claims, err := v.expensesWithIDs(ctx, "", ids...)
	slices.SortFunc(claims, func(a, b *domain.Expense) int { return slices.Index(ids, a.ID) - slices.Index(ids, b.ID) })
	return claims, err
}
