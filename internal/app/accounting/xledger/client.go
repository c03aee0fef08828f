// Package xledger stages vouchers as general ledger import items, through Xledger's GraphQL API.
package xledger

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/utlegg/utlegg/internal/app/accounting/books"
)

const (
	maxNodes      = 500
	batchVouchers = maxNodes / 2 // Most vouchers are two nodes.
	callTimeout   = time.Minute
	batchTimeout  = 4 * time.Minute
	lookUpDelay   = 5 * time.Minute

	// A call waits and retries after a short rate limit. Otherwise a look-up of many pages might never finish.
	maxShortWaits = 3
	maxShortWait  = 5 * time.Second
)

var rateLimitWaits = map[string]time.Duration{
	"BAD_REQUEST.BURST_RATE_LIMIT_REACHED":  5 * time.Second,
	"BAD_REQUEST.CONCURRENCY_LIMIT_REACHED": time.Second,
	"BAD_REQUEST.INSUFFICIENT_CREDITS":      20 * time.Minute,
}

// A Client writes to the company that its token belongs to.
type Client struct {
	URL      string
	Token    string
	JobLevel *int // jobLevel.dbSubId, where the company needs one
	Now      func() time.Time
	After    func(time.Duration) <-chan time.Time
}

// Limits returns a large batch size, because Xledger limits the number of requests.
func (c *Client) Limits() books.Limits {
	return books.Limits{BatchVouchers: batchVouchers, BatchTimeout: batchTimeout, LookUpDelay: lookUpDelay}
}

// A connection is one page of a list. With no match, edges is null.
type connection[Node any] struct {
	Edges []struct {
		Cursor   string `json:"cursor"`
		ClientID string `json:"clientId"`
		Node     Node   `json:"node"`
	} `json:"edges"`
	PageInfo struct {
		HasNextPage bool `json:"hasNextPage"`
	} `json:"pageInfo"`
}

// A dbID comes as a number or as a string.
type dbID string

func (id *dbID) UnmarshalJSON(value []byte) error {
	if text := string(value); text != "null" {
		*id = dbID(strings.Trim(text, `"`))
	}
	return nil
}

type graphError struct {
	Message    string `json:"message"`
	Code       string `json:"code"`
	Extensions struct {
		Code string `json:"code"`
	} `json:"extensions"`
}

// query runs an operation whose one field has the alias "list".
func query[Node any](ctx context.Context, c *Client, operation string, variables map[string]any) (*connection[Node], error) {
	body, err := json.Marshal(map[string]any{"query": operation, "variables": variables})
	if err != nil {
		return nil, err
	}
	for waits := 0; ; waits++ {
		list, err := post[Node](ctx, c, body)
		if err == nil {
			return list, nil
		}
		outcome := books.OutcomeOf(err)
		if outcome.Result != books.RetryAfter || outcome.Wait == 0 || outcome.Wait > maxShortWait || waits == maxShortWaits {
			return nil, err
		}
		select {
		case <-c.After(outcome.Wait):
		case <-ctx.Done():
			return nil, err
		}
	}
}

func post[Node any](ctx context.Context, c *Client, body []byte) (*connection[Node], error) {
	reply, err := books.Request{
		Method: http.MethodPost, URL: c.URL, Body: body, Timeout: callTimeout, Secret: c.Token,
		Headers: map[string]string{"Authorization": "token " + c.Token},
	}.Do(ctx)
	if err != nil {
		return nil, err
	}
	var answer struct {
		Data struct {
			List *connection[Node] `json:"list"`
		} `json:"data"`
		Errors []graphError `json:"errors"`
	}
	unreadable := json.Unmarshal(reply.Body, &answer)
	switch {
	case len(answer.Errors) > 0 && (reply.Status == http.StatusOK || reply.Status == http.StatusBadRequest):
		return nil, c.classify(answer.Errors, answer.Data.List != nil && len(answer.Data.List.Edges) > 0)
	case reply.Err() != nil:
		return nil, reply.Err()
	case unreadable != nil || answer.Data.List == nil:
		return nil, books.NewCallError(books.Unknown, 0, "Xledger's reply could not be read")
	}
	return answer.Data.List, nil
}

// isRefusal reports whether Xledger refused a value in the call. The code may be in either place.
func (e graphError) isRefusal() bool {
	return slices.ContainsFunc([]string{e.Code, e.Extensions.Code}, func(code string) bool {
		return strings.HasPrefix(code, "BAD_REQUEST") || code == "INVALID_VALUE" || code == "ARGUMENTS_OF_CORRECT_TYPE"
	})
}

// outcome returns what one error says about the call.
func (e graphError) outcome(partlyDone bool) books.Outcome {
	outcome := books.Outcome{
		Result: books.Unknown, Wait: cmp.Or(rateLimitWaits[e.Code], rateLimitWaits[e.Extensions.Code]),
		Reason: strings.TrimPrefix(cmp.Or(e.Code, e.Extensions.Code)+": "+e.Message, ": "),
	}
	switch {
	case outcome.Wait > 0 && partlyDone:
	case outcome.Wait > 0:
		outcome.Result = books.RetryAfter
	case strings.Contains(strings.ToLower(e.Message), "bad format for api token") && !partlyDone: // This error has no code.
		outcome.Result, outcome.Reason = books.RetryAfter, books.SecretProblem+": "+e.Message
	case e.isRefusal():
		outcome.Result = books.Permanent
	}
	return outcome
}

// classify returns the error for a reply. A refusal counts wherever it is in the list, because the call must then be split.
func (c *Client) classify(errors []graphError, partlyDone bool) error {
	outcome := errors[0].outcome(partlyDone)
	for _, e := range errors[1:] {
		if other := e.outcome(partlyDone); other.Result == books.Permanent && outcome.Result == books.Unknown {
			outcome = other
		}
	}
	outcome.Reason = books.Redact(outcome.Reason, c.Token)
	return &books.CallError{Outcome: outcome}
}
