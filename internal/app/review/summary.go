package review

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/formats/table"
	"github.com/utlegg/utlegg/storage"
)

const (
	maxClaimsPerFile = 500_000
	summariesPerRead = 1000
)

// Totals counts and sums the claims that Claims lists for the same search.
func (s *Service) Totals(ctx context.Context, actor domain.Actor, search Search) (domain.ClaimTotals, error) {
	db, by, err := s.startSearch(ctx, actor, operation.GetExpenseReport, search)
	if err != nil {
		return domain.ClaimTotals{}, err
	}
	return db.ExpenseTotals(ctx, by)
}

// Summaries returns those of the claims that the actor may see, deleted drafts too, by their ID.
func (s *Service) Summaries(ctx context.Context, actor domain.Actor, claims []storage.ClaimRef) (map[uuid.UUID]domain.ClaimSummary, error) {
	db, err := s.store.For(actor, operation.ListExpenses)
	if err != nil {
		return nil, err
	}
	found, err := db.ClaimSummaries(ctx, claims)
	byID := map[uuid.UUID]domain.ClaimSummary{}
	for _, summary := range found {
		byID[summary.ID] = summary
	}
	return byID, err
}

// SummariesByOfflineID is like Summaries, for the IDs that devices give their claims.
func (s *Service) SummariesByOfflineID(ctx context.Context, actor domain.Actor, offlineIDs []uuid.UUID) (map[uuid.UUID]domain.ClaimSummary, error) {
	db, err := s.store.For(actor, operation.ListExpenses)
	if err != nil {
		return nil, err
	}
	found, err := db.ClaimSummariesByOfflineID(ctx, offlineIDs)
	byOfflineID := map[uuid.UUID]domain.ClaimSummary{}
	for _, summary := range found {
		byOfflineID[summary.OfflineID] = summary
	}
	return byOfflineID, err
}

// Table returns the claims of a search as a file, whose rows are read while it is written.
// It returns too_many_claims for more than 500,000.
func (s *Service) Table(ctx context.Context, actor domain.Actor, search Search, lang domain.Language) (table.Table, error) {
	db, by, err := s.startSearch(ctx, actor, operation.GetExpenseReport, search)
	if err != nil {
		return table.Table{}, err
	}
	claims, err := db.MatchingClaims(ctx, by, maxClaimsPerFile+1)
	if len(claims) > maxClaimsPerFile {
		err = domain.Refuse(domain.TooLarge, "too_many_claims/file", "", strconv.Itoa(maxClaimsPerFile))
	}
	return table.Table{Name: "claims", Columns: claimColumns(lang), Rows: func(yield func([]table.Cell, error) bool) {
		for part := range slices.Chunk(claims, summariesPerRead) {
			summaries, err := db.ClaimSummaries(ctx, part)
			if err != nil {
				yield(nil, err)
				return
			}
			for _, summary := range summaries {
				if !yield(claimRow(summary, lang), nil) {
					return
				}
			}
		}
	}}, err
}

func claimColumns(lang domain.Language) (columns []table.Column) {
	const narrow, wide = 14, 36
	add := func(widthChars int, fields ...string) {
		for _, field := range fields {
			columns = append(columns, table.Column{Heading: domain.FieldLabel(lang, field), WidthChars: widthChars})
		}
	}
	add(narrow, "expense_date")
	add(wide, "name", "email", "expense_type_id")
	add(narrow, "claims.status", "report.distance_km", "claims.claimed_nok", "claims.approved_nok")
	add(wide, "description", "route", "claims.flags", "claims.id")
	return columns
}

func claimRow(c domain.ClaimSummary, lang domain.Language) []table.Cell {
	number := func(amount *domain.Amount) table.Cell {
		if amount == nil {
			return table.Cell{}
		}
		return table.Number(amount.Decimal)
	}
	var day table.Cell
	if c.Day != "" {
		day = table.Day(string(c.Day))
	}
	var flags []string
	for _, flag := range c.Flags {
		flags = append(flags, domain.NewProblem("flagged/"+string(flag), "").In(lang).Message)
	}
	return []table.Cell{
		day, table.Text(c.UserName), table.Text(c.Email), table.Text(c.TypeName),
		table.Text(domain.FieldLabel(lang, "claims.status."+string(c.Status))), number(c.DistanceKm), number(c.AmountNOK), number(c.ApprovedNOK),
		table.Text(c.Description), table.Text(c.Route), table.Text(strings.Join(flags, " ")), table.Text(c.ID.String()),
	}
}
