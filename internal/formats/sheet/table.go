package sheet

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/shopspring/decimal"
)

// table is a grid whose header is found and whose column-wide questions are settled.
type table struct {
	layout
	names     headerNames
	rows      []gridRow
	skipped   []Skipped
	separator rune
	dates     dateColumn
	numbers   map[field]numberColumn
}

func newTable(g grid, names headerNames, options Options) (*table, error) {
	l, rows, err := names.findHeader(g)
	if err != nil {
		return nil, err
	}
	if err := l.check(names); err != nil {
		return nil, err
	}
	t := &table{layout: l, names: names, rows: rows, separator: g.separator}
	if len(rows) > 0 && l.takeUnits(rows[0]) {
		t.rows, t.skipped = rows[1:], []Skipped{{Line: rows[0].line, Reason: "a row of units"}}
	}
	cal := calendar{today: options.Today, from1904: g.from1904}
	if t.dates, err = cal.decideOrder(t.rows, l.used[fieldDate][0].index, options.DateOrder); err != nil {
		return nil, err
	}
	t.numbers = decideDecimalMarks(l, t.rows, decimalMarks[options.Decimal])
	return t, nil
}

func (t *table) read(notes []string) (*Sheet, error) {
	s := &Sheet{Skipped: t.skipped, Ignored: t.ignored(t.rows), Notes: notes, HasType: t.has(fieldType)}
	var all, section totals // a section ends at a totals row
	for _, source := range t.rows {
		row := t.claim(source)
		reason, err := t.whyNoClaim(source, row, all, section)
		if err != nil {
			return nil, err
		}
		if reason != "" {
			s.Skipped = append(s.Skipped, Skipped{Line: source.line, Reason: reason})
			if reason == totalsRow {
				section = totals{}
			}
			continue
		}
		all.add(row)
		section.add(row)
		s.Rows = append(s.Rows, row)
	}
	return s, nil
}

const totalsRow = "a totals row"

// totals are the sums of the claims so far, by which a totals row without a clear label is known.
type totals struct {
	km, nok decimal.Decimal
	rows    int
}

func (t *totals) add(row Row) {
	t.rows++
	if row.DistanceKm != nil {
		t.km = t.km.Add(row.DistanceKm.Decimal)
	}
	if row.AmountNOK != nil {
		t.nok = t.nok.Add(row.AmountNOK.Decimal)
	}
}

func (t *totals) equal(row Row) bool {
	// Each row's distance was rounded by itself, so their sum can be off by half a hundredth a row.
	slack := decimal.New(int64(t.rows)*5, -3)
	return t.rows > 0 && (row.DistanceKm != nil || row.AmountNOK != nil) &&
		(row.DistanceKm == nil || row.DistanceKm.Sub(t.km).Abs().LessThanOrEqual(slack)) &&
		(row.AmountNOK == nil || row.AmountNOK.Equal(t.nok))
}

var totalsLabel = regexp.MustCompile(`(?i)^(?:(?:grand |sub-?|del)?(?:total|totals|totalt|sum|totalsum|totalbeløp)|` +
	`i alt|til sammen|tilsammen|til utbetaling|sluttsum)(?:$|[\s:.=(])`)

// whyNoClaim tells the lines that hold no claim from the claims that lack something.
func (t *table) whyNoClaim(source gridRow, row Row, all, section totals) (string, error) {
	hasFigures := t.hasFigures(source)
	hasWords := row.Type+row.Description+row.Route != "" || len(row.Receipts) > 0
	if !row.Day.IsZero() {
		// A row that names a type and repeats the one figure above it is more likely the same expense again.
		addsUp := func(sums totals) bool { return sums.equal(row) && (sums.rows > 1 || row.Type == "") }
		if totalsLabel.MatchString(row.Type) || row.Type == "" && isBareTotalsLabel(row.Description) ||
			(addsUp(all) || addsUp(section)) && hasTotalsLabel(source) {
			return totalsRow, nil
		}
		if !hasFigures && !hasWords && t.hasOnlyDate(source) {
			return "a date with nothing claimed", nil
		}
		return "", nil
	}
	if other := t.names.layoutOf(source); other.isHeader() {
		return "the header again", t.checkRepeatedHeader(other)
	}
	date := t.cell(source, fieldDate).text
	switch {
	case t.isLabelledTotal(source, row):
		return totalsRow, nil
	case date == "" && !hasWords && all.rows > 1 && all.equal(row):
		return totalsRow, nil
	case !hasFigures && !t.looksLikeClaim(source, row):
		return "no date and no figure", nil
	}
	return "", nil
}

func isBareTotalsLabel(text string) bool {
	return text != "" && strings.Trim(totalsLabel.ReplaceAllString(text, ""), ": ") == ""
}

// isLabelledTotal does not take a claim for a total just because its description begins with "Sum".
func (t *table) isLabelledTotal(source gridRow, row Row) bool {
	if row.Type != "" && !totalsLabel.MatchString(row.Type) {
		return totalsLabel.MatchString(t.cell(source, fieldDate).text)
	}
	return hasTotalsLabel(source)
}

func hasTotalsLabel(source gridRow) bool {
	return slices.ContainsFunc(source.cells, func(c cell) bool { return totalsLabel.MatchString(c.text) })
}

// looksLikeClaim catches a row that has lost its figure and its date, or that is all in one cell.
func (t *table) looksLikeClaim(source gridRow, row Row) bool {
	hasFigureCell := slices.ContainsFunc(quantityFields, func(f field) bool { return t.cell(source, f).text != "" })
	return row.Type != "" && (hasFigureCell || row.Description+row.Route != "") ||
		slices.ContainsFunc(source.cells, func(c cell) bool { return unsplitRow.MatchString(c.text) })
}

// unsplitRow matches a row that was pasted in with another separator: a date, and more cells after it.
var unsplitRow = regexp.MustCompile(`\d[./-]\d{1,2}[./-]\d+\s*[;,\t|].*\d`)

func (t *table) hasFigures(source gridRow) bool {
	return slices.ContainsFunc(quantityFields, func(f field) bool {
		c := t.cell(source, f)
		return strings.ContainsAny(c.text, "123456789") || c.kind == errorCell
	})
}

// hasOnlyDate is false when a figure stands in a column that is not read, where it would be lost.
func (t *table) hasOnlyDate(source gridRow) bool {
	for i, c := range source.cells {
		if i != t.used[fieldDate][0].index && strings.Trim(c.text, "0.,-– kr") != "" && !weekday.MatchString(strings.ToLower(c.text)) {
			return false
		}
	}
	return true
}

func (t *table) checkRepeatedHeader(other layout) error {
	for i := range max(len(t.columns), len(other.columns)) {
		if Fold(t.header.at(i).text) != Fold(other.header.at(i).text) {
			return fmt.Errorf("line %d starts a second table, with other columns than line %d: give it a file of its own",
				other.header.line, t.header.line)
		}
	}
	return nil
}
