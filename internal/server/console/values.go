package console

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// The fields of a claim that are not shown as plain text.
const (
	typeField     = "expense_type_id"
	amountField   = "amount_nok"
	distanceField = "distance_km"
	dateField     = "expense_date"
	receiptsField = "receipts"
)

// jsonText gives a JSON string's text, nothing for null, and any other value as it is spelled.
func jsonText(value json.RawMessage) string {
	var text string
	if json.Unmarshal(value, &text) != nil {
		return string(value)
	}
	return text
}

func digestsOf(value json.RawMessage) (digests []string) {
	_ = json.Unmarshal(value, &digests) // what is not a list names no file
	return slices.DeleteFunc(digests, func(text string) bool { return new(domain.Reader).Digest("", text) == "" })
}

// spell shows a value as people write it. One that cannot be read stays as it came.
func (v *visit) spell(name, text string) string {
	var in domain.Reader
	switch name {
	case typeField:
		if t := v.typeOf(text); t != nil {
			return t.Name
		}
	case amountField:
		return cmp.Or(v.money(in.Money(name, domain.Number(text))), text)
	case distanceField:
		return cmp.Or(v.km(in.Distance(name, domain.Number(text))), text)
	case dateField:
		at := in.Date(name, text, v.zone)
		if at != nil && at.Format(time.TimeOnly) != "00:00:00" {
			return v.moment(at)
		}
		return cmp.Or(v.day(at), text)
	}
	return text
}

func (v *visit) typeOf(id string) *domain.ExpenseType {
	parsed, _ := uuid.Parse(id) // no type has the zero ID
	return v.catalog.Type(parsed)
}

// written sums up the values that a step in a claim's history wrote.
func (v *visit) written(values domain.FieldValues) string {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(values)) {
		text := domain.Excerpt(v.spell(name, jsonText(values[name])), excerptChars)
		if name == receiptsField {
			text = v.number(len(digestsOf(values[name])))
		}
		parts = append(parts, domain.FieldLabel(v.lang, name)+": "+cmp.Or(text, v.t("conflict:empty")))
	}
	return strings.Join(parts, " · ")
}
