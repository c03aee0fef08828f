package sync

import (
	"reflect"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// This file finds values that were sent under another key than ours. Ignoring them could approve an old figure.

const (
	typeVersionName = "expense_type_version"
	userIDName      = "user_id"
	// maxMisplacedDepth is how deep inside an unknown key we look for claim fields.
	maxMisplacedDepth = 3
)

// expenseKeys maps the keys of a pulled expense, in the form that keyLetters returns, to their exact spelling.
// A device may send all of them back. Those that are not claim fields have no effect.
var expenseKeys = func() map[string]string {
	keys := map[string]string{}
	for _, declared := range reflect.VisibleFields(reflect.TypeFor[domain.Expense]()) {
		if name, _, _ := strings.Cut(declared.Tag.Get("json"), ","); name != "" && name != "-" {
			keys[keyLetters(name)] = name
		}
	}
	return keys
}()

var keySeparators = strings.NewReplacer("_", "", "-", "")

// keyLetters returns the same text for distance_km, distanceKm, DistanceKM and distance-km.
func keyLetters(key string) string { return strings.ToLower(keySeparators.Replace(key)) }

// expenseKey returns our spelling of a key of an expense, or "" if an expense has no such key.
func expenseKey(key string) string {
	if _, ok := fieldNamed(key); ok {
		return key
	}
	return expenseKeys[keyLetters(key)]
}

// useOurSpelling renames keys such as distanceKm. If a field is sent in two spellings with different values,
// nobody knows which is meant: that is a problem, and the second keeps its name so that both are stored.
func useOurSpelling(pairs []keyValue, problems *domain.Problems) []keyValue {
	for i, pair := range pairs {
		ours := expenseKey(pair.name)
		if ours == "" || ours == pair.name {
			continue
		}
		_, writable := fieldNamed(ours)
		switch other := valueOf(pairs, ours); {
		case other == nil || canonical(other) == canonical(pair.value):
			pairs[i].name = ours
		case writable && len(*problems) < maxProblems:
			problems.Add("invalid_value/two_spellings", ours, domain.Excerpt(pair.name, quotedNameChars))
		}
	}
	return pairs
}

// checkKeys adds the problems that make it unsafe to apply a change which is otherwise readable.
// It runs after the digest is computed, because stored digests use the keys as they were sent.
func (c *change) checkKeys(envelope []keyValue, senderID uuid.UUID) {
	c.fields = useOurSpelling(c.fields, &c.problems)
	if namesOtherUser(envelope, senderID) || namesOtherUser(c.fields, senderID) {
		c.problems.Add("owner_mismatch/change", userIDName)
	}
	if c.action != domain.ActionSave && c.action != domain.ActionSubmit {
		return // its fields are not used
	}
	var outside []keyValue
	for _, pair := range envelope {
		if pair.name != "fields" {
			outside = appendClaimFields(outside, pair, maxMisplacedDepth)
		}
	}
	var sent fieldSet
	for _, pair := range c.fields {
		if f, ok := fieldNamed(pair.name); ok {
			sent.add(f)
		} else if expenseKey(pair.name) == "" {
			outside = appendClaimFields(outside, pair, maxMisplacedDepth)
		}
	}
	for _, pair := range outside {
		// Beside proper fields, an extra key may well contain a "description", or the old value of a field that was sent.
		if f, _ := fieldNamed(pair.name); sent == 0 || moneyFields.has(f) && !sent.has(f) {
			c.problems.Add("misplaced_fields", "fields", pair.name)
			if sent == 0 {
				c.fields = append(c.fields, outside...) // the conflict then shows them as fields, and they can be taken
			}
			return
		}
	}
}

func namesOtherUser(pairs []keyValue, senderID uuid.UUID) bool {
	return slices.ContainsFunc(pairs, func(pair keyValue) bool {
		isUserID := len(pair.name) <= len(userIDName) && keyLetters(pair.name) == "userid"
		return isUserID && isOther(new(reader).id(userIDName, pair.value), senderID)
	})
}

// appendClaimFields appends the pair if it is a claim field, and otherwise the claim fields inside its value.
func appendClaimFields(found []keyValue, pair keyValue, depth int) []keyValue {
	name := expenseKey(pair.name)
	if _, ok := fieldNamed(name); ok {
		if valueOf(found, name) != nil {
			return found
		}
		return append(found, keyValue{name, pair.value})
	}
	if depth == 0 {
		return found
	}
	visit := func(key string, value []byte) error {
		found = appendClaimFields(found, keyValue{key, value}, depth-1)
		return nil
	}
	// The change is valid JSON, so an error only means that the value is not an object, or not a list.
	if eachKeyValue(pair.value, visit) != nil {
		_ = eachElement(pair.value, func(value []byte) error { return visit("", value) })
	}
	return found
}
