package sync

import (
	"slices"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

// An attempt applies one new change to the expense that it names.
type attempt struct {
	*batch
	change  *change
	edit    *edit
	expense *domain.Expense // nil until there is one
	result  *storage.ChangeRecord
}

// run decides the outcome of the change. If there are problems, the change is rejected and stored as a conflict.
func (a *attempt) run(problems domain.Problems) {
	switch {
	case a.expense != nil && slices.Contains(a.redacted, a.expense.OfflineID):
		// A conflict would bring back what was removed, for example when a phone sends its old copy after a reset.
		a.result.Outcome, a.result.Errors = domain.OutcomeRejected, domain.Problems{domain.NewProblem("claim_redacted", "")}
	case len(problems) > 0:
		a.result.Errors = problems
		a.storeAsConflict(domain.ConflictUnreadable, a.edit.unreadable)
	case a.change.action == domain.ActionDelete:
		a.delete()
	case a.change.action == domain.ActionWithdraw:
		a.withdraw()
	default:
		a.write()
	}
}

// baseVersion returns the version that the change was based on, or 0 if this database never had that version.
func (a *attempt) baseVersion() int {
	if a.reset || a.expense == nil || a.change.baseVersion > a.expense.Version {
		return 0
	}
	return a.change.baseVersion
}

func (a *attempt) unseen() fieldSet {
	base := a.baseVersion()
	if a.createdEarlier[a.expense.OfflineID] {
		base = max(base, 1) // this copy of the device made the first version, whichever copy sent it first
	}
	return unseenFields(a.expense, a.catalog.Type(a.expense.ExpenseTypeID), a.device, base)
}

func (a *attempt) begin(action string) *domain.ClaimEvent {
	event := a.beginStep(a.expense, action, &a.userID)
	event.DeviceID = &a.device.id
	return event
}

func (a *attempt) delete() {
	if a.expense == nil {
		a.expense = a.create(*a.change.offlineID, &a.device.id) // a tombstone, in case the change that creates it arrives later
	}
	e := a.expense
	switch unseen := a.unseen(); {
	case e.Status != domain.StatusDraft:
		a.storeAsConflict(domain.ConflictLocked, 0)
		return
	case e.DeletedAt == nil && unseen != 0:
		a.storeAsConflict(domain.ConflictStale, unseen)
		return
	}
	a.result.Outcome = domain.OutcomeApplied
	event := a.begin("expense.deleted")
	event.Ignored, _ = storableValues(a.change.fields, maxKeptBytes)
	if redone := a.closeRedone(); len(redone) > 0 || e.DeletedAt == nil {
		if e.DeletedAt == nil {
			a.remove(e)
		}
		a.record(e, event)
	}
}

func (a *attempt) write() {
	if a.expense == nil {
		a.expense = a.create(*a.change.offlineID, &a.device.id)
		restoreEnteredBy(a.expense, a.change.resentEnteredBy())
	}
	e, t, unseen := a.expense, typeAfter(a.catalog, a.expense, a.edit), a.unseen()
	m := planMerge(e, t, a.edit, unseen)
	switch {
	case e.DeletedAt != nil, e.ArchivedAt != nil && m.altered != 0:
		a.storeAsConflict(domain.ConflictDeleted, m.altered)
	case m.locked != 0:
		a.storeAsConflict(domain.ConflictLocked, m.locked|m.contested)
	case m.contested != 0:
		a.storeAsConflict(domain.ConflictField, m.contested)
	default:
		a.apply(&m, t, unseen)
	}
}

// apply saves a change that has no conflict, and carries out its action.
func (a *attempt) apply(m *merge, t *domain.ExpenseType, unseen fieldSet) {
	e, before := a.expense, *a.expense
	event := a.begin("expense.saved")
	a.save(e, m, author{userID: &a.userID, deviceID: &a.device.id, deviceCopy: a.device.number}, event)
	flagIfResent(e, a.change.resent, a.change.action)
	a.flagIfRestored()
	a.flagIfOriginalCounts()
	closed := a.closeRedone()
	redone, submissions := len(closed) > 0, len(a.submissions)
	if a.change.action == domain.ActionSubmit && e.Editable() {
		a.result.Errors = a.submitIfSeen(e, m, a.device, unseen, a.edit.given, event)
	} else if m.altered != 0 || redone {
		if m.altered&moneyFields != 0 {
			cancelWait(e)
		}
		if slices.ContainsFunc(closed, func(c domain.Conflict) bool { return c.Action == domain.ActionSubmit }) {
			addNotSubmittedError(e)
		}
		a.retryWaitingSubmit(e, event)
	}
	submitted := len(a.submissions) > submissions
	changed := m.altered != 0 || redone || submitted || visibleStateChanged(&before, e)
	switch {
	case len(a.result.Errors) > 0:
		a.result.Outcome, event.Action = domain.OutcomeHeld, "expense.held"
	case changed && (unseen&^a.edit.given != 0 || m.united):
		a.result.Outcome = domain.OutcomeMerged
	default:
		a.result.Outcome = domain.OutcomeApplied
	}
	if submitted {
		event.Action = "expense.submitted"
	}
	a.result.Notices, event.Ignored = a.edit.notices(e, t), a.ignored(t)
	if changed {
		a.record(e, event)
	} else if event.Ignored != nil {
		a.auditUnchanged(event)
	}
}

// visibleStateChanged reports whether a held submit changed anything that a device would pull.
func visibleStateChanged(before, after *domain.Expense) bool {
	return before.Waiting != after.Waiting || before.RequiresReceipt != after.RequiresReceipt || len(before.Flags) != len(after.Flags) ||
		!domain.SameAmount(before.AmountNOK, after.AmountNOK) ||
		!slices.EqualFunc(before.Errors, after.Errors, func(a, b domain.Problem) bool { return a.Message == b.Message })
}

// ignored returns the values that had no effect. The audit entry keeps them, because a mentor may have typed them.
func (a *attempt) ignored(t *domain.ExpenseType) domain.FieldValues {
	pairs := a.edit.unknown
	if name := fieldAmount.name(); t != nil && a.edit.amountIgnored(a.expense, t) {
		pairs = append(slices.Clip(pairs), keyValue{name, valueOf(a.change.fields, name)})
	}
	kept, _ := storableValues(pairs, maxKeptBytes)
	return kept
}

// auditUnchanged writes an audit entry without giving the expense a new version.
func (a *attempt) auditUnchanged(event *domain.ClaimEvent) {
	event.Action, event.Version = "expense.unchanged", a.expense.Version
	event.NoteStatus(a.expense)
	a.tx.Note(a.expense, event)
	a.events = append(a.events, recordedEvent{a.expense, event})
}
