package storage

import (
	"cmp"
	"context"
	"time"

	"github.com/google/uuid"
	"github.com/jmoiron/sqlx"
	"github.com/lib/pq"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/replysize"
)

type trackedConflict struct {
	domain.Conflict
	stored, storedUnattached, staged bool
	resolvedSeq                      *int64 // the resolution's position in the feed
}

// selectConflicts reads conflicts. In the clauses, the alias of the conflict is c.
func (s session) selectConflicts(ctx context.Context, clauses string, args ...any) (conflicts []domain.Conflict, err error) {
	err = s.eachConflict(ctx, clauses, args, func(c domain.Conflict) { conflicts = append(conflicts, c) })
	return conflicts, err
}

// selectShortenedConflicts reads open conflicts as a sync reply has them. It shortens each as it is read, to save memory.
func (s session) selectShortenedConflicts(ctx context.Context, clauses string, args ...any) (conflicts []domain.Conflict, err error) {
	var list replysize.List
	err = s.eachConflict(ctx, clauses, args, func(c domain.Conflict) { conflicts = append(conflicts, list.Next(c)) })
	return conflicts, err
}

func (s session) eachConflict(ctx context.Context, clauses string, args []any, fn func(domain.Conflict)) error {
	return s.each(ctx, `
		SELECT id, organization_id, user_id, device_id, device_copy, expense_id, offline_id, change_id, kind, action, base_version, resent,
			device_fields, sent, truncated, receipts, contested, errors, server_version, server_fields, created_at, coalesce(client, ''), saved_fields,
			coalesce(choice, ''), note, new_expense_id, resolved_by_user_id, coalesce(resolved_at, created_at)
		FROM sync_conflicts c `+clauses, args, func(rows *sqlx.Rows) error {
		var c domain.Conflict
		var r domain.Resolution
		err := rows.Scan(&c.ID, &c.OrganizationID, &c.UserID, &c.DeviceID, &c.DeviceCopy, &c.ExpenseID, &c.OfflineID, &c.ChangeID, &c.Kind, &c.Action,
			&c.BaseVersion, &c.Resent, asJSON{&c.Fields}, &c.Sent, &c.Truncated, pq.Array(&c.Receipts), pq.Array(&c.Contested),
			problemsInto(&c.Errors), &c.ServerVersion, asJSON{&c.ServerFields}, &c.CreatedAt, &c.Client, asJSON{&c.SavedFields},
			&r.Choice, &r.Note, &r.NewExpenseID, &r.ResolvedBy, &r.ResolvedAt)
		inUTC(&c.CreatedAt, &r.ResolvedAt)
		c.Resolution = when(r.Choice != "", &r)
		fn(c)
		return err
	})
}

// Conflict returns one conflict, or ErrNotFound.
func (v View) Conflict(ctx context.Context, id uuid.UUID) (domain.Conflict, error) {
	return only(v.selectConflicts(ctx, `WHERE {visible c} AND id = $1`, id))
}

func (v View) selectConflicts(ctx context.Context, clauses string, args ...any) ([]domain.Conflict, error) {
	clauses, args, err := v.restrict(clauses, args)
	if err != nil {
		return nil, err
	}
	return v.db.selectConflicts(ctx, clauses, args...)
}

// OpenConflicts returns the number of open conflicts, and the time of the oldest.
func (v View) OpenConflicts(ctx context.Context) (count int, oldest *time.Time, err error) {
	err = v.scan(ctx, `SELECT count(*), min(created_at) FROM sync_conflicts c WHERE {visible c} AND resolved_at IS NULL`, nil, &count, &oldest)
	return count, oldest, err
}

// UnattachedConflicts returns the member's open conflicts whose expense does not exist or is removed.
func (s *Snapshot) UnattachedConflicts(ctx context.Context) ([]domain.Conflict, error) {
	return s.selectShortenedConflicts(ctx, `WHERE organization_id = $1 AND user_id = $2 AND resolved_at IS NULL AND NOT EXISTS (
			SELECT FROM expenses WHERE id = c.expense_id AND user_id = $2 AND deleted_at IS NULL AND archived_at IS NULL OFFSET 0)
		ORDER BY created_at, id`, s.member.OrganizationID, s.member.UserID)
}

// Conflict loads a conflict that SaveConflict may then store.
func (tx *Tx) Conflict(ctx context.Context, id uuid.UUID) (domain.Conflict, error) {
	return only(tx.Conflicts(ctx, []uuid.UUID{id}))
}

// OpenConflictTotals returns the number of the member's open conflicts, and their size in a sync reply. It does not count staged ones.
func (tx *Tx) OpenConflictTotals(ctx context.Context, userID uuid.UUID) (count, size int, err error) {
	// OFFSET keeps the organization's indexes out of the search, which must start from the member.
	err = tx.scan(ctx, hot+`SELECT count(*), coalesce(sum(reply_bytes), 0)
		FROM (SELECT organization_id, reply_bytes FROM sync_conflicts WHERE user_id = $2 AND resolved_at IS NULL OFFSET 0) c WHERE organization_id = $1`,
		[]any{tx.organizationID, userID}, &count, &size)
	return count, size, err
}

func (tx *Tx) trackConflicts(loaded []domain.Conflict) {
	for _, c := range loaded {
		if tx.conflicts[c.ID] == nil {
			tx.conflicts[c.ID] = &trackedConflict{Conflict: c, stored: true, storedUnattached: c.ExpenseID == nil}
		}
	}
}

// SaveConflict stages a conflict that is new, or was loaded by this transaction.
func (tx *Tx) SaveConflict(c domain.Conflict) {
	row := cmp.Or(tx.conflicts[c.ID], &trackedConflict{})
	row.Conflict, tx.conflicts[c.ID] = c, row
	if !row.staged {
		row.staged, tx.staged.conflicts = true, append(tx.staged.conflicts, row)
	}
}

func (tx *Tx) flushConflicts(b *bulk) error {
	var created, changed []*trackedConflict
	for _, row := range tx.staged.conflicts {
		f, err := tx.held(row.UserID)
		if err != nil {
			return err
		}
		if row.Resolution != nil && row.Resolution.Choice != domain.ChoiceRedone {
			f.ConflictsAt = f.advance()
			row.resolvedSeq = new(f.ConflictsAt)
		} else if row.ExpenseID == nil || row.storedUnattached || tx.expenses[*row.ExpenseID].Removed() {
			f.ConflictsAt = f.advance()
		}
		if row.stored {
			changed = append(changed, row)
		} else {
			created = append(created, row)
			if row.NeedsMentor() {
				tx.queueNotice(domain.MailConflict, row.UserID, row.ID)
			}
		}
		row.stored, row.storedUnattached, row.staged = true, row.ExpenseID == nil, false
	}
	insert(b, conflictTable, created)
	update(b, conflictUpdateTable, changed)
	return nil
}

// An update does not write what the device sent, because a loaded conflict may have been shortened.
var conflictTable, conflictUpdateTable = func(c columnsOf[*trackedConflict]) (_, _ *table[*trackedConflict]) {
	type row = *trackedConflict
	resolution := func(k row) *domain.Resolution { return cmp.Or(k.Resolution, &domain.Resolution{}) }
	updated := []column[row]{
		c.id("id", func(k row) uuid.UUID { return k.ID }),
		c.optionalID("expense_id", func(k row) *uuid.UUID { return k.ExpenseID }),
		c.optionalText("choice", func(k row) *string { return when(k.Resolution != nil, (*string)(&resolution(k).Choice)) }),
		c.optionalText("note", func(k row) *string { return resolution(k).Note }),
		c.optionalID("new_expense_id", func(k row) *uuid.UUID { return resolution(k).NewExpenseID }),
		c.optionalID("resolved_by_user_id", func(k row) *uuid.UUID { return when(k.Resolution != nil, &resolution(k).ResolvedBy) }),
		c.json("saved_fields", func(a *array, k row) { a.json(k.SavedFields, k.SavedFields != nil) }),
		nullable("resolved_seq", int8Type, func(k row) *int64 { return k.resolvedSeq }, (*array).int64),
		c.optionalTime("resolved_at", func(k row) *time.Time { return when(k.Resolution != nil, &resolution(k).ResolvedAt) }),
	}
	inserted := []column[row]{
		c.id("organization_id", func(k row) uuid.UUID { return k.OrganizationID }),
		c.id("user_id", func(k row) uuid.UUID { return k.UserID }),
		c.id("device_id", func(k row) uuid.UUID { return k.DeviceID }),
		c.optionalID("offline_id", func(k row) *uuid.UUID { return k.OfflineID }),
		c.optionalID("change_id", func(k row) *uuid.UUID { return k.ChangeID }),
		c.text("kind", func(k row) string { return string(k.Kind) }),
		c.text("action", func(k row) string { return string(k.Action) }),
		c.int("base_version", func(k row) int { return k.BaseVersion }),
		c.flag("resent", func(k row) bool { return k.Resent }),
		c.json("device_fields", func(a *array, k row) { a.json(k.Fields, true) }),
		c.optionalText("sent", func(k row) *string { return k.Sent }),
		c.flag("truncated", func(k row) bool { return k.Truncated }),
		c.as("text[]", "receipts", func(a *array, k row) { textList(a, k.Receipts) }),
		c.as("text[]", "contested", func(a *array, k row) { textList(a, k.Contested) }),
		c.problems("errors", func(k row) domain.Problems { return k.Errors }),
		c.int("server_version", func(k row) int { return k.ServerVersion }),
		c.json("server_fields", func(a *array, k row) { a.json(k.ServerFields, k.ServerFields != nil) }),
		c.time("created_at", func(k row) time.Time { return k.CreatedAt }),
		c.optionalText("client", func(k row) *string { return when(k.Client != "", &k.Client) }),
		c.int("device_copy", func(k row) int { return k.DeviceCopy }),
		c.int("reply_bytes", func(k row) int { return replysize.Conflict(replysize.Shorten(k.Conflict)) }),
	}
	return &table[row]{name: "sync_conflicts", columns: append(inserted, updated...)}, &table[row]{name: "sync_conflicts", keyColumns: 1, columns: updated}
}(columnsOf[*trackedConflict]{})
