package audit

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/utlegg/utlegg/domain"
)

const quotedValueChars = 60

// values are a JSON object. Entries are read by name and not into today's types, so that a field
// which a later release adds cannot make an old entry look altered.
type values map[string]any

// readValues returns nil for JSON that is not an object. The hash check has reported that entry already.
func readValues(text []byte) (v values) {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	if decoder.Decode(&v) != nil {
		return nil
	}
	return v
}

func (v values) object(name string) values {
	object, _ := v[name].(map[string]any)
	return object
}

func (v values) text(name string) string {
	text, _ := v[name].(string)
	return text
}

func (v values) integer(name string) int64 {
	number, _ := v[name].(json.Number)
	n, _ := number.Int64() // anything else is 0
	return n
}

// differences describes the values that differ in a stored row, or returns "".
func (v values) differences(stored values) string {
	var found []string
	for name, audited := range v {
		if now, kept := stored[name]; kept && !same(audited, now) {
			found = append(found, name+" is "+quote(now)+", and should be "+quote(audited))
		}
	}
	slices.Sort(found)
	return strings.Join(found, "; ")
}

func quote(value any) string {
	text, _ := json.Marshal(value) // it came from JSON
	return domain.Excerpt(string(text), quotedValueChars)
}

// same ignores how the database formats a value: 43.75 for "43.75", and a moment in another zone.
func same(audited, stored any) bool {
	switch stored := stored.(type) {
	case map[string]any:
		object, ok := audited.(map[string]any)
		return ok && maps.EqualFunc(object, stored, same)
	case []any:
		list, ok := audited.([]any)
		return ok && slices.EqualFunc(list, stored, same)
	case json.Number:
		return audited == stored || sameNumber(strings.Trim(quote(audited), `"`), string(stored))
	case string:
		text, ok := audited.(string)
		return ok && (text == stored || sameMoment(text, stored))
	}
	return audited == stored
}

func sameNumber(a, b string) bool {
	if a == b || strings.ContainsAny(a+b, "eE") { // an exponent could take any time to expand
		return a == b
	}
	x, errX := decimal.NewFromString(a)
	y, errY := decimal.NewFromString(b)
	return errX == nil && errY == nil && x.Equal(y)
}

func sameMoment(a, b string) bool {
	x, errX := time.Parse(time.RFC3339, a)
	y, errY := time.Parse(time.RFC3339, b)
	return errX == nil && errY == nil && x.Equal(y)
}
