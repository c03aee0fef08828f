package domain

// onTrip reports whether the expense names a trip or an activity.
func (f *Fields) onTrip() bool { return f.TripID != nil || f.ActivityID != nil }

// sameTrip compares the trip IDs or, if one of them is missing, the activity IDs.
func sameTrip(a, b *Fields) bool {
	if a.TripID != nil && b.TripID != nil {
		return *a.TripID == *b.TripID
	}
	return a.ActivityID != nil && b.ActivityID != nil && *a.ActivityID == *b.ActivityID
}

// mutualExclusivity implements mutual_exclusivity_enforced: the mentor's other claims on the same trip
// must not have another type from the same exclusivity group.
func (c *Catalog) mutualExclusivity(e *Expense, others []*Expense) Problems {
	t := c.Type(e.ExpenseTypeID)
	if t.ExclusivityGroup == nil || !e.onTrip() {
		return nil
	}
	for _, other := range others {
		if other.ID == e.ID || !other.Claimed() || !sameTrip(&e.Fields, &other.Fields) {
			continue
		}
		if otherType := c.Type(other.ExpenseTypeID); t.excludes(otherType) {
			return broken("mutual_exclusivity_enforced", "expense_type_id", t.Name, otherType.Name)
		}
	}
	return nil
}
