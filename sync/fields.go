package sync

import (
	"iter"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/segmentio/encoding/json"

	"github.com/utlegg/utlegg/domain"
)

// A field is one value of a claim that a mentor writes. Changes are merged field by field.
type field int

const (
	fieldType field = iota
	fieldAmount
	fieldDistance
	fieldDate
	fieldActivity
	fieldTrip
	fieldDescription
	fieldRoute
	fieldReceipts
	fieldDeclaration
	fieldCount
)

const typeCodeName = "expense_type_code"

type fieldAccess struct {
	name  string
	equal func(a, b *domain.Fields) bool
	copy  func(to, from *domain.Fields)
	value func(*domain.Fields) any
}

func access[V any](name string, at func(*domain.Fields) *V, equal func(a, b V) bool) fieldAccess {
	return fieldAccess{
		name:  name,
		equal: func(a, b *domain.Fields) bool { return equal(*at(a), *at(b)) },
		copy:  func(to, from *domain.Fields) { *at(to) = *at(from) },
		value: func(f *domain.Fields) any { return *at(f) },
	}
}

var accessors = [fieldCount]fieldAccess{
	fieldType:        access("expense_type_id", func(f *domain.Fields) *uuid.UUID { return &f.ExpenseTypeID }, func(a, b uuid.UUID) bool { return a == b }),
	fieldAmount:      access("amount_nok", func(f *domain.Fields) **domain.Amount { return &f.AmountNOK }, domain.SameAmount),
	fieldDistance:    access("distance_km", func(f *domain.Fields) **domain.Amount { return &f.DistanceKm }, domain.SameAmount),
	fieldDate:        access("expense_date", func(f *domain.Fields) **time.Time { return &f.ExpenseDate }, sameMoment),
	fieldActivity:    access("activity_id", func(f *domain.Fields) **uuid.UUID { return &f.ActivityID }, same),
	fieldTrip:        access("trip_id", func(f *domain.Fields) **uuid.UUID { return &f.TripID }, same),
	fieldDescription: access("description", func(f *domain.Fields) **string { return &f.Description }, same),
	fieldRoute:       access("route", func(f *domain.Fields) **string { return &f.Route }, same),
	fieldReceipts:    access("receipts", func(f *domain.Fields) *[]string { return &f.Receipts }, sameReceipts),
	fieldDeclaration: access("confidentiality_declaration_id", func(f *domain.Fields) **uuid.UUID { return &f.DeclarationID }, same),
}

func same[V comparable](a, b *V) bool { return a == b || a != nil && b != nil && *a == *b }

func sameMoment(a, b *time.Time) bool { return a == b || a != nil && b != nil && a.Equal(*b) }

// sameReceipts ignores the order of the lists.
func sameReceipts(a, b []string) bool { return len(a) == len(b) && len(missingFrom(a, b)) == 0 }

// missingFrom returns the wanted digests that are not in the list.
func missingFrom(list, wanted []string) []string {
	return slices.DeleteFunc(slices.Clone(wanted), func(digest string) bool { return slices.Contains(list, digest) })
}

func (f field) name() string { return accessors[f].name }

func (f field) differs(a, b *domain.Fields) bool { return !accessors[f].equal(a, b) }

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
type fieldSet uint16

const (
	allFields   fieldSet = 1<<fieldCount - 1
	moneyFields fieldSet = 1<<fieldType | 1<<fieldAmount | 1<<fieldDistance | 1<<fieldDate
)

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
		values[f.name()] = toJSON(accessors[f].value(from))
	}
	if s.has(fieldReceipts) && from.Receipts == nil {
		values[fieldReceipts.name()] = json.RawMessage("[]")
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
