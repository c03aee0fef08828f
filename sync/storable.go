package sync

import (
	"bytes"
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/utlegg/utlegg/domain"
)

const (
	// maxKeptBytes is how much is kept of what a change sent.
	maxKeptBytes   = 64 << 10
	maxNumberBytes = 40
	// A kept value must stay shallow enough to be sent back inside a reply.
	maxKeptNesting = 8
)

// storableValues makes values safe to store and to show. If they exceed the budget, the longest are shortened.
func storableValues(pairs []keyValue, budgetBytes int) (kept domain.FieldValues, truncated bool) {
	if len(pairs) == 0 {
		return nil, false
	}
	kept = domain.FieldValues{}
	bySize := slices.SortedStableFunc(slices.Values(pairs), func(a, b keyValue) int { return cmp.Compare(len(a.value), len(b.value)) })
	for i, m := range bySize {
		name := domain.Excerpt(m.name, quotedNameChars)
		room := max(budgetBytes/(len(bySize)-i)-len(name), 0)
		value, cut := shortenValue(m.value, room)
		kept[name], truncated = value, truncated || cut
		budgetBytes -= len(name) + len(value)
	}
	return kept, truncated
}

func shortenValue(sent []byte, roomBytes int) (kept json.RawMessage, cut bool) {
	text, isText := unquote(sent)
	if !isText && len(sent) <= roomBytes {
		return storable(sent), false
	}
	if !isText {
		text = string(sent)
	}
	text, cut = shortenText(text, roomBytes)
	return plainJSON(text), cut
}

// shortenText makes a text storable, and shortens it at a character boundary.
func shortenText(text string, roomBytes int) (kept string, cut bool) {
	text = storableText(text)
	if len(text) <= roomBytes {
		return text, false
	}
	for roomBytes > 0 && !utf8.RuneStart(text[roomBytes]) {
		roomBytes--
	}
	return text[:roomBytes], true
}

func storableText(text string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(text, "\uFFFD"), "\x00", "")
}

// storable returns JSON that PostgreSQL and every client can read. Any other value becomes a string.
func storable(sent []byte) json.RawMessage {
	var value any
	decoder := json.NewDecoder(bytes.NewReader(sent))
	decoder.UseNumber()
	if _, depth := measure(sent); depth > maxKeptNesting || !json.Valid(sent) || decoder.Decode(&value) != nil {
		value = string(sent)
	}
	return plainJSON(storableValue(value))
}

func storableValue(value any) any {
	switch v := value.(type) {
	case string:
		return storableText(v)
	case json.Number:
		if _, exponent, _ := strings.Cut(strings.ToLower(string(v)), "e"); len(v) > maxNumberBytes || len(strings.TrimLeft(exponent, "+-")) > 2 {
			return string(v)
		}
	case []any:
		for i := range v {
			v[i] = storableValue(v[i])
		}
	case map[string]any:
		clean := make(map[string]any, len(v))
		for _, name := range slices.Sorted(maps.Keys(v)) {
			clean[storableText(name)] = storableValue(v[name])
		}
		return clean
	}
	return value
}

// plainJSON does not escape <, > and &, so that a text is no longer than when it was sent.
func plainJSON(value any) json.RawMessage {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	if encoder.Encode(value) != nil {
		return json.RawMessage("null")
	}
	return bytes.TrimSuffix(text.Bytes(), []byte("\n"))
}
