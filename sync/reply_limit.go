package sync

import (
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/replysize"
	"github.com/utlegg/utlegg/storage"
)

// A reply must contain every result, and every open conflict that changed. Both are limited, so that they fit with room
// to spare. Expenses fill the rest, and those that do not fit come on the next page.
const (
	// maxReplyBytes is the size limit of a reply, without the catalogue.
	maxReplyBytes = 8 << 20
	// reservedBytes is for the reply's own keys, its notices and its resolutions.
	reservedBytes = 1 << 20
	// After this many bytes of messages, each remaining result has only its first error.
	maxResultMessageBytes = 512 << 10
	// resultBytes is an upper limit for a result without its messages.
	resultBytes = 300 + 2*6*maxEchoedIDBytes
	// maxEchoedIDBytes is enough for every way of writing a UUID.
	maxEchoedIDBytes = 64

	// These limit one person's open conflicts. The size is measured with unreadable text shortened.
	maxOpenConflicts     = 2000
	maxOpenConflictBytes = 4 << 20
)

// limitResults shortens the results of a batch that has very many messages, and returns their size.
func limitResults(results []Result) (size int) {
	for i := range results {
		r := &results[i]
		if size > maxResultMessageBytes {
			r.Errors, r.Notices = r.Errors[:min(len(r.Errors), 1)], r.Notices[:0]
		}
		size += replysize.Problems(r.Errors) + replysize.Problems(r.Notices)
	}
	return size + resultBytes*len(results)
}

// roomForExpenses returns how many bytes of a reply are left for expenses.
func roomForExpenses(done *pushed, unattached []domain.Conflict) int {
	room := maxReplyBytes - reservedBytes
	if done != nil {
		room -= done.resultBytes
	}
	for _, c := range unattached {
		room -= replysize.Conflict(c)
	}
	return room
}

// addNamed returns the page with the expenses that the batch named, as far as they fit. It reports whether all did.
// If an expense is in both, the page's copy is used, because it was read after the commit.
func addNamed(page, named []*domain.Expense, room int) (expenses []*domain.Expense, complete bool) {
	listed := make(map[uuid.UUID]bool, len(page)+len(named))
	for _, e := range page {
		listed[e.ID], room = true, room-replysize.Expense(e)
	}
	for _, e := range named {
		if listed[e.ID] {
			continue
		}
		listed[e.ID], room = true, room-replysize.Expense(e)
		if room < 0 {
			return page, false
		}
		page = append(page, e)
	}
	return page, true
}

// checkOpenConflicts refuses a push whose new conflicts take its sender over the limit. The device keeps the changes.
func (p *push) checkOpenConflicts(ctx context.Context, tx *storage.Tx) error {
	if !p.openedConflicts {
		return nil
	}
	count, size, err := tx.OpenConflictTotals(ctx, p.actor.UserID)
	switch {
	case err != nil || count <= maxOpenConflicts && size <= maxOpenConflictBytes:
		return err
	case len(p.changes) > 1: // the client halves the batch, so the changes before the conflict get through
		return domain.Refuse(domain.TooLarge, "too_many_open_conflicts", "")
	}
	// A client gives up on a single change that is too large, but it tries this again.
	return domain.Refuse(domain.TooMany, "too_many_open_conflicts", "")
}
