package accounting

import (
	"context"
	"iter"
	"strings"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

// Vouchers lists the organization's vouchers, by claim.
func (s *Service) Vouchers(ctx context.Context, by domain.Actor, only storage.VoucherFilter, page domain.PageRequest) (domain.Page[*domain.OutboxEntry], error) {
	if err := by.Require(domain.PermitAdminister); err != nil {
		return domain.Page[*domain.OutboxEntry]{}, err
	}
	return s.store.Vouchers(ctx, by.OrganizationID, only, page)
}

// A VoucherStory is a voucher with what has been tried.
type VoucherStory struct {
	domain.OutboxEntry
	Log []domain.Attempt `json:"log" doc:"Its latest entries in accounting_sync_logs, the newest first."`
}

// Voucher gives one voucher and its log.
func (s *Service) Voucher(ctx context.Context, by domain.Actor, key string) (VoucherStory, error) {
	entry, err := s.findVoucher(ctx, by, key)
	if err != nil {
		return VoucherStory{}, err
	}
	log, err := s.store.Attempts(ctx, by.OrganizationID, entry.Key)
	return VoucherStory{*entry, log}, err
}

func (s *Service) findVoucher(ctx context.Context, by domain.Actor, key string) (*domain.OutboxEntry, error) {
	if err := by.Require(domain.PermitAdminister); err != nil {
		return nil, err
	}
	return s.store.Voucher(ctx, by.OrganizationID, strings.ToUpper(domain.CleanText(key)))
}

// changeVoucher runs an admin's fn on one voucher, and gives the voucher as it then stands.
func (s *Service) changeVoucher(ctx context.Context, by domain.Actor, key string, fn func(*outbox, *domain.OutboxEntry) error) (VoucherStory, error) {
	found, err := s.findVoucher(ctx, by, key)
	if err != nil {
		return VoucherStory{}, err
	}
	err = s.withVouchers(ctx, by.OrganizationID, []storage.VoucherRef{storage.RefOf(found)}, func(o *outbox) error {
		if o.actorID = &by.UserID; len(o.entries) == 0 {
			return domain.ErrNotFound
		}
		return fn(o, o.entries[0])
	})
	if err != nil {
		return VoucherStory{}, err
	}
	return s.Voucher(ctx, by, key)
}

// A VoucherRetry queues failed vouchers again.
type VoucherRetry struct {
	PostingDay string `json:"posting_day,omitempty" doc:"Book on this day, when the claim's own period is closed."`
	NotBooked  bool   `json:"not_booked,omitempty" doc:"The admin has searched the books for the key, and it is not there: send it without looking."`
}

// Retry queues a failed voucher again. A claim's own gets the accounts that its type now has.
func (s *Service) Retry(ctx context.Context, by domain.Actor, key string, retry VoucherRetry) (VoucherStory, error) {
	day, err := s.postingDay(ctx, by, retry)
	if err != nil {
		return VoucherStory{}, err
	}
	return s.changeVoucher(ctx, by, key, func(o *outbox, entry *domain.OutboxEntry) error {
		if entry.Status != domain.VoucherFailed {
			return domain.Refuse(domain.Conflicting, "voucher_not_failed", "")
		}
		o.retry(entry, day, retry.NotBooked)
		return nil
	})
}

// RetryAll is Retry for every failed voucher, and counts them.
func (s *Service) RetryAll(ctx context.Context, by domain.Actor, retry VoucherRetry) (retried int, err error) {
	day, err := s.postingDay(ctx, by, retry)
	if err != nil {
		return 0, err
	}
	for failed, err := range s.voucherPages(ctx, by.OrganizationID, storage.VoucherFilter{Status: domain.VoucherFailed}) {
		if err != nil {
			return retried, err
		}
		refs := make([]storage.VoucherRef, len(failed))
		for i, entry := range failed {
			refs[i] = storage.RefOf(entry)
		}
		var inBatch int
		err = s.withVouchers(ctx, by.OrganizationID, refs, func(o *outbox) error {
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

// voucherPages reads a list to its end, and holds no connection between pages.
func (s *Service) voucherPages(ctx context.Context, organizationID uuid.UUID, only storage.VoucherFilter) iter.Seq2[[]*domain.OutboxEntry, error] {
	return func(yield func([]*domain.OutboxEntry, error) bool) {
		for request := (domain.PageRequest{Limit: batchVouchers}); ; {
			page, err := s.store.Vouchers(ctx, organizationID, only, request)
			if !yield(page.Items, err) || page.NextCursor == nil {
				return
			}
			request.Cursor = *page.NextCursor
		}
	}
}

func (s *Service) postingDay(ctx context.Context, by domain.Actor, retry VoucherRetry) (*domain.Day, error) {
	if err := by.Require(domain.PermitAdminister); err != nil {
		return nil, err
	}
	catalog, err := s.store.Catalog(ctx, by.OrganizationID)
	if err != nil {
		return nil, err
	}
	var r domain.Reader
	if moment := r.Date("posting_day", retry.PostingDay, catalog.Zone); moment != nil {
		return new(domain.DayOf(*moment)), nil
	}
	return nil, r.Err()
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

// A VoucherConfirmation says that a voucher is in the books, though Utlegg does not know it.
type VoucherConfirmation struct {
	Reference string `json:"reference" doc:"Its number in the books."`
}

// Confirm marks a voucher as booked by hand, so that it is never sent.
func (s *Service) Confirm(ctx context.Context, by domain.Actor, key string, confirmation VoucherConfirmation) (VoucherStory, error) {
	var r domain.Reader
	reference := r.Name("reference", confirmation.Reference)
	return s.changeVoucher(ctx, by, key, func(o *outbox, entry *domain.OutboxEntry) error {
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
