package sheet

import (
	"cmp"
	"strconv"
	"time"
)

// dateColumn reads a column of dates in one order of day and month.
type dateColumn struct {
	calendar
	order string
	// given says that the order came from --date-order, which also applies to dates with dots.
	given bool
	// oldestYear is what earliestYear must be for every date to be read.
	oldestYear int
}

// exampleCell is a cell that shows something about the column's order.
type exampleCell struct {
	line int
	text string
}

// args returns the cell's text and line, for a message.
func (w exampleCell) args() []string { return []string{excerpt(w.text), strconv.Itoa(w.line)} }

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

var orderChoices = map[string]Choice{
	dayFirst:   NewChoice("date_order", dayFirst, "log.choice.dmy"),
	monthFirst: NewChoice("date_order", monthFirst, "log.choice.mdy"),
	yearFirst:  NewChoice("date_order", yearFirst, "log.choice.ymd"),
}

func (cal calendar) decideOrder(rows []gridRow, index int, given string) (dateColumn, error) {
	d := dateColumn{calendar: cal, order: given, given: given != "", oldestYear: cal.earliestYear}
	evidence := orderEvidence{only: map[string]exampleCell{}}
	for _, row := range rows {
		found, err := cal.candidates(row.at(index))
		if err == nil {
			evidence.add(row.line, row.at(index), found)
		}
		if found.certain.IsZero() && found.byOrder[dayFirst].IsZero() && found.byOrder[monthFirst].IsZero() {
			d.oldestYear = min(d.oldestYear, cal.yearIfOld(row.at(index)))
		}
	}
	if d.given {
		return d, nil
	}
	var problem *LogProblem
	d.order, problem = evidence.chooseOrder()
	if problem == nil {
		return d, nil
	}
	if d.oldestYear < cal.earliestYear { // 25/03/16 looks like a day in 2025 only because 2016 is too old
		*problem = problem.With(d.earliestYearChoice())
	}
	return d, problem.Err()
}

// yearIfOld returns the year of a date that ends with a year before the earliest one. For any other cell it returns the earliest year.
func (cal calendar) yearIfOld(c cell) int {
	anyYear := cal
	anyYear.earliestYear = firstYear
	found, _ := anyYear.candidates(c) // a cell that is no date has no candidates
	if day := cmp.Or(found.certain, found.byOrder[dayFirst], found.byOrder[monthFirst]); !day.IsZero() {
		return min(day.Year(), cal.earliestYear)
	}
	return cal.earliestYear
}

func (d dateColumn) earliestYearChoice() Choice {
	year := strconv.Itoa(d.oldestYear)
	return NewChoice("earliest_year", year, "log.choice.earliest_year", year)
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

// chooseOrder returns the column's order, or the question to ask if the dates do not show it.
func (e *orderEvidence) chooseOrder() (string, *LogProblem) {
	day, hasDayFirst := e.only[dayFirst]
	month, hasMonthFirst := e.only[monthFirst]
	year, hasYearFirst := e.only[yearFirst]
	ask := func(key string, example exampleCell, otherOrder string) (string, *LogProblem) {
		return "", new(NewProblem(key, example.args()...).With(orderChoices[dayFirst], orderChoices[otherOrder]))
	}
	switch {
	case hasDayFirst && hasMonthFirst:
		return "", new(NewProblem("log_date_order/disagree", append(day.args(), month.args()...)...))
	case (hasYearFirst || e.ambiguousYear.text != "") && !e.someNotYearFirst:
		return ask("log_date_order/year", cmp.Or(year, e.ambiguousYear), yearFirst)
	case e.dottedMonthFirst.text != "" && !e.dottedDayFirst && !hasDayFirst:
		return ask("log_date_order/month", e.dottedMonthFirst, monthFirst)
	case hasMonthFirst && e.ambiguousDotted.text != "":
		return "", new(NewProblem("log_date_order/mixed", append(month.args(), e.ambiguousDotted.args()...)...))
	case (hasDayFirst || hasMonthFirst) && e.converted.text != "" && !e.hasCertainDateCell && !e.hasAmbiguousText:
		return ask("log_date_order/converted", e.converted, monthFirst)
	case hasMonthFirst:
		return monthFirst, nil
	case !hasDayFirst && e.ambiguous.text != "":
		return ask("log_date_order/ambiguous", e.ambiguous, monthFirst)
	}
	return dayFirst, nil
}

// read returns the day as midnight UTC.
func (d dateColumn) read(c cell) (time.Time, error) {
	if c.text == "" {
		return time.Time{}, fail("log_date/missing")
	}
	found, err := d.candidates(c)
	order := d.order
	if found.dotted && !d.given {
		order = dayFirst
	}
	day := cmp.Or(found.certain, found.byOrder[order])
	switch {
	case !day.IsZero():
		return d.local(day, found.clock)
	case d.oldestYear < d.earliestYear && d.yearIfOld(c) < d.earliestYear:
		return day, NewProblem("log_date/old", excerpt(c.text), strconv.Itoa(d.earliestYear)).With(d.earliestYearChoice()).Err()
	case err != nil:
		return day, err
	}
	return day, fail("log_date/order", excerpt(c.text), order)
}
