package domain

import (
	"slices"
	"time"

	"github.com/google/uuid"
)

// A Flag tells the reviewer where to look.
type Flag string

// The flags.
const (
	FlagSuspectedDuplicate     Flag = "suspected_duplicate"
	FlagReceiptReused          Flag = "receipt_reused"
	FlagSameDayTravel          Flag = "same_day_travel"
	FlagOverMaxDistance        Flag = "over_max_distance"
	FlagResent                 Flag = "resent"
	FlagCopied                 Flag = "copied"
	FlagDeviceRestored         Flag = "device_restored"
	FlagOldClaim               Flag = "old_claim"
	FlagOverDailyLimit         Flag = "over_daily_limit"
	FlagReceiptUnreadable      Flag = "receipt_unreadable"
	FlagDeclarationNameDiffers Flag = "declaration_name_differs"
	FlagDisputedByMentor       Flag = "disputed_by_mentor"
	FlagChangedAfterQuestion   Flag = "changed_after_question"
	FlagRereadDuplicate        Flag = "reread_duplicate"
)

// Flags lists every flag.
func Flags() []Flag {
	return []Flag{
		FlagSuspectedDuplicate, FlagReceiptReused, FlagSameDayTravel, FlagOverMaxDistance, FlagResent, FlagCopied, FlagDeviceRestored,
		FlagOldClaim, FlagOverDailyLimit, FlagReceiptUnreadable, FlagDeclarationNameDiffers, FlagDisputedByMentor, FlagChangedAfterQuestion,
		FlagRereadDuplicate,
	}
}

// isPermanent reports whether the flag is about the claim's past, so that a new submission does not remove it.
func (f Flag) isPermanent() bool {
	return f == FlagResent || f == FlagCopied || f == FlagDeviceRestored || f == FlagDisputedByMentor || f == FlagChangedAfterQuestion
}

// stopsAutoApproval is true for every flag but those that often have an innocent cause, which the organization decides about.
func (f Flag) stopsAutoApproval(settings Settings) bool {
	switch f {
	case FlagSuspectedDuplicate, FlagReceiptReused, FlagSameDayTravel, FlagDeclarationNameDiffers:
		return settings.HoldFlagged
	}
	return true
}

// AddFlag sets a flag once.
func (e *Expense) AddFlag(f Flag) {
	if !slices.Contains(e.Flags, f) {
		e.Flags = append(slices.Clip(e.Flags), f)
	}
}

// A Lookalike describes another claim of the same mentor that would give a claim a flag.
type Lookalike struct {
	Flag   Flag
	UserID uuid.UUID
	Date   time.Time // only its local day counts
	TypeID uuid.UUID
	Amount *Amount // nil is any amount
	// WithoutTrip and WithoutActivity leave out the claims that have such an ID.
	WithoutTrip, WithoutActivity bool
}

// Matches reports whether a claim is the one described.
func (l Lookalike) Matches(e *Expense) bool {
	return e.ExpenseTypeID == l.TypeID && e.Claimed() && (l.Amount == nil || SameAmount(l.Amount, e.AmountNOK)) &&
		(!l.WithoutTrip || e.TripID == nil) && (!l.WithoutActivity || e.ActivityID == nil) &&
		e.ExpenseDate != nil && sameDay(*e.ExpenseDate, l.Date)
}

func sameDay(a, b time.Time) bool { return a.YearDay() == b.YearDay() && a.Year() == b.Year() }

// Lookalikes lists what to search for before a submitted claim is routed.
func (c *Catalog) Lookalikes(e *Expense) []Lookalike {
	t := c.Type(e.ExpenseTypeID)
	lookalikes := []Lookalike{{Flag: FlagSuspectedDuplicate, UserID: e.UserID, Date: *e.ExpenseDate, TypeID: t.ID, Amount: e.AmountNOK}}
	for i := range c.Types {
		if other := &c.Types[i]; t.excludes(other) {
			// When both claims name a trip, or both an activity, mutual exclusivity has checked them already.
			lookalikes = append(lookalikes, Lookalike{
				Flag: FlagSameDayTravel, UserID: e.UserID, Date: *e.ExpenseDate, TypeID: other.ID,
				WithoutTrip: e.TripID != nil, WithoutActivity: e.ActivityID != nil,
			})
		}
	}
	return lookalikes
}

// Flag sets a submitted claim's flags: those that the search found, and those that follow from its own values.
func (c *Catalog) Flag(e *Expense, found []Flag) {
	e.Flags = slices.DeleteFunc(slices.Clone(e.Flags), func(f Flag) bool { return !f.isPermanent() })
	for _, flag := range found {
		e.AddFlag(flag)
	}
	if above(e.DistanceKm, c.Type(e.ExpenseTypeID).MaxDistanceKm) {
		e.AddFlag(FlagOverMaxDistance)
	}
}
