package accounting

import (
	"context"
	"iter"
	"strings"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

// Vouchers lists the organization's vouchers, by claim.
func (s *Service) Vouchers(ctx context.Context, by domain.Actor, only storage.VoucherFilter, page domain.PageRequest) (domain.Page[*domain.OutboxEntry], error) {
	db, err := s.store.For(by, operation.ListVouchers)
	if err != nil {
		return domain.Page[*domain.OutboxEntry]{}, err
	}
	return db.Vouchers(ctx, only, page)
}

// A VoucherStory is a voucher with the log of attempts to book it.
type VoucherStory struct {
	domain.OutboxEntry
	Log []domain.Attempt `json:"log" doc:"Its latest entries in accounting_sync_logs, the newest first."`
}

// Voucher returns one voucher and its log, or domain.ErrNotFound.
func (s *Service) Voucher(ctx context.Context, by domain.Actor, key string) (VoucherStory, error) {
	db, err := s.store.For(by, operation.GetVoucher)
	if err != nil {
		return VoucherStory{}, err
	}
	return voucherWithLog(ctx, db, key)
}

func voucherWithLog(ctx context.Context, db *storage.Guard, key string) (VoucherStory, error) {
	entry, err := findVoucher(ctx, db, key)
	if err != nil {
		return VoucherStory{}, err
	}
	log, err := db.Attempts(ctx, entry.Key)
	return VoucherStory{*entry, log}, err
}

func findVoucher(ctx context.Context, db *storage.Guard, key string) (*domain.OutboxEntry, error) {
	return db.Voucher(ctx, strings.ToUpper(domain.CleanText(key)))
}

// changeVoucher runs fn on one voucher for an admin, and returns the voucher after the change.
func changeVoucher(ctx context.Context, db *storage.Guard, by domain.Actor, key string, fn func(*outbox, *domain.OutboxEntry) error) (VoucherStory, error) {
	found, err := findVoucher(ctx, db, key)
	if err != nil {
		return VoucherStory{}, err
	}
	err = withVouchers(ctx, db, []storage.VoucherRef{storage.RefOf(found)}, func(o *outbox) error {
		o.actorID = &by.UserID
		if len(o.entries) == 0 {
			return domain.ErrNotFound
		}
		return fn(o, o.entries[0])
	})
	if err != nil {
		return VoucherStory{}, err
	}
	return voucherWithLog(ctx, db, key)
}

// A VoucherRetry has the options for queuing failed vouchers again.
type VoucherRetry struct {
	PostingDay string `json:"posting_day,omitempty" doc:"Book on this day, when the claim's own period is closed."`
	NotBooked  bool   `json:"not_booked,omitempty" doc:"The admin has searched the books for the key, and it is not there: send it without looking."`
}

// Retry queues a failed voucher again. A claim's own voucher then gets the accounts that its type has now. It fails with
// voucher_not_failed for any other voucher.
func (s *Service) Retry(ctx context.Context, by domain.Actor, key string, retry VoucherRetry) (VoucherStory, error) {
	db, err := s.store.For(by, operation.RetryVoucher)
	if err != nil {
		return VoucherStory{}, err
	}
	day, err := readPostingDay(ctx, db, retry)
	if err != nil {
		return VoucherStory{}, err
	}
	return changeVoucher(ctx, db, by, key, func(o *outbox, entry *domain.OutboxEntry) error {
		if entry.Status != domain.VoucherFailed {
			return domain.Refuse(domain.Conflicting, "voucher_not_failed", "")
		}
		o.retry(entry, day, retry.NotBooked)
		return nil
	})
}

// RetryAll is Retry for every failed voucher. It returns their number.
func (s *Service) RetryAll(ctx context.Context, by domain.Actor, retry VoucherRetry) (retried int, err error) {
	db, err := s.store.For(by, operation.RetryVouchers)
	if err != nil {
		return 0, err
	}
	day, err := readPostingDay(ctx, db, retry)
	if err != nil {
		return 0, err
	}
	for failed, err := range voucherPages(ctx, db, storage.VoucherFilter{Status: domain.VoucherFailed}) {
		if err != nil {
			return retried, err
		}
		var inBatch int
		err = withVouchers(ctx, db, refsOf(failed), func(o *outbox) error {
			o.actorID = &by.UserID
			for _, entry := range o.entries {
				if entry.Status == domain.VoucherFailed {
					o.retry(entry, day, retry.NotBooked)
				}
			}
			inBatch = len(o.changed)
			return nil
		})
		if err != nil {
			return retried, err
		}
		retried += inBatch
	}
	return retried, nil
}

// voucherPages returns every page of a list. It uses no database connection between pages.
func voucherPages(ctx context.Context, db *storage.Guard, only storage.VoucherFilter) iter.Seq2[[]*domain.OutboxEntry, error] {
	return func(yield func([]*domain.OutboxEntry, error) bool) {
		for request := (domain.PageRequest{Limit: batchVouchers}); ; {
			page, err := db.Vouchers(ctx, only, request)
			if !yield(page.Items, err) || page.NextCursor == nil {
				return
			}
			request.Cursor = *page.NextCursor
		}
	}
}

func readPostingDay(ctx context.Context, db *storage.Guard, retry VoucherRetry) (*domain.Day, error) {
	catalog, err := db.Catalog(ctx)
	if err != nil {
		return nil, err
	}
	var r domain.Reader
	day := r.Day("posting_day", retry.PostingDay, catalog.Zone)
	if day != nil && catalog.Organization.IsClosed(*day) {
		r.Add("posting_day_closed", "posting_day", string(*catalog.Organization.ClosedThrough))
	}
	return day, r.Err()
}

func (o *outbox) retry(entry *domain.OutboxEntry, postingDay *domain.Day, notBooked bool) {
	var facts []string
	entry.Status, entry.Attempts, entry.CallLimit, entry.NextAttemptAt, entry.Retried = domain.VoucherWaiting, 0, 0, o.Now, true
	if postingDay != nil {
		entry.PostingDay, facts = postingDay, append(facts, "posting_day "+string(*postingDay))
	}
	if notBooked {
		entry.DoubtDestinationID, entry.DoubtSince, entry.RestoredSince, facts = nil, nil, nil, append(facts, "not_booked")
	}
	o.save(entry)
	o.addHistory(entry, "expense.voucher_retried", facts...)
}

// A VoucherConfirmation says that a voucher was booked outside Utlegg.
type VoucherConfirmation struct {
	Reference string `json:"reference" doc:"Its number in the books."`
}

// Confirm marks a voucher as booked by hand, so that it is never sent. It fails with voucher_already_booked, or with
// voucher_under_way while a server is sending it.
func (s *Service) Confirm(ctx context.Context, by domain.Actor, key string, confirmation VoucherConfirmation) (VoucherStory, error) {
	db, err := s.store.For(by, operation.ConfirmVoucher)
	if err != nil {
		return VoucherStory{}, err
	}
	var r domain.Reader
	reference := r.Name("reference", confirmation.Reference)
	return changeVoucher(ctx, db, by, key, func(o *outbox, entry *domain.OutboxEntry) error {
		switch {
		case r.Problems != nil:
			return r.Err()
		case entry.Status == domain.VoucherBooked:
			return domain.Refuse(domain.Conflicting, "voucher_already_booked", "")
		case entry.LeaseID != nil && entry.NextAttemptAt.After(o.Now):
			return domain.Refuse(domain.Conflicting, "voucher_under_way", "")
		}
		o.book(entry, domain.SystemByHand, stepConfirm, reference)
		return nil
	})
}
