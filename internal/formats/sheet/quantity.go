package sheet

import (
	"cmp"
	"strconv"

	"github.com/shopspring/decimal"

	"github.com/utlegg/utlegg/domain"
)

// maxDayKm is more than anyone drives in a day. A larger distance is an odometer reading or a typing error.
const maxDayKm = 3000

// floatError is far below an øre, and far above what a spreadsheet's arithmetic adds, as in 1064.2 - 1060.1.
var floatError = decimal.New(1, -7)

func (t *table) amount(source gridRow, column column) (*domain.Amount, error) {
	c := source.at(column.index)
	value, named, err := t.numbers[column.index].read(c)
	if value.Sub(value.Round(2)).Abs().LessThan(floatError) {
		value = value.Round(2)
	}
	if err != nil || value.IsZero() {
		return nil, err
	}
	var reader domain.Reader
	amount := reader.Money("amount_nok", domain.Number(value.String()))
	currency, rowUnit := t.cell(source, fieldCurrency), t.cell(source, fieldUnit)
	switch {
	case fold(currency.text) != "" && unitNamed(currency.text) != kroner, unitNamed(currency.text) == foreignMoney:
		return nil, fail("log_number/currency_column", excerpt(c.text), excerpt(currency.text))
	case isCurrencyCode(rowUnit) && unitNamed(rowUnit.text) != kroner:
		return nil, fail("log_number/currency_column", excerpt(c.text), excerpt(rowUnit.text))
	case cmp.Or(named, column.unit) == foreignMoney:
		return nil, column.cellError("log_number/currency", c)
	case named.isLength(), unitNamed(rowUnit.text).isLength() && !t.hasDistance():
		return nil, column.cellError("log_number/distance", c)
	case reader.Has("fraction_of_ore"):
		return nil, column.cellError("log_number/fraction", c)
	case amount == nil:
		return nil, column.cellError("log_number/too_large", c)
	}
	return amount, nil
}

var unitOfField = map[field]unit{fieldMiles: miles, fieldMil: norwegianMil}

// distance returns the row's distance, or nil if it has none. It converts to kilometres exactly, and then rounds as the server does.
func (t *table) distance(source gridRow) (*domain.Amount, error) {
	read := t.columnDistance
	if t.hasOdometer() {
		read = t.odometerDistance
	}
	km, err := read(source)
	if err != nil || km.IsZero() {
		return nil, err
	}
	switch marker := t.cell(source, fieldRoundTrip); {
	case yesWords.has(marker), roundTripWords.has(marker):
		km = km.Add(km)
	case fold(marker.text) != "" && !noWords.has(marker) && !oneWayWords.has(marker):
		return nil, t.used[fieldRoundTrip][0].cellError("log_number/round_trip", marker)
	}
	if km.GreaterThan(decimal.NewFromInt(maxDayKm)) {
		return nil, fail("log_number/too_far", excerpt(km.Round(2).String()), strconv.Itoa(maxDayKm))
	}
	return new(domain.NewAmount(km)), nil
}

// distanceAsWritten returns the number in the distance column if another column can change it, and otherwise nil.
func (t *table) distanceAsWritten(source gridRow) *domain.Amount {
	if !t.has(fieldKm) || !t.has(fieldUnit) && !t.has(fieldRoundTrip) {
		return nil
	}
	value, _, _ := t.numbers[t.used[fieldKm][0].index].read(t.cell(source, fieldKm)) // distance reports any error
	return new(domain.NewAmount(value))
}

// columnDistance reads the distance columns. A log may have one for each unit, and then they must agree.
func (t *table) columnDistance(source gridRow) (first decimal.Decimal, err error) {
	for _, f := range distanceFields {
		for _, c := range t.used[f] {
			km, kmPerUnit, err := t.kilometres(source, c)
			switch {
			case err != nil:
				return decimal.Zero, err
			case first.IsZero():
				first = km
			case !km.IsZero() && first.Sub(km).Abs().GreaterThan(kmPerUnit):
				return decimal.Zero, fail("log_number/two_distances", first.StringFixed(2), km.StringFixed(2))
			}
		}
	}
	return first, nil
}

func (t *table) odometerDistance(source gridRow) (decimal.Decimal, error) {
	start, _, startErr := t.kilometres(source, t.used[fieldOdometerStart][0])
	end, _, endErr := t.kilometres(source, t.used[fieldOdometerEnd][0])
	startText, endText := t.cell(source, fieldOdometerStart).text, t.cell(source, fieldOdometerEnd).text
	switch {
	case startErr != nil || endErr != nil:
		return decimal.Zero, cmp.Or(startErr, endErr)
	case hasDigit(startText) != hasDigit(endText):
		return decimal.Zero, fail("log_number/odometer_missing")
	case end.LessThan(start):
		return decimal.Zero, fail("log_number/odometer_backwards", excerpt(startText), excerpt(endText))
	}
	return end.Sub(start), nil
}

// kilometres reads a length in the unit of its cell, its row or its column.
func (t *table) kilometres(source gridRow, column column) (km, kmPerUnit decimal.Decimal, err error) {
	c := source.at(column.index)
	value, named, err := t.numbers[column.index].read(c)
	if err != nil || value.IsZero() {
		return decimal.Zero, decimal.Zero, err
	}
	inColumn := cmp.Or(named, column.unit, unitOfField[column.field])
	inRow := t.cell(source, fieldUnit)
	rowUnit := unitNamed(inRow.text)
	switch {
	case inColumn != noUnit && !inColumn.isLength():
		return decimal.Zero, decimal.Zero, column.cellError("log_number/money", c)
	case fold(inRow.text) == "" || isCurrencyCode(inRow):
		rowUnit = noUnit
	case !rowUnit.isLength() || inColumn != noUnit && inColumn != rowUnit:
		return decimal.Zero, decimal.Zero, NewProblem("log_number/unit", excerpt(c.text), column.label(), excerpt(inRow.text)).
			With(t.ignoreChoice(t.used[fieldUnit][0])).Err()
	}
	kmPerUnit = kilometresPer[cmp.Or(inColumn, rowUnit, kilometres)]
	return value.Mul(kmPerUnit), kmPerUnit, nil
}
