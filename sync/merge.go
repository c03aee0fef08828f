package sync

import (
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// lastWrite returns who wrote the current value of a field. It returns false for a field that nobody has set.
func lastWrite(e *domain.Expense, f field) (domain.Write, bool) {
	if write, ok := e.Writes[f.name()]; ok {
		return write, true
	}
	return domain.Write{Version: 1, At: e.CreatedAt, UserID: &e.UserID, DeviceID: e.CreatedByDeviceID}, f.isSet(&e.Fields)
}

// unseenFields returns the fields that another writer changed after the version that a device had. The device's own changes and
// the server's computed values do not count.
func unseenFields(e *domain.Expense, t *domain.ExpenseType, device deviceCopy, baseVersion int) (unseen fieldSet) {
	for f := range fieldCount {
		write, written := lastWrite(e, f)
		if written && write.Version > baseVersion && write.UserID != nil && !device.made(write) {
			unseen.add(f)
		}
	}
	if t != nil && t.IsMileage() {
		unseen.remove(fieldAmount)
	}
	return unseen
}

// computedFields returns the fields that the server computes for an expense of this type. A device's value for them has no
// effect.
func computedFields(e *domain.Expense, t *domain.ExpenseType) (computed fieldSet) {
	if t != nil && t.IsMileage() {
		computed.add(fieldAmount)
	}
	if write, ok := e.Writes[fieldDeclaration.name()]; ok && write.UserID == nil && !e.Editable() {
		computed.add(fieldDeclaration)
	}
	return computed
}

// A merge is what an edit would do to an expense.
type merge struct {
	values    domain.Fields
	altered   fieldSet
	united    bool     // the receipts are the device's and another writer's together
	locked    fieldSet // altered, though the claim's status does not allow it
	contested fieldSet // altered, though the device has not seen another writer's change to them
}

// planMerge compares an edit with the expense, field by field. It changes nothing.
func planMerge(e *domain.Expense, t *domain.ExpenseType, ed *edit, unseen fieldSet) merge {
	m := merge{values: ed.values}
	if ed.given.has(fieldReceipts) && unseen.has(fieldReceipts) {
		if both := append(slices.Clip(e.Receipts), missingFrom(e.Receipts, ed.values.Receipts)...); len(both) <= domain.MaxReceiptsPerExpense {
			m.values.Receipts, m.united = both, !sameReceipts(both, ed.values.Receipts)
			unseen.remove(fieldReceipts)
		}
	}
	for f := range (ed.given &^ computedFields(e, t)).all() {
		if !f.differs(&m.values, &e.Fields) {
			continue
		}
		m.altered.add(f)
		if !e.Editable() && !openAfterSubmission(f, &e.Fields, &m.values) {
			m.locked.add(f)
		}
	}
	m.contested = m.altered & unseen
	return m
}

func openAfterSubmission(f field, stored, wanted *domain.Fields) bool {
	return openFields.has(f) && (f != fieldReceipts || len(missingFrom(wanted.Receipts, stored.Receipts)) == 0)
}

// An author is the person and device that make a write. A resolution that mixes two versions has no device.
type author struct {
	userID, deviceID *uuid.UUID
	deviceCopy       int
	resolving        bool
}

var byServer author

// recordWrite records who writes a field in the expense's next version.
func recordWrite(e *domain.Expense, f field, by author, now time.Time) {
	if e.Version == 0 && !by.resolving && by.deviceCopy == 0 && same(by.userID, &e.UserID) && same(by.deviceID, e.CreatedByDeviceID) {
		return // lastWrite knows this without a record
	}
	writes := maps.Clone(e.Writes)
	if writes == nil {
		writes = map[string]domain.Write{}
	}
	writes[f.name()] = domain.Write{
		Version: e.Version + 1, At: now, UserID: by.userID, DeviceID: by.deviceID, DeviceCopy: by.deviceCopy, ByResolution: by.resolving,
	}
	e.Writes = writes
}

// write applies the merge to the expense.
func (m *merge) write(e *domain.Expense, catalog *domain.Catalog, by author, now time.Time) {
	keepReviewedValues(e, m.altered)
	if was := catalog.Type(e.ExpenseTypeID); m.altered.has(fieldType) && was != nil {
		e.ExpenseTypeVersion = nil
		if was.IsMileage() && !catalog.Type(m.values.ExpenseTypeID).IsMileage() {
			m.replaceComputedAmount(e, now)
		}
	}
	for f := range m.altered.all() {
		f.described().Copy(&e.Fields, &m.values)
		if f == fieldReceipts && m.united {
			recordWrite(e, f, author{userID: by.userID, resolving: by.resolving}, now) // no device has seen the whole list
		} else {
			recordWrite(e, f, by, now)
		}
	}
	if m.altered.has(fieldDeclaration) {
		e.DeclarationLinked = false
	}
	if m.altered != 0 && e.Editable() && e.Approval != nil {
		e.Approval.EditedSinceAsked = true
	}
}

// replaceComputedAmount prevents a computed amount from being treated as a typed one when a claim stops being mileage.
func (m *merge) replaceComputedAmount(e *domain.Expense, now time.Time) {
	if m.values.AmountNOK != nil {
		m.altered.add(fieldAmount) // also when the figure happens to be the same
		return
	}
	e.AmountNOK = nil
	recordWrite(e, fieldAmount, byServer, now)
}
