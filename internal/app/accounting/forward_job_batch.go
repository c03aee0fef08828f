package accounting

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/accounting/books"
	"github.com/utlegg/utlegg/storage"
)

const (
	firstBackoff, maxBackoff = time.Second, 6 * time.Hour
	maxAttempts              = 35 // about five days
	maxAttemptsWhenRetired   = 3  // a retired destination may no longer exist

	// leaseMargin is for storing the outcomes, and for servers whose clocks differ.
	leaseMargin   = 10 * time.Second
	recordTimeout = 20 * time.Second

	// absent is the result of a look-up that found nothing.
	absent books.Result = "absent"
)

var errSuperseded = errors.New("the destination was changed, or accounting was paused")

// A batch is one attempt to send, or look up, a group of vouchers. It first commits that they may be booked, then makes the call,
// then stores the outcomes. If the server dies in between, they stay in doubt, and are due again when the lease ends.
type batch struct {
	*Service
	destination domain.Destination
	system      books.System
	id          uuid.UUID // of its lease

	step       string
	leasedAt   time.Time
	leased     []*domain.OutboxEntry
	wasInDoubt map[string]bool // by key: before this batch
	restoredAt *time.Time
	outcomes   books.Outcomes
	counts     ForwardCounts
}

func (b *batch) run(ctx context.Context, due []storage.VoucherRef) error {
	// The timeout starts before the lease, so a stalled server cannot call after another server has taken over.
	callCtx, cancel := context.WithTimeout(ctx, b.system.Limits().BatchTimeout)
	defer cancel()
	db := jobWriter{b.store, b.destination.OrganizationID}
	err := withVouchers(ctx, db, due, func(o *outbox) error { return b.lease(ctx, o) })
	if err != nil || len(b.leased) == 0 {
		return err
	}
	if searchable, ok := b.system.(books.Searchable); ok && b.step == stepLookUp {
		b.outcomes = b.lookUp(callCtx, searchable)
	} else {
		b.outcomes = b.send(callCtx)
	}
	// A server that is stopping still stores the outcomes.
	ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), recordTimeout)
	defer cancel()
	countsAfterLease := b.counts
	return withVouchers(ctx, db, refsOf(b.leased), func(o *outbox) error {
		b.counts = countsAfterLease
		for _, entry := range o.entries {
			b.record(o, entry)
		}
		return nil
	})
}

// lease reserves the vouchers that are still due. If some of them must be looked up, it reserves only those.
func (b *batch) lease(ctx context.Context, o *outbox) error {
	if err := b.checkStillCurrent(ctx, o); err != nil {
		return err
	}
	b.step, b.leasedAt, b.leased, b.wasInDoubt, b.counts = stepSend, o.Now, nil, map[string]bool{}, ForwardCounts{}
	due := slices.DeleteFunc(o.entries, func(entry *domain.OutboxEntry) bool { return !b.isDue(entry, o.Now) })
	if _, ok := b.system.(books.Searchable); ok && slices.ContainsFunc(due, func(entry *domain.OutboxEntry) bool { return entry.MayBeBooked }) {
		b.step, due = stepLookUp, slices.DeleteFunc(due, func(entry *domain.OutboxEntry) bool { return !entry.MayBeBooked })
	}
	for _, entry := range due {
		if b.destination.System == domain.SystemWebhook && b.mayBeElsewhere(entry) {
			b.failAsPossiblyBooked(o, entry)
			continue
		}
		// A voucher in doubt is looked up, or sent again, with the content that was sent before.
		asSent := entry.MayBeBooked && entry.Sent != nil && (b.step == stepLookUp || !entry.Retried)
		if !asSent && !o.compose(entry, b.destination.System, b.step) {
			b.counts.Failed++
			continue
		}
		b.wasInDoubt[entry.Key] = entry.DoubtDestinationID != nil
		if !b.wasInDoubt[entry.Key] {
			entry.DoubtDestinationID, entry.DoubtSince = &b.destination.ID, cmp.Or(entry.RestoredSince, &o.Now)
		}
		entry.Attempts++
		entry.LeaseID, entry.NextAttemptAt = &b.id, o.Now.Add(b.system.Limits().BatchTimeout+leaseMargin)
		o.save(entry)
		b.leased = append(b.leased, entry)
	}
	return nil
}

// checkStillCurrent returns errSuperseded if the destination was changed or accounting was paused after the run began.
func (b *batch) checkStillCurrent(ctx context.Context, o *outbox) error {
	pause, err := o.AccountingPause(ctx)
	if err != nil {
		return err
	}
	current, err := o.View().Destination(ctx)
	if err != nil {
		return err
	}
	b.restoredAt = pause.RestoredAt
	if pause.Active || (current.ID == b.destination.ID) != b.isCurrent() {
		return errSuperseded
	}
	return nil
}

func (b *batch) isCurrent() bool { return b.destination.RetiredAt == nil }

func (b *batch) isDue(entry *domain.OutboxEntry, now time.Time) bool {
	ours := b.isCurrent()
	if entry.DoubtDestinationID != nil {
		ours = *entry.DoubtDestinationID == b.destination.ID
	}
	return ours && entry.Status == domain.VoucherWaiting && !entry.NextAttemptAt.After(now)
}

// send sends the vouchers in calls no larger than each one's CallLimit. It stops when the system does not answer.
func (b *batch) send(ctx context.Context) books.Outcomes {
	byLimit := map[int][]domain.Voucher{}
	for _, entry := range b.leased {
		byLimit[entry.CallLimit] = append(byLimit[entry.CallLimit], *entry.Sent)
	}
	outcomes := books.Outcomes{}
	for _, limit := range slices.Sorted(maps.Keys(byLimit)) {
		for vouchers := range slices.Chunk(byLimit[limit], cmp.Or(limit, len(b.leased))) {
			ofCall := b.system.Send(ctx, vouchers)
			maps.Copy(outcomes, ofCall)
			if answered, _ := ofCall.Progress(); !answered {
				return outcomes
			}
		}
	}
	return outcomes
}

func (b *batch) lookUp(ctx context.Context, system books.Searchable) books.Outcomes {
	vouchers := make([]domain.Voucher, len(b.leased))
	for i, entry := range b.leased {
		vouchers[i] = *entry.Sent
	}
	oldest := slices.MinFunc(b.leased, func(x, y *domain.OutboxEntry) int { return x.DoubtSince.Compare(*y.DoubtSince) })
	found, err := system.LookUp(ctx, books.Keys(vouchers), *oldest.DoubtSince)
	outcomes := books.Outcomes{}
	if err != nil {
		// A failed look-up says nothing about the vouchers, even if it is a permanent error.
		failure := books.OutcomeOf(err)
		outcomes.Set(vouchers, books.Outcome{Result: books.RetryAfter, Wait: failure.Wait, Reason: "the look-up failed: " + failure.Reason})
		return outcomes
	}
	outcomes.Set(vouchers, books.Outcome{Result: absent})
	for i, voucher := range vouchers {
		if booking, ok := found[voucher.Key]; ok {
			outcomes[voucher.Key] = books.CheckBooking(&vouchers[i], booking)
		}
	}
	return outcomes
}

// record updates a voucher from its outcome. A voucher stays in doubt until the system gives a clear answer.
func (b *batch) record(o *outbox, entry *domain.OutboxEntry) {
	outcome, tried := b.outcomes[entry.Key]
	if entry.LeaseID == nil || *entry.LeaseID != b.id {
		if tried { // Another server has taken over, and will find the outcome itself.
			o.log(entry, b.destination.System, b.step, outcome)
		}
		return
	}
	entry.LeaseID = nil
	leftNothing := !tried || outcome.Result == books.RetryAfter || outcome.Result == books.Permanent && !outcome.MayHaveLines
	if leftNothing && !b.wasInDoubt[entry.Key] {
		entry.DoubtDestinationID, entry.DoubtSince = nil, nil
	}
	switch {
	case !tried:
		entry.Attempts, entry.NextAttemptAt = entry.Attempts-1, o.Now
		o.save(entry)
	case outcome.Result == books.Booked:
		o.book(entry, b.destination.System, b.step, outcome.Reference)
		b.counts.Booked++
	case b.step == stepLookUp && outcome.Result != books.RetryAfter && b.leasedAt.Before(b.lookUpReliableAt(entry)):
		b.postpone(o, entry, books.Outcome{Result: books.Unknown, Reason: "not in the books yet, but the last call may still be running there"}, b.lookUpReliableAt(entry))
	case outcome.Result == absent:
		b.markNotBooked(o, entry)
	case outcome.Result == books.Permanent:
		b.fail(o, entry, outcome)
	case outcome.CallLimit > 0:
		entry.CallLimit = outcome.CallLimit
		b.postpone(o, entry, outcome, b.lookUpReliableAt(entry))
	case entry.Attempts >= maxAttempts || !b.isCurrent() && entry.Attempts >= maxAttemptsWhenRetired:
		outcome.Reason = fmt.Sprintf("given up after %d attempts: %s", entry.Attempts, outcome.Reason)
		b.fail(o, entry, outcome)
	default:
		b.postpone(o, entry, outcome, o.Now.Add(max(backoff(entry.Attempts), outcome.Wait)))
	}
}

// lookUpReliableAt returns the time when every earlier call with the voucher has ended in the system. From then on, a voucher that
// a look-up does not find is not booked.
func (b *batch) lookUpReliableAt(entry *domain.OutboxEntry) time.Time {
	limits := b.system.Limits()
	lastCallEnded := entry.DoubtSince.Add(limits.BatchTimeout)
	if entry.RestoredSince != nil && b.restoredAt != nil && b.restoredAt.After(lastCallEnded) {
		lastCallEnded = *b.restoredAt
	}
	return lastCallEnded.Add(limits.LookUpDelay)
}

func (b *batch) postpone(o *outbox, entry *domain.OutboxEntry, outcome books.Outcome, until time.Time) {
	entry.Reason, entry.NextAttemptAt = storableText(outcome.Reason), until
	o.save(entry)
	o.log(entry, b.destination.System, b.step, outcome)
	b.counts.Postponed++
}

func (b *batch) fail(o *outbox, entry *domain.OutboxEntry, outcome books.Outcome) {
	o.fail(entry, b.destination.System, b.step, outcome)
	b.counts.Failed++
}

// markNotBooked ends the doubt about a voucher that a look-up did not find. After a restore, a look-up at a retired destination is
// not enough: the voucher may be booked at the current one.
func (b *batch) markNotBooked(o *outbox, entry *domain.OutboxEntry) {
	entry.DoubtDestinationID, entry.DoubtSince = nil, nil
	entry.Attempts, entry.NextAttemptAt = entry.Attempts-1, o.Now
	if b.isCurrent() {
		if b.mayBeElsewhere(entry) {
			b.failAsPossiblyBooked(o, entry)
			return
		}
		entry.RestoredSince = nil
	}
	o.save(entry)
	o.log(entry, b.destination.System, b.step, books.Outcome{Result: absent})
}

// mayBeElsewhere reports whether a restore may have lost the voucher's booking, and the destination has changed since the backup.
// The voucher may then be in a file or at an old webhook, and neither can be searched.
func (b *batch) mayBeElsewhere(entry *domain.OutboxEntry) bool {
	return entry.RestoredSince != nil && (!b.destination.Restored || !b.isCurrent())
}

func (b *batch) failAsPossiblyBooked(o *outbox, entry *domain.OutboxEntry) {
	b.fail(o, entry, books.Outcome{Result: books.Permanent, Reason: "a restore may have lost its booking, " +
		"and the destination has changed since the backup; confirm it if it is in the books, or retry it as not booked"})
}

func backoff(attempts int) time.Duration {
	const doublingsToMax = 15
	return min(firstBackoff<<min(max(attempts-1, 0), doublingsToMax), maxBackoff)
}
