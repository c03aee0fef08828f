package sheet

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/shopspring/decimal"
)

// A column that is not read must not hide money, or a reason not to claim a row. The code here asks about those that could.

var (
	// computedWords mark numbers that follow from what is claimed.
	computedWords = newWordSet("sats kmsats kilometersats rate mva vat moms saldo balance akkumulert cumulative")
	// labelWords mark values that describe a trip.
	labelWords = newWordSet("nr no num number id ref reference bilag rad row linje line index indeks uke week ar year maned mnd month " +
		"kl klokkeslett klokken time timer hours varighet duration minutter minutes min avreise ankomst departure arrival date " +
		"telefon tlf phone mobil zip postcode konto account prosjekt project avdeling department koststed code " +
		"lat lon lng latitude longitude speed fart temperatur temperature odometer stand kmstand kilometerstand teller tellerstand " +
		"signert signed godkjent approved")
	labelSuffix = regexp.MustCompile(`(?:nr|nummer|dato|tid|kode)$`)

	paidWords      = newWordSet("betalt utbetalt refundert dekket paid reimbursed refunded avlyst cancelled canceled")
	transportWords = newWordSet("transportmiddel fremkomstmiddel framkomstmiddel reisemate transport mode")
	roundTripWords = newWordSet("tr retur turretur return roundtrip")
	oneWayWords    = newWordSet("envei enkel oneway")
)

const (
	maxValueChoices   = 6
	maxUnclearColumns = 10
)

// unclearColumns asks about each column that is not read and could change what is claimed.
func (l *layout) unclearColumns(rows []gridRow, types Types, skips []skipRule) (problems []LogProblem) {
	for _, c := range l.columns {
		inSkip := slices.ContainsFunc(skips, func(rule skipRule) bool { return rule.column.index == c.index })
		if c.strength == mappedHeader || inSkip || l.isUsed(c.index) && !l.mayBeOutlays(c, rows) {
			continue
		}
		cells := values(rows, c.index)
		var choices []Choice
		switch {
		case len(cells) == 0, len(cells) == len(rows) && (len(cells) > 2 || c.index == 0) && countsRows(cells):
		case most(cells, isNumber) && !isTickBoxOfDigits(cells):
			choices = l.numberChoices(c, cells, rows, types)
		default:
			choices = l.wordChoices(c, cells)
		}
		if choices != nil && len(problems) < maxUnclearColumns {
			problems = append(problems, NewProblem("log_column/unclear", c.label(), excerpt(cells[0].text)).
				With(choices...).With(l.mapChoice(c, fieldIgnore)))
		}
	}
	return problems
}

// isTickBoxOfDigits reports whether the values are 1 for yes and 0 for no. A column with only 1 may be a count.
func isTickBoxOfDigits(cells []cell) bool {
	return all(cells, isYesOrNo) && slices.ContainsFunc(cells, noWords.has)
}

// mayBeOutlays finds a column such as "Utlegg" beside a distance. Read as the amount of a mileage claim, it would be dropped.
func (l *layout) mayBeOutlays(c column, rows []gridRow) bool {
	return c.field == fieldAmount && slices.Contains(strings.Fields(outlayHeaders), c.name()) && l.hasDistance() && !l.has(fieldType) &&
		slices.ContainsFunc(rows, func(row gridRow) bool { return isNonZero(row.at(c.index)) })
}

func (c column) hasWord(words wordSet) bool {
	return words[c.name()] || slices.ContainsFunc(headerWords(c.header), func(word string) bool { return words[fold(word)] })
}

// isLabel reports whether the header says that the column only describes the trip.
func (c column) isLabel() bool {
	return c.unit != kroner && (c.header == "#" || c.hasWord(labelWords) || labelSuffix.MatchString(c.name()))
}

// isRate recognizes headers such as "Kr/km" and "NOK per mil".
func (c column) isRate() bool {
	words := headerWords(c.header)
	return slices.ContainsFunc(words, func(word string) bool { return unitNamed(word) == kroner }) &&
		slices.ContainsFunc(words, func(word string) bool { return unitNamed(word).isLength() })
}

// numberChoices returns what a column of numbers could be, or nil if it cannot change the money.
func (l *layout) numberChoices(c column, cells []cell, rows []gridRow, types Types) (choices []Choice) {
	isStartOrEnd := slices.Contains([]field{fieldFrom, fieldTo, fieldOdometerStart, fieldOdometerEnd}, c.field)
	namedType := types.find(c.name())
	switch {
	case !slices.ContainsFunc(cells, isNonZero), c.isRate(), c.hasWord(computedWords), c.isLabel():
		return nil
	case l.hasDistance() && (isStartOrEnd || c.field == fieldMileage || namedType != nil && namedType.IsMileage()):
		return nil
	case c.field == fieldFrom:
		return []Choice{l.mapChoice(c, fieldOdometerStart)}
	case c.field == fieldTo:
		return []Choice{l.mapChoice(c, fieldOdometerEnd)}
	case c.field == fieldAmount && slices.Contains(strings.Fields(totalHeaders), c.name()):
		return nil
	case c.field != "" && !slices.Contains(numberFields, c.field): // a second date or category
		return nil
	case l.has(c.field) && !l.isUsed(c.index) && (l.used[c.field][0].strength == mappedHeader || repeats(rows, c, l.used[c.field][0])):
		return nil
	}
	if c.unit.isLength() || c.field == fieldKm || c.unit == noUnit && !l.hasDistance() {
		choices = append(choices, l.mapChoice(c, fieldKm))
	}
	if c.unit.isLength() {
		return choices
	}
	if c.field == fieldAmount || !l.has(fieldAmount) {
		choices = append(choices, l.mapChoice(c, fieldAmount))
	}
	for _, t := range types.outlays() {
		if len(choices) < 2*maxValueChoices {
			choices = append(choices, NewChoice("map", l.key(c)+"="+t.Code, "log.choice.outlay", t.Name))
		}
	}
	return append([]Choice{}, choices...)
}

// repeats reports whether a column has the values of another, or their running total.
func repeats(rows []gridRow, c, other column) bool {
	isSame, isRunningTotal, total := true, true, decimal.Zero
	for _, row := range rows {
		value, otherValue := roughValue(row.at(c.index)), roughValue(row.at(other.index))
		total = total.Add(otherValue)
		isSame, isRunningTotal = isSame && value.Equal(otherValue), isRunningTotal && value.Equal(total)
	}
	return isSame || isRunningTotal
}

// countsRows reports whether the values are row numbers.
func countsRows(cells []cell) bool {
	first, err := strconv.Atoi(cells[0].text)
	for i, c := range cells {
		if c.text != strconv.Itoa(first+i) {
			return false
		}
	}
	return err == nil && (first <= 1 || len(cells) > 2)
}

// wordChoices returns what a column of text could mean, or nil if it cannot change the money.
func (l *layout) wordChoices(c column, cells []cell) (choices []Choice) {
	var distinct []cell
	for _, value := range cells {
		if len(distinct) < maxValueChoices && !slices.ContainsFunc(distinct, func(other cell) bool { return sameValue(other.text, value.text) }) {
			distinct = append(distinct, value)
		}
	}
	isYes := yesWords.has
	mayBeRoundTrip := c.hasWord(roundTripWords) && slices.ContainsFunc(cells, isYes) || slices.ContainsFunc(cells, roundTripWords.has)
	if mayBeRoundTrip && l.hasDistance() {
		return []Choice{l.mapChoice(c, fieldRoundTrip)}
	}
	if at := slices.IndexFunc(cells, func(c cell) bool { return privateWords.has(c) || paidWords.has(c) }); at >= 0 {
		return []Choice{l.skipChoice(c, cells[at].text)}
	}
	saysPaid := c.hasWord(paidWords) && !all(cells, noWords.has)
	isTickBox := all(cells, isYesOrNo) && !c.isLabel() && (len(distinct) > 1 || c.hasWord(businessWords) && !isYes(cells[0]))
	if saysPaid || isTickBox || c.hasWord(transportWords) && len(distinct) > 1 && l.hasDistance() {
		for _, value := range distinct {
			choices = append(choices, l.skipChoice(c, value.text))
		}
	}
	return choices
}

// odometerReadings asks about a distance column whose values are large and never fall, as an odometer's do.
func (l *layout) odometerReadings(rows []gridRow) (problems []LogProblem) {
	const longTrip, shortTrip, manyRows = 1000, 200, 4
	for _, f := range distanceFields {
		if !l.has(f) || l.used[f][0].strength == mappedHeader || l.used[f][0].unit == metres {
			continue
		}
		c := l.used[f][0]
		var readings []decimal.Decimal
		for _, value := range values(rows, c.index) {
			if isNonZero(value) {
				readings = append(readings, roughValue(value))
			}
		}
		if len(readings) > 1 && readings[0].GreaterThan(readings[len(readings)-1]) {
			slices.Reverse(readings) // the newest row is first
		}
		if !slices.IsSortedFunc(readings, decimal.Decimal.Cmp) {
			continue
		}
		readings = slices.CompactFunc(readings, decimal.Decimal.Equal)
		if len(readings) > 1 && readings[0].IntPart() >= longTrip || len(readings) >= manyRows && readings[0].IntPart() >= shortTrip {
			problem := NewProblem("log_column/odometer", c.label(), readings[0].String(), readings[1].String())
			if readings[0].IntPart() <= maxDayKm {
				problem = problem.With(NewChoice("map", l.key(c)+"="+string(f), "log.choice.distances"))
			}
			problems = append(problems, problem)
		}
	}
	return problems
}
