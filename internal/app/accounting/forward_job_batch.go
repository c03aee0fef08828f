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
	maxAttemptsWhenRetired   = 3  // a destination that was left may be gone for good

	// leaseMargin is for storing the outcomes, and for servers whose clocks differ.
	leaseMargin   = 10 * time.Second
	recordTimeout = 20 * time.Second

	// absent is the result of a look-up that found nothing.
	absent books.Result = "absent"
)

var errSuperseded = errors.New("the destination was changed, or accounting was paused")

// A batch takes one batch through one step. It commits that the vouchers may be booked, makes the call, and stores
// the outcomes. A server that dies in between leaves them as a lost reply does: in doubt, and due when the lease ends.
type batch struct {
	*Service
	destination domain.Destination
	system      books.System
	id          uuid.UUID // of its lease

	step       string
	leasedAt   time.Time
	leased     []*domain.OutboxEntry
	wasInDoubt map[string]bool // by key: before this round
	restoredAt *time.Time
	outcomes   books.Outcomes
	counts     ForwardCounts
}

func (r *batch) run(ctx context.Context, due []storage.VoucherRef) error {
	// The window opens before the lease does, so that a server which stalls cannot call once another may have taken over.
	batchTimeout, cancel := context.WithTimeout(ctx, r.system.Limits().BatchTimeout)
	defer cancel()
	err := r.withVouchers(ctx, r.destination.OrganizationID, due, func(o *outbox) error { return r.lease(ctx, o) })
	if err != nil || len(r.leased) == 0 {
		return err
	}
	refs := make([]storage.VoucherRef, len(r.leased))
	for i, entry := range r.leased {
		refs[i] = storage.RefOf(entry)
	}
	if searchable, ok := r.system.(books.Searchable); ok && r.step == stepLookUp {
		r.outcomes = r.lookUp(batchTimeout, searchable)
	} else {
		r.outcomes = r.send(batchTimeout)
	}
	// A server that is stopping still stores what it has learnt.
	ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), recordTimeout)
	defer cancel()
	countsAfterLease := r.counts
	return r.withVouchers(ctx, r.destination.OrganizationID, refs, func(o *outbox) error {
		r.counts = countsAfterLease
		for _, entry := range o.entries {
			r.record(o, entry)
		}
		return nil
	})
}

// lease takes those of the vouchers that are still due. If some must be looked up, it takes only those.
func (r *batch) lease(ctx context.Context, o *outbox) error {
	if err := r.checkStillCurrent(ctx, o); err != nil {
		return err
	}
	r.step, r.leasedAt, r.leased, r.wasInDoubt, r.counts = stepSend, o.Now, nil, map[string]bool{}, ForwardCounts{}
	due := slices.DeleteFunc(o.entries, func(entry *domain.OutboxEntry) bool { return !r.isDue(entry, o.Now) })
	if _, ok := r.system.(books.Searchable); ok && slices.ContainsFunc(due, func(entry *domain.OutboxEntry) bool { return entry.MayBeBooked }) {
		r.step, due = stepLookUp, slices.DeleteFunc(due, func(entry *domain.OutboxEntry) bool { return !entry.MayBeBooked })
	}
	for _, entry := range due {
		if r.destination.System == domain.SystemWebhook && r.mayBeElsewhere(entry) {
			r.failAsPossiblyBooked(o, entry)
			continue
		}
		// What may be booked is sought, or repeated, as it was sent.
		asSent := entry.MayBeBooked && entry.Sent != nil && (r.step == stepLookUp || !entry.Retried)
		if !asSent && !o.compose(entry, r.destination.System, r.step) {
			r.counts.Failed++
			continue
		}
		if r.wasInDoubt[entry.Key] = entry.DoubtDestinationID != nil; !r.wasInDoubt[entry.Key] {
			entry.DoubtDestinationID, entry.DoubtSince = &r.destination.ID, cmp.Or(entry.RestoredSince, &o.Now)
		}
		entry.Attempts++
		entry.LeaseID, entry.NextAttemptAt = &r.id, o.Now.Add(r.system.Limits().BatchTimeout+leaseMargin)
		o.save(entry)
		r.leased = append(r.leased, entry)
	}
	return nil
}

func (r *batch) checkStillCurrent(ctx context.Context, o *outbox) error {
	pause, err := o.AccountingPause(ctx)
	if err != nil {
		return err
	}
	current, err := o.Destination(ctx, r.destination.OrganizationID)
	if err != nil {
		return err
	}
	if r.restoredAt = pause.RestoredAt; pause.Active || (current.ID == r.destination.ID) != r.isCurrent() {
		return errSuperseded
	}
	return nil
}

func (r *batch) isCurrent() bool { return r.destination.RetiredAt == nil }

func (r *batch) isDue(entry *domain.OutboxEntry, now time.Time) bool {
	ours := r.isCurrent()
	if entry.DoubtDestinationID != nil {
		ours = *entry.DoubtDestinationID == r.destination.ID
	}
	return ours && entry.Status == domain.VoucherWaiting && !entry.NextAttemptAt.After(now)
}

// send keeps vouchers from a refused call apart, in calls within their limit. It stops when the system does not answer.
func (r *batch) send(ctx context.Context) books.Outcomes {
	byLimit := map[int][]domain.Voucher{}
	for _, entry := range r.leased {
		byLimit[entry.CallLimit] = append(byLimit[entry.CallLimit], *entry.Sent)
	}
	outcomes := books.Outcomes{}
	for _, limit := range slices.Sorted(maps.Keys(byLimit)) {
		for vouchers := range slices.Chunk(byLimit[limit], cmp.Or(limit, len(r.leased))) {
			ofCall := r.system.Send(ctx, vouchers)
			maps.Copy(outcomes, ofCall)
			if answered, _ := ofCall.Progress(); !answered {
				return outcomes
			}
		}
	}
	return outcomes
}

func (r *batch) lookUp(ctx context.Context, system books.Searchable) books.Outcomes {
	vouchers := make([]domain.Voucher, len(r.leased))
	for i, entry := range r.leased {
		vouchers[i] = *entry.Sent
	}
	oldest := slices.MinFunc(r.leased, func(a, b *domain.OutboxEntry) int { return a.DoubtSince.Compare(*b.DoubtSince) })
	found, err := system.LookUp(ctx, books.Keys(vouchers), *oldest.DoubtSince)
	outcomes := books.Outcomes{}
	if err != nil {
		// Even a refusal says nothing of the vouchers.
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

// record moves a voucher on by its outcome. Only a clear answer lifts a doubt.
func (r *batch) record(o *outbox, entry *domain.OutboxEntry) {
	outcome, tried := r.outcomes[entry.Key]
	if entry.LeaseID == nil || *entry.LeaseID != r.id {
		if tried { // Another server has taken over, and finds out for itself.
			o.log(entry, r.destination.System, r.step, outcome)
		}
		return
	}
	entry.LeaseID = nil
	leftNothing := !tried || outcome.Result == books.RetryAfter || outcome.Result == books.Permanent && !outcome.MayHaveLines
	if leftNothing && !r.wasInDoubt[entry.Key] {
		entry.DoubtDestinationID, entry.DoubtSince = nil, nil
	}
	switch {
	case !tried:
		entry.Attempts, entry.NextAttemptAt = entry.Attempts-1, o.Now
		o.save(entry)
	case outcome.Result == books.Booked:
		o.book(entry, r.destination.System, r.step, outcome.Reference)
		r.counts.Booked++
	case r.step == stepLookUp && outcome.Result != books.RetryAfter && r.leasedAt.Before(r.lookUpReliableAt(entry)):
		r.postpone(o, entry, books.Outcome{Result: books.Unknown, Reason: "not in the books yet, but the last call may still be at work there"}, r.lookUpReliableAt(entry))
	case outcome.Result == absent:
		r.markNotBooked(o, entry)
	case outcome.Result == books.Permanent:
		r.fail(o, entry, outcome)
	case outcome.CallLimit > 0:
		entry.CallLimit = outcome.CallLimit
		r.postpone(o, entry, outcome, r.lookUpReliableAt(entry))
	case entry.Attempts >= maxAttempts || !r.isCurrent() && entry.Attempts >= maxAttemptsWhenRetired:
		outcome.Reason = fmt.Sprintf("given up after %d attempts: %s", entry.Attempts, outcome.Reason)
		r.fail(o, entry, outcome)
	default:
		r.postpone(o, entry, outcome, o.Now.Add(max(backoff(entry.Attempts), outcome.Wait)))
	}
}

// lookUpReliableAt is when no call with the voucher can still be at work in the system, so that what a look-up misses is not coming.
func (r *batch) lookUpReliableAt(entry *domain.OutboxEntry) time.Time {
	limits := r.system.Limits()
	lastCallEnded := entry.DoubtSince.Add(limits.BatchTimeout)
	if entry.RestoredSince != nil && r.restoredAt != nil && r.restoredAt.After(lastCallEnded) {
		lastCallEnded = *r.restoredAt
	}
	return lastCallEnded.Add(limits.LookUpDelay)
}

func (r *batch) postpone(o *outbox, entry *domain.OutboxEntry, outcome books.Outcome, until time.Time) {
	entry.Reason, entry.NextAttemptAt = storableText(outcome.Reason), until
	o.save(entry)
	o.log(entry, r.destination.System, r.step, outcome)
	r.counts.Postponed++
}

func (r *batch) fail(o *outbox, entry *domain.OutboxEntry, outcome books.Outcome) {
	o.fail(entry, r.destination.System, r.step, outcome)
	r.counts.Failed++
}

// markNotBooked frees a voucher that the destination does not hold. What a restore lost may still be in the current one.
func (r *batch) markNotBooked(o *outbox, entry *domain.OutboxEntry) {
	entry.DoubtDestinationID, entry.DoubtSince = nil, nil
	entry.Attempts, entry.NextAttemptAt = entry.Attempts-1, o.Now
	if r.isCurrent() {
		if r.mayBeElsewhere(entry) {
			r.failAsPossiblyBooked(o, entry)
			return
		}
		entry.RestoredSince = nil
	}
	o.save(entry)
	o.log(entry, r.destination.System, r.step, books.Outcome{Result: absent})
}

// mayBeElsewhere reports whether a restore may have lost the voucher's booking, and the organization has changed books
// since the backup. The booking may then be in a file or at an old webhook, neither of which can be asked.
func (r *batch) mayBeElsewhere(entry *domain.OutboxEntry) bool {
	return entry.RestoredSince != nil && (!r.destination.Restored || !r.isCurrent())
}

func (r *batch) failAsPossiblyBooked(o *outbox, entry *domain.OutboxEntry) {
	r.fail(o, entry, books.Outcome{Result: books.Permanent, Reason: "a restore may have lost its booking, " +
		"and the destination has changed since the backup; confirm it if it is in the books, or retry it as not booked"})
}

func backoff(attempts int) time.Duration {
	const doublingsToMax = 15
	return min(firstBackoff<<min(max(attempts-1, 0), doublingsToMax), maxBackoff)
}
