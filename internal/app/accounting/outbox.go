package accounting

import (
	"cmp"
	"context"
	"strings"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/accounting/books"
	"github.com/utlegg/utlegg/storage"
)

// The steps, as they are stored in the log of attempts.
const (
	stepSend    = "send"
	stepLookUp  = "look_up"
	stepExport  = "export"
	stepConfirm = "confirm"
)

// An outbox is a group of vouchers inside a transaction that has locked their feeds. It collects the changes to them.
type outbox struct {
	*storage.Tx
	organization *domain.Organization
	entries      []*domain.OutboxEntry
	actorID      *uuid.UUID // nil for the system

	changed  []*domain.OutboxEntry
	attempts []domain.Attempt
	history  []historyEntry
}

// A historyEntry is a line to add to a claim's history.
type historyEntry struct {
	claim          storage.ClaimRef
	action, reason string
}

// A writer runs a transaction that has locked some feeds: storage.Guard for an admin, and jobWriter for a job.
type writer interface {
	Write(ctx context.Context, userIDs []uuid.UUID, fn func(*storage.Tx) error) error
}

// withVouchers runs fn on the vouchers that still exist, and stores its changes. As with any write, fn may run again.
func withVouchers(ctx context.Context, db writer, vouchers []storage.VoucherRef, fn func(*outbox) error, moreFeeds ...uuid.UUID) error {
	for _, voucher := range vouchers {
		moreFeeds = append(moreFeeds, voucher.UserID)
	}
	return db.Write(ctx, moreFeeds, func(tx *storage.Tx) error {
		entries, err := tx.Vouchers(ctx, vouchers)
		if err != nil {
			return err
		}
		catalog, err := tx.Catalog(ctx)
		if err != nil {
			return err
		}
		o := &outbox{Tx: tx, organization: &catalog.Organization, entries: entries}
		if err := fn(o); err != nil {
			return err
		}
		if err := tx.SaveVouchers(ctx, o.changed, o.attempts); err != nil {
			return err
		}
		return o.writeHistory(ctx)
	})
}

func refsOf(entries []*domain.OutboxEntry) []storage.VoucherRef {
	refs := make([]storage.VoucherRef, len(entries))
	for i, entry := range entries {
		refs[i] = storage.RefOf(entry)
	}
	return refs
}

func (o *outbox) writeHistory(ctx context.Context) error {
	if o.history == nil {
		return nil
	}
	refs := make([]storage.ClaimRef, len(o.history))
	for i, n := range o.history {
		refs[i] = n.claim
	}
	claims, err := o.ClaimsByID(ctx, refs)
	if err != nil {
		return err
	}
	for _, n := range o.history {
		claim := claims[n.claim.ExpenseID]
		event := claim.Begin(n.action, o.actorID)
		event.Version, event.Reason = claim.Version, &n.reason
		event.NoteStatus(claim)
		o.Note(claim, event)
	}
	return nil
}

func (o *outbox) save(entry *domain.OutboxEntry) { o.changed = append(o.changed, entry) }

// addHistory adds a line to the claim's history. The mentor can read it, so it must never quote an accounting system.
func (o *outbox) addHistory(entry *domain.OutboxEntry, action string, facts ...string) {
	o.history = append(o.history, historyEntry{storage.RefOf(entry).ClaimRef, action, strings.Join(append([]string{entry.Key}, facts...), ", ")})
}

func (o *outbox) log(entry *domain.OutboxEntry, system, step string, outcome books.Outcome) {
	o.attempts = append(o.attempts, domain.Attempt{
		ID: domain.NewID(), OrganizationID: entry.OrganizationID, ExpenseID: entry.ExpenseID, VoucherKey: entry.Key, System: system, Step: step,
		Result: string(outcome.Result), Reference: storableText(outcome.Reference), Reason: storableText(outcome.Reason), CreatedAt: o.Now,
	})
}

// book marks a voucher as booked, which is final.
func (o *outbox) book(entry *domain.OutboxEntry, system, step, reference string) {
	entry.Status, entry.BookedAt, entry.System, entry.Reference = domain.VoucherBooked, &o.Now, &system, storableText(reference)
	entry.Reason, entry.LeaseID, entry.DoubtDestinationID, entry.DoubtSince = nil, nil, nil, nil
	if system != domain.SystemByHand && entry.Sent.PostingDay != entry.ExpenseDay {
		entry.PostingDay = &entry.Sent.PostingDay
	}
	o.save(entry)
	o.log(entry, system, step, books.Outcome{Result: books.Booked, Reference: reference})
	o.addHistory(entry, "expense.exported", system)
}

// fail marks a voucher as failed, until an admin retries or confirms it.
func (o *outbox) fail(entry *domain.OutboxEntry, system, step string, outcome books.Outcome) {
	entry.Status, entry.Reason, entry.LeaseID = domain.VoucherFailed, storableText(outcome.Reason), nil
	o.save(entry)
	o.log(entry, system, step, outcome)
	o.addHistory(entry, "expense.voucher_failed", system)
}

// compose builds the voucher's content. It fails the voucher and returns false if the type's metadata is invalid.
func (o *outbox) compose(entry *domain.OutboxEntry, system, step string) bool {
	err := entry.Compose(system)
	if err != nil {
		o.fail(entry, system, step, books.Outcome{Result: books.Permanent, Reason: err.Error()})
		return false
	}
	entry.Sent.PostingDay = o.postingDay(entry)
	return true
}

// postingDay returns the claim's day, or the one that an admin chose. If the books are closed for it, it returns the first open day.
func (o *outbox) postingDay(entry *domain.OutboxEntry) domain.Day {
	return o.organization.OpenDay(*cmp.Or(entry.PostingDay, &entry.ExpenseDay))
}

// storableText cleans and shortens another system's text. If PostgreSQL refused it, the whole batch's outcomes would be lost.
func storableText(text string) *string {
	text = domain.Excerpt(text, domain.MaxTextChars)
	if text == "" {
		return nil
	}
	return &text
}
