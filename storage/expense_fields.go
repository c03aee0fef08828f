package storage

import (
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/lib/pq"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/claimfield"
)

// Each claim field has a column of the same name in expenses. The declaration has two: a device may name one that has
// not arrived yet, and that ID cannot go in the column with the foreign key.
const declarationColumn, namedDeclarationColumn = "confidentiality_declaration_id", "named_declaration_id"

// selectClaimFields returns the expressions that scanClaimFields reads.
func selectClaimFields() string {
	var expressions []string
	for _, f := range claimfield.All {
		if f.Name == declarationColumn {
			expressions = append(expressions, "coalesce(e."+declarationColumn+", e."+namedDeclarationColumn+")")
		} else {
			expressions = append(expressions, "e."+f.Name)
		}
	}
	return strings.Join(expressions, ", ")
}

// scanClaimFields appends the destination of each claim field.
func scanClaimFields(fields *domain.Fields, into ...any) []any {
	for i := range claimfield.All {
		if f := &claimfield.All[i]; f.IsList() {
			into = append(into, pq.Array(f.Pointer(fields)))
		} else {
			into = append(into, f.Pointer(fields))
		}
	}
	return into
}

func claimFieldColumns() (columns []column[*trackedExpense]) {
	for i := range claimfield.All {
		columns = append(columns, columnsFor(&claimfield.All[i])...)
	}
	return columns
}

func columnsFor(f *claimfield.Field) []column[*trackedExpense] {
	type row = *trackedExpense
	var c columnsOf[row]
	date := func(e row) *time.Time { return e.ExpenseDate }
	switch {
	case f.Name == declarationColumn:
		return []column[row]{
			c.optionalID(f.Name, func(e row) *uuid.UUID { return when(e.DeclarationLinked, e.DeclarationID) }),
			c.optionalID(namedDeclarationColumn, func(e row) *uuid.UUID { return when(!e.DeclarationLinked, e.DeclarationID) }),
		}
	case f.Kind == claimfield.Date:
		return []column[row]{
			c.optionalTime(f.Name, date), nullable("expense_day", dateType, date, (*array).day),
			nullable("utc_offset_seconds", int8Type, date, func(a *array, moment time.Time) {
				_, offset := moment.Zone()
				a.int(offset)
			}),
		}
	case f.Kind == claimfield.Type:
		return []column[row]{c.optionalID(f.Name, func(e row) *uuid.UUID { return when(e.ExpenseTypeID != uuid.Nil, &e.ExpenseTypeID) })}
	case f.Kind == claimfield.Receipts:
		return []column[row]{c.as("text[]", f.Name, func(a *array, e row) { textList(a, e.Receipts) })}
	case f.Kind == claimfield.Names:
		return []column[row]{c.as("text[]", f.Name, func(a *array, e row) { quotedList(a, *claimfield.At[[]string](f, &e.Fields)) })}
	case f.Kind == claimfield.UUID:
		return []column[row]{c.optionalID(f.Name, fieldGetter[uuid.UUID](f))}
	case f.Kind == claimfield.Text:
		return []column[row]{c.optionalText(f.Name, fieldGetter[string](f))}
	}
	return []column[row]{c.amount(f.Name, fieldGetter[domain.Amount](f))}
}

// quotedList is textList for texts that a person has typed.
func quotedList(a *array, list []string) {
	quoted := make([]string, len(list))
	for i, text := range list {
		quoted[i] = `"` + arrayEscapes.Replace(text) + `"`
	}
	textList(a, quoted)
}

var arrayEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

func fieldGetter[V any](f *claimfield.Field) func(*trackedExpense) *V {
	return func(e *trackedExpense) *V { return *claimfield.At[*V](f, &e.Fields) }
}
