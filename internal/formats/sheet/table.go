package sheet

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// table is a grid whose columns are known, with one order for its dates and a decimal mark for each column of numbers.
type table struct {
	layout
	names     headerNames
	rows      []gridRow
	skipRules []skipRule
	skipped   []Skipped
	separator rune
	dates     dateColumn
	numbers   map[int]numberColumn // by column index
}

func newTable(g grid, names headerNames, options Options) (*table, error) {
	if len(g.rows) == 0 {
		return nil, fail("log_unreadable/empty")
	}
	t := &table{names: names, separator: g.separator}
	t.layout, t.rows = names.findHeader(g)
	if t.separator == 0 { // in a CSV file, a row that is longer than the header is a problem of its own
		for i, end := len(t.columns), width(t.rows); i < end; i++ {
			t.columns = append(t.columns, names.readHeaderCell(i, ""))
		}
		t.chooseColumns()
	}
	// Each row is read for every column that has a known header, also where the row is shorter.
	known := slices.DeleteFunc(slices.Clone(t.columns), func(c column) bool { return c.strength == unknownHeader })
	if len(known)*len(t.rows) > options.Limits.Cells {
		return nil, tooLarge("log_too_large/cells", options.Limits.Cells)
	}
	for _, m := range names.mappings {
		if _, err := t.find(m.columnName); err != nil {
			return nil, err
		}
	}
	if err := t.parseSkipRules(options.Skip); err != nil {
		return nil, err
	}
	if len(t.rows) > 0 && t.takeUnits(t.rows[0]) {
		t.rows, t.skipped = t.rows[1:], []Skipped{{Line: t.rows[0].line, Reason: NewProblem("log.skipped.units")}}
	}
	if problems := t.decideColumns(g, options); problems != nil {
		return nil, &Error{Problems: problems, Columns: t.describe(t.rows)}
	}
	return t, nil
}

// decideColumns answers the questions that concern a whole column. It returns those that the file does not answer.
func (t *table) decideColumns(g grid, options Options) []LogProblem {
	dated := slices.DeleteFunc(slices.Clone(t.rows), func(row gridRow) bool {
		return !hasDigit(t.cell(row, fieldDate).text) || slices.ContainsFunc(row.cells, isCertainTotalsLabel)
	})
	t.useContent(dated, options.Types)
	if !t.isComplete() {
		return []LogProblem{t.missingColumn(t.rows)}
	}
	claimed := slices.DeleteFunc(dated, func(row gridRow) bool { return t.leftOut(row) != nil })
	var err error
	t.dates, err = newCalendar(options, g.from1904).decideOrder(t.rows, t.used[fieldDate][0].index, options.DateOrder)
	t.numbers = decideDecimalMarks(t.numberColumns(), t.rows, decimalMarks[options.Decimal])
	return slices.Concat(t.ambiguousHeaders(), t.unclearColumns(claimed, options.Types, t.skipRules), t.odometerReadings(claimed), ProblemsOf(err))
}

func (t *table) read(notes []LogProblem, maxClaims int) (*Sheet, error) {
	s := &Sheet{
		Skipped: t.skipped, Columns: t.describe(t.rows), Notes: notes,
		NeedsType: !t.has(fieldType) && (t.hasDistance() || t.has(fieldAmount) && !t.amountIsTotal()),
	}
	var sums runningTotals
	for _, source := range t.rows {
		l := t.readLine(source)
		reason, err := t.whyNoClaim(&l, &sums)
		if err != nil {
			return nil, err
		}
		isTrip := reason == nil
		if isTrip {
			sums.add(l)
			reason = t.whyNotClaimed(l)
		}
		if reason != nil {
			s.Skipped = append(s.Skipped, Skipped{source.line, *reason, isTrip})
		} else {
			s.Rows = append(s.Rows, t.claimsOf(l)...)
		}
		if len(s.Rows) > maxClaims {
			return nil, tooLarge("log_too_large/claims", maxClaims)
		}
	}
	for _, rule := range t.skipRules {
		if !slices.ContainsFunc(t.rows, rule.matches) {
			s.Notes = append(s.Notes, NewProblem("log_option/skip_unused", excerpt(rule.value), rule.column.label()))
		}
	}
	return s, nil
}

func skipReason(key string, args ...string) *LogProblem { return new(NewProblem(key, args...)) }

// whyNoClaim returns why a line is not a claim, or nil if it is one. A claim that lacks something is still a claim.
func (t *table) whyNoClaim(l *line, sums *runningTotals) (*LogProblem, error) {
	if l.Day.IsZero() && t.isAnotherHeader(l.source) {
		return skipReason("log.skipped.header"), t.checkRepeatedHeader(l.source)
	}
	switch t.totalsCertainty(*l, *sums) {
	case certainTotal:
		sums.endSection()
		return skipReason("log.skipped.totals"), nil
	case possibleTotal:
		l.addProblem("row", fail("log_row/possible_total"))
	}
	switch {
	case t.hasFigures(l.source):
	case l.Day.IsZero() && !t.looksLikeClaim(*l):
		return skipReason("log.skipped.text"), nil
	case !l.Day.IsZero() && !l.hasText() && t.hasOnlyDate(l.source):
		return skipReason("log.skipped.date"), nil
	}
	return nil, nil
}

// whyNotClaimed returns why a trip is not to be claimed, or nil.
func (t *table) whyNotClaimed(l line) *LogProblem {
	if reason := t.leftOut(l.source); reason != nil {
		return reason
	}
	kind := t.names.types.find(l.Type)
	isMileage := l.Type == "" || kind != nil && kind.IsMileage()
	if l.hasZeroDistance && isMileage && l.AmountNOK == nil && len(l.outlays) == 0 && len(l.Problems) == 0 {
		return skipReason("log.skipped.zero")
	}
	return nil
}

// looksLikeClaim catches a row that has lost its figure and its date, or that is all in one cell.
func (t *table) looksLikeClaim(l line) bool {
	hasNumberCell := slices.ContainsFunc(t.numberColumns(), func(c column) bool { return l.source.at(c.index).text != "" })
	return l.Type != "" && (hasNumberCell || l.Description+l.Route != "") ||
		slices.ContainsFunc(l.source.cells, func(c cell) bool { return unsplitRow.MatchString(c.text) })
}

// unsplitRow matches a row that was pasted in with another separator: a date, and more cells after it.
var unsplitRow = regexp.MustCompile(`\d[./-]\d{1,2}[./-]\d+\s*[;,\t|].*\d`)

func (t *table) hasFigures(source gridRow) bool {
	return slices.ContainsFunc(t.numberColumns(), func(c column) bool { return isNonZero(source.at(c.index)) })
}

// hasOnlyDate is false when there is a figure in a column that is not read, where it would be lost.
func (t *table) hasOnlyDate(source gridRow) bool {
	for i, c := range source.cells {
		if i != t.used[fieldDate][0].index && strings.Trim(c.text, "0.,-– kr") != "" && !weekday.MatchString(strings.ToLower(c.text)) {
			return false
		}
	}
	return true
}

func (t *table) isAnotherHeader(source gridRow) bool {
	// A mapping by number would fit any row.
	byName := headerNames{types: t.names.types}
	byName.mappings = slices.DeleteFunc(slices.Clone(t.names.mappings), func(m mapping) bool { return m.number > 0 })
	other := byName.layoutOf(source)
	return other.isComplete() || t.checkRepeatedHeader(source) == nil
}

func (t *table) checkRepeatedHeader(other gridRow) error {
	for i := range max(len(t.header.cells), len(other.cells)) {
		if !sameValue(t.header.at(i).text, other.at(i).text) {
			return fail("log_unreadable/second_table", strconv.Itoa(other.line))
		}
	}
	return nil
}
