package sheet

import (
	"encoding/xml"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/utlegg/utlegg/domain"
)

// excelDigits is the precision that Excel displays and computes to; digits beyond it are floating-point error.
const excelDigits = 15

// tabReader builds one tab's rows from its stream of XML elements.
type tabReader struct {
	book   *workbook
	rows   []gridRow
	row    gridRow
	column int
	cell   rawCell
	inline richText
}

type rawCell struct {
	kind, style, value   string
	hasFormula, hasValue bool
}

func (b *workbook) readRows(part string) ([]gridRow, error) {
	r := &tabReader{book: b}
	err := b.walk(part, xmlVisitor{start: r.start, end: r.end})
	return r.rows, err
}

func (r *tabReader) start(element xml.StartElement) error {
	switch element.Name.Local {
	case "row":
		line, err := strconv.Atoi(attribute(element, "r"))
		if err != nil {
			line = r.row.line + 1
		}
		r.row, r.column = gridRow{line: line, hidden: isTrue(attribute(element, "hidden"))}, -1
	case "c":
		r.column++
		if column, _, ok := parseReference(attribute(element, "r")); ok {
			r.column = column
		}
		r.cell = rawCell{kind: attribute(element, "t"), style: attribute(element, "s")}
	case "f":
		r.cell.hasFormula = true
	case "mergeCell":
		return r.fillMerged(attribute(element, "ref"))
	default:
		r.inline.start(element.Name.Local)
	}
	return nil
}

func (r *tabReader) end(name, content string) error {
	switch name {
	case "v":
		r.cell.value, r.cell.hasValue = content, content != "" || r.cell.kind == "str"
	case "c":
		value, err := r.value()
		if err != nil || value.text == "" {
			return err
		}
		return r.put(&r.row, r.column, value)
	case "row":
		if len(r.row.cells) > 0 {
			r.rows = append(r.rows, r.row)
			r.row.cells = nil
			return r.book.size.add(1, 0, 0)
		}
	default:
		return r.inline.end(name, content)
	}
	return nil
}

func (r *tabReader) put(row *gridRow, column int, value cell) error {
	if column < 0 || column >= maxColumns {
		return tooLarge("log_too_large/columns", maxColumns)
	}
	added := max(0, column+1-len(row.cells))
	row.cells = append(row.cells, make([]cell, added)...)
	row.cells[column] = value
	return r.book.size.add(0, max(1, added), len(value.text))
}

func (r *tabReader) value() (cell, error) {
	raw, inline := r.cell, r.inline.take()
	switch {
	case inline != "":
		return cell{text: inline}, nil
	case raw.hasFormula && !raw.hasValue:
		return cell{kind: errorCell, text: formulaWithoutResult}, nil
	case raw.value == "":
		return cell{}, nil
	}
	switch raw.kind {
	case "s":
		index, err := strconv.Atoi(strings.TrimSpace(raw.value))
		if err != nil || index < 0 || index >= len(r.book.strings) {
			return cell{}, errors.New("a cell's text is missing")
		}
		return cell{text: r.book.strings[index]}, nil
	case "b":
		return cell{text: strconv.FormatBool(isTrue(raw.value))}, nil
	case "e":
		return cell{kind: errorCell, text: excerpt(raw.value)}, nil
	case "d":
		day, _, _ := strings.Cut(domain.CleanText(raw.value), "T")
		return cell{kind: dateCell, text: day}, nil
	case "", "n":
		return r.number(raw), nil
	}
	return cell{text: unescapeText(raw.value)}, nil
}

func (r *tabReader) number(raw rawCell) cell {
	// The workbook stores a binary float, so this step loses nothing. From here on the number is decimal.
	stored, err := strconv.ParseFloat(strings.TrimSpace(raw.value), 64)
	if err != nil || math.IsNaN(stored) || math.IsInf(stored, 0) {
		return cell{text: domain.CleanText(raw.value)}
	}
	var format numberFormat
	if style, err := strconv.Atoi(raw.style); err == nil && style >= 0 && style < len(r.book.formats) {
		format = r.book.formats[style]
	}
	if format.isDate {
		return cell{kind: dateCell, text: serialText(stored, r.book.from1904)}
	}
	return cell{kind: numberCell, text: strconv.FormatFloat(stored, 'g', excelDigits, 64), unit: format.unit}
}

// fillMerged repeats a merged cell in the rows that it spans, as when one date is beside a day's three claims.
func (r *tabReader) fillMerged(span string) error {
	from, to, _ := strings.Cut(span, ":")
	column, firstLine, ok := parseReference(from)
	_, lastLine, _ := parseReference(to)
	top, found := slices.BinarySearchFunc(r.rows, firstLine, func(row gridRow, line int) int { return row.line - line })
	if !ok || !found || r.rows[top].at(column).text == "" {
		return nil
	}
	value := r.rows[top].at(column)
	value.copied = true
	for i := top + 1; i < len(r.rows) && r.rows[i].line <= lastLine; i++ {
		if err := r.put(&r.rows[i], column, value); err != nil {
			return err
		}
	}
	return nil
}

// parseReference reads "B7" as column 1, line 7.
func parseReference(reference string) (column, line int, ok bool) {
	const maxLetters = 3
	digits := strings.TrimLeft(reference, "ABCDEFGHIJKLMNOPQRSTUVWXYZ")
	letters := reference[:len(reference)-len(digits)]
	line, err := strconv.Atoi(digits)
	if err != nil || letters == "" || len(letters) > maxLetters {
		return 0, 0, false
	}
	for _, letter := range letters {
		column = column*26 + int(letter-'A') + 1
	}
	return column - 1, line, true
}
