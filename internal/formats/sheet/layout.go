package sheet

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
)

const maxRowsAboveHeader = 50

// layout says what each column contains.
type layout struct {
	// header has blank cells and line 0 if the file has no header.
	header  gridRow
	columns []column
	// used lists each field's columns, in order. Only repeatableFields may end up with several.
	used map[field][]column
}

var (
	distanceFields   = []field{fieldKm, fieldMiles, fieldMil}
	numberFields     = []field{fieldKm, fieldMiles, fieldMil, fieldOdometerStart, fieldOdometerEnd, fieldAmount, fieldOutlay}
	repeatableFields = []field{fieldDescription, fieldPassengers, fieldReceipt, fieldOutlay, fieldPrivate}
)

func (names headerNames) layoutOf(header gridRow) layout {
	l := layout{header: header}
	for i, c := range header.cells {
		l.columns = append(l.columns, names.readHeaderCell(i, c.text))
	}
	l.chooseColumns()
	return l
}

// chooseColumns gives each field the columns with the strongest headers. Call it after changing a column.
func (l *layout) chooseColumns() {
	l.used = map[field][]column{}
	for _, c := range l.columns {
		switch others := l.used[c.field]; {
		case c.strength == unknownHeader || c.field == fieldIgnore:
		case len(others) == 0 || c.strength == others[0].strength || c.field == fieldOutlay || c.field == fieldPrivate:
			l.used[c.field] = append(others, c)
		case c.strength > others[0].strength:
			l.used[c.field] = []column{c}
		}
	}
	// A distance column says what is claimed, which may be less than the odometer shows.
	if slices.ContainsFunc(distanceFields, l.has) {
		delete(l.used, fieldOdometerStart)
		delete(l.used, fieldOdometerEnd)
		delete(l.used, fieldMileage)
	}
}

func (l *layout) has(f field) bool { return len(l.used[f]) > 0 }

func (l *layout) hasOdometer() bool { return l.has(fieldOdometerStart) && l.has(fieldOdometerEnd) }

func (l *layout) hasDistance() bool {
	return slices.ContainsFunc(distanceFields, l.has) || l.has(fieldMileage) || l.hasOdometer()
}

func (l *layout) hasQuantity() bool {
	return l.hasDistance() || l.has(fieldAmount) || l.has(fieldOutlay)
}

func (l *layout) isComplete() bool { return l.has(fieldDate) && l.hasQuantity() }

func (l *layout) numberColumns() (columns []column) {
	for _, f := range numberFields {
		columns = append(columns, l.used[f]...)
	}
	return columns
}

func (l *layout) cell(row gridRow, f field) cell {
	if !l.has(f) {
		return cell{}
	}
	return row.at(l.used[f][0].index)
}

func (l *layout) isUsed(index int) bool {
	if index >= len(l.columns) {
		return false
	}
	_, found := slices.BinarySearchFunc(l.used[l.columns[index].field], index, func(c column, index int) int { return c.index - index })
	return found
}

// findHeader returns the layout of the first row that names a date and a quantity, and the rows below it.
// If no row does, it returns the layout that comes closest, which is not complete.
func (names headerNames) findHeader(g grid) (best layout, rows []gridRow) {
	top := g.rows[:min(len(g.rows), maxRowsAboveHeader+1)]
	if first := names.firstRowByNumber(top); first >= 0 {
		return names.layoutAbove(g.rows, first), g.rows[first:]
	}
	for i, row := range top {
		l := names.layoutOf(row)
		// Details above a table can look like a header: "Dato; 01.04.2026; Sum; 1 250".
		hasFigure := slices.ContainsFunc(row.cells, isFigure)
		if l.isComplete() && !hasFigure {
			return l, g.rows[i+1:]
		}
		if hasFigure {
			l.used = nil
		}
		if len(l.used) > len(best.used) || len(l.used) == len(best.used) && len(l.columns) > len(best.columns) {
			best, rows = l, g.rows[i+1:]
		}
	}
	if first := len(g.rows) - len(rows) - 1; slices.ContainsFunc(best.header.cells, isFigure) {
		return names.layoutAbove(g.rows, first), g.rows[first:]
	}
	return best, rows
}

// firstRowByNumber finds the first claim of a file whose date column is mapped by its number. It returns -1 for other files.
func (names headerNames) firstRowByNumber(rows []gridRow) int {
	if !slices.ContainsFunc(names.mappings, func(m mapping) bool { return m.number > 0 && m.field == fieldDate }) {
		return -1
	}
	return slices.IndexFunc(rows, func(row gridRow) bool {
		return slices.ContainsFunc(names.mappings, func(m mapping) bool {
			c := row.at(m.number - 1)
			return m.field == fieldDate && hasDigit(c.text) && row.filledCells() > 1 || slices.Contains(numberFields, m.field) && isFigure(c)
		})
	})
}

// layoutAbove returns the layout for claims that start at an index. The row above them is the header, unless it is a title.
func (names headerNames) layoutAbove(rows []gridRow, first int) layout {
	if first > 0 && rows[first-1].filledCells() > 1 && !slices.ContainsFunc(rows[first-1].cells, isFigure) {
		return names.layoutOf(rows[first-1])
	}
	return names.layoutOf(gridRow{cells: make([]cell, width(rows[first:]))})
}

func width(rows []gridRow) (columns int) {
	for _, row := range rows {
		columns = max(columns, len(row.cells))
	}
	return columns
}

func hasDigit(text string) bool { return strings.ContainsFunc(text, unicode.IsDigit) }

// isFigure reports whether a cell is a number, a date or a time, with no letters.
func isFigure(c cell) bool {
	return c.kind != textCell || hasDigit(c.text) && strings.Trim(c.text, "0123456789 .,:/-") == ""
}

// key returns how --map and --skip can name a column.
func (l *layout) key(c column) string {
	name := newColumnName(c.header)
	isOther := func(other column) bool { return other.index != c.index && name.matches(other) }
	if c.header != c.label() || name.number > 0 || strings.Contains(c.header, "=") || slices.ContainsFunc(l.columns, isOther) {
		return strconv.Itoa(c.index + 1)
	}
	return c.header
}

func (l *layout) labels() string {
	var labels []string
	for _, c := range l.columns {
		if c.header != "" || l.header.line == 0 {
			labels = append(labels, c.label())
		}
	}
	return quoteAll(labels)
}

// find returns the column that --map or --skip names.
func (l *layout) find(name columnName) (column, error) {
	at := slices.IndexFunc(l.columns, name.matches)
	if at < 0 {
		return column{}, fail("log_column/unknown", excerpt(name.text), l.labels())
	}
	return l.columns[at], nil
}

func firstValue(rows []gridRow, index int) cell {
	for _, row := range rows {
		if c := row.at(index); c.text != "" {
			return c
		}
	}
	return cell{}
}

// takeUnits reads a row of units under the header. It returns false if the row is something else.
func (l *layout) takeUnits(row gridRow) (isUnits bool) {
	if hasDigit(l.cell(row, fieldDate).text) {
		return false
	}
	for _, c := range l.numberColumns() {
		named := unitNamed(row.at(c.index).text)
		isUnits = isUnits || named != noUnit
		if named != noUnit && c.strength != mappedHeader {
			l.columns[c.index].unit = named
		}
	}
	l.chooseColumns()
	return isUnits
}

// describe returns the columns that have a header or a value.
func (l *layout) describe(rows []gridRow) (columns []Column) {
	for _, c := range l.columns {
		described := Column{Number: c.index + 1, Header: excerpt(c.header), Example: excerpt(firstValue(rows, c.index).text), Field: string(c.field)}
		switch {
		case described.Header+described.Example == "":
			continue
		case !l.isUsed(c.index) || c.field == fieldMileage:
			described.Field = string(fieldIgnore)
		case c.field == fieldOutlay:
			described.Field = c.outlayType.Code
		}
		described.Key = l.key(c)
		columns = append(columns, described)
	}
	return columns
}
