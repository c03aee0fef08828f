package storage

import (
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// A ChangeKey identifies a change permanently.
type ChangeKey struct {
	OfflineID uuid.UUID `json:"offline_id"`
	ChangeID  uuid.UUID `json:"change_id"`
}

// A ChangeRecord is how a change ended, kept so that a replay gets the same answer.
type ChangeRecord struct {
	ChangeKey
	Digest          uuid.UUID // of the sender and the content
	Outcome         domain.Outcome
	ConflictID      *uuid.UUID
	Errors, Notices domain.Problems
	// Created is true if the change is known to have come in the push that created its expense. It is only read, never stored.
	Created bool
}

type changeRow struct {
	*ChangeRecord
	organizationID, userID uuid.UUID
}

// RecordChange stages how one of the member's changes ended.
func (tx *Tx) RecordChange(userID uuid.UUID, record *ChangeRecord) {
	tx.staged.changes = append(tx.staged.changes, changeRow{record, tx.organizationID, userID})
}

var changeTable = func(c columnsOf[changeRow]) *table[changeRow] {
	type row = changeRow
	return &table[row]{name: "sync_changes", columns: []column[row]{
		c.id("offline_id", func(r row) uuid.UUID { return r.OfflineID }),
		c.id("change_id", func(r row) uuid.UUID { return r.ChangeID }),
		c.id("digest", func(r row) uuid.UUID { return r.Digest }),
		c.id("user_id", func(r row) uuid.UUID { return r.userID }),
		c.id("organization_id", func(r row) uuid.UUID { return r.organizationID }),
		c.text("outcome", func(r row) string { return string(r.Outcome) }),
		c.optionalID("conflict_id", func(r row) *uuid.UUID { return r.ConflictID }),
		c.problems("errors", func(r row) domain.Problems { return r.Errors }),
		c.problems("notices", func(r row) domain.Problems { return r.Notices }),
	}}
}(columnsOf[changeRow]{})

// An offlineIDRow may also record the change that created the expense. Most expenses have no other change, and so need no row
// in sync_changes.
type offlineIDRow struct {
	*domain.Expense
	changeID, digest *uuid.UUID
}

var offlineIDTable = func(c columnsOf[offlineIDRow]) *table[offlineIDRow] {
	type row = offlineIDRow
	return &table[row]{name: "offline_ids", columns: []column[row]{
		c.id("offline_id", func(r row) uuid.UUID { return r.OfflineID }),
		c.id("expense_id", func(r row) uuid.UUID { return r.ID }),
		c.id("user_id", func(r row) uuid.UUID { return r.UserID }),
		c.id("organization_id", func(r row) uuid.UUID { return r.OrganizationID }),
		c.optionalID("change_id", func(r row) *uuid.UUID { return r.changeID }),
		c.optionalID("digest", func(r row) *uuid.UUID { return r.digest }),
	}}
}(columnsOf[offlineIDRow]{})

func (tx *Tx) flushOfflineIDs(b *bulk, created []*trackedExpense) {
	rows, withoutChange := make([]offlineIDRow, len(created)), make(map[uuid.UUID]*offlineIDRow, len(created))
	for i, e := range created {
		rows[i].Expense, withoutChange[e.OfflineID] = e.Expense, &rows[i]
	}
	tx.staged.changes = slices.DeleteFunc(tx.staged.changes, func(c changeRow) bool {
		row := withoutChange[c.OfflineID]
		if row == nil || row.UserID != c.userID || c.Outcome != domain.OutcomeApplied || len(c.Errors)+len(c.Notices) > 0 {
			return false
		}
		row.changeID, row.digest = &c.ChangeID, &c.Digest
		delete(withoutChange, c.OfflineID)
		return true
	})
	insert(b, offlineIDTable, rows)
}
