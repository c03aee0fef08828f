package sheet

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/utlegg/utlegg/domain"
)

// A LogProblem says what is wrong or unclear in a log. If an option can resolve it, it lists the possible answers.
type LogProblem struct {
	domain.Problem
	Choices []Choice `json:"choices,omitempty" doc:"The possible answers. Send the file again with one of them."`
}

// A Choice is one answer to a problem: a value for an option.
type Choice struct {
	Option string `json:"option" doc:"The query parameter to add. The command's flag has the same name, with a dash for an underscore."`
	Value  string `json:"value"`
	Label  string `json:"label" doc:"What the answer means."`

	label domain.Problem
}

// NewProblem returns the problem with a message key from domain/messages, in English.
func NewProblem(key string, args ...string) LogProblem {
	return LogProblem{Problem: domain.NewProblem(key, "", args...)}
}

// NewChoice returns an answer whose label has a message key from domain/messages.
func NewChoice(option, value, key string, args ...string) Choice {
	label := domain.NewProblem(key, "", args...)
	return Choice{Option: option, Value: value, Label: label.Message, label: label}
}

// With returns the problem with more choices.
func (p LogProblem) With(choices ...Choice) LogProblem {
	p.Choices = slices.Concat(p.Choices, choices)
	return p
}

// In returns the problem in a language. A problem that came from a server has no key, and is translated already.
func (p LogProblem) In(lang domain.Language) LogProblem {
	if p.Key != "" {
		p.Problem = p.Problem.In(lang)
	}
	p.Choices = slices.Clone(p.Choices)
	for i, choice := range p.Choices {
		p.Choices[i].Label = choice.label.In(lang).Message
	}
	return p
}

// Translate returns problems in a language. The result is never nil, so JSON shows a list.
func Translate(problems []LogProblem, lang domain.Language) []LogProblem {
	translated := make([]LogProblem, len(problems))
	for i, p := range problems {
		translated[i] = p.In(lang)
	}
	return translated
}

// WithFlags returns the message followed by the choices, written as flags of `utlegg submit`.
func (p LogProblem) WithFlags(lang domain.Language) string {
	p = p.In(lang)
	flags := make([]string, len(p.Choices))
	for i, choice := range p.Choices {
		flags[i] = "--" + strings.ReplaceAll(choice.Option, "_", "-") + " " + shellWord(choice.Value) + " (" + choice.Label + ")"
	}
	switch len(flags) {
	case 0:
		return p.Message
	case 1:
		return p.Message + " " + NewProblem("log.add_flag", flags[0]).In(lang).Message
	}
	return p.Message + " " + NewProblem("log.add_one_flag", strings.Join(flags, ", ")).In(lang).Message
}

var plainWord = regexp.MustCompile(`^[\w.-]+$`)

func shellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// An Error means that no row of a log can be trusted.
type Error struct {
	Problems []LogProblem // at least one
	// Columns is set if the file could be split into columns.
	Columns []Column
}

// Err returns an Error with the problem.
func (p LogProblem) Err() error { return &Error{Problems: []LogProblem{p}} }

// Error returns each problem on a line, in English, with the flags that resolve it.
func (e *Error) Error() string {
	lines := make([]string, len(e.Problems))
	for i, p := range e.Problems {
		lines[i] = p.WithFlags(domain.English)
	}
	return strings.Join(lines, "\n")
}

// ProblemsOf returns the problems of an Error, and nil for any other error.
func ProblemsOf(err error) []LogProblem {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Problems
	}
	return nil
}

func fail(key string, args ...string) error { return NewProblem(key, args...).Err() }

// excerpt shortens a cell's text for a message.
func excerpt(text string) string {
	const maxShownChars = 60
	return domain.Excerpt(strings.Join(strings.Fields(text), " "), maxShownChars)
}

// quoteAll lists texts in a message.
func quoteAll(texts []string) string {
	const maxShown = 20
	var quoted []string
	for _, text := range texts[:min(len(texts), maxShown)] {
		quoted = append(quoted, `"`+excerpt(text)+`"`)
	}
	return strings.Join(quoted, ", ")
}
