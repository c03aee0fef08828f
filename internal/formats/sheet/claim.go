package sheet

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/utlegg/utlegg/domain"
)

// noReceiptFile lists what people write in a receipt column that is a tick box and not a path.
var noReceiptFile = []string{"", "ja", "nei", "yes", "no", "x", "true", "false", "sann", "usann", "ingen", "none", "na"}

func (t *table) claim(source gridRow) Row {
	row := Row{Line: source.line, Hidden: source.hidden}
	problem := func(field string, err error) {
		if err != nil {
			row.Problems = append(row.Problems, Problem{Field: field, Message: err.Error()})
		}
	}
	text := func(f field) []string {
		texts, err := t.texts(source, f)
		problem("text", err)
		return texts
	}
	problem("row", t.checkAlignment(source))

	var err error
	row.Day, err = t.dates.read(t.cell(source, fieldDate))
	problem("date", err)
	row.DistanceKm, err = t.distance(source)
	problem("distance", err)
	row.AmountNOK, err = t.amount(source)
	problem("amount", err)

	row.ID = strings.Join(text(fieldID), "")
	row.Type = strings.Join(text(fieldType), "")
	row.Trip = strings.Join(text(fieldTrip), "")
	row.Description = strings.Join(text(fieldDescription), "; ")
	row.Route = strings.Join(slices.Concat(text(fieldFrom), text(fieldRoute), text(fieldTo)), " – ")
	row.Receipts = slices.DeleteFunc(text(fieldReceipt), func(path string) bool {
		return slices.Contains(noReceiptFile, Fold(path))
	})
	return row
}

// texts gives the filled cells of a field's columns.
func (t *table) texts(source gridRow, f field) ([]string, error) {
	var texts []string
	for _, column := range t.used[f] {
		c := source.at(column.index)
		if c.kind == errorCell {
			return nil, fmt.Errorf("%s holds %s", column.label(), c.text)
		}
		if c.text != "" {
			texts = append(texts, strings.ReplaceAll(c.text, "\u00a0", " "))
		}
	}
	return texts, nil
}

func (t *table) amount(source gridRow) (*domain.Amount, error) {
	c := t.cell(source, fieldAmount)
	value, named, err := t.numbers[fieldAmount].read(c)
	if err != nil || value.IsZero() {
		return nil, err
	}
	column := t.used[fieldAmount][0]
	var reader domain.Reader
	amount := reader.Money("amount_nok", domain.Number(value.String()))
	switch {
	case named == noUnit && column.unit == foreignMoney:
		return nil, column.fault(c, "is in another currency, by the header or the row below it: give the amount in Norwegian kroner")
	case named == foreignMoney:
		return nil, column.fault(c, "is in another currency: give the amount in Norwegian kroner")
	case cmp.Or(named, kroner) != kroner:
		return nil, column.fault(c, "is a distance, not an amount")
	case reader.Has("fraction_of_ore"):
		return nil, column.fault(c, "has a fraction of an øre: round it to two decimals")
	case amount == nil:
		return nil, column.fault(c, "is too large")
	}
	return amount, nil
}

var distanceFields = []struct {
	field field
	unit  unit
}{{fieldKm, kilometres}, {fieldMiles, miles}, {fieldMil, norwegianMil}}

// distance converts to kilometres exactly, and only then rounds as the server does.
func (t *table) distance(source gridRow) (*domain.Amount, error) {
	var first *domain.Amount
	for _, kind := range distanceFields {
		c := t.cell(source, kind.field)
		value, named, err := t.numbers[kind.field].read(c)
		if err != nil {
			return nil, err
		}
		if value.IsZero() {
			continue
		}
		column := t.used[kind.field][0]
		factor, isLength := kilometresPer[cmp.Or(named, column.unit, kind.unit)]
		km := new(domain.Reader).Distance("distance_km", domain.Number(value.Mul(factor).Round(2).String()))
		switch {
		case !isLength:
			return nil, column.fault(c, "is money, not a distance")
		case km == nil:
			return nil, column.fault(c, "is too large")
		case first == nil:
			first = km
		case first.Sub(km.Decimal).Abs().GreaterThan(factor):
			return nil, fmt.Errorf("the row gives two distances, %v km and %v km: keep one", first, km)
		}
	}
	return first, nil
}

var (
	wholeNumber = regexp.MustCompile(`^(?i:kr\.? ?)?\d+$`)
	// splitDecimals is what follows an unquoted comma in 12,5 or 80,- or 1,250.00.
	splitDecimals = regexp.MustCompile(`^(?:\d{1,3}|-|\d{3}\.\d+)(?i: ?(?:kr|km))?$`)
)

// checkAlignment catches a separator typed inside a cell, which moves every later cell one column on.
func (t *table) checkAlignment(source gridRow) error {
	if t.separator == 0 {
		return nil
	}
	isLonger := len(source.cells) > len(t.header.cells)
	for _, f := range quantityFields {
		if t.separator != ',' || !t.has(f) {
			continue
		}
		at := t.used[f][0].index
		whole, rest := source.at(at).text, source.at(at+1).text
		intoText := t.isUsed(at+1) && slices.Contains([]field{fieldDescription, fieldRoute, fieldReceipt}, t.columns[at+1].field)
		if wholeNumber.MatchString(whole) && splitDecimals.MatchString(rest) && (isLonger || intoText) {
			return fmt.Errorf(`a comma seems to have split %s,%s over two columns: put the number in quotation marks`, whole, rest)
		}
	}
	if isLonger && !(gridRow{cells: source.cells[len(t.header.cells):]}).isBlank() {
		return fmt.Errorf("the row has %d cells and the header %d: put quotation marks around text that holds %q",
			len(source.cells), len(t.header.cells), t.separator)
	}
	return nil
}
