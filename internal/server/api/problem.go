package api

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/gin-gonic/gin"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/server/problem"
)

const (
	retryAfterSeconds    = 1
	unavailableSeconds   = 2
	statusClientHasGone  = 499 // for the log only, as in nginx
	quotedParameterChars = 64
)

// ProblemDetails adds the methods that huma needs from an error reply.
type ProblemDetails struct{ problem.Details } //nolint:errname // the OpenAPI schema has this name

func (p *ProblemDetails) Error() string { return p.Detail }

// GetStatus implements huma.StatusError.
func (p *ProblemDetails) GetStatus() int { return p.Status }

// ContentType implements huma.ContentTypeFilter.
func (p *ProblemDetails) ContentType(string) string { return problem.MediaType }

// errorReply returns the reply for an error, sets the headers that go with it, and notes it for the log.
func errorReply(c *gin.Context, err error) *ProblemDetails {
	state := stateOf(c)
	reply := &ProblemDetails{problem.Of(err, state.caller.language)}
	state.errorCode = reply.Code
	if reply.Status >= http.StatusInternalServerError {
		state.fault = err
	}
	switch reply.Status {
	case http.StatusUnauthorized:
		c.Header("WWW-Authenticate", "Bearer")
	case http.StatusTooManyRequests:
		c.Header("Retry-After", strconv.Itoa(retryAfterSeconds))
	case http.StatusServiceUnavailable:
		c.Header("Retry-After", strconv.Itoa(unavailableSeconds))
	}
	return reply
}

// fail ends the request with an error. A reply that has begun is aborted, so that the client cannot take it for complete.
func fail(c *gin.Context, err error) {
	c.Abort()
	reply, state := errorReply(c, err), stateOf(c)
	if problem.ClientHasGone(c.Request.Context()) && state.fault != nil {
		state.fault, reply.Status = nil, statusClientHasGone
	}
	if c.Writer.Written() {
		state.aborted = true
		return
	}
	for _, successHeader := range []string{"Content-Disposition", "ETag"} {
		c.Header(successHeader, "")
	}
	if reply.Status != http.StatusRequestedRangeNotSatisfiable {
		c.Header("Content-Range", "")
	}
	c.Header("Cache-Control", "no-store")
	c.Header("Content-Type", problem.MediaType)
	c.Status(reply.Status)
	text, _ := json.Marshal(reply) // it contains only text and a number
	c.Header("Content-Length", strconv.Itoa(len(text)+1))
	refuseUnreadBody(c)
	_, _ = c.Writer.Write(append(text, '\n')) // it fails only when the client has gone
}

// parameterError converts huma's errors about parameters to ours.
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
