package domain

// onTrip reports whether the expense names a trip or an activity.
func (f *Fields) onTrip() bool { return f.TripID != nil || f.ActivityID != nil }

// sameTrip compares trip IDs or, where one is lacking, activities.
func sameTrip(a, b *Fields) bool {
	if a.TripID != nil && b.TripID != nil {
		return *a.TripID == *b.TripID
	}
	return a.ActivityID != nil && b.ActivityID != nil && *a.ActivityID == *b.ActivityID
}

// mutualExclusivity holds mutual_exclusivity_enforced: of the mentor's other claims,
// none on the same trip may have another type from the same exclusivity group.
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
