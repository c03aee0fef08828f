package storage

import (
	"context"
	"encoding/json"
	"strconv"
	"time"

	"github.com/google/uuid"
	"github.com/jmoiron/sqlx"
	"github.com/lib/pq"

	"github.com/utlegg/utlegg/domain"
)

// An AuditFilter narrows the audit trail. Its zero value is every entry.
type AuditFilter struct {
	EntityType string
	EntityID   *uuid.UUID
	ActorID    *uuid.UUID
	Action     string
	From       *time.Time // at or after
	Before     *time.Time
	// About is a pointer so that the filter stays comparable.
	About *AuditSubjects
}

// AuditSubjects narrows the trail to some people and some claims. A nil list narrows nothing.
type AuditSubjects struct {
	UserIDs    []uuid.UUID // what they did, and what was done to them or their claims
	ExpenseIDs []uuid.UUID
}

// auditKey is a place in the trail. One transaction's entries share a time.
type auditKey struct {
	timeKey
	Position int64 `json:"p"`
}

const auditColumns = `organization_id, chain_id, position, at, actor_id, device_id, action, entity_type, entity_id, detail, hash`

func auditTargets(a *domain.AuditEntry) []any {
	return []any{
		&a.OrganizationID, &a.ChainID, &a.Position, &a.At, &a.ActorID, &a.DeviceID, &a.Action, &a.EntityType, &a.EntityID,
		(*[]byte)(&a.Detail), &a.Hash,
	}
}

// AuditEntries lists the organization's audit trail, the latest first.
func (v View) AuditEntries(ctx context.Context, by AuditFilter, page domain.PageRequest) (domain.Page[domain.AuditEntry], error) {
	last, err := readKey[auditKey](page)
	if err != nil {
		return domain.Page[domain.AuditEntry]{}, err
	}
	f := by.conditions()
	if last != nil {
		f.add("at <= ? AND (at, chain_id, position) < (?, ?::uuid, ?::int8)", last.At.UTC(), last.At.UTC(), last.ID, last.Position)
	}
	var entries []domain.AuditEntry
	err = v.each(ctx, `SELECT `+auditColumns+` FROM audit_entries a`+f.where()+`ORDER BY at DESC, chain_id DESC, position DESC LIMIT `+strconv.Itoa(page.Size()+1),
		f.args, func(rows *sqlx.Rows) error {
			var entry domain.AuditEntry
			err := rows.Scan(auditTargets(&entry)...)
			inUTC(&entry.At)
			entries = append(entries, entry)
			return err
		})
	if err != nil {
		return domain.Page[domain.AuditEntry]{}, err
	}
	return pageOf(entries, page, func(a domain.AuditEntry) auditKey { return auditKey{timeKey{a.At, a.ChainID}, a.Position} })
}

func (by AuditFilter) conditions() (f filter) {
	f.add("{organization a}")
	if by.EntityType != "" {
		f.add("entity_type = ?", by.EntityType)
	}
	if by.EntityID != nil {
		f.add("entity_id = ?", *by.EntityID)
	}
	if by.ActorID != nil {
		// One half for each index.
		f.add("actor_id = ? AND (actor_id <> chain_id OR chain_id = ?)", *by.ActorID, *by.ActorID)
	}
	if by.About != nil && by.About.UserIDs != nil {
		// One part for each index.
		ids := uuidArray(by.About.UserIDs)
		f.add("(chain_id = ANY (?::uuid[]) OR actor_id = ANY (?::uuid[]) AND actor_id <> chain_id OR entity_id = ANY (?::uuid[]))", ids, ids, ids)
	}
	if by.About != nil && by.About.ExpenseIDs != nil {
		f.add("entity_id = ANY (?::uuid[])", uuidArray(by.About.ExpenseIDs))
	}
	if by.Action != "" {
		f.add("action = ?", by.Action)
	}
	if by.From != nil {
		f.add("at >= ?", by.From.UTC())
	}
	if by.Before != nil {
		f.add("at < ?", by.Before.UTC())
	}
	return f
}

// maxEarlierEntries limits how far back EarlierDetails looks.
const maxEarlierEntries = 100

// EarlierDetails returns, for each entry, the details of the entries before it about the same thing, the oldest first.
func (v View) EarlierDetails(ctx context.Context, entries []domain.AuditEntry) ([][]json.RawMessage, error) {
	details := make([][]json.RawMessage, len(entries))
	positions := make([]int64, len(entries))
	for i, entry := range entries {
		positions[i] = entry.Position
	}
	// OFFSET makes the search start from the thing, not from its whole chain.
	err := v.each(ctx, `
		SELECT n, detail FROM unnest($1::uuid[], $2::uuid[], $3::int8[]) WITH ORDINALITY later (entity_id, chain_id, position, n), LATERAL (
			SELECT position, detail FROM (SELECT * FROM audit_entries WHERE entity_id = later.entity_id OFFSET 0) a
			WHERE {organization a} AND chain_id = later.chain_id AND position < later.position ORDER BY position DESC LIMIT $4) earlier
		ORDER BY n, earlier.position`,
		[]any{
			arrayOf(uuidType, entries, func(a *array, e domain.AuditEntry) { a.id(e.EntityID) }),
			arrayOf(uuidType, entries, func(a *array, e domain.AuditEntry) { a.id(e.ChainID) }), pq.Array(positions), maxEarlierEntries,
		}, func(rows *sqlx.Rows) error {
			var n int
			var detail []byte
			if err := rows.Scan(&n, &detail); err != nil {
				return err
			}
			details[n-1] = append(details[n-1], detail)
			return nil
		})
	return details, err
}
