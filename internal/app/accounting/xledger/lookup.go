package xledger

import (
	"context"
	"fmt"
	"maps"
	"time"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/accounting/books"
)

const (
	pageNodes = 10_000
	maxPages  = 200
	// Covers a clock that differs from ours, and an offset that is read as local time.
	clockMargin = 24 * time.Hour
)

const listLines = `query ($first: Int, $after: String) {
  list: %s(first: $first, after: $after, filter: {modifiedAt_gte: %q}) {
    edges { cursor node { dbId invoiceNumber amount account { code } } } pageInfo { hasNextPage }
  }
}`

const listItemErrors = `query ($first: Int, $after: String) {
  list: glImportItemErrors(first: $first, after: $after) {
    edges { cursor node { message transactionDbId } } pageInfo { hasNextPage }
  }
}`

type bookedLine struct {
	DBID          dbID
	InvoiceNumber string
	Amount        domain.Amount
	Account       struct{ Code string }
}

// LookUp pages through the staged items, then the posted entries. In that order, an item that is
// posted meanwhile is seen at least once. If a key is in both lists, the posted lines are used.
func (c *Client) LookUp(ctx context.Context, keys []string, since time.Time) (map[string]books.Booking, error) {
	wanted := map[string]bool{}
	for _, key := range keys {
		wanted[key] = true
	}
	from := since.Add(-clockMargin).UTC().Format(time.RFC3339)
	found, keysByItem, err := c.bookings(ctx, "glImportItems", from, wanted)
	if err != nil {
		return nil, err
	}
	postingErrors, err := c.postingErrors(ctx, keysByItem)
	if err != nil {
		return nil, err
	}
	for key, postingError := range postingErrors {
		booking := found[key]
		booking.PostingError = postingError
		found[key] = booking
	}
	posted, _, err := c.bookings(ctx, "journalEntries", from, wanted)
	if err != nil {
		return nil, err
	}
	maps.Copy(found, posted)
	return found, nil
}

// bookings returns the lines in one list that have the wanted keys, and the key of each line.
func (c *Client) bookings(ctx context.Context, list, from string, wanted map[string]bool) (map[string]books.Booking, map[dbID]string, error) {
	found, keysByLine := map[string]books.Booking{}, map[dbID]string{}
	err := eachNode(ctx, c, fmt.Sprintf(listLines, list, from), func(line bookedLine) {
		if key := line.InvoiceNumber; wanted[key] {
			found[key], keysByLine[line.DBID] = found[key].With(string(line.DBID), line.Account.Code, line.Amount), key
		}
	})
	return found, keysByLine, err
}

// postingErrors returns, by voucher key, why Xledger will not post some of the staged items.
func (c *Client) postingErrors(ctx context.Context, keysByItem map[dbID]string) (map[string]string, error) {
	postingErrors := map[string]string{}
	if len(keysByItem) == 0 {
		return postingErrors, nil
	}
	type itemError struct {
		Message         string
		TransactionDBID dbID
	}
	err := eachNode(ctx, c, listItemErrors, func(failure itemError) {
		if key, ours := keysByItem[failure.TransactionDBID]; ours {
			postingErrors[key] = "staged, but Xledger will not post it: " + failure.Message + "; fix or delete it there, and retry"
		}
	})
	return postingErrors, err
}

// eachNode calls visit for every node of a list. It pages by the last edge's cursor, because Xledger has no endCursor.
func eachNode[Node any](ctx context.Context, c *Client, operation string, visit func(Node)) error {
	variables := map[string]any{"first": pageNodes}
	for range maxPages {
		page, err := query[Node](ctx, c, operation, variables)
		if err != nil {
			return err
		}
		for _, edge := range page.Edges {
			visit(edge.Node)
		}
		if !page.PageInfo.HasNextPage {
			return nil
		}
		if len(page.Edges) == 0 {
			break
		}
		variables["after"] = page.Edges[len(page.Edges)-1].Cursor
	}
	return fmt.Errorf("the list in Xledger has no end within %d pages", maxPages)
}
