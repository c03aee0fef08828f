package report

import (
	"context"
	"slices"
	"strconv"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/formats/table"
)

const monthsInYear = 12

// A BufdirReport is a year's spending, to copy into the project accounts that Bufdir asks for.
type BufdirReport struct {
	Year int `json:"year"`
	domain.Spending
	Categories []domain.Spending `json:"categories" doc:"Every category."`
	Months     []domain.Spending `json:"months" doc:"Every month."`
	Rows       []domain.Spending `json:"rows" doc:"Each month and category that has claims."`
}

// Bufdir sums a year by category and month, for coordinators and admins. An empty year means this year. With a chapter's ID,
// it sums only that chapter and those below it. It fails with invalid_year or invalid_uuid.
func (s *Service) Bufdir(ctx context.Context, by domain.Actor, askedYear, askedChapter string) (BufdirReport, error) {
	db, err := s.store.For(by, operation.GetBufdirReport)
	if err != nil {
		return BufdirReport{}, err
	}
	year, err := s.readYear(ctx, db, askedYear)
	if err != nil {
		return BufdirReport{}, err
	}
	var r domain.Reader
	chapterID := r.ID("chapter_id", askedChapter)
	if r.Problems != nil {
		return BufdirReport{}, r.Err()
	}
	sums, err := db.Spending(ctx, year, chapterID)
	if err != nil {
		return BufdirReport{}, err
	}
	sum := func(month int, category domain.Category) domain.Spending {
		if i := slices.IndexFunc(sums, func(s domain.Spending) bool { return s.Month == month && s.Category == category }); i >= 0 {
			return sums[i]
		}
		return domain.Spending{Month: month, Category: category}
	}
	report := BufdirReport{Year: year, Spending: sum(0, ""), Rows: []domain.Spending{}}
	for _, category := range domain.Categories() {
		report.Categories = append(report.Categories, sum(0, category))
	}
	for month := 1; month <= monthsInYear; month++ {
		report.Months = append(report.Months, sum(month, ""))
		for _, category := range domain.Categories() {
			if row := sum(month, category); row.Mentors > 0 {
				report.Rows = append(report.Rows, row)
			}
		}
	}
	return report, nil
}

// Table returns the report as a file: the rows, then the months, the categories and the year.
func (r BufdirReport) Table(lang domain.Language) table.Table {
	var rows [][]table.Cell
	for _, sum := range slices.Concat(r.Rows, r.Months, r.Categories, []domain.Spending{r.Spending}) {
		month, category := table.Text(label(lang, "whole_year")), "all_categories"
		if sum.Month != 0 {
			month = table.Count(sum.Month)
		}
		if sum.Category != "" {
			category = string(sum.Category)
		}
		rows = append(rows, []table.Cell{
			table.Count(r.Year), month, table.Text(label(lang, category)),
			table.Count(sum.Claims), table.Count(sum.Mentors), table.Number(sum.DistanceKm.Decimal), table.Number(sum.TotalNOK.Decimal),
		})
	}
	return table.Table{
		Name: "bufdir-" + strconv.Itoa(r.Year), Rows: table.Rows(rows),
		Columns: columns(lang, "year", "month", "category", "claims", "mentors", "distance_km", "total_nok"),
	}
}
