package sheet

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/utlegg/utlegg/domain"
)

var (
	betweenNames = regexp.MustCompile(`(?i)[;\n&+/]|\s(?:og|and)\s`)
	noPassenger  = newWordSet("nei n no 0 ingen none alene alone false usann na")
)

// readPassengers splits the cells into names. Each name raises the amount, so it refuses whatever could be counted in two ways.
func readPassengers(cells []string) (names []string, _ error) {
	for _, text := range cells {
		if fold(text) == "" || noPassenger[fold(text)] {
			continue
		}
		if hasDigit(text) || yesWords[fold(text)] {
			return nil, fail("log_passengers/no_names", excerpt(text))
		}
		for _, part := range betweenNames.Split(text, -1) {
			more := slices.DeleteFunc(strings.Split(part, ","), func(name string) bool { return fold(name) == "" })
			// "Berg, Kari" may be one person or two.
			if len(more) > 1 && slices.ContainsFunc(more, func(name string) bool { return len(strings.Fields(name)) == 1 }) {
				return nil, fail("log_passengers/comma", excerpt(text))
			}
			for _, name := range more {
				names = append(names, strings.Join(strings.Fields(name), " "))
			}
		}
	}
	return names, checkPassengers(names)
}

func checkPassengers(names []string) error {
	if len(names) > domain.MaxPassengers {
		return fail("too_many_passengers", strconv.Itoa(domain.MaxPassengers))
	}
	for i, name := range names {
		if utf8.RuneCountInString(name) > domain.MaxPassengerNameChars {
			return fail("log_passengers/no_names", excerpt(name))
		}
		if slices.ContainsFunc(names[:i], func(other string) bool { return strings.EqualFold(name, other) }) {
			return fail("passenger_named_twice", name)
		}
	}
	return nil
}
