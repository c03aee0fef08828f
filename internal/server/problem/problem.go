// Package problem turns errors into HTTP error replies. The API and the console share it.
package problem

import (
	"errors"
	"net/http"

	"github.com/utlegg/utlegg/domain"
)

// MediaType is the content type of Details as JSON.
const MediaType = "application/problem+json"

// Details is an error reply in the format of RFC 9457.
type Details struct {
	Type   string          `json:"type"`
	Title  string          `json:"title"`
	Status int             `json:"status"`
	Code   string          `json:"code" doc:"Stable; for a broken rule, its name."`
	Detail string          `json:"detail" doc:"For people, in the language of Accept-Language."`
	Errors domain.Problems `json:"errors" doc:"Every reason; the first gives code."`
}

var statusOfKind = map[domain.ErrorKind]int{
	domain.Invalid:         http.StatusUnprocessableEntity,
	domain.Malformed:       http.StatusBadRequest,
	domain.Unauthenticated: http.StatusUnauthorized,
	domain.Forbidden:       http.StatusForbidden,
	domain.NotFound:        http.StatusNotFound,
	domain.Conflicting:     http.StatusConflict,
	domain.TooLarge:        http.StatusRequestEntityTooLarge,
	domain.Unavailable:     http.StatusServiceUnavailable,
}

// An HTTPError is a refusal with a status that no domain.ErrorKind has, such as 405 or 429.
type HTTPError struct {
	status  int
	problem domain.Problem
}

func (e *HTTPError) Error() string { return e.problem.Code }

// Refuse returns an HTTPError. The key and the arguments name a message, as in domain.NewProblem.
func Refuse(status int, key string, args ...string) error {
	return &HTTPError{status, domain.NewProblem(key, "", args...)}
}

// Of returns the reply for an error, in the given language.
// An unexpected error becomes 500 internal_error, and its own text is left out.
func Of(err error, lang domain.Language) Details {
	status, problems := http.StatusInternalServerError, domain.Problems{domain.NewProblem("internal_error", "")}
	if refusal, ok := errors.AsType[*domain.Error](err); ok {
		status, problems = statusOfKind[refusal.Kind], refusal.Problems
	} else if refusal, ok := errors.AsType[*HTTPError](err); ok {
		status, problems = refusal.status, domain.Problems{refusal.problem}
	}
	problems = problems.In(lang)
	return Details{
		Type: "about:blank", Title: http.StatusText(status), Status: status, Code: problems[0].Code, Detail: problems[0].Message, Errors: problems,
	}
}
