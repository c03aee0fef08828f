package sync

import (
	"cmp"
	"maps"
	"slices"

	"github.com/utlegg/utlegg/domain"
)

// changedSinceConflict finds the conflict's fields that a resolution must not overwrite by accident. Contested fields caused
// the conflict, or another writer has changed them since. Superseded fields are the others that the same device has saved
// again.
func changedSinceConflict(c *domain.Conflict, e *domain.Expense) (contested, superseded fieldSet) {
	contested = fieldsNamed(slices.Values(c.Contested))
	for f := range (fieldsNamed(maps.Keys(c.Fields)) &^ contested).all() {
		switch write, written := lastWrite(e, f); {
		case !written || write.Version <= c.ServerVersion || write.UserID == nil:
		case !senderOf(c).made(write):
			if f != fieldReceipts { // those are united
				contested.add(f)
			}
		case !write.ByResolution:
			superseded.add(f)
		}
	}
	return contested, superseded
}

// planResolution computes what take_device or merge would write. It returns an error for anything that a sync could not write.
func planResolution(c *domain.Conflict, e *domain.Expense, catalog *domain.Catalog, choice domain.Choice, chosen *edit) (merge, error) {
	ed, target := editOf(c.Fields, catalog), cmp.Or(e, &domain.Expense{Status: domain.StatusDraft})
	contested, superseded := changedSinceConflict(c, target)
	ed.drop(superseded)
	if choice == domain.ChoiceMerge {
		ed.drop(contested)
	}
	ed.overlay(chosen)
	if c.Action == domain.ActionDelete {
		ed.drop(allFields)
	}
	if !namesOwnExpense(c) || c.Action == domain.ActionWithdraw || c.Sent != nil && ed.given == 0 && c.Action != domain.ActionDelete {
		return merge{}, errNothingToTake
	}
	t := typeAfter(catalog, target, ed)
	ed.ignoreComputedAmountError(t)
	if t == nil && e == nil && !ed.given.has(fieldType) && c.Action != domain.ActionDelete {
		ed.problems.Add("expense_type_required", fieldType.name())
	}
	// A list of receipts that nobody has compared with the server's is combined with it, as in a sync.
	notCompared := unseenFields(target, t, senderOf(c), c.BaseVersion) & (1 << fieldReceipts) &^ chosen.given
	m := planMerge(target, t, ed, notCompared)
	return m, cmp.Or(checkWritable(target, c.Action, m.locked), ed.problems.Err())
}

// checkWritable enforces immutable_after_approval and status_transition_guard for resolutions.
func checkWritable(e *domain.Expense, action domain.Action, locked fieldSet) error {
	deleting := action == domain.ActionDelete
	if e.Removed() && (!deleting || e.DeletedAt == nil) {
		return domain.Refuse(domain.Invalid, "status_transition_guard/removed", "choice")
	}
	if locked == 0 && (!deleting || e.Status == domain.StatusDraft) {
		return nil
	}
	field := append(locked.names(), "choice")[0]
	if e.Status == domain.StatusAutoApproved || e.Status == domain.StatusApproved || e.Status == domain.StatusPaid {
		return domain.Refuse(domain.Invalid, "immutable_after_approval", field)
	}
	return domain.Refuse(domain.Invalid, "status_transition_guard", field)
}
