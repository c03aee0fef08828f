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
	ID, DocumentNumber, AccountNumber, BalancingAccountNumber string
	Amount, DebitAmount, CreditAmount                         domain.Amount
}

// LookUp reads the journal, then the ledger, since posting a journal removes its lines.
// In that order, a line that is posted meanwhile is seen at least once.
func (c *Client) LookUp(ctx context.Context, keys []string, _ time.Time) (map[string]books.Booking, error) {
	found := map[string]books.Booking{}
	for some := range slices.Chunk(keys, keysPerFilter) {
		filter := "documentNumber eq '" + strings.Join(some, "' or documentNumber eq '") + "'"
		query := "?$filter=" + strings.ReplaceAll(url.QueryEscape(filter), "+", "%20")
		for _, list := range []string{c.linesPath(), c.company + "/generalLedgerEntries"} {
			inList, err := c.bookings(ctx, c.root+list+query)
			if err != nil {
				return nil, err
			}
			maps.Copy(found, inList)
		}
	}
	return found, nil
}

func (c *Client) bookings(ctx context.Context, address string) (map[string]books.Booking, error) {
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
			key := strings.ToUpper(line.DocumentNumber)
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
