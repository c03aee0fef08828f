package domain

import (
	"errors"
	"regexp"
	"strings"
	"unicode"

	"github.com/shopspring/decimal"
)

// Why a number could not be read.
var (
	errNotANumber      = errors.New("not a number")
	errAmbiguousNumber = errors.New("the comma may mark decimals or thousands")
	errNumberRange     = errors.New("the number is out of range")
)

const (
	maxNumberBytes = 400 // an exact float64 expansion fits; anything longer is not a real amount
	maxExponent    = 400
	// Floating-point error appears from about the sixteenth digit.
	noisyDigits, trustedDigits, trustedDecimals = 16, 14, 10
)

var (
	plainNumber       = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$`)
	decimalComma      = regexp.MustCompile(`^\d*,\d+$|^\d+,$`)
	ambiguousComma    = regexp.MustCompile(`^[1-9]\d{0,2},\d{3}$`)
	spacedGroups      = regexp.MustCompile(`^[1-9]\d{0,2}( \d{3})+([.,]\d*)?$`)
	dottedGroups      = regexp.MustCompile(`^[1-9]\d{0,2}(\.\d{3})+(,\d*)?$`)
	commaGroups       = regexp.MustCompile(`^[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`)
	wholeKronerSuffix = regexp.MustCompile(`[,.] ?--?$`)
)

// ParseNumber reads a number as people and programs write it: "12,5", "1 234,50", "1.234,50", "80,-",
// or with floating-point error. A single dot is always the decimal point. One of the units, given in lower case,
// may come before or after the digits. It returns an error for "1,250", which could mean 1.25 or 1250.
func ParseNumber(text string, units ...string) (decimal.Decimal, error) {
	if len(text) > maxNumberBytes {
		return decimal.Zero, errNumberRange
	}
	digits, negative := cutSign(strings.TrimSpace(strings.Map(normalizeNumberChar, text)))
	digits = cutUnit(digits, units)
	if !negative {
		digits, negative = cutSign(digits)
	}
	digits, err := withDecimalPoint(digits)
	if err != nil {
		return decimal.Zero, err
	}
	value, err := decimal.NewFromString(digits)
	if err != nil || value.Exponent() > maxExponent || value.Exponent() < -maxExponent {
		return decimal.Zero, errNumberRange
	}
	if negative {
		value = value.Neg()
	}
	return withoutFloatNoise(value), nil
}

func normalizeNumberChar(r rune) rune {
	switch {
	case unicode.IsSpace(r), r == '\'', r == '’':
		return ' '
	case r == '−', r == '–', r == '—':
		return '-'
	case unicode.Is(unicode.Cf, r): // direction marks that phones add to pasted text
		return -1
	}
	return unicode.ToLower(r)
}

func cutSign(text string) (rest string, negative bool) {
	rest, negative = strings.CutPrefix(text, "-")
	if !negative {
		rest = strings.TrimPrefix(text, "+")
	}
	return strings.TrimSpace(rest), negative
}

func cutUnit(text string, units []string) string {
	for _, unit := range units {
		if rest, ok := strings.CutPrefix(text, unit); ok {
			return strings.TrimSpace(rest)
		}
		if rest, ok := strings.CutSuffix(text, unit); ok {
			return strings.TrimSpace(rest)
		}
	}
	return text
}

func withDecimalPoint(text string) (string, error) {
	if plainNumber.MatchString(text) {
		return text, nil
	}
	// In "80,-" the comma is the decimal mark, so the digits before it are whole kroner.
	if mark := wholeKronerSuffix.FindString(text); mark != "" && mark != text {
		text = strings.TrimSuffix(text, mark) + mark[:1] + "0"
	}
	switch {
	case plainNumber.MatchString(text):
		return text, nil
	case ambiguousComma.MatchString(text):
		return "", errAmbiguousNumber
	case decimalComma.MatchString(text), spacedGroups.MatchString(text):
		return strings.Replace(strings.ReplaceAll(text, " ", ""), ",", ".", 1), nil
	case dottedGroups.MatchString(text):
		return strings.Replace(strings.ReplaceAll(text, ".", ""), ",", ".", 1), nil
	case commaGroups.MatchString(text):
		return strings.ReplaceAll(text, ",", ""), nil
	}
	return "", errNotANumber
}

// withoutFloatNoise removes floating-point error: it returns 0.3 for 0.30000000000000004.
func withoutFloatNoise(value decimal.Decimal) decimal.Decimal {
	// Trailing zeros are not an error: 1048576.250000 must not be taken for the 32-bit float nearest to 1048576.2.
	if value.Exponent() > -5 || value.Equal(value.Truncate(4)) {
		return value
	}
	digits := value.NumDigits()
	if float := value.InexactFloat64(); digits > 9 && float64(float32(float)) == float && float < 1e9 && float > -1e9 {
		return decimal.NewFromFloat32(float32(float)) // a 32-bit float, widened by the platform
	}
	if digits < noisyDigits && value.Exponent() > -noisyDigits+1 {
		return value
	}
	wholeDigits := int32(digits) + value.Exponent()
	return value.Round(min(trustedDecimals, max(trustedDigits-wholeDigits, 4)))
}
