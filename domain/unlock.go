package domain

import "time"

// Unlock allows one more decision on an approved or rejected claim. exportBegun says whether its export
// is done or may be in progress. The flags are those that the claim would get if it were submitted today.
func (e *Expense) Unlock(reason string, admin Actor, exportBegun bool, flags []Flag, now time.Time) (*ClaimEvent, error) {
	if err := e.CheckUnlock(admin, exportBegun); err != nil {
		return nil, err
	}
	event := e.Begin("expense.unlocked", &admin.UserID)
	for _, flag := range flags {
		e.AddFlag(flag)
	}
	event.Reason, event.Flags, e.Approval.UnlockedAt = &reason, e.Flags, &now
	e.Finish(event, now)
	return event, nil
}

// CheckUnlock returns the reason why the admin cannot unlock the claim, or nil. It enforces exported_approval_immutable.
func (e *Expense) CheckUnlock(admin Actor, exportBegun bool) error {
	if err := e.checkReviewer(admin, PermitAdminister); err != nil {
		return err
	}
	switch {
	case e.Status == StatusPaid, exportBegun, e.Approval != nil && e.Approval.ExportedAt != nil:
		return Refuse(Invalid, "exported_approval_immutable", "")
	case e.rateAdjusted():
		return Refuse(Invalid, "exported_approval_immutable/rate_adjusted", "")
	case !e.isFinal():
		return Refuse(Invalid, "valid_status_transition/not_locked", "")
	case e.Approval.UnlockedAt != nil:
		return Refuse(Invalid, "valid_status_transition/unlocked_already", "")
	case e.ArchivedAt != nil:
		return Refuse(Invalid, "valid_status_transition/archived", "")
	}
	return nil
}
