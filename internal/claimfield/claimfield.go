// Package claimfield describes the fields that a mentor writes. It reads the struct tags of domain.Fields, which is the
// one place where a field is declared. Parsing, merging, the storage columns, the OpenAPI document (and from it the
// TypeScript library) and the console's conflict page all use this list.
package claimfield

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// A Kind says how a field is parsed, stored and shown.
type Kind string

// The kinds. A claim has exactly one field of each of the last three.
const (
	Money    Kind = "money"
	Distance Kind = "distance"
	UUID     Kind = "uuid"
	Text     Kind = "text"
	Names    Kind = "names"
	Type     Kind = "type"
	Date     Kind = "date"
	Receipts Kind = "receipts"
)

var goTypes = map[Kind]reflect.Type{
	Money: reflect.TypeFor[*domain.Amount](), Distance: reflect.TypeFor[*domain.Amount](), UUID: reflect.TypeFor[*uuid.UUID](),
	Text: reflect.TypeFor[*string](), Type: reflect.TypeFor[uuid.UUID](), Date: reflect.TypeFor[*time.Time](),
	Receipts: reflect.TypeFor[[]string](), Names: reflect.TypeFor[[]string](),
}

// A Field is one field of a claim. Its JSON is published in the OpenAPI document.
type Field struct {
	// Name is the field's name in JSON, and the name of its column.
	Name string `json:"name"`
	Kind Kind   `json:"kind"`
	// Money is true if the field affects what is paid.
	Money bool `json:"money"`
	// OpenAfterSubmission is true if the mentor may change the field in a submitted claim. Receipts may only be added.
	OpenAfterSubmission bool `json:"open_after_submission"`
	// SetByServer is true if the server sets the field when the claim is submitted.
	SetByServer bool `json:"set_by_server"`

	index int
}

// All lists the fields in the order of domain.Fields. Do not change it.
var All = readTags()

func readTags() (fields []Field) {
	for declared := range reflect.TypeFor[domain.Fields]().Fields() {
		tag := strings.Split(declared.Tag.Get("claim"), ",")
		f := Field{Name: declared.Tag.Get("json"), Kind: Kind(tag[0]), index: len(fields)}
		valid := goTypes[f.Kind] == declared.Type
		for _, option := range tag[1:] {
			switch option {
			case "money":
				f.Money = true
			case "open":
				f.OpenAfterSubmission = true
			case "server":
				f.SetByServer = true
			default:
				valid = false
			}
		}
		if !valid {
			panic(fmt.Sprintf("domain.Fields.%s: the claim tag %q has an unknown option, or its kind does not fit the type", declared.Name, tag))
		}
		fields = append(fields, f)
	}
	return fields
}

// Named returns the field with the name, or nil.
func Named(name string) *Field {
	for i := range All {
		if All[i].Name == name {
			return &All[i]
		}
	}
	return nil
}

// IsList reports whether the value is a list of strings.
func (f *Field) IsList() bool { return f.Kind == Receipts || f.Kind == Names }

func (f *Field) in(fields *domain.Fields) reflect.Value {
	return reflect.ValueOf(fields).Elem().Field(f.index)
}

// Pointer returns the address of the field's value.
func (f *Field) Pointer(fields *domain.Fields) any { return f.in(fields).Addr().Interface() }

// At is Pointer for a caller that knows the field's Go type.
func At[V any](f *Field, fields *domain.Fields) *V {
	pointer, _ := f.Pointer(fields).(*V)
	return pointer
}

// Copy copies the field's value.
func (f *Field) Copy(to, from *domain.Fields) { f.in(to).Set(f.in(from)) }

// Equal reports whether the field means the same in a and b. The order of receipts does not matter.
func (f *Field) Equal(a, b *domain.Fields) bool {
	switch f.Kind {
	case Type:
		return a.ExpenseTypeID == b.ExpenseTypeID
	case Date:
		return equal(a.ExpenseDate, b.ExpenseDate, time.Time.Equal)
	case Names:
		return slices.Equal(*At[[]string](f, a), *At[[]string](f, b))
	case Receipts:
		return len(a.Receipts) == len(b.Receipts) &&
			!slices.ContainsFunc(a.Receipts, func(digest string) bool { return !slices.Contains(b.Receipts, digest) })
	}
	x, y := f.in(a), f.in(b)
	switch {
	case x.IsNil() || y.IsNil():
		return x.IsNil() == y.IsNil()
	case f.Kind == Money || f.Kind == Distance:
		return domain.SameAmount(*At[*domain.Amount](f, a), *At[*domain.Amount](f, b))
	}
	return x.Elem().Equal(y.Elem())
}

func equal[V any](a, b *V, same func(V, V) bool) bool {
	return a == b || a != nil && b != nil && same(*a, *b)
}
