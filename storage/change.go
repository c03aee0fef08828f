package storage

import (
	"context"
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
}

// A PushState is the stored data that the changes of one batch refer to.
type PushState struct {
	FeedStatus
	Catalog *domain.Catalog
	// Expenses are the member's own that the changes name, loaded.
	Expenses []*domain.Expense
	// Foreign lists the offline IDs that belong to someone else.
	Foreign []uuid.UUID
	// Redacted lists the offline IDs of the expenses whose personal content has been removed.
	Redacted []uuid.UUID
	// Unattached are the member's open conflicts that name one of the offline IDs, but have no expense.
	Unattached []domain.Conflict
	// Earlier are the member's changes that have one of the keys.
	Earlier []ChangeRecord
	Device  DeviceState
}

// A Batch lists a member's changes, and the feed point in their device's cursor.
type Batch struct {
	UserID   uuid.UUID
	At       FeedPoint
	Keys     []ChangeKey
	DeviceID uuid.UUID
}

type storedOfflineID struct {
	ChangeKey
	Digest         uuid.UUID `json:"digest"` // zero when the row records no change
	ExpenseID      uuid.UUID `json:"expense_id"`
	UserID         uuid.UUID `json:"user_id"`
	OrganizationID uuid.UUID `json:"organization_id"`
}

// PushStates reads the state for each batch. The batches must belong to different members. For new claims from devices that are
// up to date, it runs one statement.
func (tx *Tx) PushStates(ctx context.Context, batches ...Batch) ([]PushState, error) {
	var keys []ChangeKey
	for _, b := range batches {
		keys = append(keys, b.Keys...)
	}
	var catalogMark uuid.UUID
	var known []storedOfflineID
	var earlier []storedChange
	var devices map[uuid.UUID]DeviceState // by user
	err := tx.scan(ctx, hot+`
		SELECT (SELECT catalog_mark FROM organizations WHERE id = $1),
			(SELECT json_agg(o) FROM offline_ids o WHERE offline_id = ANY ($2::uuid[])),
			(SELECT json_agg(c) FROM (SELECT unnest($2::uuid[]), unnest($3::uuid[])) sent (offline_id, change_id), LATERAL (
				SELECT * FROM sync_changes WHERE offline_id = sent.offline_id AND change_id = sent.change_id AND organization_id = $1 OFFSET 0) c),
			(SELECT json_object_agg(sent.user_id, d) FROM (SELECT unnest($4::uuid[]), unnest($5::uuid[])) sent (user_id, id), LATERAL (
				SELECT copies, cursor_head, cursor_time FROM devices WHERE organization_id = $1 AND user_id = sent.user_id AND id = sent.id OFFSET 0) d)`,
		[]any{
			tx.organizationID, arrayOf(uuidType, keys, func(a *array, k ChangeKey) { a.id(k.OfflineID) }),
			arrayOf(uuidType, keys, func(a *array, k ChangeKey) { a.id(k.ChangeID) }),
			arrayOf(uuidType, batches, func(a *array, b Batch) { a.id(b.UserID) }),
			arrayOf(uuidType, batches, func(a *array, b Batch) { a.id(b.DeviceID) }),
		}, &catalogMark, asJSON{&known}, asJSON{&earlier}, asJSON{&devices})
	if err != nil {
		return nil, err
	}
	tx.catalog, err = tx.store.catalogAt(ctx, tx.session, tx.organizationID, catalogMark)
	if err != nil {
		return nil, err
	}
	states := make([]PushState, len(batches))
	for i, b := range batches {
		s := &states[i]
		s.Catalog, s.CatalogMark, s.Device = tx.catalog, catalogMark, devices[b.UserID]
		for _, c := range earlier {
			if c.UserID == b.UserID {
				s.Earlier = append(s.Earlier, ChangeRecord{c.ChangeKey, c.Digest, c.Outcome, c.ConflictID, domain.Problems(c.Errors), domain.Problems(c.Notices)})
			}
		}
		if err := tx.loadPushState(ctx, b, known, s); err != nil {
			return nil, err
		}
	}
	return states, nil
}

func (tx *Tx) loadPushState(ctx context.Context, b Batch, known []storedOfflineID, s *PushState) error {
	f, err := tx.held(b.UserID)
	if err != nil {
		return err
	}
	s.FeedState, s.HasPoint = f.FeedState, b.At.Head == f.Head && b.At.Mark == f.Mark || b.At.Head == 0
	if !s.HasPoint {
		if err := tx.get(ctx, &s.HasPoint, hot+`SELECT `+feedHasPoint, b.At.arguments(FeedID{tx.organizationID, b.UserID})...); err != nil {
			return err
		}
	}
	var own []uuid.UUID
	for _, k := range known {
		if k.UserID == b.UserID && k.OrganizationID == tx.organizationID {
			own = append(own, k.ExpenseID)
			if k.Digest != uuid.Nil {
				s.Earlier = append(s.Earlier, ChangeRecord{ChangeKey: k.ChangeKey, Digest: k.Digest, Outcome: domain.OutcomeApplied})
			}
		} else {
			s.Foreign = append(s.Foreign, k.OfflineID)
		}
	}
	s.Expenses, err = tx.Expenses(ctx, b.UserID, own...)
	if err != nil {
		return err
	}
	s.Redacted, err = tx.redactedAmong(ctx, b.UserID, s.Expenses)
	if err != nil || f.ConflictsAt == 0 { // 0: the member has never had an unattached conflict
		return err
	}
	s.Unattached, err = tx.selectShortenedConflicts(ctx, `WHERE organization_id = $1 AND user_id = $2 AND offline_id = ANY ($3::uuid[])
		AND resolved_at IS NULL AND expense_id IS NULL ORDER BY created_at, id`,
		tx.organizationID, b.UserID, arrayOf(uuidType, b.Keys, func(a *array, k ChangeKey) { a.id(k.OfflineID) }))
	tx.trackConflicts(s.Unattached)
	return err
}

type storedChange struct {
	ChangeKey
	UserID     uuid.UUID      `json:"user_id"`
	Digest     uuid.UUID      `json:"digest"`
	Outcome    domain.Outcome `json:"outcome"`
	ConflictID *uuid.UUID     `json:"conflict_id"`
	Errors     storedProblems `json:"errors"`
	Notices    storedProblems `json:"notices"`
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
