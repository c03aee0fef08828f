package domain

import (
	"bytes"
	"encoding/json"
	"strconv"
	"strings"
)

const (
	maxMetadataBytes       = 4 << 10
	maxMetadataDepth       = 8
	maxMetadataNumberChars = 40
)

// metadata parses an expense type's JSON object. An invalid account is refused here,
// so that the admin sees the problem before a voucher fails.
func (r *Reader) metadata(category Category, sent json.RawMessage) json.RawMessage {
	const field = "metadata"
	object := map[string]any{}
	sent = bytes.TrimSpace(sent)
	if len(sent) > 0 && string(sent) != "null" {
		decoder := json.NewDecoder(bytes.NewReader(sent))
		decoder.UseNumber()
		if !json.Valid(sent) || decoder.Decode(&object) != nil {
			r.Add("invalid_value/object", field)
			return nil
		}
	}
	cleaned, ok := cleanJSON(object, maxMetadataDepth)
	text, err := json.Marshal(cleaned)
	if !ok || err != nil || len(text) > maxMetadataBytes {
		r.Add("metadata_too_large", field, strconv.Itoa(maxMetadataBytes), strconv.Itoa(maxMetadataDepth))
		return nil
	}
	if _, err := CodingOf(category, text); err != nil {
		r.Add("invalid_account", field, strconv.Itoa(maxCodeChars))
	}
	return text
}

// cleanJSON cleans the strings in a JSON value. It returns false if the value is nested too deeply,
// or has a number (such as 1e9999) that PostgreSQL would expand to very many digits.
func cleanJSON(value any, depth int) (_ any, ok bool) {
	if depth < 0 {
		return nil, false
	}
	switch value := value.(type) {
	case string:
		return CleanText(value), true
	case json.Number:
		return value, len(value) <= maxMetadataNumberChars && !strings.ContainsAny(string(value), "eE")
	case []any:
		for i := range value {
			value[i], ok = cleanJSON(value[i], depth-1)
			if !ok {
				return nil, false
			}
		}
	case map[string]any:
		cleaned := make(map[string]any, len(value))
		for key, child := range value {
			cleaned[CleanText(key)], ok = cleanJSON(child, depth-1)
			if !ok {
				return nil, false
			}
		}
		return cleaned, true
	}
	return value, true
}
