package sheet

import (
	"cmp"
	"regexp"
	"slices"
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
	mark       string // empty when the file does not show it
	given      bool   // by --decimal
	isDistance bool
}

// decideDecimalMarks returns a reader for each column, by its index. A column's own numbers decide its decimal mark.
// If none of them shows one, the other columns' numbers do.
func decideDecimalMarks(columns []column, rows []gridRow, given string) map[int]numberColumn {
	seen := map[int]string{}
	inFile := ""
	for _, c := range columns {
		for _, row := range rows {
			if mark := markOf(row.at(c.index)); !strings.Contains(seen[c.index], mark) {
				seen[c.index] += mark
			}
		}
		if seen[c.index] != inFile {
			inFile += seen[c.index]
		}
	}
	readers := map[int]numberColumn{}
	for _, c := range columns {
		reader := numberColumn{column: c, given: given != "", isDistance: slices.Contains(distanceFields, c.field)}
		if marks := cmp.Or(given, seen[c.index], inFile); len(marks) == 1 {
			reader.mark = marks
		}
		readers[c.index] = reader
	}
	return readers
}

// parseRoughly reads a cell without knowing its column's decimal mark, so it takes 1.250 and 1,250 as 1250.
// That is good enough for deciding what kind of column it is.
func parseRoughly(c cell) (decimal.Decimal, error) {
	text, _ := cutUnit(norm.NFKC.String(c.text[:min(len(c.text), maxNumberBytes)]))
	if found := ambiguousNumber.FindStringSubmatch(text); found != nil && c.kind == textCell {
		text = strings.Replace(text, found[1], "", 1)
	}
	return domain.ParseNumber(text)
}

func roughValue(c cell) decimal.Decimal {
	value, _ := parseRoughly(c) // zero if it is not a number
	return value
}

func isNumber(c cell) bool {
	if c.kind == dateCell || !hasDigit(c.text) {
		return false
	}
	_, err := parseRoughly(c)
	return err == nil
}

func isNonZero(c cell) bool {
	return strings.ContainsAny(norm.NFKC.String(c.text), "123456789") || c.kind == errorCell
}

func (c column) formulaError(at cell) error {
	if at.text == formulaWithoutResult {
		return fail("log_number/no_result", c.label())
	}
	return c.cellError("log_number/formula", at)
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

// read returns zero for an empty cell: templates put zeros in the columns that a row does not use, so they mean the same.
func (n numberColumn) read(c cell) (decimal.Decimal, unit, error) {
	none := decimal.Zero
	switch {
	case emptyNumber.MatchString(c.text):
		return none, noUnit, nil
	case c.kind == errorCell:
		return none, noUnit, n.formulaError(c)
	case c.kind == dateCell:
		return none, noUnit, n.cellError("log_number/date", c)
	case c.copied:
		return none, noUnit, fail("log_number/merged", n.label())
	case len(c.text) > maxNumberBytes || strings.ContainsAny(c.text, "½¼¾¹²³"):
		return none, noUnit, n.cellError("log_number/invalid", c)
	}
	text, named := cutUnit(norm.NFKC.String(strings.TrimPrefix(c.text, "'")))
	if c.kind == textCell {
		var err error
		text, err = n.resolveSeparator(text)
		if err != nil {
			return none, noUnit, err
		}
	}
	value, err := domain.ParseNumber(text)
	switch {
	case err != nil:
		return none, noUnit, n.cellError("log_number/invalid", c)
	case value.IsNegative():
		return none, noUnit, n.cellError("log_number/negative", c)
	}
	return value, cmp.Or(named, c.unit), nil
}

// resolveSeparator rewrites a number like 1,250 by the decimal mark of its column.
func (n numberColumn) resolveSeparator(text string) (string, error) {
	found := ambiguousNumber.FindStringSubmatch(text)
	if found == nil {
		return text, nil
	}
	asFraction, asThousands := strings.Replace(text, found[1], ".", 1), strings.Replace(text, found[1], "", 1)
	switch {
	case n.field == fieldOdometerStart || n.field == fieldOdometerEnd: // no odometer shows three decimals
		return asThousands, nil
	case n.mark == found[1]:
		return asFraction, nil
	// A trip of a thousand kilometres is rarer than a typing error, so only the person can confirm one.
	case n.mark != "" && (n.given || !n.isDistance):
		return asThousands, nil
	}
	return "", NewProblem("log_number/ambiguous", text, n.label()).With(
		NewChoice("decimal", "comma", "log.choice.comma"), NewChoice("decimal", "point", "log.choice.point")).Err()
}
