package api

import (
	"bytes"
	"encoding/json"
	"errors"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/utlegg/utlegg/domain"
)

const maxFieldProblems = 20

// readJSON reads a body of type B. An unknown field is refused, because ignoring a misspelled one could approve the wrong
// amount. The fields of the reply R are ignored instead, so that a client can send back the resource that it got.
func readJSON[B, R any](s *server, c *gin.Context) (body B, err error) {
	text, err := s.readBody(c)
	text = bytes.TrimSpace(bytes.TrimPrefix(text, []byte("\uFEFF")))
	if err != nil || len(text) == 0 {
		return body, err
	}
	var sent map[string]json.RawMessage
	if json.Unmarshal(text, &sent) != nil {
		return body, domain.Refuse(domain.Malformed, "malformed_request", "")
	}
	taken, echoed := jsonFields(reflect.TypeFor[B]()), jsonFields(reflect.TypeFor[R]())
	var problems domain.Problems
	for _, name := range slices.Sorted(maps.Keys(sent)) {
		field, known := taken[name]
		_, isEcho := echoed[name]
		if known {
			problems = append(problems, readField(name, sent[name], reflect.ValueOf(&body).Elem().FieldByIndex(field.Index).Addr().Interface())...)
		} else if !isEcho && len(problems) < maxFieldProblems {
			problems = append(problems, unknownField(name))
		}
	}
	return body, problems.Err()
}

// readField also refuses an unknown field of an object inside the value.
func readField(name string, value []byte, into any) domain.Problems {
	decoder := json.NewDecoder(bytes.NewReader(value))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(into)
	if err == nil {
		return nil
	}
	if inner, unknown := strings.CutPrefix(err.Error(), "json: unknown field "); unknown { // the error has no type of its own
		return domain.Problems{unknownField(strings.Trim(inner, `"`))}
	}
	return domain.Problems{domain.NewProblem(wrongKind(err), name)}
}

func unknownField(name string) domain.Problem {
	quoted := domain.Excerpt(name, quotedParameterChars)
	return domain.NewProblem("unknown_field/request", quoted, quoted)
}

func wrongKind(err error) string {
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		switch mismatch.Type.Kind() {
		case reflect.String:
			return "invalid_value/text"
		case reflect.Slice:
			return "invalid_value/list"
		case reflect.Map, reflect.Struct:
			return "invalid_value/object"
		default:
		}
	}
	return "invalid_value"
}

// jsonFields returns a struct's fields by their JSON names.
func jsonFields(t reflect.Type) map[string]reflect.StructField {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	fields := map[string]reflect.StructField{}
	if t.Kind() != reflect.Struct {
		return fields
	}
	for _, field := range reflect.VisibleFields(t) {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if hidden, taken := fields[name]; name != "" && name != "-" && (!taken || len(field.Index) < len(hidden.Index)) {
			fields[name] = field
		}
	}
	return fields
}
