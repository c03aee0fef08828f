package audit

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/internal/redaction"
	"github.com/utlegg/utlegg/storage"
)

// An entityCheck replays each entity's audit entries, and compares the result with the entity's rows.
// That finds a changed ledger row, amount or rule, and also entries that were removed together with their chain's head.
type entityCheck struct {
	report *Report
	now    time.Time
	entity *entity
}

type entity struct {
	id, organizationID uuid.UUID
	kind               string
	chainID            uuid.UUID
	position           int64  // of the last entry that changed it
	expected           values // nil when it should not exist
	seen               bool
	claim
}

func (e *entity) finding(fault Fault, subject string) Finding {
	return Finding{Fault: fault, Subject: subject, OrganizationID: e.organizationID, ChainID: e.chainID, Position: e.position, EntityID: &e.id}
}

func (c *entityCheck) record(r storage.Record) {
	if e := c.entity; e == nil || e.id != r.EntityID || e.organizationID != r.OrganizationID || e.kind != r.EntityType {
		c.finish()
		c.entity = &entity{id: r.EntityID, organizationID: r.OrganizationID, kind: r.EntityType, chainID: r.ChainID}
	}
	if r.Action == redaction.Action(r.EntityType) && redaction.Applies(r.EntityType) {
		c.replayRedaction(r)
	}
	switch e := c.entity; {
	case r.Source == storage.FromTable:
		c.compare(r)
	case r.Source == storage.FromLedger:
		c.compareLedgerRow(r)
	case e.kind == claimKind:
		e.replayClaim(r)
	default:
		e.replayPolicy(r)
	}
}

// Other entries about these, such as a restore's, do not contain the entity.
var (
	policyKinds = []string{"organization", "expense_type", "rule", "rate", "chapter", "user", "bank_account"}
	policyVerbs = []string{"created", "updated", "activated", "deactivated", "deleted"}
)

func (e *entity) replayPolicy(r storage.Record) {
	if verb, ok := strings.CutPrefix(r.Action, e.kind+"."); ok && slices.Contains(policyKinds, e.kind) && slices.Contains(policyVerbs, verb) {
		e.expected, e.position = readValues(r.JSON).object("after"), r.Position
		delete(e.expected, "restored_at")
	}
}

func (c *entityCheck) compare(r storage.Record) {
	e, stored := c.entity, readValues(r.JSON)
	if e.kind == claimKind {
		c.report.Claims++
	}
	if e.expected == nil || e.seen {
		c.report.add(e.finding(Inserted, e.kind), "%s %s is not in the audit trail: it was inserted, or its entries were removed", e.kind, e.id)
		return
	}
	e.seen = true
	if e.kind == claimKind {
		e.expectClaim()
		e.expected["user_id"], stored["user_id"] = e.chainID.String(), r.ChainID.String()
	}
	if differences := e.expected.differences(stored); differences != "" {
		c.report.add(e.finding(Altered, e.kind), "%s %s is not as audit entry %d left it: %s", e.kind, e.id, e.position, differences)
	}
}

func (c *entityCheck) finish() {
	e := c.entity
	if e == nil {
		return
	}
	for _, id := range slices.Sorted(maps.Keys(e.decisions)) {
		f := e.finding(Removed, "ledger_row")
		f.Position = e.decisions[id].position
		c.report.add(f, "ledger row %s of expense %s was removed; audit entry %d wrote it", id, e.id, f.Position)
	}
	if e.expected != nil && !e.seen {
		c.report.add(e.finding(Removed, e.kind), "%s %s was removed; audit entry %d tells of it", e.kind, e.id, e.position)
	}
}
