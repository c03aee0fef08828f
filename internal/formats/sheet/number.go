package sheet

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"github.com/shopspring/decimal"
	"golang.org/x/text/unicode/norm"

	"github.com/utlegg/utlegg/domain"
)

const maxNumberBytes = 64

var decimalMarks = map[string]string{"": "", "comma": ",", ",": ",", "point": ".", "dot": ".", ".": "."}

var (
	// ambiguousNumber matches 1,250 and 1.250: a thousand and more, or one and a quarter.
	ambiguousNumber = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}([.,])\d{3}$`)
	// lastMark finds the decimal mark of any other number: it comes last, and is not followed by a group of three.
	lastMark = regexp.MustCompile(`\d([.,])(?:\d{1,2}|\d{4,}|[-–])$`)
	// emptyNumber matches the dash that people and accounting formats put in an empty cell.
	emptyNumber = regexp.MustCompile(`^(?i:kr\.?\s*)?[-–—]*(?i:\s*kr)?$`)
)

// numberColumn reads a column of numbers with one decimal mark.
type numberColumn struct {
	column
	mark       string // empty when nothing settles it
	given      bool   // by --decimal
	isDistance bool
}

// decideDecimalMarks lets each column's own numbers decide, and the other columns' where it has none that tell.
func decideDecimalMarks(l layout, rows []gridRow, given string) map[field]numberColumn {
	seen := map[field]string{}
	inFile := ""
	for _, f := range quantityFields {
		for _, row := range rows {
			if mark := markOf(l.cell(row, f)); !strings.Contains(seen[f], mark) {
				seen[f] += mark
			}
		}
		if seen[f] != inFile {
			inFile += seen[f]
		}
	}
	columns := map[field]numberColumn{}
	for _, f := range quantityFields {
		if !l.has(f) {
			continue
		}
		column := numberColumn{column: l.used[f][0], given: given != "", isDistance: f != fieldAmount}
		if marks := cmp.Or(given, seen[f], inFile); len(marks) == 1 {
			column.mark = marks
		}
		columns[f] = column
	}
	return columns
}

func markOf(c cell) string {
	if c.kind != textCell || len(c.text) > maxNumberBytes {
		return ""
	}
	text, _ := cutUnit(norm.NFKC.String(c.text))
	// A date or a time in the column says nothing about its numbers.
	if _, err := domain.ParseNumber(text); err != nil {
		return ""
	}
	if found := lastMark.FindStringSubmatch(text); found != nil {
		return found[1]
	}
	return ""
}

// read gives zero for an empty cell: templates put zeros in the columns that a row does not use, so they mean the same.
func (n numberColumn) read(c cell) (decimal.Decimal, unit, error) {
	none := decimal.Zero
	switch {
	case emptyNumber.MatchString(c.text):
		return none, noUnit, nil
	case c.kind == errorCell:
		return none, noUnit, fmt.Errorf("%s holds %s", n.label(), c.text)
	case c.kind == dateCell:
		return none, noUnit, fmt.Errorf("%s holds a date or a time (%s), perhaps a number that the spreadsheet converted: "+
			"format the cell as a number and type it again", n.label(), c.text)
	case c.copied:
		return none, noUnit, fmt.Errorf("%s is merged with the cell above: give each row a figure of its own", n.label())
	case len(c.text) > maxNumberBytes || strings.ContainsAny(c.text, "½¼¾¹²³"):
		return none, noUnit, n.fault(c, "is not a decimal number")
	}
	text, named := cutUnit(norm.NFKC.String(strings.TrimPrefix(c.text, "'")))
	if c.kind == textCell {
		var err error
		if text, err = n.resolveSeparator(text); err != nil {
			return none, noUnit, err
		}
	}
	value, err := domain.ParseNumber(text)
	switch {
	case err != nil:
		return none, noUnit, n.fault(c, "is not a number")
	case value.IsNegative():
		return none, noUnit, n.fault(c, "is negative")
	}
	return value, cmp.Or(named, c.unit), nil
}

// resolveSeparator respells a number that has two readings in the one that its column uses.
func (n numberColumn) resolveSeparator(text string) (string, error) {
	found := ambiguousNumber.FindStringSubmatch(text)
	if found == nil {
		return text, nil
	}
	asFraction, asThousands := strings.Replace(text, found[1], ".", 1), strings.Replace(text, found[1], "", 1)
	switch {
	case n.mark == found[1]:
		return asFraction, nil
	// A trip of a thousand kilometres is rarer than a slip of the finger, so the neighbours alone do not prove one.
	case n.mark != "" && (n.given || !n.isDistance):
		return asThousands, nil
	}
	return "", fmt.Errorf("%s in %s can mean %s or %s: write it another way, or add --decimal comma or --decimal point",
		quote(text), n.label(), asThousands, strings.TrimRight(strings.TrimRight(asFraction, "0"), "."))
}
