package dynamics

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/accounting/books"
)

const (
	keysPerFilter = 20 // Keeps the address short.
	maxPages      = 100
)

// An entry is a journal line or a ledger entry; each has its own fields for the amount.
type entry struct {
	ID, AccountNumber, BalancingAccountNumber           string
	DocumentNumber, ExternalDocumentNumber, Description string
	Amount, DebitAmount, CreditAmount                   domain.Amount
}

// A search finds keys in one field of one list. A filter cannot combine different fields with "or".
type search struct {
	list      string
	condition string // with %s for a key
	keyOf     func(entry) string
}

// searches returns the journal first, since posting a journal removes its lines. In that order, a line that is posted meanwhile is
// seen at least once. The accountant can renumber documents, and edit descriptions, so the ledger is searched by both.
func (c *Client) searches() []search {
	ledger := c.company + "/generalLedgerEntries"
	return []search{
		{c.linesPath(), "externalDocumentNumber eq '%s'", func(e entry) string { return e.ExternalDocumentNumber }},
		{ledger, "startswith(description,'%s')", func(e entry) string {
			key, _, _ := strings.Cut(e.Description, " ")
			return key
		}},
		{ledger, "documentNumber eq '%s'", func(e entry) string { return e.DocumentNumber }},
	}
}

// LookUp reads the journal and the ledger. If a key is in both, the posted entries are used.
func (c *Client) LookUp(ctx context.Context, keys []string, _ time.Time) (map[string]books.Booking, error) {
	found := map[string]books.Booking{}
	for some := range slices.Chunk(keys, keysPerFilter) {
		for _, s := range c.searches() {
			conditions := make([]string, len(some))
			for i, key := range some {
				conditions[i] = fmt.Sprintf(s.condition, key)
			}
			filter := strings.ReplaceAll(url.QueryEscape(strings.Join(conditions, " or ")), "+", "%20")
			inList, err := c.bookings(ctx, c.root+s.list+"?$filter="+filter, s.keyOf)
			if err != nil {
				return nil, err
			}
			maps.Copy(found, inList)
		}
	}
	return found, nil
}

func (c *Client) bookings(ctx context.Context, address string, keyOf func(entry) string) (map[string]books.Booking, error) {
	found := map[string]books.Booking{}
	for range maxPages {
		var page struct {
			Value    []entry
			NextLink string `json:"@odata.nextLink"`
		}
		if err := c.call(ctx, books.Request{Method: http.MethodGet, URL: address, Headers: map[string]string{}}, &page); err != nil {
			return nil, err
		}
		if page.Value == nil {
			return nil, errors.New("the reply from Business Central has no list")
		}
		for _, line := range page.Value {
			key := strings.ToUpper(keyOf(line))
			found[key] = line.addTo(found[key])
		}
		if page.NextLink == "" {
			return found, nil
		}
		if !sameOrigin(page.NextLink, c.root) {
			return nil, errors.New("the list in Business Central continues at another host, which must not get the token")
		}
		address = page.NextLink
	}
	return nil, fmt.Errorf("the list in Business Central has no end within %d pages", maxPages)
}

func (e entry) addTo(booking books.Booking) books.Booking {
	amount := domain.NewAmount(e.Amount.Add(e.DebitAmount.Decimal).Sub(e.CreditAmount.Decimal))
	booking = booking.With(e.ID, e.AccountNumber, amount)
	if e.BalancingAccountNumber != "" {
		booking = booking.With(e.ID, e.BalancingAccountNumber, domain.NewAmount(amount.Neg()))
	}
	return booking
}

func sameOrigin(a, b string) bool {
	first, firstErr := url.Parse(a)
	second, secondErr := url.Parse(b)
	return firstErr == nil && secondErr == nil && first.Scheme == second.Scheme && strings.EqualFold(first.Host, second.Host)
}
