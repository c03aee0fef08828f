package storage

import (
	"context"
	"strconv"
	"time"

	"github.com/google/uuid"
	"github.com/jmoiron/sqlx"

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
	err = v.each(ctx, `SELECT `+auditColumns+` FROM audit_logs a`+f.where()+`ORDER BY at DESC, chain_id DESC, position DESC LIMIT `+strconv.Itoa(page.Size()+1),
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
