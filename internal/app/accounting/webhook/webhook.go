// Package webhook sends each voucher as a call signed the way Standard Webhooks specifies.
package webhook

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/accounting/books"
)

const (
	batchVouchers  = 25
	callTimeout    = 15 * time.Second
	batchTimeout   = 25 * time.Second
	minSecretBytes = 24 // as Standard Webhooks requires
)

// A Client calls one receiver, which must ignore a webhook-id that it has seen before.
type Client struct {
	url  string
	keys [][]byte
}

// New returns a client that signs with a secret such as whsec_BASE64. Several secrets can be given, separated by spaces.
func New(url, secrets string) (*Client, error) {
	client := &Client{url: url}
	for secret := range strings.FieldsSeq(secrets) {
		key, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(strings.TrimPrefix(secret, "whsec_"), "="))
		if err != nil || len(key) < minSecretBytes {
			return nil, fmt.Errorf("%s: a webhook's secret must be whsec_ followed by at least %d bytes in base64", books.SecretProblem, minSecretBytes)
		}
		client.keys = append(client.keys, key)
	}
	return client, nil
}

// Limits returns no look-up delay, because sending a voucher twice is harmless.
func (c *Client) Limits() books.Limits {
	return books.Limits{BatchVouchers: batchVouchers, BatchTimeout: batchTimeout}
}

// Send makes one call for each voucher. It stops when the receiver asks us to wait or cannot be reached.
func (c *Client) Send(ctx context.Context, vouchers []domain.Voucher) books.Outcomes {
	outcomes := books.Outcomes{}
	badRequests, signatureWorks := books.Outcomes{}, false
	for i := range vouchers {
		deadline, limited := ctx.Deadline()
		if ctx.Err() != nil || limited && i > 0 && time.Until(deadline) < callTimeout {
			break // Too little time is left: a call that timed out would leave its voucher in doubt.
		}
		status, outcome := c.call(ctx, &vouchers[i])
		outcomes[vouchers[i].Key] = outcome
		signatureWorks = signatureWorks || outcome.Result == books.Booked
		if status == http.StatusBadRequest {
			badRequests[vouchers[i].Key] = outcome
		}
		if outcome.Result == books.RetryAfter || outcome.Wait > 0 {
			break
		}
	}
	// Many receivers answer a bad signature with 400. So a 400 is the voucher's fault only if another voucher was accepted.
	if !signatureWorks {
		for key, outcome := range badRequests {
			outcome.Result, outcome.Reason = books.RetryAfter, "the voucher is refused, or "+books.SecretProblem+": "+outcome.Reason
			outcomes[key] = outcome
		}
	}
	return outcomes
}

type event struct {
	Type      string    `json:"type"`
	Timestamp time.Time `json:"timestamp"`
	Data      eventData `json:"data"`
}

type eventData struct {
	*domain.Voucher
	Currency string               `json:"currency"`
	Text     string               `json:"text"`
	Lines    []domain.VoucherLine `json:"lines"`
}

// call sends one voucher. The status is 0 if there was no reply.
func (c *Client) call(ctx context.Context, voucher *domain.Voucher) (status int, _ books.Outcome) {
	reply, err := c.post(ctx, voucher)
	if err == nil {
		err = reply.Err()
	}
	switch {
	case err == nil:
		return reply.Status, books.Outcome{Result: books.Booked}
	case reply.Status == http.StatusGone:
		return reply.Status, books.Outcome{Result: books.RetryAfter, Gone: true, Reason: "the receiver wants no more calls, so sending has stopped: " + err.Error()}
	}
	return reply.Status, books.OutcomeOf(err)
}

func (c *Client) post(ctx context.Context, voucher *domain.Voucher) (books.Reply, error) {
	body, err := json.Marshal(event{
		Type: "voucher.created", Timestamp: voucher.CreatedAt.UTC(),
		Data: eventData{Voucher: voucher, Currency: domain.Currency, Text: voucher.Text(), Lines: voucher.Lines()},
	})
	if err != nil {
		return books.Reply{}, err
	}
	timestamp := strconv.FormatInt(time.Now().Unix(), 10)
	return books.Request{
		Method: http.MethodPost, URL: c.url, Body: body, Timeout: callTimeout,
		Headers: map[string]string{
			"webhook-id":        voucher.Key,
			"webhook-timestamp": timestamp,
			"webhook-signature": c.sign(voucher.Key, timestamp, body),
		},
	}.Do(ctx)
}

func (c *Client) sign(id, timestamp string, body []byte) string {
	signatures := make([]string, len(c.keys))
	for i, key := range c.keys {
		mac := hmac.New(sha256.New, key)
		mac.Write([]byte(id + "." + timestamp + "."))
		mac.Write(body)
		signatures[i] = "v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))
	}
	return strings.Join(signatures, " ")
}
