package sync

import (
	"iter"
	"slices"

	"github.com/segmentio/encoding/json"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/claimfield"
)

// A field is an index into claimfield.All. Changes are merged field by field.
type field int

// These fields have rules of their own.
var (
	fieldType        = mustField("expense_type_id")
	fieldAmount      = mustField("amount_nok")
	fieldPassengers  = mustField("passengers")
	fieldReceipts    = mustField("receipts")
	fieldDeclaration = mustField("confidentiality_declaration_id")
	fieldCount       = field(len(claimfield.All))
)

const typeCodeName = "expense_type_code"

func mustField(name string) field {
	return field(slices.Index(claimfield.All, *claimfield.Named(name)))
}

func (f field) described() *claimfield.Field { return &claimfield.All[f] }

func same[V comparable](a, b *V) bool { return a == b || a != nil && b != nil && *a == *b }

// sameReceipts ignores the order of the lists.
func sameReceipts(a, b []string) bool { return len(a) == len(b) && len(missingFrom(a, b)) == 0 }

// missingFrom returns the wanted digests that are not in the list.
func missingFrom(list, wanted []string) []string {
	return slices.DeleteFunc(slices.Clone(wanted), func(digest string) bool { return slices.Contains(list, digest) })
}

func (f field) name() string { return f.described().Name }

func (f field) differs(a, b *domain.Fields) bool { return !f.described().Equal(a, b) }

var noFields domain.Fields

func (f field) isSet(in *domain.Fields) bool { return f.differs(in, &noFields) }

// fieldNamed finds a field by its name. The type has two names.
func fieldNamed(name string) (field, bool) {
	for f := range fieldCount {
		if f.name() == name {
			return f, true
		}
	}
	return fieldType, name == typeCodeName
}

// A fieldSet has a bit for each field.
type fieldSet uint64

var (
	allFields   = fieldSet(1)<<fieldCount - 1
	moneyFields = fieldsWhere(func(f claimfield.Field) bool { return f.Money })
	// openFields may change after submission.
	openFields = fieldsWhere(func(f claimfield.Field) bool { return f.OpenAfterSubmission })
)

func fieldsWhere(matches func(claimfield.Field) bool) (s fieldSet) {
	for i, f := range claimfield.All {
		if matches(f) {
			s.add(field(i))
		}
	}
	return s
}

func (s fieldSet) has(f field) bool { return s&(1<<f) != 0 }

func (s *fieldSet) add(f field) { *s |= 1 << f }

func (s *fieldSet) remove(f field) { *s &^= 1 << f }

func (s fieldSet) all() iter.Seq[field] {
	return func(yield func(field) bool) {
		for f := range fieldCount {
			if s.has(f) && !yield(f) {
				return
			}
		}
	}
}

func (s fieldSet) names() (names []string) {
	for f := range s.all() {
		names = append(names, f.name())
	}
	return names
}

func fieldsNamed(names iter.Seq[string]) (s fieldSet) {
	for name := range names {
		if f, ok := fieldNamed(name); ok {
			s.add(f)
		}
	}
	return s
}

// values returns the set's fields as JSON, in the format of a reply.
func (s fieldSet) values(from *domain.Fields) domain.FieldValues {
	if s == 0 {
		return nil
	}
	values := domain.FieldValues{}
	for f := range s.all() {
		if f.described().IsList() && !f.isSet(from) {
			values[f.name()] = json.RawMessage("[]")
		} else {
			values[f.name()] = toJSON(f.described().Pointer(from))
		}
	}
	return values
}

// toJSON is for values that always have a JSON form.
func toJSON(value any) json.RawMessage {
	text, err := json.Marshal(value)
	if err != nil {
		return json.RawMessage("null")
	}
	return text
}
