package audit

import (
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/redaction"
	"github.com/utlegg/utlegg/storage"
)

// A mismatch is an entry that does not match its hash. It is a fault, unless a later entry in the chain vouches for it.
type mismatch struct {
	action, entityType string
	entityID           uuid.UUID
	looksRedacted      bool
	hash               string // what that entry must say
}

// noteMismatch keeps an entry until the chain ends.
func (c *chainCheck) noteMismatch(e *domain.AuditEntry) {
	_, hasContent := redaction.Redact(*e)
	c.mismatches[e.Position] = mismatch{
		action: e.Action, entityType: e.EntityType, entityID: e.EntityID,
		looksRedacted: redaction.Applies(e.EntityType) && !hasContent, hash: redaction.Hash(e, c.hash),
	}
}

// acceptRedactions accepts the earlier entries that an entry vouches for. It can do so only for entries about its own entity.
func (c *chainCheck) acceptRedactions(e *domain.AuditEntry) {
	var detail redaction.Detail
	if e.Action != redaction.Action(e.EntityType) || json.Unmarshal(e.Detail, &detail) != nil {
		return
	}
	for position, hash := range detail.Entries {
		m := c.mismatches[position]
		if m.looksRedacted && position < e.Position && m.hash == hash && m.entityID == e.EntityID && m.entityType == e.EntityType {
			delete(c.mismatches, position)
			c.report.Redacted++
		}
	}
}

func (c *chainCheck) reportMismatches() {
	for _, position := range slices.Sorted(maps.Keys(c.mismatches)) {
		m, f := c.mismatches[position], c.key.finding(Altered, "audit_entry", position)
		f.EntityID = &m.entityID
		c.report.add(f, "audit entry %d (%q of %s) does not match its hash: it was altered or inserted, or the one before was rewritten",
			position, m.action, m.entityID)
	}
	clear(c.mismatches)
}

// replayRedaction checks that an entity could be redacted at this point, and notes what its rows must look like afterwards.
func (c *entityCheck) replayRedaction(r storage.Record) {
	e := c.entity
	if e.kind != claimKind {
		e.expected = nil // a person is audited again at once, and a bank account is gone
		return
	}
	delete(e.expected, "passengers") // only their number is kept
	var lastDecision time.Time
	for _, d := range e.decisions {
		d.values["rejection_reason"], d.values["notes"] = nil, nil
		if at, err := time.Parse(time.RFC3339, d.text("decided_at")); err == nil && at.After(lastDecision) {
			lastDecision = at
		}
	}
	isDraft := e.expected.text("status") == string(domain.StatusDraft)
	if !isDraft && (lastDecision.IsZero() || lastDecision.AddDate(domain.MinRetentionYears, 0, 0).After(c.now)) {
		f := e.finding(Inserted, "audit_entry")
		f.Position = r.Position
		c.report.add(f, "audit entry %d redacts expense %s, which must still be kept", r.Position, e.id)
	}
}
