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

// exampleCell is a cell that shows something about the column's order.
type exampleCell struct {
	line int
	text string
}

func (w exampleCell) String() string { return fmt.Sprintf("%s on line %d", quote(w.text), w.line) }

func (w *exampleCell) keepFirst(line int, text string) {
	if w.text == "" {
		*w = exampleCell{line: line, text: text}
	}
}

// orderEvidence is what a whole column shows.
type orderEvidence struct {
	only map[string]exampleCell // for each order, a date that can be read in no other
	// ambiguous is a date whose day and month could change places; ambiguousYear one that could also begin with its year.
	ambiguous, ambiguousYear exampleCell
	// ambiguousDotted is a date with dots, which is day first unless a neighbour cannot be.
	ambiguousDotted, dottedMonthFirst exampleCell
	// converted is a cell that the spreadsheet made a date, and whose day could have been typed as the month.
	converted                            exampleCell
	hasCertainDateCell, hasAmbiguousText bool
	dottedDayFirst, someNotYearFirst     bool
}

const orderAdvice = "add --date-order dmy if the day comes first, or --date-order mdy if the month does"

func (cal calendar) decideOrder(rows []gridRow, index int, given string) (dateColumn, error) {
	if given != "" {
		return dateColumn{calendar: cal, order: given, given: true}, nil
	}
	evidence := orderEvidence{only: map[string]exampleCell{}}
	for _, row := range rows {
		if found, err := cal.candidates(row.at(index)); err == nil {
			evidence.add(row.line, row.at(index), found)
		}
	}
	order, err := evidence.chooseOrder()
	return dateColumn{calendar: cal, order: order}, err
}

func (e *orderEvidence) add(line int, c cell, found dateCandidates) {
	const lastMonth = 12
	asDay, canDay := found.byOrder[dayFirst]
	asMonth, canMonth := found.byOrder[monthFirst]
	asYear, canYear := found.byOrder[yearFirst]
	switch {
	case c.kind == dateCell && found.certain.Day() > lastMonth:
		e.hasCertainDateCell = true
	case c.kind == dateCell && found.certain.Day() != int(found.certain.Month()):
		e.converted.keepFirst(line, c.text)
	case !found.certain.IsZero():
	case found.dotted && canDay && canMonth && !asDay.Equal(asMonth):
		e.ambiguousDotted.keepFirst(line, c.text)
	case found.dotted && canDay:
		e.dottedDayFirst = e.dottedDayFirst || !canMonth
	case found.dotted && canMonth:
		e.dottedMonthFirst.keepFirst(line, c.text)
	case found.dotted:
	case canDay && canMonth:
		e.hasAmbiguousText = true
		if !asDay.Equal(asMonth) {
			e.ambiguous.keepFirst(line, c.text)
		}
	case canDay:
		e.prove(dayFirst, line, c.text)
		if canYear && !asYear.Equal(asDay) && dashed(c.text) {
			e.ambiguousYear.keepFirst(line, c.text)
		}
	case canMonth:
		e.prove(monthFirst, line, c.text)
	default:
		e.prove(yearFirst, line, c.text)
	}
	e.someNotYearFirst = e.someNotYearFirst || len(found.byOrder) > 0 && !canYear
}

func dashed(text string) bool { return len(text) > 2 && text[2] == '-' }

func (e *orderEvidence) prove(order string, line int, text string) {
	first := e.only[order]
	first.keepFirst(line, text)
	e.only[order] = first
}

func (e *orderEvidence) chooseOrder() (string, error) {
	day, hasDayFirst := e.only[dayFirst]
	month, hasMonthFirst := e.only[monthFirst]
	year, hasYearFirst := e.only[yearFirst]
	switch {
	case hasDayFirst && hasMonthFirst:
		return "", fmt.Errorf("the dates disagree: %v has the day first, and %v the month. Correct one of them", day, month)
	case (hasYearFirst || e.ambiguousYear.text != "") && !e.someNotYearFirst:
		if !hasYearFirst {
			year = e.ambiguousYear
		}
		return "", fmt.Errorf("the date %v may begin with its year: add --date-order ymd if it does, or --date-order dmy", year)
	case e.dottedMonthFirst.text != "" && !e.dottedDayFirst && !hasDayFirst:
		return "", fmt.Errorf("the date %v seems to have the month first: correct it, or %s", e.dottedMonthFirst, orderAdvice)
	case hasMonthFirst && e.ambiguousDotted.text != "":
		return "", fmt.Errorf("the date %v has the month first, but %v may not: write them alike", month, e.ambiguousDotted)
	case (hasDayFirst || hasMonthFirst) && e.converted.text != "" && !e.hasCertainDateCell && !e.hasAmbiguousText:
		return "", fmt.Errorf("the spreadsheet turned some dates into date cells and left others as text, so it may have "+
			"swapped the day and month of %v. Check those cells; if they are right, %s", e.converted, orderAdvice)
	case hasMonthFirst:
		return monthFirst, nil
	case !hasDayFirst && e.ambiguous.text != "":
		return "", fmt.Errorf("the date %v can be read in two ways, and no other row settles it: %s", e.ambiguous, orderAdvice)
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
