package sheet

import (
	"slices"
	"strconv"
)

// missingColumn asks which column has the date or, if that is known, the distance or the amount.
func (l *layout) missingColumn(rows []gridRow) LogProblem {
	const maxChoices = 12
	var problem LogProblem
	switch {
	case l.has(fieldDate):
		problem = NewProblem("log_column/no_quantity", l.labels())
	case l.header.line == 0:
		problem = NewProblem("log_column/no_header")
	default:
		problem = NewProblem("log_column/no_date", l.labels())
	}
	for _, c := range l.columns {
		example := firstValue(rows, c.index)
		for _, f := range l.possibleFields(c, example) {
			problem = problem.With(NewChoice("map", l.key(c)+"="+string(f), "log.choice."+string(f), c.label(), excerpt(example.text)))
		}
		if len(problem.Choices) >= maxChoices {
			break
		}
	}
	return problem
}

// possibleFields returns which of the missing fields a column could be, judging by one of its values.
func (l *layout) possibleFields(c column, example cell) []field {
	mayBeDate := !isNumber(example) || serialDate.MatchString(example.text) || compactDate.MatchString(example.text)
	switch {
	case !hasDigit(example.text) || c.strength > looseHeader:
		return nil
	case !l.has(fieldDate) && mayBeDate:
		return []field{fieldDate}
	case !l.has(fieldDate) || !isNumber(example):
		return nil
	case c.field == fieldFrom:
		return []field{fieldOdometerStart}
	case c.field == fieldTo:
		return []field{fieldOdometerEnd}
	}
	return []field{fieldKm, fieldAmount}
}

// ambiguousHeaders asks about headers that can be read in two ways.
func (l *layout) ambiguousHeaders() (problems []LogProblem) {
	for _, c := range l.columns {
		switch same := l.used[c.field]; {
		case len(same) == 0 || same[0] != c:
		case c.field == fieldMileage:
			problems = append(problems, NewProblem("log_column/no_unit", c.label()).With(l.mapChoice(c, fieldKm), l.mapChoice(c, fieldMiles)))
		case len(same) > 1 && !slices.Contains(repeatableFields, c.field):
			problems = append(problems, NewProblem("log_column/twice", c.label(), strconv.Itoa(c.index+1), same[1].label(), strconv.Itoa(same[1].index+1)).
				With(l.ignoreChoice(c), l.ignoreChoice(same[1])))
		}
	}
	return problems
}

func (l *layout) mapChoice(c column, f field) Choice {
	return NewChoice("map", l.key(c)+"="+string(f), "log.field."+string(f))
}

// ignoreChoice is for a question that is about several columns, so its label names the column.
func (l *layout) ignoreChoice(c column) Choice {
	return NewChoice("map", l.key(c)+"="+string(fieldIgnore), "log.choice.ignore", c.label())
}

func (l *layout) skipChoice(c column, value string) Choice {
	return NewChoice("skip", l.key(c)+"="+value, "log.choice.skip", excerpt(value))
}
