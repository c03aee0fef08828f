package sheet

import (
	"fmt"
	"slices"
	"strings"

	"github.com/utlegg/utlegg/domain"
)

// everydayNames are what mentors call each category, in the form that fold returns.
var everydayNames = map[domain.Category]string{
	domain.CategoryMileage: "mileage km kilometer kilometre kilometres kilometers driving car bil egenbil kjoring kjoregodtgjorelse " +
		"kilometergodtgjorelse kmgodtgjorelse bilgodtgjorelse kilometreallowance kilometerallowance mileageallowance",
	domain.CategoryToll:            "toll tolls roadtoll bom bompenger bomavgift bomring bompassering",
	domain.CategoryParking:         "parking parkingfee parkingfees parkering parkeringsavgift pavgift",
	domain.CategoryPublicTransport: "publictransport publictransit bus train tram kollektiv kollektivtransport buss tog trikk tbane",
	domain.CategoryHonorarium:      "honorarium honorar sjaforhonorar",
}

// Types finds an organization's expense types by the names that a log has for them. The zero value has no types.
type Types struct {
	all                            []domain.ExpenseType
	byCode, byName, byEverydayName map[string][]domain.ExpenseType
}

// NewTypes indexes a catalogue's types, active or not.
func NewTypes(all []domain.ExpenseType) Types {
	index := func(names func(domain.ExpenseType) []string) map[string][]domain.ExpenseType {
		found := map[string][]domain.ExpenseType{}
		for _, t := range all {
			for _, name := range slices.Compact(names(t)) {
				found[name] = append(found[name], t)
			}
		}
		delete(found, "")
		return found
	}
	return Types{
		all:            all,
		byCode:         index(func(t domain.ExpenseType) []string { return []string{strings.ToLower(t.Code)} }),
		byName:         index(func(t domain.ExpenseType) []string { return []string{fold(t.Code), fold(t.Name)} }),
		byEverydayName: index(func(t domain.ExpenseType) []string { return strings.Fields(everydayNames[t.Category]) }),
	}
}

// matches returns the types that have the name as their code, as their name, and as an everyday word for their category.
func (ts Types) matches(name string) [][]domain.ExpenseType {
	folded := fold(name)
	return [][]domain.ExpenseType{ts.byCode[strings.ToLower(name)], ts.byName[folded], ts.byEverydayName[folded]}
}

// candidates returns the best matches for a name. Active types come before inactive ones.
func (ts Types) candidates(name string) []domain.ExpenseType {
	for _, found := range ts.matches(name) {
		if active := onlyActive(found); len(active) > 0 {
			return active
		}
		if len(found) > 0 {
			return found
		}
	}
	return nil
}

func (ts Types) find(name string) *domain.ExpenseType {
	if found := ts.candidates(name); len(found) == 1 {
		return &found[0]
	}
	return nil
}

// Named returns the one type that a name means. It returns an *Error if there is none, or more than one.
func (ts Types) Named(name string) (*domain.ExpenseType, error) {
	switch found := ts.candidates(name); len(found) {
	case 0:
		return nil, fail("unknown_type", excerpt(name), listTypes(onlyActive(ts.all)))
	case 1:
		return &found[0], nil
	default:
		return nil, fail("unknown_type/several", excerpt(name), listTypes(found))
	}
}

// Former returns the types that a row may have been sent under before its name came to mean the present type.
func (ts Types) Former(name string, present *domain.ExpenseType) (former []domain.ExpenseType) {
	matches := slices.Concat(ts.matches(name)...)
	for _, t := range ts.all {
		// The types in a category with no everyday name have nothing to do with each other.
		wasReplaced := !t.IsActive && t.Category == present.Category && everydayNames[t.Category] != ""
		hasName := slices.ContainsFunc(matches, func(match domain.ExpenseType) bool { return match.ID == t.ID })
		if t.ID != present.ID && t.IsMileage() == present.IsMileage() && (wasReplaced || hasName) {
			former = append(former, t)
		}
	}
	return former
}

// Choices returns the active types as answers for the option "type".
func (ts Types) Choices() (choices []Choice) {
	for _, t := range onlyActive(ts.all) {
		choices = append(choices, NewChoice("type", t.Code, "log.choice.type", t.Name))
	}
	return choices
}

// ColumnChoices returns what a column can be mapped to. Each value is what follows the equals sign.
func (ts Types) ColumnChoices(lang domain.Language) []Choice {
	var all LogProblem
	for name := range strings.SplitSeq(Fields, ", ") {
		all = all.With(NewChoice("map", name, "log.field."+name))
	}
	for _, t := range ts.outlays() {
		all = all.With(NewChoice("map", t.Code, "log.choice.outlay", t.Name))
	}
	return all.In(lang).Choices
}

// outlays returns the active types that can have a column of amounts.
func (ts Types) outlays() []domain.ExpenseType {
	return slices.DeleteFunc(onlyActive(ts.all), func(t domain.ExpenseType) bool { return t.IsMileage() })
}

func onlyActive(types []domain.ExpenseType) []domain.ExpenseType {
	return slices.DeleteFunc(slices.Clone(types), func(t domain.ExpenseType) bool { return !t.IsActive })
}

func listTypes(types []domain.ExpenseType) string {
	const maxListed = 30
	var names []string
	for _, t := range types[:min(len(types), maxListed)] {
		names = append(names, fmt.Sprintf("%s (%s)", t.Code, t.Name))
	}
	return strings.Join(names, ", ")
}
