package submit

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/formats/logplan"
	"github.com/utlegg/utlegg/internal/formats/sheet"
)

// Report is the result of a run, and the value that --json prints. Its messages name the flags that can resolve them.
type Report struct {
	DryRun bool `json:"dry_run"`
	logplan.LogReport
	IgnoredColumns []string                `json:"ignored_columns"`
	Notes          []string                `json:"notes"`
	Counts         map[logplan.Outcome]int `json:"counts"`
	NeedAttention  int                     `json:"need_attention"`
	// Error is why the run stopped early.
	Error string `json:"error,omitempty"`

	language domain.Language
}

var outcomes = []logplan.Outcome{logplan.Sent, logplan.Updated, logplan.Retried, logplan.Unchanged, logplan.NotSent}

func (r *run) report() *Report {
	lang := r.options.Language
	report := &Report{
		DryRun: r.options.DryRun, LogReport: r.plan.Report(lang), IgnoredColumns: []string{}, Notes: []string{},
		Counts: map[logplan.Outcome]int{}, language: lang,
	}
	for _, outcome := range outcomes {
		report.Counts[outcome] = 0
	}
	for _, note := range report.LogReport.Notes {
		report.Notes = append(report.Notes, note.WithFlags(lang))
	}
	for _, column := range report.Columns {
		switch {
		case !column.IsIgnored():
		case column.Header == "":
			report.IgnoredColumns = append(report.IgnoredColumns, say(lang, "log.column", strconv.Itoa(column.Number)))
		default:
			report.IgnoredColumns = append(report.IgnoredColumns, column.Header)
		}
	}
	for _, row := range report.Rows {
		report.Counts[row.Outcome]++
		if row.NeedsAttention {
			report.NeedAttention++
		}
		for _, problems := range [][]sheet.LogProblem{row.Errors, row.Notices} {
			for i, problem := range problems {
				problems[i].Message = problem.WithFlags(lang)
			}
		}
	}
	return report
}

// Attention returns an error that names the lines which need the mentor's attention, or nil if none does.
func (r *Report) Attention() error {
	var lines []int
	for _, row := range r.Rows {
		if row.NeedsAttention {
			lines = append(lines, row.Line)
		}
	}
	lines = slices.Compact(lines)
	if len(lines) == 0 {
		return nil
	}
	return errors.New(r.sayCounted("log.attention", len(lines), r.listLines(lines)))
}

// translate returns an error about the log in the run's language, with one problem on each line.
func (r *run) translate(err error) error {
	problems := sheet.ProblemsOf(err)
	if problems == nil {
		return err
	}
	lines := make([]string, len(problems))
	for i, problem := range problems {
		lines[i] = printable(problem.WithFlags(r.options.Language))
	}
	return errors.New(strings.Join(lines, "\n"))
}
