package books

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/utlegg/utlegg/domain"
)

const (
	maxReplyBytes = 32 << 20
	maxWait       = 6 * time.Hour
	quotedChars   = 300
)

// SecretProblem is part of the reason for every attempt that failed because of our secret.
const SecretProblem = "the secret does not work"

// A CallError is a failed call, with the outcome for the vouchers in it.
type CallError struct{ Outcome }

func (e *CallError) Error() string { return e.Reason }

// NewCallError returns a *CallError whose reason is the formatted text.
func NewCallError(result Result, wait time.Duration, format string, args ...any) error {
	return &CallError{Outcome{Result: result, Wait: wait, Reason: fmt.Sprintf(format, args...)}}
}

// OutcomeOf returns the outcome of a failed call. An error that is not a *CallError is Unknown.
func OutcomeOf(err error) Outcome {
	if failure, ok := errors.AsType[*CallError](err); ok {
		return failure.Outcome
	}
	return Outcome{Result: Unknown, Reason: err.Error()}
}

// A Request is one HTTP call to an accounting system.
type Request struct {
	Method  string
	URL     string
	Headers map[string]string
	Body    []byte
	Timeout time.Duration
	Secret  string // is removed from an error reply that quotes it
}

// A Reply is the whole answer to a Request.
type Reply struct {
	Status int
	Wait   time.Duration // from Retry-After
	Body   []byte
}

var client = &http.Client{
	// Other code may close the default transport's idle connections, which can lose a reply that has no body.
	Transport: http.DefaultTransport.(*http.Transport).Clone(),
	// A redirect would carry the secret elsewhere, or turn a POST into a GET that looks like success.
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

// Do makes the call. A failure before there was a connection is RetryAfter; any later one is Unknown.
func (r Request) Do(ctx context.Context) (Reply, error) {
	ctx, cancel := context.WithTimeout(ctx, r.Timeout)
	defer cancel()
	var connected atomic.Bool
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) { connected.Store(true) }})
	reply, err := r.exchange(ctx)
	if err == nil {
		if reply.Status/100 != 2 {
			reply.Body = []byte(Redact(string(reply.Body), r.Secret))
		}
		return reply, nil
	}
	if failure, ok := errors.AsType[*url.Error](err); ok {
		err = failure.Err // Admins read the reason, and the address may contain a secret.
	}
	if !connected.Load() {
		return Reply{}, NewCallError(RetryAfter, 0, "no connection: %v", err)
	}
	return Reply{}, NewCallError(Unknown, 0, "no reply: %v", err)
}

func (r Request) exchange(ctx context.Context) (Reply, error) {
	request, err := http.NewRequestWithContext(ctx, r.Method, r.URL, bytes.NewReader(r.Body))
	if err != nil {
		return Reply{}, err
	}
	request.Header.Set("User-Agent", "utlegg")
	request.Header.Set("Accept", "application/json")
	request.Header.Set("Content-Type", "application/json")
	for name, value := range r.Headers {
		request.Header.Set(name, value)
	}
	response, err := client.Do(request)
	if err != nil {
		return Reply{}, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(http.MaxBytesReader(nil, response.Body, maxReplyBytes))
	return Reply{Status: response.StatusCode, Wait: ParseRetryAfter(response.Header.Get("Retry-After")), Body: body}, err
}

// Redact removes a secret from a system's reply, because admins and logs will see the reply.
func Redact(text, secret string) string {
	for part := range strings.FieldsSeq(secret) {
		text = strings.NewReplacer(part, "[secret]", url.QueryEscape(part), "[secret]").Replace(text)
	}
	return text
}

// ParseRetryAfter returns the wait that a Retry-After header asks for, or 0 if it cannot be read.
func ParseRetryAfter(header string) time.Duration {
	var wait time.Duration
	if seconds, err := strconv.ParseInt(header, 10, 32); err == nil {
		wait = time.Duration(seconds) * time.Second
	} else if moment, err := http.ParseTime(header); err == nil {
		wait = time.Until(moment)
	}
	return min(max(wait, 0), maxWait)
}

// Err returns a *CallError for the reply's status, or nil for success.
func (r Reply) Err() error {
	result, prefix := Permanent, ""
	switch {
	case r.Status/100 == 2:
		return nil
	case r.Status >= 500, r.Status == http.StatusRequestTimeout, r.Status == http.StatusFound, r.Status == http.StatusSeeOther:
		result = Unknown // The last two are also how some servers say "done, now look here".
	case r.Status == http.StatusUnauthorized, r.Status == http.StatusForbidden:
		result, prefix = RetryAfter, SecretProblem+": "
	case r.Status < 400, r.Status == http.StatusNotFound,
		r.Status == http.StatusMethodNotAllowed, r.Status == http.StatusTooEarly, r.Status == http.StatusTooManyRequests:
		result = RetryAfter // The connection is at fault, not the voucher.
	}
	return NewCallError(result, r.Wait, "%sHTTP %d %s", prefix, r.Status, domain.Excerpt(string(r.Body), quotedChars))
}
