package submit

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"
)

var statusWords = map[string]string{
	"draft":          "held",
	"auto_approved":  "approved automatically",
	"pending_review": "waiting for review",
}

// outcomeWords has each outcome as it is told after a run, and after a dry run.
var outcomeWords = map[Outcome][2]string{
	Sent:      {"sent", "would be sent"},
	Updated:   {"updated", "would be updated"},
	Retried:   {"tried again", "would be tried again"},
	Unchanged: {"sent before", "sent before"},
	NotSent:   {"not sent", "would not be sent"},
}

// String gives the report as sentences, one row a line, which a screen reader follows better than a table.
func (r *Report) String() string {
	byLine := map[int][]string{}
	for _, skipped := range r.SkippedLines {
		byLine[skipped.Line] = []string{fmt.Sprintf("Line %d: skipped, %s.", skipped.Line, skipped.Reason)}
	}
	for _, row := range r.Rows {
		byLine[row.Line] = r.rowLines(row)
	}
	lines := slices.Clone(r.Notes)
	if len(r.IgnoredColumns) > 0 {
		lines = append(lines, fmt.Sprintf("Ignored %s: %s. To use one, add --map 'HEADER=FIELD'.",
			count(len(r.IgnoredColumns), "column"), strings.Join(r.IgnoredColumns, ", ")))
	}
	for _, line := range slices.Sorted(maps.Keys(byLine)) {
		lines = append(lines, byLine[line]...)
	}
	var text strings.Builder
	for _, line := range append(lines, r.summary()) {
		text.WriteString(printable(line) + "\n")
	}
	return text.String()
}

func (r *Report) word(outcome Outcome) string {
	if r.DryRun {
		return outcomeWords[outcome][1]
	}
	return outcomeWords[outcome][0]
}

func (r *Report) rowLines(row RowReport) []string {
	state := r.word(row.Outcome)
	if row.Status != "" {
		state += ", " + cmp.Or(statusWords[row.Status], row.Status)
	}
	facts := slices.DeleteFunc([]string{
		row.Date, row.Type, row.DistanceKm + " km", row.AmountNOK + " kr",
		fmt.Sprintf("%.60s", oneLine(cmp.Or(row.Description, row.Route))),
	}, func(fact string) bool { return fact == "" || fact[0] == ' ' })
	lines := []string{strings.TrimSpace(fmt.Sprintf("Line %d: %s. %s", row.Line, state, strings.Join(facts, ", ")))}
	for _, problem := range row.Errors {
		lines = append(lines, "  Needs attention: "+sentence(problem.Message))
	}
	for _, notice := range row.Notices {
		lines = append(lines, "  Note: "+sentence(notice.Message))
	}
	return lines
}

func (r *Report) summary() string {
	var parts []string
	for _, outcome := range []Outcome{Sent, Updated, Retried, Unchanged, NotSent} {
		if n := r.Counts[outcome]; n > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", n, r.word(outcome)))
		}
	}
	text := count(len(r.Rows), "row") + ": " + strings.Join(parts, ", ") + "."
	if r.DryRun {
		text += " This was a dry run."
	}
	return text
}

// Attention gives an error that names the lines which need the mentor's attention, or nil if none does.
func (r *Report) Attention() error {
	const maxNamed = 20
	var lines []string
	for _, row := range r.Rows {
		if row.NeedsAttention && len(lines) < maxNamed {
			lines = append(lines, fmt.Sprint(row.Line))
		}
	}
	switch {
	case r.NeedAttention == 0:
		return nil
	case r.NeedAttention == 1:
		return fmt.Errorf("line %s needs attention", lines[0])
	case r.NeedAttention > maxNamed:
		lines = append(lines, fmt.Sprintf("and %d more", r.NeedAttention-maxNamed))
	}
	return fmt.Errorf("lines %s need attention", strings.Join(lines, ", "))
}

func sentence(message string) string { return strings.TrimSuffix(message, ".") + "." }

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// printable keeps text from a file or a server from steering the terminal.
func printable(line string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return ' '
		}
		return r
	}, line)
}
