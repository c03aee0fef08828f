package sync

import (
	"bytes"
	"encoding/json"
	"errors"
	"unicode/utf8"
)

// This file splits JSON into its parts without decoding them. encoding/json would refuse a whole
// request because of one invalid or deeply nested change, but only that change must be rejected.

var errSyntax = errors.New("not JSON")

func skipSpace(data []byte) []byte {
	for len(data) > 0 && (data[0] == ' ' || data[0] == '\n' || data[0] == '\t' || data[0] == '\r') {
		data = data[1:]
	}
	return data
}

// stringEnd returns the index after the closing quote of the string that begins at start, or -1.
func stringEnd(data []byte, start int) int {
	for i := start + 1; i < len(data); i++ {
		switch data[i] {
		case '\\':
			i++
		case '"':
			return i + 1
		}
	}
	return -1
}

// measure returns the length of the value at the start of data (0 if it has no end) and its nesting depth.
func measure(data []byte) (length, depth int) {
	open := 0
	for i := 0; i < len(data); i++ {
		switch data[i] {
		case '"':
			i = stringEnd(data, i) - 1
			if i < 0 {
				return 0, depth
			}
		case '{', '[':
			open++
			depth = max(depth, open)
		case '}', ']':
			if open == 0 {
				return i, depth
			}
			open--
		case ',', ':', ' ', '\n', '\t', '\r':
			if open == 0 {
				return i, depth
			}
		}
	}
	if open > 0 {
		return 0, depth
	}
	return len(data), depth
}

func cutValue(data []byte) (value, rest []byte, err error) {
	data = skipSpace(data)
	length, _ := measure(data)
	if length == 0 {
		return nil, nil, errSyntax
	}
	return data[:length:length], skipSpace(data[length:]), nil
}

// eachItem calls item for each comma-separated item between two brackets. Item reads one and returns the remaining data.
func eachItem(data []byte, opening, closing byte, item func([]byte) ([]byte, error)) (err error) {
	data = skipSpace(data)
	if len(data) == 0 || data[0] != opening {
		return errSyntax
	}
	data = skipSpace(data[1:])
	for more := len(data) > 0 && data[0] != closing; more; {
		data, err = item(data)
		if err != nil {
			return err
		}
		more = len(data) > 0 && data[0] == ','
		if more {
			data = data[1:]
		}
	}
	if len(data) == 0 || data[0] != closing || len(skipSpace(data[1:])) > 0 {
		return errSyntax
	}
	return nil
}

func eachElement(list []byte, fn func(value []byte) error) error {
	return eachItem(list, '[', ']', func(data []byte) ([]byte, error) {
		value, rest, err := cutValue(data)
		if err != nil {
			return nil, err
		}
		return rest, fn(value)
	})
}

func eachKeyValue(object []byte, fn func(name string, value []byte) error) error {
	return eachItem(object, '{', '}', func(data []byte) ([]byte, error) {
		key, rest, err := cutValue(data)
		name, isString := unquote(key)
		if err != nil || !isString || len(rest) == 0 || rest[0] != ':' {
			return nil, errSyntax
		}
		value, rest, err := cutValue(rest[1:])
		if err != nil {
			return nil, err
		}
		return rest, fn(name, value)
	})
}

// unquote reads a JSON string. Invalid Unicode becomes U+FFFD.
func unquote(value []byte) (text string, ok bool) {
	if len(value) < 2 || value[0] != '"' || value[len(value)-1] != '"' {
		return "", false
	}
	if inner := value[1 : len(value)-1]; !bytes.ContainsAny(inner, `\"`) && utf8.Valid(inner) {
		return string(inner), true
	}
	var unescaped string
	err := json.Unmarshal(value, &unescaped)
	return unescaped, err == nil
}

func isNull(value []byte) bool { return len(value) == 0 || string(value) == "null" }
