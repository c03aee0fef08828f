package apitest

import (
	"bytes"
	"encoding/json"
	"strconv"
	"strings"
	"testing"
)

// Object is JSON to send.
type Object = map[string]any

// A Value is JSON that was received. Tests read it by the names on the wire, not through the server's own types.
type Value struct {
	t    testing.TB
	Data any
}

// Parse reads JSON that came by some other way than a User.
func Parse(t testing.TB, text []byte) Value {
	value := Value{t: t}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	_ = decoder.Decode(&value.Data) // what is not JSON has no fields
	return value
}

// At follows a path such as "results.0.errors". "*" maps the rest over a list, and "#" counts it.
// A path that leads nowhere fails the test.
func (v Value) At(path string) Value {
	v.t.Helper()
	found, ok := follow(v.Data, strings.Split(path, "."))
	if !ok {
		v.t.Errorf("no %s in %s", path, v)
	}
	return Value{v.t, found}
}

// Has reports whether a path leads anywhere.
func (v Value) Has(path string) bool {
	_, ok := follow(v.Data, strings.Split(path, "."))
	return ok
}

func follow(data any, path []string) (any, bool) {
	if len(path) == 0 {
		return data, true
	}
	switch within := data.(type) {
	case map[string]any:
		if next, ok := within[path[0]]; ok {
			return follow(next, path[1:])
		}
	case []any:
		return followList(within, path)
	}
	return nil, false
}

func followList(list []any, path []string) (any, bool) {
	switch path[0] {
	case "#":
		return len(list), true
	case "*":
		mapped := make([]any, len(list))
		for i, item := range list {
			var ok bool
			mapped[i], ok = follow(item, path[1:])
			if !ok {
				return nil, false
			}
		}
		return mapped, true
	}
	if i, err := strconv.Atoi(path[0]); err == nil && i >= 0 && i < len(list) {
		return follow(list[i], path[1:])
	}
	return nil, false
}

func (v Value) String() string {
	text, _ := json.Marshal(v.Data) // it came from JSON
	return string(text)
}

// Text returns the string at a path, or the JSON of any other value.
func (v Value) Text(path string) string {
	v.t.Helper()
	at := v.At(path)
	if text, ok := at.Data.(string); ok {
		return text
	}
	return at.String()
}

// Int returns the number at a path.
func (v Value) Int(path string) int {
	v.t.Helper()
	n, err := strconv.Atoi(v.At(path).String())
	if err != nil {
		v.t.Errorf("%s is not a whole number in %s", path, v)
	}
	return n
}

// List returns the items at a path.
func (v Value) List(path string) (items []Value) {
	v.t.Helper()
	list, _ := v.At(path).Data.([]any)
	for _, item := range list {
		items = append(items, Value{v.t, item})
	}
	return items
}

// Want takes pairs of a path and the value that must be there, compared as JSON.
func (v Value) Want(pairs ...any) Value {
	v.t.Helper()
	if len(pairs)%2 != 0 {
		v.t.Fatalf("the path %v has no value to want", pairs[len(pairs)-1])
	}
	for i := 0; i < len(pairs); i += 2 {
		path, _ := pairs[i].(string)
		wanted, err := json.Marshal(pairs[i+1])
		if got := v.At(path).String(); err != nil || got != string(wanted) {
			v.t.Errorf("%s is %s, want %s\nin %.3000s", path, got, wanted, v)
		}
	}
	return v
}

// Codes spells a list of strings for Want; with none, it is the empty list.
func Codes(codes ...string) []string { return append([]string{}, codes...) }
