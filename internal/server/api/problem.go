package api

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/gin-gonic/gin"

	"github.com/utlegg/utlegg/domain"
)

const (
	problemMediaType     = "application/problem+json"
	retryAfterSeconds    = 1
	unavailableSeconds   = 2
	statusClientHasGone  = 499 // for the log only, as nginx has it
	quotedParameterChars = 64
)

// ProblemDetails is an error as RFC 9457 has it.
type ProblemDetails struct { //nolint:errname // the name is the schema's too
	Type   string          `json:"type"`
	Title  string          `json:"title"`
	Status int             `json:"status"`
	Code   string          `json:"code" doc:"Stable; for a broken rule, its name."`
	Detail string          `json:"detail" doc:"For people, in the language of Accept-Language."`
	Errors domain.Problems `json:"errors" doc:"Every reason; the first gives code."`
}

func (p *ProblemDetails) Error() string { return p.Detail }

// GetStatus is for huma.
func (p *ProblemDetails) GetStatus() int { return p.Status }

// ContentType is for huma.
func (p *ProblemDetails) ContentType(string) string { return problemMediaType }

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

// A transportError is a refusal that only HTTP knows.
type transportError struct {
	status  int
	problem domain.Problem
}

func (e *transportError) Error() string { return e.problem.Code }

func refuse(status int, key string, args ...string) error {
	return &transportError{status, domain.NewProblem(key, "", args...)}
}

// ProblemOf is the one place where errors meet HTTP. A fault's own text is never shown.
func ProblemOf(err error, lang domain.Language) *ProblemDetails {
	status, problems := http.StatusInternalServerError, domain.Problems{domain.NewProblem("internal_error", "")}
	if refusal, ok := errors.AsType[*domain.Error](err); ok {
		status, problems = statusOfKind[refusal.Kind], refusal.Problems
	} else if refusal, ok := errors.AsType[*transportError](err); ok {
		status, problems = refusal.status, domain.Problems{refusal.problem}
	}
	problems = problems.In(lang)
	return &ProblemDetails{
		Type: "about:blank", Title: http.StatusText(status), Status: status, Code: problems[0].Code, Detail: problems[0].Message, Errors: problems,
	}
}

// explain notes the error for the log, and sets the headers that go with it.
func explain(c *gin.Context, err error) *ProblemDetails {
	exchange := exchangeOf(c)
	problem := ProblemOf(err, exchange.caller.language)
	if exchange.code = problem.Code; problem.Status >= http.StatusInternalServerError {
		exchange.fault = err
	}
	switch problem.Status {
	case http.StatusUnauthorized:
		c.Header("WWW-Authenticate", "Bearer")
	case http.StatusTooManyRequests:
		c.Header("Retry-After", strconv.Itoa(retryAfterSeconds))
	case http.StatusServiceUnavailable:
		c.Header("Retry-After", strconv.Itoa(unavailableSeconds))
	}
	return problem
}

// fail ends the request with an error. A reply that has begun is cut off, so that it cannot pass for whole.
func fail(c *gin.Context, err error) {
	c.Abort()
	problem, exchange := explain(c, err), exchangeOf(c)
	if errors.Is(c.Request.Context().Err(), context.Canceled) && exchange.fault != nil {
		exchange.fault, problem.Status = nil, statusClientHasGone
	}
	if c.Writer.Written() {
		exchange.cutOff = true
		return
	}
	for _, ofTheReply := range []string{"Content-Disposition", "ETag"} {
		c.Header(ofTheReply, "")
	}
	c.Header("Cache-Control", "no-store")
	c.Header("Content-Type", problemMediaType)
	c.Status(problem.Status)
	text, _ := json.Marshal(problem) // it holds only text and a number
	c.Header("Content-Length", strconv.Itoa(len(text)+1))
	refuseUnreadBody(c)
	_, _ = c.Writer.Write(append(text, '\n')) // it fails only when nobody is listening
}

// parameterError puts huma's complaints about parameters in our terms.
func parameterError(status int, details []error) error {
	var problems domain.Problems
	for _, err := range details {
		if detail, ok := errors.AsType[*huma.ErrorDetail](err); ok {
			_, name, _ := strings.Cut(detail.Location, ".")
			if detail.Value == nil || detail.Value == "" {
				problems.Add("required", name)
			} else {
				problems.Add("invalid_value", name)
			}
		}
	}
	if problems == nil {
		return fmt.Errorf("huma answered %d: %w", status, errors.Join(details...))
	}
	return problems.Err()
}
