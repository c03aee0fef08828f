package domain

// sameTrip compares the trip IDs or, if one of them is missing, the activity IDs.
func sameTrip(a, b *Expense) bool {
	if a.TripID != nil && b.TripID != nil {
		return *a.TripID == *b.TripID
	}
	return joinsTripOf(a, b) || joinsTripOf(b, a) ||
		a.ActivityID != nil && b.ActivityID != nil && *a.ActivityID == *b.ActivityID
}

// joinsTripOf reports whether e has the offline ID of first as its trip ID. That is how a claim is added to
// one that was submitted without a trip ID, and can no longer get one.
func joinsTripOf(e, first *Expense) bool { return e.TripID != nil && *e.TripID == first.OfflineID }

// mutualExclusivity implements mutual_exclusivity_enforced: the mentor's other claims on the same trip
// must not have another type from the same exclusivity group.
func (c *Catalog) mutualExclusivity(e *Expense, others []*Expense) Problems {
	t := c.Type(e.ExpenseTypeID)
	if t.ExclusivityGroup == nil {
		return nil
	}
	for _, other := range others {
		if other.ID == e.ID || !other.Claimed() || !sameTrip(e, other) {
			continue
		}
		if otherType := c.Type(other.ExpenseTypeID); t.excludes(otherType) {
			return broken("mutual_exclusivity_enforced", "expense_type_id", t.Name, otherType.Name)
		}
	}
	return nil
}
