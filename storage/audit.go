package storage

import (
	"time"

	"github.com/google/uuid"
	"github.com/segmentio/encoding/json"

	"github.com/utlegg/utlegg/domain"
)

type stagedEntry struct {
	entry  domain.AuditEntry
	detail any
}

// Audit stages an entry at the end of its chain, whose feed the transaction must have locked.
// The organization, time, position and hash are filled in, and the detail is written as JSON.
func (tx *Tx) Audit(entry domain.AuditEntry, detail any) {
	tx.staged.audit = append(tx.staged.audit, stagedEntry{entry, detail})
}

// AuditPolicy stages an entry in the organization's own chain. A nil actor is the operator or the system.
func (tx *Tx) AuditPolicy(actorID *uuid.UUID, action, entityType string, entityID uuid.UUID, before, after any) {
	tx.Audit(domain.AuditEntry{ActorID: actorID, Action: action, EntityType: entityType, EntityID: entityID},
		domain.PolicyChange{Before: before, After: after})
}

// An auditRow is an entry as it is stored. The other fields are set only in the short form.
type auditRow struct {
	*domain.AuditEntry
	decisionID  *uuid.UUID
	snapshot    *storedSnapshot
	approvedNOK *domain.Amount
}

var auditTable = func(c columnsOf[auditRow]) *table[auditRow] {
	type row = auditRow
	return &table[row]{name: "audit_logs", columns: []column[row]{
		c.id("organization_id", func(a row) uuid.UUID { return a.OrganizationID }),
		c.id("chain_id", func(a row) uuid.UUID { return a.ChainID }),
		c.int64("position", func(a row) int64 { return a.Position }),
		c.time("at", func(a row) time.Time { return a.At }),
		c.optionalID("actor_id", func(a row) *uuid.UUID { return a.ActorID }),
		c.optionalID("device_id", func(a row) *uuid.UUID { return a.DeviceID }),
		c.text("action", func(a row) string { return a.Action }),
		c.text("entity_type", func(a row) string { return a.EntityType }),
		c.id("entity_id", func(a row) uuid.UUID { return a.EntityID }),
		c.json("detail", func(to *array, a row) { to.raw(a.Detail) }),
		plain("hash", byteaType, func(a row) []byte { return a.Hash }, (*array).raw),
		c.optionalID("decision_id", func(a row) *uuid.UUID { return a.decisionID }),
		c.optionalID("rule_snapshot_id", func(a row) *uuid.UUID { return a.snapshot.optionalID() }),
		c.amount("approved_nok", func(a row) *domain.Amount { return a.approvedNOK }),
	}}
}(columnsOf[auditRow]{})

// flushAudit also writes the ledger, so that no decision can be stored without its audit entry.
func (tx *Tx) flushAudit(b *bulk) error {
	entries := make([]auditRow, len(tx.staged.audit))
	var decisions []stagedDecision
	for i := range tx.staged.audit {
		entry, detail := &tx.staged.audit[i].entry, tx.staged.audit[i].detail
		chain, err := tx.held(entry.ChainID)
		if err != nil {
			return err
		}
		entry.Detail, err = json.Marshal(detail)
		if err != nil {
			return err
		}
		entry.OrganizationID, entry.At, entry.Position = tx.organizationID, tx.Now, chain.auditPosition+1
		entry.Hash = entry.HashAfter(chain.auditHash)
		chain.auditPosition, chain.auditHash, chain.audited = entry.Position, entry.Hash, true
		entries[i].AuditEntry = entry
		if event, ok := detail.(*domain.ClaimEvent); ok && event.Decision != nil {
			decision := stagedDecision{event.Decision, tx.expenses[entry.EntityID].Expense, tx.storeSnapshot(b, event.Decision.RuleContext)}
			entries[i].shorten(decision)
			decisions = append(decisions, decision)
		}
	}
	insert(b, auditTable, entries)
	tx.flushDecisions(b, decisions)
	return nil
}
