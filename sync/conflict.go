package sync

import (
	"maps"
	"slices"

	"github.com/utlegg/utlegg/domain"
)

// storeAsConflict stores the change as a conflict, together with the server's values. It saves none of the change's fields.
func (a *attempt) storeAsConflict(kind domain.ConflictKind, contested fieldSet) {
	c := domain.Conflict{
		ID: domain.NewID(), Kind: kind, Action: a.change.action, OrganizationID: a.organizationID, UserID: a.userID, DeviceID: a.device.id,
		OfflineID: a.change.offlineID, ChangeID: a.change.changeID, BaseVersion: a.baseVersion(), Resent: a.change.resent,
		Contested: contested.names(), Errors: a.result.Errors, CreatedAt: a.tx.Now, DeviceCopy: a.device.number, Client: a.client,
	}
	a.storeSentValues(&c)
	a.result.Outcome, a.result.ConflictID = domain.OutcomeConflict, &c.ID
	if kind == domain.ConflictUnreadable {
		a.result.Outcome = domain.OutcomeRejected
	}
	a.result.Notices = a.edit.notices(nil, nil)
	e := a.expense
	if e == nil {
		if c.OfflineID != nil && !slices.Contains(a.foreign, *c.OfflineID) {
			a.unattached = append(a.unattached, c)
		}
		a.tx.SaveConflict(c)
		a.auditUnattached(&c, "conflict.opened", &domain.ClaimEvent{ActorID: &a.userID, DeviceID: &a.device.id, Codes: c.Errors.Codes()})
		return
	}
	c.ExpenseID, c.ServerVersion, c.ServerFields = &e.ID, e.Version, serverValues(e)
	event := a.begin("conflict.opened")
	event.ConflictID = &c.ID
	e.Conflicts = append(slices.Clip(e.Conflicts), c)
	a.tx.SaveConflict(c)
	flagIfResent(e, c.Resent, c.Action)
	a.flagIfRestored()
	if a.disputes(kind) {
		e.Dispute(a.tx.Now)
		event.Flags = e.Flags
	}
	if a.change.action == domain.ActionSave && a.altersMoney() {
		cancelWait(e) // otherwise a resolution would submit a figure that was only saved
	}
	if e.Waiting {
		a.retryWaitingSubmit(e, event) // the claim now also waits for this conflict
	}
	a.record(e, event)
}

// altersMoney reports whether the change would give a money field another value, readable or not.
func (a *attempt) altersMoney() bool {
	t := typeAfter(a.catalog, a.expense, a.edit)
	m := planMerge(a.expense, t, a.edit, 0)
	return (m.altered|a.edit.unreadable)&^computedFields(a.expense, t)&moneyFields != 0
}

// serverValues returns every field of an expense, or nil if the expense is only a tombstone.
func serverValues(e *domain.Expense) domain.FieldValues {
	if e == nil || !fieldType.isSet(&e.Fields) {
		return nil
	}
	values := allFields.values(&e.Fields)
	values[typeCodeName] = toJSON(e.ExpenseTypeCode)
	return values
}

// storeSentValues copies the change's values into the conflict: readable ones in the server's format, the others as they were
// sent.
func (a *attempt) storeSentValues(c *domain.Conflict) {
	readable := a.edit.given &^ a.edit.unreadable
	c.Fields = domain.FieldValues{}
	maps.Copy(c.Fields, readable.values(&a.edit.values))
	if readable.has(fieldType) {
		c.Fields[typeCodeName] = toJSON(a.catalog.Type(a.edit.values.ExpenseTypeID).Code)
	}
	if enteredBy := a.change.resentEnteredBy(); enteredBy != nil && a.expense == nil {
		c.Fields[enteredByName] = enteredBy
	}
	c.Receipts = a.edit.values.Receipts
	others := slices.Clone(a.edit.unknown)
	for _, m := range a.change.fields {
		if f, writable := fieldNamed(m.name); writable && !readable.has(f) {
			others = append(others, m)
		}
	}
	budgetBytes := maxKeptBytes - len(toJSON(c.Fields))
	if a.change.problems != nil {
		sent, cut := shortenText(string(a.change.sent), budgetBytes/2)
		c.Sent, c.Truncated, budgetBytes = &sent, cut, budgetBytes-len(sent)
	}
	kept, cut := storableValues(others, budgetBytes)
	if kept != nil {
		maps.Copy(kept, c.Fields) // a name that was cleaned must not replace a field that was read
		c.Fields = kept
	}
	c.Truncated = c.Truncated || cut
}

// auditUnattached writes an audit entry for a conflict that has no expense.
func (ce *claimEditor) auditUnattached(c *domain.Conflict, action string, event *domain.ClaimEvent) {
	event.ConflictID = &c.ID
	ce.tx.Audit(domain.AuditEntry{
		ChainID: c.UserID, ActorID: event.ActorID, DeviceID: event.DeviceID, Action: action, EntityType: "conflict", EntityID: c.ID,
	}, event)
}

// closeRedone closes and returns the device's own conflicts that this change replaces.
func (a *attempt) closeRedone() (closed []domain.Conflict) {
	computed := computedFields(a.expense, a.catalog.Type(a.expense.ExpenseTypeID))
	for _, c := range a.expense.Conflicts {
		keptFields := fieldsNamed(maps.Keys(c.Fields))
		savedAgain := usesFields(c.Action) && keptFields&^computed&^a.edit.given == 0 && (keptFields != 0 || c.Sent == nil)
		replaced := savedAgain || a.change.action == domain.ActionDelete
		if a.change.action == domain.ActionWithdraw {
			replaced = c.Action != domain.ActionSave || a.expense.Status != domain.StatusDraft // a draft still needs its edits
		}
		if senderOf(&c) == a.device && replaced {
			a.close(a.expense, c, domain.Resolution{Choice: domain.ChoiceRedone, ResolvedBy: a.userID})
			closed = append(closed, c)
		}
	}
	return closed
}

// close resolves a conflict, and removes it from its expense if it has one.
func (ce *claimEditor) close(e *domain.Expense, c domain.Conflict, resolution domain.Resolution) {
	resolution.ResolvedAt, c.Resolution = ce.tx.Now, &resolution
	if e != nil {
		if e.Disputed() && e.WithdrawnAt == nil {
			e.AddFlag(domain.FlagDisputedByMentor) // it must outlast the conflict
		}
		c.ExpenseID = &e.ID
		e.Conflicts = slices.DeleteFunc(slices.Clone(e.Conflicts), func(open domain.Conflict) bool { return open.ID == c.ID })
	}
	ce.tx.SaveConflict(c)
}
