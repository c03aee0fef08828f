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
	typeField       = "expense_type_id"
	amountField     = "amount_nok"
	distanceField   = "distance_km"
	dateField       = "expense_date"
	receiptsField   = "receipts"
	passengersField = "passengers"
)

// jsonText returns the text of a JSON string, "" for null, and the source of any other value.
func jsonText(value json.RawMessage) string {
	var text string
	if json.Unmarshal(value, &text) != nil {
		return string(value)
	}
	return text
}

func digestsOf(value json.RawMessage) (digests []string) {
	_ = json.Unmarshal(value, &digests) // anything but a list means no files
	return slices.DeleteFunc(digests, func(text string) bool { return new(domain.Reader).Digest("", text) == "" })
}

// namesOf returns nil for anything but a list of texts.
func namesOf(value json.RawMessage) (names []string) {
	if json.Unmarshal(value, &names) != nil {
		return nil
	}
	return names
}

// formatValue formats a field's value for people. It returns an unreadable value unchanged.
func (req *request) formatValue(name, text string) string {
	var in domain.Reader
	switch name {
	case typeField:
		if t := req.typeOf(text); t != nil {
			return t.Name
		}
	case amountField:
		return cmp.Or(req.money(in.Money(name, domain.Number(text))), text)
	case distanceField:
		return cmp.Or(req.km(in.Distance(name, domain.Number(text))), text)
	case passengersField:
		if names := namesOf([]byte(text)); names != nil {
			return strings.Join(names, ", ")
		}
	case dateField:
		at := in.Date(name, text, req.zone)
		if at != nil && at.Format(time.TimeOnly) != "00:00:00" {
			return req.moment(at)
		}
		return cmp.Or(req.day(at), text)
	}
	return text
}

func (req *request) typeOf(id string) *domain.ExpenseType {
	parsed, _ := uuid.Parse(id) // no type has the zero ID
	return req.catalog.Type(parsed)
}

// summarizeValues describes, in one line, the values that a step in a claim's history wrote.
func (req *request) summarizeValues(values domain.FieldValues) string {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(values)) {
		text := domain.Excerpt(req.formatValue(name, jsonText(values[name])), excerptChars)
		if name == receiptsField {
			text = req.number(len(digestsOf(values[name])))
		}
		parts = append(parts, domain.FieldLabel(req.lang, name)+": "+cmp.Or(text, req.t("conflict:empty")))
	}
	return strings.Join(parts, " · ")
}
