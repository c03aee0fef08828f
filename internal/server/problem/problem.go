// Package problem turns errors into HTTP error replies. The API and the console share it.
package problem

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"strings"
	"syscall"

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
	Reason string          `json:"reason,omitempty" enum:"token_unknown,token_revoked,user_deactivated" doc:"With the code unauthenticated: why the token was refused."`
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
	domain.TooMany:         http.StatusTooManyRequests,
}

// An HTTPError is a refusal with a status that no domain.ErrorKind has, such as 405.
type HTTPError struct {
	status  int
	problem domain.Problem
}

func (e *HTTPError) Error() string { return e.problem.Code }

// Refuse returns an HTTPError. The other parameters are those of domain.NewProblem.
func Refuse(status int, key, field string, args ...string) error {
	return &HTTPError{status, domain.NewProblem(key, field, args...)}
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
	var reason string
	if code, variant, _ := strings.Cut(problems[0].Key, "/"); code == "unauthenticated" {
		reason = cmp.Or(variant, "token_unknown")
	}
	return Details{
		Type: "about:blank", Title: http.StatusText(status), Status: status, Code: problems[0].Code, Detail: problems[0].Message, Errors: problems,
		Reason: reason,
	}
}

// LogLevel returns the level at which to log the cause of a 5xx reply. Trouble that passes by itself is a warning.
// A full disk does not pass by itself, although the client is told to try again.
func LogLevel(err error) slog.Level {
	if domain.KindOf(err) == domain.Unavailable && !errors.Is(err, syscall.ENOSPC) {
		return slog.LevelWarn
	}
	return slog.LevelError
}

// ClientHasGone reports whether a request's context has ended because the client closed the connection, and not by a deadline.
func ClientHasGone(ctx context.Context) bool { return errors.Is(context.Cause(ctx), context.Canceled) }
