// Package books has the types and the HTTP code that the accounting system adapters share.
package books

import (
	"cmp"
	"context"
	"time"

	"github.com/utlegg/utlegg/domain"
)

// A System is an accounting system that receives vouchers over the network.
type System interface {
	Limits() Limits
	// Send books at most Limits().BatchVouchers vouchers. One that has no outcome was not sent.
	Send(ctx context.Context, vouchers []domain.Voucher) Outcomes
}

// A Searchable system books a repeated voucher twice, so it must be searched after an unknown outcome. Any other system ignores
// repeats.
type Searchable interface {
	System
	// LookUp finds what has been booked under the keys since the given time. Its error may be a *CallError.
	LookUp(ctx context.Context, keys []string, since time.Time) (map[string]Booking, error)
}

// Limits are the batch size and the time limits for one system.
type Limits struct {
	BatchVouchers int
	// BatchTimeout is the time that one batch may take, look-up included.
	BatchTimeout time.Duration
	// LookUpDelay is how long the system may keep running a call that timed out. An earlier look-up is not reliable.
	LookUpDelay time.Duration
}

// A Booking is what a look-up found under one key.
type Booking struct {
	Reference    string
	Lines        []domain.VoucherLine
	PostingError string // for admins: why the system will not post the lines
}

// With returns the booking with one more line. The first line's ID is the booking's reference.
func (b Booking) With(id, account string, amount domain.Amount) Booking {
	b.Reference, b.Lines = cmp.Or(b.Reference, id), append(b.Lines, domain.VoucherLine{Account: account, AmountNOK: amount})
	return b
}

// Result classifies an attempt to book a voucher.
type Result string

// The results, as they are stored in the log of attempts.
const (
	Booked     Result = "booked"
	RetryAfter Result = "retry_after" // this call booked nothing, and a later call may succeed
	Unknown    Result = "unknown"     // it may be booked
	Permanent  Result = "permanent"   // a person must act
)

// An Outcome is the result of one attempt, with its details.
type Outcome struct {
	Result       Result
	Reference    string        // the system's own ID, when it is booked
	Reason       string        // for admins, when it is not
	Wait         time.Duration // how long the system asked us to wait
	MayHaveLines bool          // a permanent failure that may have left lines there
	Gone         bool          // the system asks for no more calls
	// CallLimit is set when the call was refused for one of its vouchers, and the reply does not say which.
	// They are sent again in calls of at most this size.
	CallLimit int
}

// Outcomes maps voucher keys to outcomes.
type Outcomes map[string]Outcome

// Set sets the same outcome for each of the vouchers.
func (o Outcomes) Set(vouchers []domain.Voucher, outcome Outcome) {
	for i := range vouchers {
		o[vouchers[i].Key] = outcome
	}
}

// Progress reports whether the system accepted or refused any of the vouchers, and how long it asks us to wait.
func (o Outcomes) Progress() (answered bool, wait time.Duration) {
	for _, outcome := range o {
		answered = answered || outcome.Result != Unknown && outcome.Result != RetryAfter || outcome.CallLimit > 0
		wait = max(wait, outcome.Wait)
	}
	return answered, wait
}

// Gone reports whether the system has asked for no more calls.
func (o Outcomes) Gone() bool {
	for _, outcome := range o {
		if outcome.Gone {
			return true
		}
	}
	return false
}

// FirstThatFit returns as many of the first vouchers as fit in a call of maxLines lines. linesOf returns a voucher's lines there.
func FirstThatFit(vouchers []domain.Voucher, maxLines int, linesOf func(*domain.Voucher) []domain.VoucherLine) []domain.Voucher {
	for i := range vouchers {
		maxLines -= len(linesOf(&vouchers[i]))
		if maxLines < 0 {
			return vouchers[:i]
		}
	}
	return vouchers
}

// Keys returns the vouchers' keys.
func Keys(vouchers []domain.Voucher) []string {
	keys := make([]string, len(vouchers))
	for i := range vouchers {
		keys[i] = vouchers[i].Key
	}
	return keys
}

// CheckBooking returns Booked if the lines found under a voucher's key are that voucher, and Permanent if they are not.
func CheckBooking(voucher *domain.Voucher, found Booking) Outcome {
	if found.PostingError != "" {
		return Outcome{Result: Permanent, MayHaveLines: true, Reason: found.PostingError}
	}
	if voucher.BookedAs(found.Lines) {
		return Outcome{Result: Booked, Reference: found.Reference}
	}
	reason := "the books have other lines under this key:"
	for _, line := range found.Lines {
		reason += " " + line.AmountNOK.String() + " on " + line.Account + ";"
	}
	return Outcome{Result: Permanent, MayHaveLines: true, Reason: reason + " remove them and retry, or correct them and confirm"}
}
