package sheet

import (
	"slices"
	"strings"

	"golang.org/x/text/currency"
)

// A header does not always say what a column is. The code here looks at the values too.

// wordSet is a set of words in the form that fold returns.
type wordSet map[string]bool

func newWordSet(words string) wordSet { return invert(map[bool]string{true: words}) }

func (s wordSet) has(c cell) bool { return s[fold(c.text)] }

var (
	yesWords      = newWordSet("ja j yes y x true sann 1")
	noWords       = newWordSet("nei n no false usann 0")
	privateWords  = newWordSet("privat private personal personlig privatkjoring privattur privatreise fritid")
	businessWords = newWordSet("yrke yrkeskjoring yrkesreise business work jobb arbeid tjeneste tjenestereise firma naering " +
		"frivillig volunteer charity oppdrag likeperson")
	unitHeaders = newWordSet("unit units distanceunit enhet maleenhet")
	// doubtfulWords are for trips that may be private.
	doubtfulWords = newWordSet("unclassified uncategorized uklassifisert ukategorisert commute commuting pendling arbeidsreise mixed blandet delvis")
)

// values returns a column's filled cells.
func values(rows []gridRow, index int) (cells []cell) {
	for _, row := range rows {
		if c := row.at(index); !emptyNumber.MatchString(c.text) || unitNamed(c.text) != noUnit {
			cells = append(cells, c)
		}
	}
	return cells
}

func all(cells []cell, test func(cell) bool) bool {
	return len(cells) > 0 && !slices.ContainsFunc(cells, func(c cell) bool { return !test(c) })
}

func most(cells []cell, test func(cell) bool) bool {
	passed := 0
	for _, c := range cells {
		if test(c) {
			passed++
		}
	}
	return passed > 0 && 2*passed >= len(cells)
}

func isCurrencyCode(c cell) bool {
	_, err := currency.ParseISO(c.text)
	return err == nil && c.text == strings.ToUpper(c.text) || unitNamed(c.text) == kroner || unitNamed(c.text) == foreignMoney
}

func isUseWord(c cell) bool {
	return privateWords.has(c) || businessWords.has(c) || doubtfulWords.has(c)
}

// useContent corrects what the headers suggest, from the values in the rows that have a date.
func (l *layout) useContent(rows []gridRow, types Types) {
	for i := range l.columns {
		if c := &l.columns[i]; c.strength != mappedHeader && c.strength != unknownHeader {
			c.checkAgainstValues(values(rows, i), types)
		}
	}
	l.chooseColumns()
	for i := range l.columns {
		c := &l.columns[i]
		if c.strength == mappedHeader || l.isUsed(i) {
			continue
		}
		switch cells := values(rows, i); {
		case all(cells, isCurrencyCode):
			c.field, c.strength = fieldCurrency, looseHeader
		case most(cells, func(c cell) bool { return unitNamed(c.text) != noUnit && len(c.text) > 1 }):
			c.field, c.strength = fieldUnit, looseHeader
		case len(cells) > 0 && unitHeaders[c.name()] && l.has(fieldKm) && l.used[fieldKm][0].unit == noUnit:
			c.field, c.strength = fieldUnit, looseHeader // with units that are not known, which must not be read as kilometres
		// "Privat" alone could also mean a private car.
		case slices.ContainsFunc(cells, businessWords.has) && most(cells, isUseWord):
			c.field, c.strength = fieldPrivate, looseHeader
		}
	}
	l.chooseColumns()
	if l.has(fieldMileage) && l.has(fieldUnit) {
		l.columns[l.used[fieldMileage][0].index].field = fieldKm // each row says its unit
		l.chooseColumns()
	}
}

// checkAgainstValues changes the field of a column whose values do not fit its header.
func (c *column) checkAgainstValues(cells []cell, types Types) {
	namesType := func(c cell) bool { return len(types.candidates(c.text)) > 0 }
	switch {
	case len(cells) == 0:
	case c.field == fieldType && slices.ContainsFunc(cells, namesType):
	case c.field == fieldType && most(cells, isUseWord):
		c.field, c.strength = fieldPrivate, looseHeader
	case c.field == fieldType && c.strength == looseHeader && len(types.all) > 0, // the log's own categories
		c.field == fieldOutlay && !slices.ContainsFunc(cells, func(c cell) bool { return hasDigit(c.text) || c.kind == errorCell }),
		c.field == fieldPassengers && (most(cells, isNumber) || all(cells, isYesOrNo)), // a count or a tick, and not names
		c.field == fieldPrivate && most(cells, isNumber) && !all(cells, isYesOrNo):
		c.field, c.strength = "", unknownHeader
	case (c.field == fieldFrom || c.field == fieldTo) && c.strength == looseHeader && most(cells, isFigure):
		c.strength = unknownHeader // a time or an odometer reading, and not a place
	}
}

func isYesOrNo(c cell) bool { return yesWords.has(c) || noWords.has(c) }
