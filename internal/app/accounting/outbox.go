package accounting

import (
	"context"
	"strings"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/accounting/books"
	"github.com/utlegg/utlegg/storage"
)

// The steps, as the log of attempts spells them.
const (
	stepSend    = "send"
	stepLookUp  = "look_up"
	stepExport  = "export"
	stepConfirm = "confirm"
)

// An outbox is some vouchers inside a transaction that holds their feeds. It gathers what becomes of them.
type outbox struct {
	*storage.Tx
	entries []*domain.OutboxEntry
	actorID *uuid.UUID // nil for the system

	changed  []*domain.OutboxEntry
	attempts []domain.Attempt
	history  []historyEntry
}

// A historyEntry is a line in a claim's history.
type historyEntry struct {
	claim          storage.ClaimRef
	action, reason string
}

// withVouchers runs fn on those of the vouchers that are still there, and stores what it did to them.
// As with any write, fn may run again.
func (s *Service) withVouchers(ctx context.Context, organizationID uuid.UUID, vouchers []storage.VoucherRef, fn func(*outbox) error, moreFeeds ...uuid.UUID) error {
	for _, voucher := range vouchers {
		moreFeeds = append(moreFeeds, voucher.UserID)
	}
	return s.store.Write(ctx, organizationID, moreFeeds, func(tx *storage.Tx) (err error) {
		o := &outbox{Tx: tx}
		if o.entries, err = tx.Vouchers(ctx, vouchers); err != nil {
			return err
		}
		if err := fn(o); err != nil {
			return err
		}
		if err := tx.SaveVouchers(ctx, o.changed, o.attempts); err != nil {
			return err
		}
		return o.writeHistory(ctx)
	})
}

func (o *outbox) writeHistory(ctx context.Context) error {
	if o.history == nil {
		return nil
	}
	refs := make([]storage.ClaimRef, len(o.history))
	for i, n := range o.history {
		refs[i] = n.claim
	}
	claims, err := claimsByID(ctx, o.Tx, refs)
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

func claimsByID(ctx context.Context, tx *storage.Tx, refs []storage.ClaimRef) (map[uuid.UUID]*domain.Expense, error) {
	claims, err := tx.Claims(ctx, refs)
	byID := make(map[uuid.UUID]*domain.Expense, len(claims))
	for _, claim := range claims {
		byID[claim.ID] = claim
	}
	return byID, err
}

func (o *outbox) save(entry *domain.OutboxEntry) { o.changed = append(o.changed, entry) }

// addHistory is read by the claim's mentor too, so it never quotes an accounting system.
func (o *outbox) addHistory(entry *domain.OutboxEntry, action string, facts ...string) {
	o.history = append(o.history, historyEntry{storage.RefOf(entry).ClaimRef, action, strings.Join(append([]string{entry.Key}, facts...), ", ")})
}

func (o *outbox) log(entry *domain.OutboxEntry, system, step string, outcome books.Outcome) {
	o.attempts = append(o.attempts, domain.Attempt{
		ID: domain.NewID(), OrganizationID: entry.OrganizationID, ExpenseID: entry.ExpenseID, VoucherKey: entry.Key, System: system, Step: step,
		Result: string(outcome.Result), Reference: storableText(outcome.Reference), Reason: storableText(outcome.Reason), CreatedAt: o.Now,
	})
}

// book is the end of a voucher's way.
func (o *outbox) book(entry *domain.OutboxEntry, system, step, reference string) {
	entry.Status, entry.BookedAt, entry.System, entry.Reference = domain.VoucherBooked, &o.Now, &system, storableText(reference)
	entry.Reason, entry.LeaseID, entry.DoubtDestinationID, entry.DoubtSince = nil, nil, nil, nil
	o.save(entry)
	o.log(entry, system, step, books.Outcome{Result: books.Booked, Reference: reference})
	o.addHistory(entry, "expense.exported", system)
}

// fail leaves a voucher to an admin.
func (o *outbox) fail(entry *domain.OutboxEntry, system, step string, outcome books.Outcome) {
	entry.Status, entry.Reason, entry.LeaseID = domain.VoucherFailed, storableText(outcome.Reason), nil
	o.save(entry)
	o.log(entry, system, step, outcome)
	o.addHistory(entry, "expense.voucher_failed", system)
}

// compose gives the voucher its content, or fails it when the type's metadata cannot be booked.
func (o *outbox) compose(entry *domain.OutboxEntry, system, step string) bool {
	err := entry.Compose(system)
	if err != nil {
		o.fail(entry, system, step, books.Outcome{Result: books.Permanent, Reason: err.Error()})
	}
	return err == nil
}

// storableText makes another system's words safe to store. Text that PostgreSQL refused would lose the whole batch's outcomes.
func storableText(text string) *string {
	if text = domain.Excerpt(text, domain.MaxTextChars); text == "" {
		return nil
	}
	return &text
}
