package sheet

import (
	"regexp"
	"strings"

	"github.com/shopspring/decimal"
	"golang.org/x/text/unicode/norm"
)

// unit is what a number counts, as far as its cell, its format or its header says.
type unit uint8

const (
	noUnit unit = iota
	kroner
	foreignMoney
	kilometres
	miles
	norwegianMil
	metres
)

// kilometresPer is exact: the international mile is 1,609.344 m by definition, and a Norwegian mil is 10 km.
var kilometresPer = map[unit]decimal.Decimal{
	kilometres:   decimal.New(1, 0),
	miles:        decimal.New(1609344, -6),
	norwegianMil: decimal.New(10, 0),
	metres:       decimal.New(1, -3),
}

func (u unit) isLength() bool { return u >= kilometres }

var unitWords = invert(map[unit]string{
	kroner:       "kr nok kroner krone nkr",
	foreignMoney: "€ $ £ eur euro usd gbp sek dkk isk chf pln cad aud us$ dollar dollars",
	kilometres:   "km kms kilometer kilometers kilometre kilometres kilometrer",
	miles:        "mi mile miles",
	norwegianMil: "mil",
	metres:       "m meter meters metre metres",
})

func unitNamed(word string) unit {
	return unitWords[strings.ToLower(strings.Trim(norm.NFKC.String(word), " .:()[]"))]
}

// unitAround matches a number with a word or a currency sign on either side.
var unitAround = regexp.MustCompile(`^([\pL$€£]*)\.?\s*(.*?)\s*([\pL$€£]*)\.?$`)

// cutUnit splits "12,5 km" and "kr 80,-" into number and unit. Any other word stays, so the number cannot be parsed.
func cutUnit(text string) (number string, named unit) {
	parts := unitAround.FindStringSubmatch(text)
	if parts == nil || (parts[1] == "") == (parts[3] == "") {
		return text, noUnit
	}
	named = unitNamed(parts[1] + parts[3])
	if named == noUnit {
		return text, noUnit
	}
	return parts[2], named
}

// invert turns lists of words, separated by spaces, into a look-up by word.
func invert[T comparable](lists map[T]string) map[string]T {
	byWord := map[string]T{}
	for value, list := range lists {
		for word := range strings.FieldsSeq(list) {
			byWord[word] = value
		}
	}
	return byWord
}
