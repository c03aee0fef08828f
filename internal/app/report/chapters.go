package report

import (
	"context"
	"strconv"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/formats/table"
)

// A ChapterReport is a year's spending by the chapter that each claim was submitted in.
type ChapterReport struct {
	Year     int            `json:"year"`
	Chapters []ChapterTotal `json:"chapters" doc:"Those with claims, each region before its chapters. Claims without a chapter come last."`
}

// A ChapterTotal is the spending of one chapter, including the chapters below it.
type ChapterTotal struct {
	ChapterID *uuid.UUID `json:"chapter_id" doc:"Null for the claims that have no chapter."`
	ParentID  *uuid.UUID `json:"parent_id"`
	Name      string     `json:"name"`
	Level     int        `json:"level" doc:"0 at the top. The rows at level 0 add up to the year's total."`
	domain.Spending
}

// Chapters sums a year by chapter, for coordinators, auditors and admins. A coordinator's sums have only the claims in their scope.
// An empty year means this year. It fails with invalid_year.
func (s *Service) Chapters(ctx context.Context, by domain.Actor, askedYear string) (ChapterReport, error) {
	db, err := s.store.For(by, operation.GetChapterReport)
	if err != nil {
		return ChapterReport{}, err
	}
	year, err := s.readYear(ctx, db, askedYear)
	if err != nil {
		return ChapterReport{}, err
	}
	sums, err := db.SpendingByChapter(ctx, year)
	if err != nil {
		return ChapterReport{}, err
	}
	catalog, err := db.Catalog(ctx)
	if err != nil {
		return ChapterReport{}, err
	}
	report := ChapterReport{Year: year, Chapters: []ChapterTotal{}}
	for level, c := range catalog.Chapters.Tree() {
		if sum, spent := sums[c.ID]; spent {
			report.Chapters = append(report.Chapters, ChapterTotal{&c.ID, c.ParentID, c.Name, level, sum})
		}
	}
	if sum, spent := sums[uuid.Nil]; spent {
		report.Chapters = append(report.Chapters, ChapterTotal{Spending: sum})
	}
	return report, nil
}

// Table returns the report as a file.
func (r ChapterReport) Table(lang domain.Language) table.Table {
	var rows [][]table.Cell
	for _, c := range r.Chapters {
		if c.ChapterID == nil {
			c.Name = label(lang, "no_chapter")
		}
		rows = append(rows, []table.Cell{
			table.Count(r.Year), table.Text(c.Name), table.Count(c.Level),
			table.Count(c.Claims), table.Count(c.Mentors), table.Number(c.DistanceKm.Decimal), table.Number(c.TotalNOK.Decimal),
		})
	}
	return table.Table{
		Name: "chapters-" + strconv.Itoa(r.Year), Rows: table.Rows(rows),
		Columns: columns(lang, "year", "chapter", "level", "claims", "mentors", "distance_km", "total_nok"),
	}
}
