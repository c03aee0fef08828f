package sync

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

// A claimEditor changes one mentor's expenses in a transaction. It reads what it needs first, decides in memory, and searches
// for similar claims once at the end.
type claimEditor struct {
	tx                     *storage.Tx
	catalog                *domain.Catalog
	organizationID, userID uuid.UUID
	chapterID              *uuid.UUID // the mentor's present one

	expenses   map[uuid.UUID]*domain.Expense // by offline ID
	unattached []domain.Conflict             // open, and waiting for an expense with their offline ID
	evidence   domain.Evidence
	uploaded   map[string]domain.Receipt // by digest

	events      []recordedEvent
	submissions []submission
}

type recordedEvent struct {
	expense *domain.Expense
	event   *domain.ClaimEvent
}

// newClaimEditor loads everything needed to check the expenses, with their current and their incoming values.
func newClaimEditor(ctx context.Context, tx *storage.Tx, userID uuid.UUID, expenses []*domain.Expense, incoming ...*domain.Fields) (*claimEditor, error) {
	catalog, err := tx.Catalog(ctx)
	if err != nil {
		return nil, err
	}
	ce := &claimEditor{
		tx: tx, catalog: catalog, organizationID: catalog.Organization.ID, userID: userID,
		expenses: make(map[uuid.UUID]*domain.Expense, len(expenses)+len(incoming)),
		evidence: domain.Evidence{Catalog: catalog, Now: tx.Now}, uploaded: map[string]domain.Receipt{},
	}
	ce.chapterID, err = tx.ChapterOf(ctx, userID)
	if err != nil {
		return nil, err
	}
	var digests []string
	for _, e := range expenses {
		ce.expenses[e.OfflineID], incoming = e, append(incoming, &e.Fields)
	}
	for _, f := range incoming {
		digests = append(digests, f.Receipts...)
	}
	uploaded, err := tx.FindReceipts(ctx, userID, digests)
	if err != nil {
		return nil, err
	}
	for _, receipt := range uploaded {
		ce.uploaded[receipt.SHA256] = receipt
	}
	ce.evidence.OtherClaims, err = tx.ClaimsOnTrips(ctx, userID, incoming...)
	if err != nil {
		return nil, err
	}
	ce.evidence.OtherClaims = append(ce.evidence.OtherClaims, expenses...)
	if slices.ContainsFunc(incoming, ce.needsDeclaration) {
		ce.evidence.Declarations, err = tx.DeclarationsOf(ctx, ce.organizationID, userID)
	}
	return ce, err
}

func (ce *claimEditor) needsDeclaration(f *domain.Fields) bool {
	t := ce.catalog.Type(f.ExpenseTypeID)
	return t != nil && t.RequiresConfidentialityDeclaration
}

// typeAfter returns the type that an expense will have after an edit, or nil if it has none. The expense may be nil.
func typeAfter(catalog *domain.Catalog, e *domain.Expense, ed *edit) *domain.ExpenseType {
	if e == nil || ed.given.has(fieldType) {
		return catalog.Type(ed.values.ExpenseTypeID)
	}
	return catalog.Type(e.ExpenseTypeID)
}

// create returns a new expense at version 0, and attaches the open conflicts that already name its offline ID.
func (ce *claimEditor) create(offlineID uuid.UUID, deviceID *uuid.UUID) *domain.Expense {
	e := &domain.Expense{
		ID: domain.NewID(), OfflineID: offlineID, UserID: ce.userID, OrganizationID: ce.organizationID,
		Status: domain.StatusDraft, CreatedAt: ce.tx.Now, CreatedByDeviceID: deviceID,
	}
	ce.unattached = slices.DeleteFunc(ce.unattached, func(c domain.Conflict) bool {
		if *c.OfflineID == offlineID {
			c.ExpenseID = &e.ID
			e.Conflicts = append(e.Conflicts, c)
			flagIfResent(e, c.Resent, c.Action)
			restoreEnteredBy(e, c.Fields[enteredByName])
			ce.tx.SaveConflict(c)
		}
		return c.ExpenseID != nil
	})
	ce.expenses[offlineID], ce.evidence.OtherClaims = e, append(ce.evidence.OtherClaims, e)
	return e
}

// beginStep starts an audit event. A claim that has waited since before a server restore is flagged, because it may have been
// submitted and paid after the backup was taken.
func (ce *claimEditor) beginStep(e *domain.Expense, action string, actorID *uuid.UUID) *domain.ClaimEvent {
	if restoredAt := ce.catalog.Organization.RestoredAt; e.Waiting && restoredAt != nil && e.UpdatedAt.Before(*restoredAt) {
		e.AddFlag(domain.FlagResent)
	}
	return e.Begin(action, actorID)
}

// record ends a step: the expense gets its next version, and the event its audit entry.
func (ce *claimEditor) record(e *domain.Expense, event *domain.ClaimEvent) {
	event.Codes = e.Errors.Codes()
	if e.Version == 0 {
		event.EnteredByUserID = e.EnteredByUserID
	}
	e.Finish(event, ce.tx.Now)
	ce.tx.Record(e, event)
	ce.events = append(ce.events, recordedEvent{e, event})
}

// save applies a merge, and updates the values that are computed from the fields.
func (ce *claimEditor) save(e *domain.Expense, m *merge, by author, event *domain.ClaimEvent) {
	if m.altered == 0 {
		return
	}
	hadReceipts := e.Receipts
	m.write(e, ce.catalog, by, ce.tx.Now)
	event.Fields = m.altered.values(&e.Fields)
	ce.updateReceiptState(e)
	if e.Editable() {
		ce.catalog.Price(e)
	} else if added := missingFrom(hadReceipts, e.Receipts); len(added) > 0 {
		ce.submissions = append(ce.submissions, submission{expense: e, event: event, receipts: added})
	}
}

// updateReceiptState notes which of the expense's receipts have arrived, and whether one is unreadable.
// A draft gets the flag too, so that the mentor hears of it while she still has the paper.
func (ce *claimEditor) updateReceiptState(e *domain.Expense) {
	e.NoteUploads(func(digest string) bool { return ce.uploaded[digest].SHA256 != "" })
	if ce.hasUnreadable(e.Receipts) {
		e.AddFlag(domain.FlagReceiptUnreadable)
	} else if i := slices.Index(e.Flags, domain.FlagReceiptUnreadable); i >= 0 {
		e.Flags = slices.Delete(slices.Clone(e.Flags), i, i+1)
	}
}

func (ce *claimEditor) hasUnreadable(digests []string) bool {
	return slices.ContainsFunc(digests, func(digest string) bool { return ce.uploaded[digest].Unreadable != nil })
}

// remove deletes a draft. Its values stay in the row.
func (ce *claimEditor) remove(e *domain.Expense) {
	e.DeletedAt, e.Waiting, e.Errors = &ce.tx.Now, false, nil
}
