// Package apiclient calls an Utlegg server over HTTP as a device does. It sends a request again after a temporary failure.
package apiclient

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/utlegg/utlegg/domain"
)

const (
	requestTimeout = 2 * time.Minute
	maxReplyBytes  = 64 << 20
	// maxFailures counts the tries that got no answer or a server error. A Retry-After is not one of them:
	// those waits are bounded by maxTotalWait.
	maxFailures  = 5
	firstBackoff = 250 * time.Millisecond
	maxTotalWait = 10 * time.Minute
)

// Client acts with one token.
type Client struct {
	server, token, userAgent string
	http                     *http.Client
	// Name is sent as Utlegg-Client, if it is set: "name/version".
	Name string
	// Language is that of the server's messages.
	Language domain.Language
	// OnWait, if set, is called when the client pauses before it sends a request again.
	OnWait func(pause time.Duration, cause error)
}

// New checks the address and the token's form. It sends nothing.
func New(server, token, userAgent string) (*Client, error) {
	address, err := url.Parse(strings.TrimSpace(server))
	if err != nil || address.Host == "" || address.Scheme != "http" && address.Scheme != "https" || address.User != nil {
		return nil, errors.New("the server's address must look like https://utlegg.example.org")
	}
	token = strings.TrimPrefix(strings.TrimSpace(token), "Bearer ")
	if token == "" || strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r >= unicode.MaxASCII }) {
		return nil, errors.New("the token is missing, or holds characters that no token has: copy it again")
	}
	root := strings.TrimSuffix(strings.TrimRight(address.Path, "/"), "/v1")
	return &Client{
		server: (&url.URL{Scheme: address.Scheme, Host: address.Host, Path: root}).String(),
		token:  token, userAgent: userAgent, Language: domain.English,
		http: &http.Client{
			Timeout: requestTimeout,
			// A redirect would turn a POST into a GET, or take the token somewhere else.
			CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		},
	}, nil
}

// RefusalError is an answer outside 2xx.
type RefusalError struct {
	Status int    `json:"-"`
	Code   string `json:"code"`
	Detail string `json:"detail"`

	retryAfter time.Duration
}

func (r *RefusalError) Error() string {
	text := fmt.Sprintf("the server answered %d %s", r.Status, http.StatusText(r.Status))
	if r.Detail != "" {
		text += ": " + r.Detail
	}
	return text
}

// ReceiptStoreIsDown reports whether the server cannot take receipts just now. The client does not wait
// long for that to pass, because claims can still be sent.
func ReceiptStoreIsDown(err error) bool {
	refusal, ok := errors.AsType[*RefusalError](err)
	return ok && refusal.Code == "receipt_store_unavailable"
}

// StatusOf returns the HTTP status behind an error, or 0 if the server did not answer.
func StatusOf(err error) int {
	if refusal, ok := errors.AsType[*RefusalError](err); ok {
		return refusal.Status
	}
	return 0
}

// Call sends JSON and reads JSON; either may be nil. The request must be safe to repeat.
func (c *Client) Call(ctx context.Context, method, path string, request, reply any) error {
	var body []byte
	if request != nil {
		var err error
		body, err = json.Marshal(request)
		if err != nil {
			return err
		}
	}
	answer, err := c.send(ctx, method, path, "application/json", body)
	if err != nil || reply == nil {
		return err
	}
	if err := json.Unmarshal(answer, reply); err != nil {
		return fmt.Errorf("%s does not answer as an Utlegg server does: %w", c.server, err)
	}
	return nil
}

// PutReceipt uploads a file under its SHA-256 digest, unless the server has it from this user already.
func (c *Client) PutReceipt(ctx context.Context, digest string, file []byte) error {
	_, err := c.send(ctx, http.MethodHead, "/v1/receipts/"+digest, "", nil)
	if StatusOf(err) == http.StatusNotFound {
		_, err = c.send(ctx, http.MethodPut, "/v1/receipts/"+digest, "application/octet-stream", file)
	}
	return err
}

func (c *Client) send(ctx context.Context, method, path, contentType string, body []byte) ([]byte, error) {
	var waited time.Duration
	for failures := 0; ; {
		answer, err := c.sendOnce(ctx, method, path, contentType, body)
		if err == nil || ctx.Err() != nil || !isTemporary(err) {
			return answer, err
		}
		pause := firstBackoff << failures
		if refusal, ok := errors.AsType[*RefusalError](err); ok && refusal.retryAfter > 0 && !ReceiptStoreIsDown(err) {
			pause = refusal.retryAfter
		} else {
			failures++
		}
		waited += pause
		if failures == maxFailures || waited > maxTotalWait {
			return nil, err
		}
		if c.OnWait != nil {
			c.OnWait(pause, err)
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(pause):
		}
	}
}

func isTemporary(err error) bool {
	if _, isCertificate := errors.AsType[*tls.CertificateVerificationError](err); isCertificate {
		return false
	}
	status := StatusOf(err)
	return status == 0 && !errors.Is(err, http.ErrSchemeMismatch) || status == http.StatusRequestTimeout ||
		status == http.StatusTooManyRequests || status >= http.StatusInternalServerError
}

func (c *Client) sendOnce(ctx context.Context, method, path, contentType string, body []byte) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, method, c.server+path, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Authorization", "Bearer "+c.token)
	request.Header.Set("User-Agent", c.userAgent)
	request.Header.Set("Accept-Language", string(c.Language))
	if c.Name != "" {
		request.Header.Set("Utlegg-Client", c.Name)
	}
	if body != nil {
		request.Header.Set("Content-Type", contentType)
	}
	response, err := c.http.Do(request)
	if err != nil {
		return nil, fmt.Errorf("no answer from %s: %w", c.server, errors.Unwrap(err))
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(io.LimitReader(response.Body, maxReplyBytes))
	if err != nil {
		return nil, fmt.Errorf("the answer from %s was cut off: %w", c.server, err)
	}
	if response.StatusCode < http.StatusMultipleChoices {
		return answer, nil
	}
	refusal := &RefusalError{Status: response.StatusCode, retryAfter: retryAfter(response.Header.Get("Retry-After"))}
	_ = json.Unmarshal(answer, refusal) // a proxy's error page is not JSON, and its status says enough
	if location := response.Header.Get("Location"); location != "" {
		refusal.Detail = fmt.Sprintf("it has moved to %q", location)
	}
	return nil, refusal
}

// retryAfter reads both forms of the header, seconds and a date. It returns 0 or less for anything else.
func retryAfter(header string) time.Duration {
	if seconds, err := strconv.ParseInt(header, 10, 32); err == nil {
		return time.Duration(seconds) * time.Second
	}
	if at, err := http.ParseTime(header); err == nil {
		return time.Until(at)
	}
	return 0
}
