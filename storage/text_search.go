package storage

import (
	"regexp"
	"strings"
	"unicode"

	"github.com/utlegg/utlegg/domain"
)

const (
	maxSearchChars = 100
	maxSearchWords = 8
)

// spellings lists what each typed letter, or pair of letters, also finds. So Ashild and Aashild find Åshild,
// and Åshild finds Aashild. The letters are those of Norwegian, Sami and the neighbouring languages.
var spellings = map[string][]string{
	"aa": {"aa", "å"}, "å": {"å", "aa"},
	"ae": {"ae", "æ", "ä"}, "æ": {"æ", "ae", "ä"}, "ä": {"ä", "ae", "æ"},
	"oe": {"oe", "ø", "ö"}, "ø": {"ø", "oe", "ö"}, "ö": {"ö", "oe", "ø"},
	"a": {"a", "å", "æ", "ä", "á", "à", "â"}, "e": {"e", "é", "è", "ê", "ë"}, "i": {"i", "í", "ï"},
	"o": {"o", "ø", "ö", "ó", "ò", "ô"}, "u": {"u", "ü", "ú"},
	"c": {"c", "č", "ç"}, "d": {"d", "đ", "ð"}, "l": {"l", "ł"}, "n": {"n", "ŋ", "ñ", "ń"}, "s": {"s", "š"}, "t": {"t", "ŧ"}, "z": {"z", "ž"},
}

// spellingUnit matches a pair of letters in spellings, or else one character.
var spellingUnit = regexp.MustCompile(`aa|ae|oe|.`)

// wordPatterns returns a PostgreSQL regular expression for each word of a search. It matches in any case and spelling.
func wordPatterns(search string) (patterns []string) {
	letters := []rune(strings.ToLower(domain.CleanText(search)))
	words := strings.Fields(string(letters[:min(len(letters), maxSearchChars)]))
	for _, word := range words[:min(len(words), maxSearchWords)] {
		patterns = append(patterns, spellingUnit.ReplaceAllStringFunc(word, func(unit string) string {
			if spellings[unit] == nil {
				return anyCase(unit)
			}
			var alternatives []string
			for _, spelling := range spellings[unit] {
				alternatives = append(alternatives, anyCase(spelling))
			}
			return "(?:" + strings.Join(alternatives, "|") + ")"
		}))
	}
	return patterns
}

// anyCase writes both cases out, because a database in the C locale does not know that Å and å are the same letter.
func anyCase(lower string) string {
	var pattern strings.Builder
	for _, letter := range lower {
		if upper := unicode.ToUpper(letter); upper != letter {
			pattern.WriteString("[" + string([]rune{letter, upper}) + "]")
		} else {
			pattern.WriteString(regexp.QuoteMeta(string(letter)))
		}
	}
	return pattern.String()
}

// namesPerson keeps the rows whose membership m has every word of the search.
func (f *filter) namesPerson(search string) {
	for _, pattern := range wordPatterns(search) {
		f.add("m.name || ' ' || m.email || ' ' || m.member_number ~ ?", pattern)
	}
}

// belongsToPerson keeps the rows whose column has the ID of a member that namesPerson finds. An empty search keeps all.
func (f *filter) belongsToPerson(column, search string) {
	var person filter
	person.namesPerson(search)
	if person.conditions != nil {
		f.add(column+` IN (SELECT m.user_id FROM memberships m
			WHERE {organization m} AND `+strings.Join(person.conditions, " AND ")+`)`, person.args...)
	}
}
