package sheet

import "strings"

// A skipRule leaves out the rows that have a value in a column.
type skipRule struct {
	column column
	value  string
}

func (rule skipRule) matches(row gridRow) bool {
	return sameValue(row.at(rule.column.index).text, rule.value)
}

// sameValue ignores case, accents and punctuation in words, but not in numbers: 1.5 is not 15.
func sameValue(a, b string) bool {
	const maxFoldedBytes = 200 // a long header would otherwise be folded again for every row
	if strings.EqualFold(a, b) {
		return true
	}
	if max(len(a), len(b)) > maxFoldedBytes || hasDigit(a) {
		return false
	}
	folded := fold(a)
	return folded != "" && folded == fold(b)
}

func (t *table) parseSkipRules(entries []string) error {
	for _, entry := range entries {
		header, value, found := strings.Cut(entry, "=")
		if !found || header == "" {
			return fail("log_option/skip", excerpt(entry))
		}
		c, err := t.find(newColumnName(header))
		if err != nil {
			return err
		}
		t.skipRules = append(t.skipRules, skipRule{c, strings.TrimSpace(value)})
	}
	return nil
}

// leftOut returns why a row is not to be claimed: a skip rule matches it, or it is a private trip. Otherwise it returns nil.
func (t *table) leftOut(row gridRow) *LogProblem {
	for _, rule := range t.skipRules {
		if rule.matches(row) {
			return skipReason("log.skipped.rule", rule.column.label(), excerpt(row.at(rule.column.index).text))
		}
	}
	isPrivate := t.isUseInsteadOfType(t.cell(row, fieldType)) && privateWords.has(t.cell(row, fieldType))
	for _, c := range t.used[fieldPrivate] {
		isPrivate = isPrivate || c.useOf(row.at(c.index)) == privateUse
	}
	if isPrivate {
		return skipReason("log.skipped.private")
	}
	return nil
}

// isUseInsteadOfType reports whether a type cell says "Business" or "Privat", which is not an expense type.
func (t *table) isUseInsteadOfType(c cell) bool {
	return (privateWords.has(c) || businessWords.has(c)) && len(t.names.types.candidates(c.text)) == 0
}

// use is whether a trip was private.
type use uint8

const (
	businessUse use = iota
	privateUse
	unclearUse
)

// useOf reads a cell of a column that marks private trips.
func (c column) useOf(at cell) use {
	// Under "Privat/yrke", a yes could answer either word, and Y is for "yrke".
	namesBoth := c.hasWord(businessWords)
	folded := fold(at.text)
	switch {
	case privateWords.has(at), folded == "p", !namesBoth && c.strength != looseHeader && yesWords.has(at):
		return privateUse
	case folded == "", businessWords.has(at), namesBoth && (folded == "y" || folded == "b"), !namesBoth && noWords.has(at):
		return businessUse
	case c.strength == looseHeader && !doubtfulWords.has(at): // one of the log's other categories
		return businessUse
	}
	return unclearUse
}

// checkUse returns an error if the row may be a private trip.
func (t *table) checkUse(row gridRow) error {
	for _, c := range t.columns {
		at := row.at(c.index)
		isUnclear := c.field == fieldPrivate && c.useOf(at) == unclearUse ||
			c.field == fieldDescription && c.strength != mappedHeader && privateWords.has(at)
		if !isUnclear || !t.isUsed(c.index) {
			continue
		}
		keep := t.mapChoice(c, fieldDescription)
		if c.field == fieldPrivate {
			keep = t.mapChoice(c, fieldIgnore)
		}
		return NewProblem("log_row/possibly_private", excerpt(at.text), c.label()).With(t.skipChoice(c, at.text), keep).Err()
	}
	return nil
}
