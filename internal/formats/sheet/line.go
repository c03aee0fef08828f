package sheet

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/utlegg/utlegg/domain"
)

// line is the values of one line of a log, before it is split into claims.
type line struct {
	Row
	source          gridRow
	outlays         []outlay
	hasZeroDistance bool
}

// outlay is a filled cell in an outlay column.
type outlay struct {
	column column
	amount *domain.Amount
	err    error
}

func (l line) hasText() bool { return l.Type+l.Description+l.Route != "" || len(l.Receipts) > 0 }

func (l line) outlaySum() (sum decimal.Decimal) {
	for _, o := range l.outlays {
		sum = sum.Add(orZero(o.amount))
	}
	return sum
}

// addProblem adds the problems of an error, which may be nil. The part is "date", "distance", "amount", "text" or "row".
func (r *Row) addProblem(part string, err error) {
	for _, p := range ProblemsOf(err) {
		p.Code = "unreadable_" + part
		r.Problems = append(r.Problems, p)
	}
}

// noReceiptFile is what people write in a receipt column that is a tick box and not a path.
var noReceiptFile = newWordSet("ja nei yes no x true false sann usann ingen none na")

func (t *table) readLine(source gridRow) line {
	l := line{source: source, Row: Row{Line: source.line, Hidden: source.hidden}}
	text := func(f field) []string {
		texts, err := t.texts(source, f)
		l.addProblem("text", err)
		return texts
	}
	l.addProblem("row", t.checkAlignment(source))
	l.addProblem("row", t.checkUse(source))

	var err error
	l.Day, err = t.dates.read(t.cell(source, fieldDate))
	l.addProblem("date", err)
	l.DistanceKm, err = t.distance(source)
	l.addProblem("distance", err)
	l.WrittenFigure = t.distanceAsWritten(source)
	l.hasZeroDistance = l.DistanceKm == nil && slices.ContainsFunc(t.numberColumns(), func(c column) bool {
		return c.field != fieldAmount && c.field != fieldOutlay && hasDigit(source.at(c.index).text)
	})
	for _, c := range t.used[fieldAmount] {
		l.AmountNOK, err = t.amount(source, c)
		l.addProblem("amount", err)
	}
	for _, c := range t.used[fieldOutlay] {
		if amount, err := t.amount(source, c); amount != nil || err != nil {
			l.outlays = append(l.outlays, outlay{c, amount, err})
		}
	}

	l.ID = strings.Join(text(fieldID), "")
	if !t.isUseInsteadOfType(t.cell(source, fieldType)) {
		l.Type = strings.Join(text(fieldType), "")
	}
	l.Trip = strings.Join(text(fieldTrip), "")
	l.Description = strings.Join(text(fieldDescription), "; ")
	l.Route = strings.Join(slices.Concat(text(fieldFrom), text(fieldRoute), text(fieldTo)), " – ")
	l.Passengers, l.PassengersError = readPassengers(text(fieldPassengers))
	l.Receipts = slices.DeleteFunc(text(fieldReceipt), func(path string) bool { return fold(path) == "" || noReceiptFile[fold(path)] })
	return l
}

// texts returns the filled cells of a field's columns.
func (t *table) texts(source gridRow, f field) ([]string, error) {
	var texts []string
	for _, column := range t.used[f] {
		c := source.at(column.index)
		if c.kind == errorCell {
			return nil, column.formulaError(c)
		}
		if c.text != "" {
			texts = append(texts, strings.ReplaceAll(c.text, "\u00a0", " "))
		}
	}
	return texts, nil
}

// amountIsTotal reports whether the amount column adds up the outlay columns, with or without the mileage.
func (t *table) amountIsTotal() bool {
	return t.has(fieldOutlay) && t.has(fieldAmount) && t.used[fieldAmount][0].strength == looseHeader &&
		slices.Contains(strings.Fields(totalHeaders), t.used[fieldAmount][0].name())
}

// claimsOf splits a line into its own claim, and one for each outlay. The receipts go with the outlays.
func (t *table) claimsOf(l line) (claims []Row) {
	isAboutOwnFigure := func(p LogProblem) bool { return p.Code == "unreadable_distance" || p.Code == "unreadable_amount" }
	if len(l.outlays) == 0 || slices.ContainsFunc(l.Problems, func(p LogProblem) bool { return !isAboutOwnFigure(p) }) {
		return []Row{l.Row}
	}
	own := l.Row
	own.Receipts = nil
	if rest := orZero(own.AmountNOK).Sub(l.outlaySum()); t.amountIsTotal() || rest.IsZero() && own.DistanceKm == nil {
		own.AmountNOK, own.WrittenFigure = nil, cmp.Or(own.WrittenFigure, own.AmountNOK)
		if rest.IsPositive() {
			own.AmountNOK = new(domain.NewAmount(rest))
		}
	}
	if own.DistanceKm == nil && own.AmountNOK != nil {
		own.Receipts = l.Receipts
	}
	if own.DistanceKm != nil || own.AmountNOK != nil || len(own.Problems) > 0 {
		claims = append(claims, own)
	}
	for _, o := range l.outlays {
		claim := l.Row
		claim.Type, claim.Outlay = o.column.outlayType.Code, t.outlayKey(o.column)
		claim.DistanceKm, claim.AmountNOK, claim.WrittenFigure, claim.Problems = nil, o.amount, nil, nil
		claim.addProblem("amount", o.err)
		claims = append(claims, claim)
	}
	return claims
}

// outlayKey names an outlay column by its type's category, which stays the same when an admin replaces the type.
func (t *table) outlayKey(c column) string {
	earlier := 0
	for _, other := range t.used[fieldOutlay] {
		if other.index < c.index && other.outlayType.Category == c.outlayType.Category {
			earlier++
		}
	}
	return string(c.outlayType.Category) + " " + strconv.Itoa(earlier+1)
}

var (
	wholeNumber = regexp.MustCompile(`^(?i:kr\.? ?)?\d+$`)
	// splitDecimals is what follows an unquoted comma in 12,5 or 80,- or 1,250.00.
	splitDecimals = regexp.MustCompile(`^(?:\d{1,3}|-|\d{3}\.\d+)(?i: ?(?:kr|km))?$`)
)

// checkAlignment catches a separator typed inside a cell, which moves every later cell to the next column.
func (t *table) checkAlignment(source gridRow) error {
	if t.separator == 0 {
		return nil
	}
	isLonger := len(source.cells) > len(t.header.cells)
	for _, c := range t.numberColumns() {
		next := c.index + 1
		whole, rest := source.at(c.index).text, source.at(next).text
		intoText := t.isUsed(next) && slices.Contains([]field{fieldDescription, fieldRoute, fieldReceipt}, t.columns[next].field)
		if t.separator == ',' && wholeNumber.MatchString(whole) && splitDecimals.MatchString(rest) && (isLonger || intoText) {
			return fail("log_row/split_number", whole+","+rest)
		}
	}
	if isLonger && (gridRow{cells: source.cells[len(t.header.cells):]}).filledCells() > 0 {
		return fail("log_row/too_many_cells", strconv.Itoa(len(source.cells)), strconv.Itoa(len(t.header.cells)), string(t.separator))
	}
	return nil
}
