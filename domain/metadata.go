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

// metadata reads a type's JSON object. An account that could not be booked is refused now, not when the first voucher fails.
func (r *Reader) metadata(category Category, sent json.RawMessage) json.RawMessage {
	const field = "metadata"
	object := map[string]any{}
	if sent = bytes.TrimSpace(sent); len(sent) > 0 && string(sent) != "null" {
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

// cleanJSON cleans the texts in a JSON value, and reports false for one that is too deep or has a number
// that the database would spell out at any length.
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
			if value[i], ok = cleanJSON(value[i], depth-1); !ok {
				return nil, false
			}
		}
	case map[string]any:
		cleaned := make(map[string]any, len(value))
		for key, child := range value {
			if cleaned[CleanText(key)], ok = cleanJSON(child, depth-1); !ok {
				return nil, false
			}
		}
		return cleaned, true
	}
	return value, true
}
