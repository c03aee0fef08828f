package domain

import (
	"encoding/json"
	"errors"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"
)

// A Number is a number as it was typed or sent, before it is parsed. In JSON it is a number or a string.
type Number string

// UnmarshalJSON keeps any value as text, so that a later parse error can name the field.
func (n *Number) UnmarshalJSON(data []byte) error {
	var text string
	if json.Unmarshal(data, &text) != nil {
		text = string(data)
	}
	*n = Number(text)
	return nil
}

// Optional is an input value that may be left out, as in a PATCH. A JSON null sets Given and Null.
type Optional[T any] struct {
	Value T
	Given bool
	Null  bool
}

// Given returns an Optional that has the value.
func Given[T any](value T) Optional[T] { return Optional[T]{Value: value, Given: true} }

// UnmarshalJSON reads the value and records that it was given.
func (o *Optional[T]) UnmarshalJSON(data []byte) error {
	o.Given, o.Null = true, string(data) == "null"
	return json.Unmarshal(data, &o.Value)
}

// A Reader parses input values and collects their problems.
// Each method returns nil for an empty value, and for a value that it could not parse.
type Reader struct{ Problems }

const quotedChars = 40

// Each limit is the smallest value that does not fit in its database column.
var (
	moneyLimit    = decimal.New(1, 10)
	distanceLimit = decimal.New(1, 6)
	rateLimit     = decimal.New(1, 4)
	moneyUnits    = []string{"kroner", "kr.", "kr", "nok"}
)

// Money parses an amount in kroner. A fraction of an øre is a problem.
func (r *Reader) Money(field string, n Number) *Amount {
	value, ok := r.number(field, n, moneyLimit, 2, moneyUnits...)
	if !ok {
		return nil
	}
	amount := NewAmount(value)
	if !amount.Equal(value) {
		r.Add("fraction_of_ore", field, Excerpt(string(n), quotedChars))
		return nil
	}
	return &amount
}

// Distance parses kilometres, and rounds half up to two decimals.
func (r *Reader) Distance(field string, n Number) *Amount {
	value, ok := r.number(field, n, distanceLimit, 2, "km")
	if !ok {
		return nil
	}
	return new(NewAmount(value))
}

// rate parses kroner per kilometre, with up to four decimals.
func (r *Reader) rate(field string, n Number) *Rate {
	value, ok := r.number(field, n, rateLimit, 4, moneyUnits...)
	if !ok {
		return nil
	}
	if !value.Equal(value.Round(4)) {
		r.Add("too_many_decimals", field, "4")
		return nil
	}
	return &Rate{value.Round(4)}
}

// Integer parses a whole number of at most nine digits.
func (r *Reader) Integer(field string, n Number) *int {
	value, ok := r.number(field, n, decimal.New(1, 9), 0)
	if !ok {
		return nil
	}
	if !value.IsInteger() {
		r.Add("invalid_number/whole", field, Excerpt(string(n), quotedChars))
		return nil
	}
	return new(int(value.IntPart()))
}

func (r *Reader) number(field string, n Number, limit decimal.Decimal, decimals int32, units ...string) (decimal.Decimal, bool) {
	text := strings.TrimSpace(string(n))
	if text == "" {
		return decimal.Zero, false
	}
	value, err := ParseNumber(text, units...)
	switch {
	case errors.Is(err, errAmbiguousNumber):
		// The advice has no more decimals than the field takes, or following it would be refused too.
		fraction, _ := ParseNumber(strings.Replace(text, ",", ".", 1), units...) // with a point, it has one reading
		r.Add("ambiguous_number", field, text, fraction.Round(decimals).String(), strings.Replace(text, ",", "", 1))
	case errors.Is(err, errNotANumber):
		r.Add("invalid_number", field, Excerpt(text, quotedChars))
	case err != nil, value.Round(decimals).Abs().Cmp(limit) >= 0:
		r.Add("number_out_of_range", field, Excerpt(text, quotedChars))
	default:
		return value, true
	}
	return decimal.Zero, false
}

// Date parses a date, with or without a time, and returns it in the zone.
func (r *Reader) Date(field, text string, zone *time.Location) *time.Time {
	if strings.TrimSpace(text) == "" {
		return nil
	}
	moment, err := ParseDate(text, zone)
	switch {
	case errors.Is(err, errAmbiguousDate):
		r.Add("ambiguous_date", field, Excerpt(text, quotedChars))
	case errors.Is(err, errDateRange):
		r.Add("date_out_of_range", field, Excerpt(text, quotedChars))
	case err != nil:
		r.Add("invalid_date", field, Excerpt(text, quotedChars))
	default:
		return &moment
	}
	return nil
}

// ID parses a UUID in upper or lower case.
func (r *Reader) ID(field, text string) *uuid.UUID {
	text = strings.TrimSpace(text)
	if text == "" {
		return nil
	}
	id, err := uuid.Parse(text)
	if err != nil || id == uuid.Nil {
		r.Add("invalid_uuid", field, Excerpt(text, quotedChars))
		return nil
	}
	return &id
}

// Text returns cleaned free text. For more than maxChars characters, it adds the problem named by key.
func (r *Reader) Text(field, text string, maxChars int, key string) *string {
	text = CleanText(text)
	if text == "" {
		return nil
	}
	if chars := utf8.RuneCountInString(text); chars > maxChars {
		r.Add(key, field, strconv.Itoa(maxChars), strconv.Itoa(chars))
		return nil
	}
	return &text
}

// Name returns a required short text.
func (r *Reader) Name(field, text string) string {
	name := r.shortText(field, text)
	r.Require(field, name != "")
	return name
}

// Require adds a problem if the value is missing, unless the field already has a problem.
func (r *Reader) Require(field string, present bool) { r.check(present, "required", field) }

// ReadChoice returns the choice that text names, ignoring case, or "" for empty text.
// For any other text it adds the problem named by key, with the text and the choices as arguments.
func ReadChoice[T ~string](r *Reader, field, text, key string, choices ...T) T {
	code := strings.ToLower(strings.TrimSpace(text))
	if code == "" {
		return ""
	}
	names := make([]string, len(choices))
	for i, choice := range choices {
		if string(choice) == code {
			return choice
		}
		names[i] = string(choice)
	}
	r.Add(key, field, Excerpt(text, quotedChars), strings.Join(names, ", "))
	return ""
}
