// Package books is what the adapters of the accounting systems have in common.
package books

import (
	"cmp"
	"context"
	"time"

	"github.com/utlegg/utlegg/domain"
)

// A System takes vouchers over the network.
type System interface {
	Limits() Limits
	// Send books at most Limits().BatchVouchers vouchers. One that has no outcome was not sent.
	Send(ctx context.Context, vouchers []domain.Voucher) Outcomes
}

// A Searchable system books a repeat twice, so after an unknown outcome it must be asked first.
// Any other system drops repeats itself.
type Searchable interface {
	System
	// LookUp finds what has been booked under the keys since the given time. Its error may be a *CallError.
	LookUp(ctx context.Context, keys []string, since time.Time) (map[string]Booking, error)
}

// Limits pace the work on one system.
type Limits struct {
	BatchVouchers int
	// BatchTimeout is the time that one batch may take, look-up included.
	BatchTimeout time.Duration
	// LookUpDelay is how long a call that we gave up on may still be at work there. No look-up is trusted before then.
	LookUpDelay time.Duration
}

// A Booking is what a look-up found under one key.
type Booking struct {
	Reference    string
	Lines        []domain.VoucherLine
	PostingError string // for admins, when the system holds the lines but will not post them
}

// With adds a line. The first line's ID is the booking's reference.
func (b Booking) With(id, account string, amount domain.Amount) Booking {
	b.Reference, b.Lines = cmp.Or(b.Reference, id), append(b.Lines, domain.VoucherLine{Account: account, AmountNOK: amount})
	return b
}

// Result says what became of a voucher.
type Result string

// The results, as the log of attempts spells them.
const (
	Booked     Result = "booked"
	RetryAfter Result = "retry_after" // this call booked nothing, and the trouble may pass
	Unknown    Result = "unknown"     // it may be booked
	Permanent  Result = "permanent"   // a person must act
)

// An Outcome is what one attempt came to.
type Outcome struct {
	Result       Result
	Reference    string        // the system's own ID, when it is booked
	Reason       string        // for admins, when it is not
	Wait         time.Duration // how long the system asked to be left alone
	MayHaveLines bool          // a permanent failure that may have left lines there
	// CallLimit is set when the call was refused for one of its vouchers, and nothing says which. They go again so many at a time.
	CallLimit int
}

// Outcomes holds outcomes by voucher key.
type Outcomes map[string]Outcome

// Set gives several vouchers one outcome.
func (o Outcomes) Set(vouchers []domain.Voucher, outcome Outcome) {
	for i := range vouchers {
		o[vouchers[i].Key] = outcome
	}
}

// Progress says whether the system weighed any of the vouchers, and how long it asks to rest.
func (o Outcomes) Progress() (answered bool, rest time.Duration) {
	for _, outcome := range o {
		answered = answered || outcome.Result != Unknown && outcome.Result != RetryAfter || outcome.CallLimit > 0
		rest = max(rest, outcome.Wait)
	}
	return answered, rest
}

// Keys lists the vouchers' keys.
func Keys(vouchers []domain.Voucher) []string {
	keys := make([]string, len(vouchers))
	for i := range vouchers {
		keys[i] = vouchers[i].Key
	}
	return keys
}

// CheckBooking says whether what was found under a voucher's key is that voucher.
func CheckBooking(voucher *domain.Voucher, found Booking) Outcome {
	if found.PostingError != "" {
		return Outcome{Result: Permanent, MayHaveLines: true, Reason: found.PostingError}
	}
	if voucher.BookedAs(found.Lines) {
		return Outcome{Result: Booked, Reference: found.Reference}
	}
	reason := "the books hold other lines under this key:"
	for _, line := range found.Lines {
		reason += " " + line.AmountNOK.String() + " on " + line.Account + ";"
	}
	return Outcome{Result: Permanent, MayHaveLines: true, Reason: reason + " remove them and retry, or set them right and confirm"}
}
