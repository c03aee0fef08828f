package domain

import (
	"slices"
	"strings"
)

// A Problem is one broken rule, or a notice, with a sentence for people.
type Problem struct {
	Code    string `json:"code" doc:"Stable; the name of the rule."`
	Field   string `json:"field" doc:"The field at fault, or empty."`
	Message string `json:"message"`

	// Key and Args are stored instead of the message, so that it can be shown in any language later.
	Key  string   `json:"-"`
	Args []string `json:"-"`
}

// NewProblem returns a problem with its English message from messages/.
// The key is a code, or "code/variant" if one rule has several messages.
func NewProblem(key, field string, args ...string) Problem {
	code, _, _ := strings.Cut(key, "/")
	return Problem{Code: code, Field: field, Key: key, Args: args}.In(English)
}

// In returns the problem with its message in the language.
func (p Problem) In(lang Language) Problem {
	p.Message = message(lang, p.Key, p.Field, p.Args)
	return p
}

// Problems is a list of problems, the most important first.
type Problems []Problem

// In returns a translated copy. It is never nil, so JSON shows a list.
func (ps Problems) In(lang Language) Problems {
	translated := make(Problems, len(ps))
	for i, p := range ps {
		translated[i] = p.In(lang)
	}
	return translated
}

// Has reports whether one of the problems has the code.
func (ps Problems) Has(code string) bool {
	return slices.ContainsFunc(ps, func(p Problem) bool { return p.Code == code })
}

// Codes returns the problems' codes in order.
func (ps Problems) Codes() []string {
	codes := make([]string, len(ps))
	for i, p := range ps {
		codes[i] = p.Code
	}
	return codes
}

// Add appends the problem named by key. See NewProblem.
func (ps *Problems) Add(key, field string, args ...string) {
	*ps = append(*ps, NewProblem(key, field, args...))
}

// Err returns an Invalid error with the problems, or nil if there are none.
func (ps Problems) Err() error {
	if len(ps) == 0 {
		return nil
	}
	return &Error{Kind: Invalid, Problems: ps}
}
