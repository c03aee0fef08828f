package api

import (
	"cmp"
	"context"
	"maps"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/app/report"
	"github.com/utlegg/utlegg/internal/formats/table"
	"github.com/utlegg/utlegg/internal/server/download"
)

// ReportQuery has the parameters of every yearly report.
type ReportQuery struct {
	Year   string `query:"year" doc:"This year by default."`
	Format string `query:"format" doc:"json (the default), csv or xlsx."`
}

func (q ReportQuery) format() string { return q.Format }

type bufdirQuery struct {
	ReportQuery
	ChapterFilter
}

func (s *server) reportRoutes() {
	handleReport(s, route{id: "getBufdirReport", pattern: "GET /v1/reports/bufdir", policy: operation.GetBufdirReport, summary: "Sum a year by category and month"},
		func(ctx context.Context, by caller, in *bufdirQuery) (report.BufdirReport, error) {
			return s.Reports.Bufdir(ctx, by.Actor, in.Year, in.ChapterID)
		})

	handleReport(s, route{id: "getChapterReport", pattern: "GET /v1/reports/chapters", policy: operation.GetChapterReport, summary: "Sum a year by chapter and region"},
		func(ctx context.Context, by caller, in *ReportQuery) (report.ChapterReport, error) {
			return s.Reports.Chapters(ctx, by.Actor, in.Year)
		})

	handleReport(s, route{id: "getPeopleReport", pattern: "GET /v1/reports/people", policy: operation.GetPeopleReport, summary: "Sum a year for each member"},
		func(ctx context.Context, by caller, in *ReportQuery) (report.PeopleReport, error) {
			return s.Reports.People(ctx, by.Actor, in.Year)
		})
}

// handleReport adds a route that returns a year's report as JSON or as a file.
func handleReport[Q interface{ format() string }, R interface {
	Table(domain.Language) table.Table
}](s *server, r route, fn func(context.Context, caller, *Q) (R, error)) {
	handleRaw(s, r, nil, reportContent[R](s), func(c *gin.Context, by caller, in *Q) error {
		format, err := readReportFormat((*in).format())
		if err != nil {
			return err
		}
		sums, err := fn(c.Request.Context(), by, in)
		if err != nil || format == asJSON {
			return respond(c, http.StatusOK, sums, err)
		}
		return download.Table(c.Writer, sums.Table(by.language), format)
	})
}

const asJSON table.Format = "json"

func readReportFormat(text string) (table.Format, error) {
	var reader domain.Reader
	format := domain.ReadChoice(&reader, "format", text, "invalid_choice", asJSON, table.CSV, table.XLSX)
	return cmp.Or(format, asJSON), reader.Err()
}

// reportContent describes a reply that is R as JSON, or a file.
func reportContent[R any](s *server) content {
	reply := tableContent()
	maps.Copy(reply, jsonContent[R](s))
	return reply
}
