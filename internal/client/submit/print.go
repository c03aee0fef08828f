package submit

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/utlegg/utlegg/internal/formats/logplan"
	"github.com/utlegg/utlegg/internal/formats/sheet"
)

const (
	// A message for more than maxRepeats rows is printed once, with up to maxExamples different wordings.
	maxRepeats, maxExamples = 3, 3
	maxListedRanges         = 20
)

// A remark is something to say about one line of the log.
type remark struct {
	line int
	// heading is the message key for what kind of remark it is, and text is the remark.
	heading, text string
	// kind is the same for remarks that have the same cause and the same remedy.
	kind string
}

func remarksOf(row logplan.LogRow) (remarks []remark) {
	add := func(heading string, problems []sheet.LogProblem) {
		for _, p := range problems {
			remarks = append(remarks, remark{row.Line, heading, p.Message, fmt.Sprint(heading, p.Code, p.Key, p.Choices)})
		}
	}
	add("log.needs_attention", row.Errors)
	add("log.note", row.Notices)
	return remarks
}

// String returns the report as sentences, one row on each line. A screen reader follows that better than a table.
// A message that many rows have is printed once, at the end.
func (r *Report) String() string {
	var all []remark
	for _, skipped := range r.SkippedLines {
		all = append(all, remark{skipped.Line, "log.skipped", skipped.Reason, skipped.Reason})
	}
	skipped := len(all)
	for _, row := range r.Rows {
		all = append(all, remarksOf(row)...)
	}
	repeated := map[string][]remark{}
	for _, remark := range all {
		repeated[remark.kind] = append(repeated[remark.kind], remark)
	}
	maps.DeleteFunc(repeated, func(_ string, remarks []remark) bool { return len(remarks) <= maxRepeats })

	byLine := map[int][]string{}
	for _, remark := range all[:skipped] {
		if repeated[remark.kind] == nil {
			byLine[remark.line] = []string{r.say("log.line", strconv.Itoa(remark.line), r.say(remark.heading, remark.text))}
		}
	}
	for _, row := range r.Rows {
		byLine[row.Line] = append(byLine[row.Line], r.rowLines(row, repeated)...)
	}
	lines := slices.Clone(r.Notes)
	if ignored := len(r.IgnoredColumns); ignored > 0 {
		lines = append(lines, r.sayCounted("log.ignored", ignored, strconv.Itoa(ignored), strings.Join(r.IgnoredColumns, ", ")))
	}
	for _, line := range slices.Sorted(maps.Keys(byLine)) {
		lines = append(lines, byLine[line]...)
	}
	for _, remark := range all {
		lines = append(lines, r.repeatedLines(repeated[remark.kind])...)
		delete(repeated, remark.kind)
	}
	var text strings.Builder
	for _, line := range append(lines, r.summary()) {
		text.WriteString(printable(line) + "\n")
	}
	return text.String()
}

// rowLines returns nothing for a row that is not sent, if repeated messages say all there is to say about it.
func (r *Report) rowLines(row logplan.LogRow, repeated map[string][]remark) []string {
	own := slices.DeleteFunc(remarksOf(row), func(remark remark) bool { return repeated[remark.kind] != nil })
	if row.Outcome == logplan.NotSent && len(own) == 0 && len(row.Errors) > 0 {
		return nil
	}
	state := r.outcome(row.Outcome)
	if row.Status != "" {
		state += ", " + r.say("log.status."+row.Status)
	}
	facts := []string{row.Date, row.Type}
	if row.DistanceKm != "" {
		facts = append(facts, r.say("log.km", row.DistanceKm))
	}
	if row.AmountNOK != "" {
		facts = append(facts, r.say("log.kr", row.AmountNOK))
	}
	facts = append(facts, fmt.Sprintf("%.60s", strings.Join(strings.Fields(cmp.Or(row.Description, row.Route)), " ")))
	facts = slices.DeleteFunc(facts, func(fact string) bool { return fact == "" })
	lines := []string{strings.TrimSpace(r.say("log.line", strconv.Itoa(row.Line), state) + " " + strings.Join(facts, ", "))}
	for _, remark := range own {
		lines = append(lines, "  "+r.say(remark.heading, remark.text))
	}
	return lines
}

func (r *Report) repeatedLines(remarks []remark) []string {
	if len(remarks) == 0 {
		return nil
	}
	var numbers []int
	var texts []string
	for _, remark := range remarks {
		numbers = append(numbers, remark.line)
		if len(texts) <= maxExamples && !slices.Contains(texts, remark.text) {
			texts = append(texts, remark.text)
		}
	}
	first, count, list := remarks[0], strconv.Itoa(len(remarks)), r.listLines(slices.Compact(numbers))
	switch {
	case first.heading == "log.skipped":
		return []string{r.say("log.lines_skipped", count, list, first.text)}
	case len(texts) > maxExamples:
		texts = []string{r.say("log.example", strconv.Itoa(first.line), first.text)}
	}
	lines := []string{r.say("log.lines", count, list)}
	for _, text := range texts {
		lines = append(lines, "  "+r.say(first.heading, text))
	}
	return lines
}

// listLines writes sorted line numbers as "2, 3, 7–40".
func (r *Report) listLines(lines []int) string {
	const minRange = 5
	var parts []string
	for len(lines) > 0 && len(parts) < maxListedRanges {
		length := 1
		for length < len(lines) && lines[length] == lines[0]+length {
			length++
		}
		if length < minRange {
			parts, lines = append(parts, strconv.Itoa(lines[0])), lines[1:]
		} else {
			parts, lines = append(parts, fmt.Sprintf("%d–%d", lines[0], lines[length-1])), lines[length:]
		}
	}
	if len(lines) > 0 {
		parts = append(parts, r.say("log.and_more", strconv.Itoa(len(lines))))
	}
	return strings.Join(parts, ", ")
}

func (r *Report) summary() string {
	var parts []string
	for _, outcome := range outcomes {
		if n := r.Counts[outcome]; n > 0 {
			parts = append(parts, strconv.Itoa(n)+" "+r.outcome(outcome))
		}
	}
	text := r.sayCounted("log.summary", len(r.Rows), strconv.Itoa(len(r.Rows)), cmp.Or(strings.Join(parts, ", "), "0 "+r.outcome(logplan.Sent)))
	if r.DryRun {
		text += " " + r.say("log.dry_run")
	}
	return text
}

func (r *Report) outcome(outcome logplan.Outcome) string {
	if r.DryRun && outcome != logplan.Unchanged {
		return r.say("log.would_be." + string(outcome))
	}
	return r.say("log.outcome." + string(outcome))
}

func (r *Report) say(key string, args ...string) string { return say(r.language, key, args...) }

// sayCounted chooses between the singular and the plural of a message.
func (r *Report) sayCounted(key string, count int, args ...string) string {
	if count == 1 {
		return r.say(key+".one", args...)
	}
	return r.say(key+".many", args...)
}

// printable removes the characters with which text from a file or a server could control the terminal.
func printable(line string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return ' '
		}
		return r
	}, line)
}
