package sheet

import (
	"errors"
	"fmt"
	"time"
)

// dateColumn reads a column of dates in one order of day and month.
type dateColumn struct {
	calendar
	order string
	// given says that the order came from --date-order, which also binds dates with dots.
	given bool
}

// witness is a cell that shows something about the column's order.
type witness struct {
	line int
	text string
}

func (w witness) String() string { return fmt.Sprintf("%s on line %d", quote(w.text), w.line) }

func (w *witness) keepFirst(line int, text string) {
	if w.text == "" {
		*w = witness{line: line, text: text}
	}
}

// orderEvidence is what a whole column shows.
type orderEvidence struct {
	only map[string]witness // for each order, a date that can be read in no other
	// open is a date whose day and month could change places; openYear one that could also begin with its year.
	open, openYear witness
	// dottedOpen is a date with dots, which is day first unless a neighbour cannot be.
	dottedOpen, dottedMonthFirst witness
	// converted is a cell that the spreadsheet made a date, and whose day could have been typed as the month.
	converted                  witness
	trulyDate, smallTextDate   bool
	dottedDayFirst, yearNotAll bool
}

const orderAdvice = "add --date-order dmy if the day comes first, or --date-order mdy if the month does"

func (cal calendar) decideOrder(rows []gridRow, index int, given string) (dateColumn, error) {
	if given != "" {
		return dateColumn{calendar: cal, order: given, given: true}, nil
	}
	evidence := orderEvidence{only: map[string]witness{}}
	for _, row := range rows {
		if found, err := cal.candidates(row.at(index)); err == nil {
			evidence.add(row.line, row.at(index), found)
		}
	}
	order, err := evidence.verdict()
	return dateColumn{calendar: cal, order: order}, err
}

func (e *orderEvidence) add(line int, c cell, found dateCandidates) {
	const lastMonth = 12
	asDay, canDay := found.byOrder[dayFirst]
	asMonth, canMonth := found.byOrder[monthFirst]
	asYear, canYear := found.byOrder[yearFirst]
	switch {
	case c.kind == dateCell && found.certain.Day() > lastMonth:
		e.trulyDate = true
	case c.kind == dateCell && found.certain.Day() != int(found.certain.Month()):
		e.converted.keepFirst(line, c.text)
	case !found.certain.IsZero():
	case found.dotted && canDay && canMonth && !asDay.Equal(asMonth):
		e.dottedOpen.keepFirst(line, c.text)
	case found.dotted && canDay:
		e.dottedDayFirst = e.dottedDayFirst || !canMonth
	case found.dotted && canMonth:
		e.dottedMonthFirst.keepFirst(line, c.text)
	case found.dotted:
	case canDay && canMonth:
		e.smallTextDate = true
		if !asDay.Equal(asMonth) {
			e.open.keepFirst(line, c.text)
		}
	case canDay:
		e.prove(dayFirst, line, c.text)
		if canYear && !asYear.Equal(asDay) && dashed(c.text) {
			e.openYear.keepFirst(line, c.text)
		}
	case canMonth:
		e.prove(monthFirst, line, c.text)
	default:
		e.prove(yearFirst, line, c.text)
	}
	e.yearNotAll = e.yearNotAll || len(found.byOrder) > 0 && !canYear
}

func dashed(text string) bool { return len(text) > 2 && text[2] == '-' }

func (e *orderEvidence) prove(order string, line int, text string) {
	first := e.only[order]
	first.keepFirst(line, text)
	e.only[order] = first
}

func (e *orderEvidence) verdict() (string, error) {
	day, isDay := e.only[dayFirst]
	month, isMonth := e.only[monthFirst]
	year, isYear := e.only[yearFirst]
	switch {
	case isDay && isMonth:
		return "", fmt.Errorf("the dates disagree: %v has the day first, and %v the month. Correct one of them", day, month)
	case (isYear || e.openYear.text != "") && !e.yearNotAll:
		if !isYear {
			year = e.openYear
		}
		return "", fmt.Errorf("the date %v may begin with its year: add --date-order ymd if it does, or --date-order dmy", year)
	case e.dottedMonthFirst.text != "" && !e.dottedDayFirst && !isDay:
		return "", fmt.Errorf("the date %v seems to have the month first: correct it, or %s", e.dottedMonthFirst, orderAdvice)
	case isMonth && e.dottedOpen.text != "":
		return "", fmt.Errorf("the date %v has the month first, but %v may not: write them alike", month, e.dottedOpen)
	case (isDay || isMonth) && e.converted.text != "" && !e.trulyDate && !e.smallTextDate:
		return "", fmt.Errorf("the spreadsheet turned some dates into date cells and left others as text, so it may have "+
			"swapped the day and month of %v. Check those cells; if they are right, %s", e.converted, orderAdvice)
	case isMonth:
		return monthFirst, nil
	case !isDay && e.open.text != "":
		return "", fmt.Errorf("the date %v can be read in two ways, and no other row settles it: %s", e.open, orderAdvice)
	}
	return dayFirst, nil
}

// read gives the day as midnight UTC.
func (d dateColumn) read(c cell) (time.Time, error) {
	if c.text == "" {
		return time.Time{}, errors.New("the date is missing")
	}
	found, err := d.candidates(c)
	if err != nil {
		return time.Time{}, err
	}
	order := d.order
	if found.dotted && !d.given {
		order = dayFirst
	}
	day := found.certain
	if day.IsZero() {
		day = found.byOrder[order]
	}
	if day.IsZero() {
		return day, fmt.Errorf("%s is not a recent date in this column's order (%s)", quote(c.text), order)
	}
	return d.local(day, found.clock)
}
