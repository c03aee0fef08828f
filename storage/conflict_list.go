package storage

import (
	"context"
	"fmt"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// unknownClient stands for the app version of a device that did not send one.
const unknownClient = "unknown"

// A ConflictFilter narrows a list of conflicts. Its zero value is all of them.
type ConflictFilter struct {
	Open      *bool
	Kind      domain.ConflictKind
	UserID    *uuid.UUID
	OfflineID *uuid.UUID
	DeviceID  *uuid.UUID
	ChapterID *uuid.UUID // with the chapters below it
	// Error and Field match a conflict that has an error with this code, at this field.
	Error, Field string
	Client       string // the app's name and version, or "unknown"
}

const (
	// conflictErrors selects the code and the field of each error of the conflict c.
	conflictErrors = `SELECT DISTINCT split_part(p->>'key', '/', 1) AS error, coalesce(p->>'field', '') AS field FROM json_array_elements(c.errors) p`
	conflictClient = `coalesce(c.client, '` + unknownClient + `')`
)

func (by ConflictFilter) conditions() (f filter) {
	f.add("{visible c}")
	f.addChapter(by.ChapterID, conflictInChapters)
	if by.Open != nil {
		f.add("(resolved_at IS NULL) = ?", *by.Open)
	}
	if by.Kind != "" {
		f.add("kind = ?", by.Kind)
	}
	if by.UserID != nil {
		f.add("c.user_id = ?", by.UserID)
	}
	if by.OfflineID != nil {
		f.add("offline_id = ?", by.OfflineID)
	}
	if by.DeviceID != nil {
		f.add("device_id = ?", by.DeviceID)
	}
	if by.Error != "" || by.Field != "" {
		f.add("EXISTS (SELECT FROM ("+conflictErrors+") causes WHERE ? IN ('', error) AND ? IN ('', field))", by.Error, by.Field)
	}
	if by.Client != "" {
		f.add(conflictClient+" = ?", by.Client)
	}
	return f
}

// Conflicts lists the visible conflicts, the oldest first.
func (v View) Conflicts(ctx context.Context, by ConflictFilter, page domain.PageRequest) (domain.Page[domain.Conflict], error) {
	f := by.conditions()
	if err := f.after(page, "(created_at, id) > (?, ?)"); err != nil {
		return domain.Page[domain.Conflict]{}, err
	}
	found, err := v.selectConflicts(ctx, f.where()+fmt.Sprintf("ORDER BY created_at, id LIMIT %d", page.Size()+1), f.args...)
	if err != nil {
		return domain.Page[domain.Conflict]{}, err
	}
	return pageOf(found, page, func(c domain.Conflict) timeKey { return timeKey{c.CreatedAt, c.ID} })
}

// NextConflict returns the matching conflict that follows another, or else the first. It returns nil if there is no other.
func (v View) NextConflict(ctx context.Context, by ConflictFilter, after domain.Conflict) (id *uuid.UUID, err error) {
	first := func(condition string) string {
		f := by.conditions()
		return "(SELECT id FROM sync_conflicts c" + f.where() + "AND " + condition + " ORDER BY created_at, id LIMIT 1)"
	}
	args := by.conditions().args
	args = append(args, after.CreatedAt, after.ID)
	place := fmt.Sprintf("($%d, $%d)", len(args)-1, len(args))
	err = v.get(ctx, &id, "SELECT coalesce("+first("(created_at, id) > "+place)+", "+first("(created_at, id) < "+place)+")", args...)
	return id, err
}

// A ConflictGroup counts the conflicts that have the same cause.
type ConflictGroup struct {
	Kind      domain.ConflictKind `json:"kind" db:"kind" enum:"field,stale,locked,deleted,unreadable"`
	Error     string              `json:"error" db:"error" doc:"Empty unless the kind is unreadable."`
	Field     string              `json:"field" db:"field" doc:"The field that has the error, or empty."`
	Client    string              `json:"client" db:"client" doc:"The app's name and version, or unknown."`
	Conflicts int                 `json:"conflicts" db:"conflicts"`
	Mentors   int                 `json:"mentors" db:"mentors"`
	OldestAt  time.Time           `json:"oldest_at" db:"oldest_at"`
}

// ConflictGroups returns the largest groups of matching conflicts. A conflict with several errors counts in several groups.
func (v View) ConflictGroups(ctx context.Context, by ConflictFilter, limit int) ([]ConflictGroup, error) {
	f, groups := by.conditions(), []ConflictGroup{}
	err := v.all(ctx, &groups, `
		SELECT kind, coalesce(cause.error, '') AS error, coalesce(cause.field, '') AS field, `+conflictClient+` AS client,
			count(*) AS conflicts, count(DISTINCT user_id) AS mentors, min(created_at) AS oldest_at
		FROM sync_conflicts c LEFT JOIN LATERAL (`+conflictErrors+`) cause ON true`+f.where()+
		fmt.Sprintf(`GROUP BY 1, 2, 3, 4 ORDER BY conflicts DESC, oldest_at, 1, 2, 3, 4 LIMIT %d`, limit), f.args...)
	for i := range groups {
		inUTC(&groups[i].OldestAt)
	}
	return groups, err
}

// ConflictOwners returns everyone who has a matching conflict, by name. Only their IDs and names are set.
func (v View) ConflictOwners(ctx context.Context, by ConflictFilter) (owners []domain.User, err error) {
	f := by.conditions()
	err = v.all(ctx, &owners, `SELECT m.user_id AS id, m.name FROM memberships m
		WHERE {organization m} AND m.user_id IN (SELECT c.user_id FROM sync_conflicts c`+f.where()+`) ORDER BY `+nameOrder("m.name")+`, m.user_id`, f.args...)
	return owners, err
}

// ConflictsByOwner groups those of the conflicts that are visible by the member whom they belong to.
func (v View) ConflictsByOwner(ctx context.Context, ids []uuid.UUID) (byOwner map[uuid.UUID][]uuid.UUID, err error) {
	err = v.get(ctx, &asJSON{&byOwner}, `SELECT json_object_agg(user_id, ids) FROM (
		SELECT user_id, array_agg(id) AS ids FROM sync_conflicts c WHERE {visible c} AND id = ANY ($1::uuid[]) GROUP BY user_id) owned`, uuidArray(ids))
	return byOwner, err
}

// Conflicts loads conflicts that SaveConflict may then store, the oldest first.
func (tx *Tx) Conflicts(ctx context.Context, ids []uuid.UUID) ([]domain.Conflict, error) {
	found, err := tx.view.selectConflicts(ctx, `WHERE {visible c} AND id = ANY ($1::uuid[]) ORDER BY created_at, id`, uuidArray(ids))
	tx.trackConflicts(found)
	return found, err
}
