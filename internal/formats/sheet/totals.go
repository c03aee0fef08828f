package sheet

import (
	"regexp"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/utlegg/utlegg/domain"
)

// totals are the sums of some claims. They help to recognize a totals row.
type totals struct {
	km, amount, outlays decimal.Decimal
	lines               int
}

// runningTotals has the sums of all claims so far, and of those since the last totals row.
type runningTotals struct{ all, section totals }

func (r *runningTotals) add(l line) {
	for _, t := range []*totals{&r.all, &r.section} {
		t.lines++
		t.km, t.amount, t.outlays = t.km.Add(orZero(l.DistanceKm)), t.amount.Add(orZero(l.AmountNOK)), t.outlays.Add(l.outlaySum())
	}
}

func (r *runningTotals) endSection() { r.section = totals{} }

// areRepeatedBy reports whether the line's figures are the sums of at least minLines lines above it.
func (r *runningTotals) areRepeatedBy(l line, minLines int) bool {
	return r.all.equal(l, minLines) || r.section.equal(l, minLines)
}

func (t totals) equal(l line, minLines int) bool {
	// Each line's distance was rounded by itself, so their sum can differ by half a hundredth for each line.
	slack := decimal.New(int64(t.lines)*5, -3)
	return t.lines >= minLines && (l.DistanceKm != nil || l.AmountNOK != nil || len(l.outlays) > 0) &&
		(l.DistanceKm == nil || l.DistanceKm.Sub(t.km).Abs().LessThanOrEqual(slack)) &&
		(l.AmountNOK == nil || l.AmountNOK.Equal(t.amount)) &&
		(len(l.outlays) == 0 || l.outlaySum().Equal(t.outlays))
}

func orZero(figure *domain.Amount) decimal.Decimal {
	if figure == nil {
		return decimal.Zero
	}
	return figure.Decimal
}

var totalsLabel = regexp.MustCompile(`(?i)^(?:(?:grand |sub-?|del)?(?:total|totals|totalt|sum|totalsum|totalbeløp)|` +
	`i alt|til sammen|tilsammen|til utbetaling|sluttsum)(?:$|[\s:.=(])`)

// periodWords may follow the label of a total, like the names of months and units, and numbers.
var periodWords = newWordSet("i for of the this hele denne hittil ar aret year uke uken week maned maneden mnd month kvartal quarter " +
	"periode perioden period q1 q2 q3 q4 side page kjort kjoring kjorte distance belop amount utlegg expenses reiser turer trips")

// isCertainTotalsLabel is true for "Sum", "Sum januar" and "Totalt i år", but not for the place "Total Bilvask".
func isCertainTotalsLabel(c cell) bool {
	label := totalsLabel.FindString(c.text)
	return label != "" && !slices.ContainsFunc(headerWords(c.text[len(label):]), func(word string) bool {
		return !periodWords[fold(word)] && months[strings.ToLower(word)] == 0 && unitNamed(word) == noUnit && !isFigure(cell{text: word})
	})
}

type certainty uint8

const (
	noTotal certainty = iota
	possibleTotal
	certainTotal
)

// totalsCertainty says whether a line is a totals row. A word such as "Total" is not enough: it also begins names and descriptions.
func (t *table) totalsCertainty(l line, sums runningTotals) certainty {
	label, inPlace := t.totalsLabelOf(l.source)
	hasType := l.Type != "" && (!totalsLabel.MatchString(l.Type) || t.names.types.find(l.Type) != nil)
	if l.Day.IsZero() {
		date := t.cell(l.source, fieldDate).text
		isUnlabelled := date == "" && !l.hasText() && sums.all.equal(l, 2)
		if totalsLabel.MatchString(date) || label != noTotal && !hasType || isUnlabelled {
			return certainTotal
		}
		return noTotal
	}
	// A row that repeats the one figure above it is more likely the same expense again, or the way back.
	minLines := 1
	if hasType || inPlace || label == possibleTotal {
		minLines = 2
	}
	switch {
	case l.Type != "" && !hasType, l.Type == "" && l.Description != "" && strings.Trim(totalsLabel.ReplaceAllString(l.Description, ""), ": ") == "":
		return certainTotal
	case sums.areRepeatedBy(l, minLines):
		return label
	}
	return noTotal
}

// totalsLabelOf finds the clearest label of a total in a row. The result inPlace is true if it is where a place belongs.
func (t *table) totalsLabelOf(row gridRow) (label certainty, inPlace bool) {
	hasBothEnds := t.cell(row, fieldFrom).text != "" && t.cell(row, fieldTo).text != ""
	for i, c := range row.cells {
		isPlace := t.isUsed(i) && slices.Contains([]field{fieldFrom, fieldTo, fieldRoute}, t.columns[i].field)
		switch {
		case !totalsLabel.MatchString(c.text), isPlace && hasBothEnds:
		case isCertainTotalsLabel(c):
			return certainTotal, isPlace
		case !isPlace:
			label = possibleTotal
		}
	}
	return label, false
}
