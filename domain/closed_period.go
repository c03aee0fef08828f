package domain

import "time"

// closedThrough refuses a day in the future, because a voucher that is posted after a mistyped year cannot be moved back.
func (r *Reader) closedThrough(text, timeZone string, now time.Time) *Day {
	const field = "closed_through"
	zone, err := time.LoadLocation(timeZone)
	if err != nil {
		return nil // The time zone has its own error.
	}
	day := r.Day(field, text, zone)
	r.check(day == nil || *day <= DayOf(now.In(zone)), "closed_through_not_future", field)
	return day
}

// Day is Date for a value whose time of day does not matter.
func (r *Reader) Day(field, text string, zone *time.Location) *Day {
	moment := r.Date(field, text, zone)
	if moment == nil {
		return nil
	}
	return new(DayOf(*moment))
}

// IsClosed reports whether the books are closed for a day.
func (o *Organization) IsClosed(day Day) bool {
	return o.ClosedThrough != nil && day <= *o.ClosedThrough
}

// OpenDay returns the day, or the first open day if the books are closed for it.
func (o *Organization) OpenDay(day Day) Day {
	if !o.IsClosed(day) {
		return day
	}
	lastClosed, _ := time.Parse(time.DateOnly, string(*o.ClosedThrough)) // It comes from a date column.
	return DayOf(lastClosed.AddDate(0, 0, 1))
}
