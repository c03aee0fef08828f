// Package dynamics writes vouchers into a general journal of Dynamics 365 Business Central, through API v2.0.
package dynamics

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"regexp"
	"time"

	"github.com/utlegg/utlegg/internal/app/accounting/books"
)

const (
	maxOperations = 100 // The most that one $batch accepts. Most vouchers are one.
	callTimeout   = 2 * time.Minute
	batchTimeout  = 4 * time.Minute
	lookUpDelay   = 10 * time.Minute // Business Central ends any operation after that long.
	scope         = "https://api.businesscentral.dynamics.com/.default"
)

var journalAddress = regexp.MustCompile(`^(.+/)(companies\([\w-]+\))/(journals\([\w-]+\))(?:/journalLines)?/?$`)

// A Client writes to one journal. It caches its access token, and is not safe for concurrent use.
type Client struct {
	root, company, journal string
	tokenURL               string
	credentials            url.Values
	accessToken            string
}

// New returns a client for a journal, whose address must end in companies(ID)/journals(ID).
func New(journalURL, tokenURL, clientID, clientSecret string) (*Client, error) {
	parts := journalAddress.FindStringSubmatch(journalURL)
	if parts == nil {
		return nil, errors.New("the address of a journal must end in /companies(ID)/journals(ID)")
	}
	return &Client{
		root: parts[1], company: parts[2], journal: parts[3], tokenURL: tokenURL,
		credentials: url.Values{
			"grant_type": {"client_credentials"}, "scope": {scope}, "client_id": {clientID}, "client_secret": {clientSecret},
		},
	}, nil
}

// Limits returns a batch size that fits one $batch request.
func (c *Client) Limits() books.Limits {
	return books.Limits{BatchVouchers: maxOperations, BatchTimeout: batchTimeout, LookUpDelay: lookUpDelay}
}

func (c *Client) linesPath() string { return c.company + "/" + c.journal + "/journalLines" }

// call makes a request and decodes the reply. It signs in when it has no token, and again when the token has expired.
func (c *Client) call(ctx context.Context, request books.Request, answer any) error {
	reply, err := c.callSignedIn(ctx, request)
	if err == nil && reply.Status == http.StatusUnauthorized {
		c.accessToken = ""
		reply, err = c.callSignedIn(ctx, request)
	}
	if err != nil {
		return err
	}
	if err := withErrorText(reply).Err(); err != nil {
		return err
	}
	if json.Unmarshal(reply.Body, answer) != nil {
		return books.NewCallError(books.Unknown, 0, "Business Central's reply could not be read")
	}
	return nil
}

func (c *Client) callSignedIn(ctx context.Context, request books.Request) (books.Reply, error) {
	if c.accessToken == "" {
		if err := c.signIn(ctx); err != nil {
			return books.Reply{}, books.NewCallError(books.RetryAfter, books.OutcomeOf(err).Wait, "signing in failed: %v", err)
		}
	}
	request.Timeout, request.Secret = callTimeout, c.accessToken
	request.Headers["Authorization"] = "Bearer " + c.accessToken
	return request.Do(ctx)
}

func (c *Client) signIn(ctx context.Context) error {
	reply, err := books.Request{
		Method: http.MethodPost, URL: c.tokenURL, Body: []byte(c.credentials.Encode()), Timeout: callTimeout,
		Headers: map[string]string{"Content-Type": "application/x-www-form-urlencoded"},
		Secret:  c.credentials.Get("client_secret"),
	}.Do(ctx)
	if err != nil {
		return err
	}
	if err := reply.Err(); err != nil {
		return err
	}
	var answer struct {
		AccessToken string `json:"access_token"`
	}
	if json.Unmarshal(reply.Body, &answer) != nil || answer.AccessToken == "" {
		return errors.New("the reply has no access token")
	}
	c.accessToken = answer.AccessToken
	return nil
}

// withErrorText replaces an error's JSON with its code and message.
func withErrorText(reply books.Reply) books.Reply {
	var answer struct {
		Error struct{ Code, Message string }
	}
	if json.Unmarshal(reply.Body, &answer) == nil && answer.Error.Code != "" {
		reply.Body = []byte(answer.Error.Code + ": " + answer.Error.Message)
	}
	return reply
}
