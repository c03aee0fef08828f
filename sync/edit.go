package sync

import (
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/claimfield"
)

const quotedNameChars = 64

// An edit is a change's fields, parsed with the catalogue.
type edit struct {
	values      domain.Fields
	given       fieldSet
	unreadable  fieldSet // given, but not in values
	typeVersion int
	unknown     []keyValue
	problems    domain.Problems
}

func readEdit(fields []keyValue, catalog *domain.Catalog) *edit {
	e := &edit{}
	var in reader
	for _, m := range fields {
		f, writable := fieldNamed(m.name)
		switch {
		case writable:
			before := len(in.Problems)
			e.given.add(f)
			e.read(&in, f, m, catalog)
			if len(in.Problems) > before {
				e.unreadable.add(f)
			}
		case m.name == typeVersionName:
			e.typeVersion = new(reader).count(m.name, m.value) // only for information, so a bad value is no error
		case expenseKey(m.name) != m.name || m.name == "":
			e.unknown = append(e.unknown, m)
		}
	}
	if e.given.has(fieldType) && !e.unreadable.has(fieldType) && !fieldType.isSet(&e.values) {
		in.Add("expense_type_required", fieldType.name())
		e.unreadable.add(fieldType)
	}
	e.problems = in.Problems
	return e
}

func (e *edit) read(in *reader, f field, m keyValue, catalog *domain.Catalog) {
	switch described := f.described(); described.Kind {
	case claimfield.Type:
		e.readType(in, m, catalog)
	case claimfield.Date:
		e.values.ExpenseDate = in.Date(m.name, scalar(m.value), catalog.Zone)
	case claimfield.Receipts:
		e.values.Receipts = in.receipts(m.name, m.value)
	case claimfield.Names:
		*claimfield.At[[]string](described, &e.values) = in.names(m.name, m.value)
	case claimfield.Money:
		*claimfield.At[*domain.Amount](described, &e.values) = in.Money(m.name, number(m.value))
	case claimfield.Distance:
		*claimfield.At[*domain.Amount](described, &e.values) = in.Distance(m.name, number(m.value))
	case claimfield.UUID:
		*claimfield.At[*uuid.UUID](described, &e.values) = in.id(m.name, m.value)
	case claimfield.Text:
		*claimfield.At[*string](described, &e.values) = in.text(m.name, m.value)
	}
}

// readType enforces expense_type_belongs_to_org and no_type_combination. The type may be sent as an ID, a code, or both.
func (e *edit) readType(in *reader, m keyValue, catalog *domain.Catalog) {
	text := scalar(m.value)
	if text == "" {
		return
	}
	var t *domain.ExpenseType
	if m.name == typeCodeName {
		t = catalog.TypeByCode(text)
	} else if id := new(reader).ID(m.name, text); id != nil {
		t = catalog.Type(*id)
	}
	switch {
	case m.value[0] == '[', t != nil && fieldType.isSet(&e.values) && t.ID != e.values.ExpenseTypeID:
		in.Add("no_type_combination", m.name)
	case t == nil:
		in.Add("expense_type_belongs_to_org", m.name, domain.Excerpt(text, quotedNameChars))
	default:
		e.values.ExpenseTypeID = t.ID
	}
}

// ignoreComputedAmountError removes the error fraction_of_ore from a mileage claim. The device's amount is not used, and a
// device that multiplies 12.35 km by 3.50 kr gets a fraction of an øre.
func (e *edit) ignoreComputedAmountError(t *domain.ExpenseType) {
	if t == nil || !t.IsMileage() || !e.problems.Has("fraction_of_ore") {
		return
	}
	e.problems = slices.DeleteFunc(e.problems, func(p domain.Problem) bool { return p.Code == "fraction_of_ore" })
}

// overlay replaces fields with those that another edit sets.
func (e *edit) overlay(other *edit) {
	for f := range other.given.all() {
		f.described().Copy(&e.values, &other.values)
	}
	e.drop(other.given)
	e.given, e.unreadable, e.problems = e.given|other.given, e.unreadable|other.unreadable, append(e.problems, other.problems...)
}

// drop removes fields and their errors from the edit.
func (e *edit) drop(fields fieldSet) {
	e.given, e.unreadable = e.given&^fields, e.unreadable&^fields
	e.problems = slices.DeleteFunc(e.problems, func(p domain.Problem) bool {
		f, _ := fieldNamed(p.Field)
		return fields.has(f)
	})
}

// refuseUnknown adds a problem for each unknown field. It is for a request, which can be corrected; a device only gets a notice.
func (e *edit) refuseUnknown(problems *domain.Problems) {
	for _, m := range e.unknown[:min(len(e.unknown), maxProblems)] {
		name := domain.Excerpt(m.name, quotedNameChars)
		problems.Add("unknown_field/request", name, name)
	}
}

// notices tells the device which values had no effect. The expense is in its state after the edit.
func (e *edit) notices(expense *domain.Expense, t *domain.ExpenseType) (notices domain.Problems) {
	for _, m := range e.unknown[:min(len(e.unknown), maxProblems)] {
		name := domain.Excerpt(m.name, quotedNameChars)
		notices.Add("unknown_field", name, name)
	}
	if t == nil {
		return notices
	}
	if e.amountIgnored(expense, t) {
		if expense.AmountNOK == nil {
			notices.Add("amount_recomputed/no_distance", fieldAmount.name())
		} else {
			notices.Add("amount_recomputed", fieldAmount.name(), expense.AmountNOK.String())
		}
	}
	if e.typeVersion > 0 && e.typeVersion < t.Version {
		notices.Add("cache_staleness_check", typeVersionName, t.Name)
	}
	return notices
}

func (e *edit) amountIgnored(expense *domain.Expense, t *domain.ExpenseType) bool {
	sent := e.unreadable.has(fieldAmount) || e.values.AmountNOK != nil
	return t.IsMileage() && sent && (e.unreadable.has(fieldAmount) || fieldAmount.differs(&e.values, &expense.Fields))
}
