// Package webhook sends each voucher as a call signed the way Standard Webhooks specifies.
package webhook

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/accounting/books"
)

const (
	batchVouchers = 25
	callTimeout   = 15 * time.Second
	batchTimeout  = 25 * time.Second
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
		if err != nil || len(key) == 0 {
			return nil, errors.New("a webhook's secret must be whsec_ followed by base64")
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
	for i := range vouchers {
		deadline, limited := ctx.Deadline()
		if ctx.Err() != nil || limited && i > 0 && time.Until(deadline) < callTimeout {
			break // Too little time is left: a call that timed out would leave its voucher in doubt.
		}
		outcome := books.Outcome{Result: books.Booked}
		if err := c.call(ctx, &vouchers[i]); err != nil {
			outcome = books.OutcomeOf(err)
		}
		outcomes[vouchers[i].Key] = outcome
		if outcome.Result == books.RetryAfter || outcome.Wait > 0 {
			break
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

func (c *Client) call(ctx context.Context, voucher *domain.Voucher) error {
	body, err := json.Marshal(event{
		Type: "voucher.created", Timestamp: voucher.CreatedAt.UTC(),
		Data: eventData{Voucher: voucher, Currency: domain.Currency, Text: voucher.Text(), Lines: voucher.Lines()},
	})
	if err != nil {
		return err
	}
	timestamp := strconv.FormatInt(time.Now().Unix(), 10)
	reply, err := books.Request{
		Method: http.MethodPost, URL: c.url, Body: body, Timeout: callTimeout,
		Headers: map[string]string{
			"webhook-id":        voucher.Key,
			"webhook-timestamp": timestamp,
			"webhook-signature": c.sign(voucher.Key, timestamp, body),
		},
	}.Do(ctx)
	if err != nil {
		return err
	}
	return reply.Err()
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
