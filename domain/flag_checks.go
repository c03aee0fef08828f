package domain

import (
	"slices"
	"time"
)

// defaultMaxClaimAgeDays is three years, the general limitation period for a claim in Norway.
const defaultMaxClaimAgeDays = 1096

// OwnFlags returns the flags that a submitted claim gets without being compared with other claims.
func (ev Evidence) OwnFlags(e *Expense) (flags []Flag) {
	if limit := ev.Catalog.Organization.MaxClaimAgeDays; limit != nil && ageDays(e, ev.Catalog.Zone) > *limit {
		flags = append(flags, FlagOldClaim)
	}
	differs := func(d Declaration) bool { return d.ID == *e.DeclarationID && d.NameDiffers }
	if e.DeclarationLinked && e.DeclarationID != nil && slices.ContainsFunc(ev.Declarations, differs) {
		flags = append(flags, FlagDeclarationNameDiffers)
	}
	return flags
}

// ageDays counts the calendar days from the trip to the first submission. Time spent in review does not count.
func ageDays(e *Expense, zone *time.Location) int {
	dayNumber := func(t time.Time) int64 {
		return time.Date(t.Year(), t.Month(), t.Day(), 0, 0, 0, 0, time.UTC).Unix() / (24 * 60 * 60)
	}
	return int(dayNumber(e.SubmittedAt.In(zone)) - dayNumber(*e.ExpenseDate))
}

// ExceedsDailyLimit reports whether a claim takes the total for its day above the organization's limit.
// The argument earlier is the sum of the mentor's other submitted claims for that day.
func (c *Catalog) ExceedsDailyLimit(e *Expense, earlier Amount) bool {
	return above(new(NewAmount(earlier.Add(e.AmountNOK.Decimal))), c.Organization.DailyAutoApprovalLimit)
}
