package submit

import (
	"fmt"
	"slices"
	"strings"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/formats/sheet"
)

// everydayNames are what mentors call each category, formatAmount as sheet.Fold leaves them.
// One counts only when the organization has a single active type in that category.
var everydayNames = map[domain.Category]string{
	"mileage": "mileage km kilometer kilometre kilometres kilometers driving car bil egenbil kjoring kjoregodtgjorelse " +
		"kilometergodtgjorelse kmgodtgjorelse bilgodtgjorelse kilometreallowance kilometerallowance mileageallowance",
	"toll":             "toll tolls roadtoll bom bompenger bomavgift bomring bompassering",
	"parking":          "parking parkering parkeringsavgift",
	"public_transport": "publictransport publictransit bus train tram kollektiv kollektivtransport buss tog trikk tbane",
	"honorarium":       "honorarium honorar sjaforhonorar",
}

// typeMatchers are by a type's code, by its name, and by an everyday word for its category: the surest first.
func typeMatchers(name string) []func(domain.ExpenseType) bool {
	folded := sheet.Fold(name)
	return []func(domain.ExpenseType) bool{
		func(kind domain.ExpenseType) bool { return strings.EqualFold(kind.Code, name) },
		func(kind domain.ExpenseType) bool {
			return folded != "" && (sheet.Fold(kind.Code) == folded || sheet.Fold(kind.Name) == folded)
		},
		func(kind domain.ExpenseType) bool {
			return slices.Contains(strings.Fields(everydayNames[kind.Category]), folded)
		},
	}
}

func (m *account) typeNamed(name string) (*domain.ExpenseType, error) {
	for _, fits := range typeMatchers(name) {
		found := typesThat(m.catalog.Types, fits)
		if active := typesThat(found, isActive); len(active) > 0 {
			found = active
		}
		if len(found) == 1 {
			return &found[0], nil
		}
		if len(found) > 1 {
			return nil, fmt.Errorf("the type %q could be any of %s: write its code", name, listTypes(found))
		}
	}
	return nil, fmt.Errorf("there is no type %.60q; the organization has %s", name, m.activeTypes())
}

// formerTypes are those that a row may have been sent under before its name came to mean the present one.
func (m *account) formerTypes(name string, present *domain.ExpenseType) []domain.ExpenseType {
	ways := typeMatchers(name)
	return typesThat(m.catalog.Types, func(kind domain.ExpenseType) bool {
		// A category with no everyday name holds types that have nothing to do with each other.
		wasReplaced := !kind.IsActive && kind.Category == present.Category && everydayNames[kind.Category] != ""
		return kind.ID != present.ID && kind.IsMileage() == present.IsMileage() &&
			(wasReplaced || slices.ContainsFunc(ways, func(fits func(domain.ExpenseType) bool) bool { return fits(kind) }))
	})
}

func isActive(kind domain.ExpenseType) bool { return kind.IsActive }

func typesThat(kinds []domain.ExpenseType, fits func(domain.ExpenseType) bool) []domain.ExpenseType {
	return slices.DeleteFunc(slices.Clone(kinds), func(kind domain.ExpenseType) bool { return !fits(kind) })
}

func (m *account) activeTypes() string { return listTypes(typesThat(m.catalog.Types, isActive)) }

func listTypes(kinds []domain.ExpenseType) string {
	names := make([]string, len(kinds))
	for i, kind := range kinds {
		names[i] = fmt.Sprintf("%s (%s)", kind.Code, kind.Name)
	}
	return strings.Join(names, ", ")
}
