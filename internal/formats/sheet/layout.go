package sheet

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	tables "github.com/utlegg/utlegg/internal/formats/table"
)

const maxRowsAboveHeader = 50

// layout says which columns hold what.
type layout struct {
	header  gridRow
	columns []column
	// used lists each field's columns. Only descriptions and receipts can have several.
	used map[field][]column
}

var quantityFields = []field{fieldKm, fieldMiles, fieldMil, fieldAmount}

func (names headerNames) layoutOf(row gridRow) layout {
	l := layout{header: row, used: map[field][]column{}}
	for i, c := range row.cells {
		headerColumn := names.readHeaderCell(i, c.text)
		l.columns = append(l.columns, headerColumn)
		if headerColumn.strength == unknownHeader || headerColumn.field == fieldIgnore {
			continue
		}
		switch sameField := l.used[headerColumn.field]; {
		case len(sameField) == 0 || headerColumn.strength > sameField[0].strength:
			l.used[headerColumn.field] = []column{headerColumn}
		case headerColumn.strength == sameField[0].strength:
			l.used[headerColumn.field] = append(sameField, headerColumn)
		}
	}
	return l
}

func (l layout) has(f field) bool { return len(l.used[f]) > 0 }

func (l layout) hasQuantity() bool { return slices.ContainsFunc(quantityFields, l.has) }

func (l layout) isHeader() bool {
	return l.has(fieldDate) && (l.hasQuantity() || l.has(fieldMileage))
}

func (l layout) cell(row gridRow, f field) cell {
	if !l.has(f) {
		return cell{}
	}
	return row.at(l.used[f][0].index)
}

func (l layout) isUsed(index int) bool {
	return index < len(l.columns) && slices.Contains(l.used[l.columns[index].field], l.columns[index])
}

// findHeader gives the layout of the first row that names a date and a quantity, and the rows below it.
func (names headerNames) findHeader(g grid) (layout, []gridRow, error) {
	if len(g.rows) == 0 {
		return layout{}, nil, errors.New("the file is empty")
	}
	var best layout
	for i, row := range g.rows[:min(len(g.rows), maxRowsAboveHeader+1)] {
		l := names.layoutOf(row)
		// Details above a table can look like a header: "Dato; 01.04.2026; Sum; 1 250".
		if l.isHeader() && !slices.ContainsFunc(row.cells, isFigure) {
			return l, g.rows[i+1:], nil
		}
		if len(l.used) > len(best.used) || len(l.used) == len(best.used) && len(l.columns) > len(best.columns) {
			best = l
		}
	}
	return layout{}, nil, best.missingHeader()
}

func isFigure(c cell) bool {
	return c.kind != textCell || strings.ContainsAny(c.text, "0123456789") && strings.Trim(c.text, "0123456789 .,:/-") == ""
}

func (l layout) missingHeader() error {
	lacks, example := "a date column", "date"
	if l.has(fieldDate) {
		lacks, example = "an amount or distance column", "amount"
	}
	return fmt.Errorf("no header row with %s was found. The likeliest, line %d, has %s. "+
		"Put the names above the columns, or say which is which: --map 'HEADER=%s'",
		lacks, l.header.line, labels(l.columns), example)
}

func labels(columns []column) string {
	const maxShown = 20
	var shown []string
	for _, c := range columns {
		if c.header != "" && len(shown) < maxShown {
			shown = append(shown, c.label())
		}
	}
	return strings.Join(shown, ", ")
}

// check refuses a header that could be read in two ways.
func (l layout) check(names headerNames) error {
	for _, m := range names {
		if !slices.ContainsFunc(l.columns, func(c column) bool { return m.matches(c.header) }) {
			return fmt.Errorf("--map names the column %s, but the header on line %d has only %s",
				quote(m.header), l.header.line, labels(l.columns))
		}
	}
	for _, c := range l.columns {
		sameField := l.used[c.field]
		switch {
		case c.field == fieldMileage && !l.has(fieldKm) && !l.has(fieldMiles) && !l.has(fieldMil):
			return fmt.Errorf("the column %s does not say its unit: add --map '%s=km' or --map '%[2]s=miles'",
				c.label(), c.header)
		case len(sameField) > 1 && c.field != fieldDescription && c.field != fieldReceipt && c.field != fieldMileage:
			return fmt.Errorf("columns %s (%s) and %s (%s) could both be the %s: rename one, or choose with --map 'HEADER=%[5]s'",
				tables.ColumnName(sameField[0].index), sameField[0].label(), tables.ColumnName(sameField[1].index), sameField[1].label(), c.field)
		}
	}
	delete(l.used, fieldMileage)
	return nil
}

// takeUnits reads a row of units under the header, and says whether the row was one.
func (l layout) takeUnits(row gridRow) bool {
	isUnits := false
	for _, f := range quantityFields {
		isUnits = isUnits || unitNamed(l.cell(row, f).text) != noUnit
	}
	if !isUnits || strings.ContainsAny(l.cell(row, fieldDate).text, "0123456789") {
		return false
	}
	for _, f := range quantityFields {
		if named := unitNamed(l.cell(row, f).text); named != noUnit && l.used[f][0].strength != mappedHeader {
			l.columns[l.used[f][0].index].unit = named
			l.used[f][0].unit = named
		}
	}
	return true
}

// ignored names the columns that are not read: all that have a header, and the others if they hold anything.
func (l layout) ignored(rows []gridRow) []string {
	filled := make([]bool, maxColumns)
	for _, row := range rows {
		for i, c := range row.cells {
			filled[i] = filled[i] || c.text != ""
		}
	}
	var names []string
	for i := range filled {
		switch header := l.header.at(i).text; {
		case l.isUsed(i):
		case header != "":
			names = append(names, header)
		case filled[i]:
			names = append(names, "column "+tables.ColumnName(i))
		}
	}
	return names
}
