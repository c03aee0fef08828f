package storage

import (
	"crypto/sha256"

	"github.com/google/uuid"
	"github.com/segmentio/encoding/json"

	"github.com/utlegg/utlegg/domain"
)

// A storedSnapshot is a rule snapshot as a row. Claims, ledger entries and audit entries refer to it by its ID.
type storedSnapshot struct {
	*domain.RuleSnapshot
	id      uuid.UUID
	content []byte
}

// ruleSnapshotOf is the snapshot of the expense e. A claim that an earlier release approved has its own copy.
const ruleSnapshotOf = `coalesce(e.auto_approval_rule_snapshot, (SELECT content FROM rule_snapshots WHERE id = e.rule_snapshot_id))`

const hasRuleSnapshot = `(rule_snapshot_id IS NOT NULL OR auto_approval_rule_snapshot IS NOT NULL)`

var snapshotTable = func(c columnsOf[*storedSnapshot]) *table[*storedSnapshot] {
	type row = *storedSnapshot
	return &table[row]{name: "rule_snapshots", columns: []column[row]{
		c.id("id", func(s row) uuid.UUID { return s.id }),
		c.id("organization_id", func(s row) uuid.UUID { return s.OrganizationID }),
		c.optionalID("rule_id", func(s row) *uuid.UUID { return when(s.RuleID != uuid.Nil, &s.RuleID) }),
		c.json("content", func(a *array, s row) { a.raw(s.content) }),
	}}
}(columnsOf[*storedSnapshot]{})

// storeSnapshot adds a snapshot to the write, unless the transaction has added it before. It returns nil for nil.
func (tx *Tx) storeSnapshot(b *bulk, snapshot *domain.RuleSnapshot) *storedSnapshot {
	if snapshot == nil {
		return nil
	}
	if known := tx.snapshots[*snapshot]; known != nil {
		return known
	}
	content, _ := json.Marshal(snapshot) // it has no value that can fail
	digest := sha256.Sum256(content)
	stored := &storedSnapshot{snapshot, uuid.UUID(digest[:16]), content}
	tx.snapshots[*snapshot] = stored
	add(b, "+", snapshotTable, []*storedSnapshot{stored}, func(sent string) string {
		// The order keeps two writers from waiting for each other.
		return snapshotTable.insertFrom(`SELECT * FROM (`+sent+`) sent
			WHERE NOT EXISTS (SELECT FROM rule_snapshots WHERE id = sent.id OFFSET 0) ORDER BY id`) + ` ON CONFLICT DO NOTHING`
	})
	return stored
}

func (s *storedSnapshot) optionalID() *uuid.UUID {
	if s == nil {
		return nil
	}
	return &s.id
}
