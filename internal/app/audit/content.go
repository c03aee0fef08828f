package audit

import (
	"crypto/sha256"
	"encoding/hex"
	"hash"
	"maps"
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/redaction"
)

// A Content is a hash of an organization's entries without their personal content, so a redaction does not change it.
// The stored hash of a redacted entry cannot be checked any more. This lets a checkpoint protect the rest of that entry.
type Content struct {
	OrganizationID uuid.UUID `json:"organization_id"`
	Entries        int64     `json:"entries"`
	Hash           string    `json:"hash"`
}

type runningContent struct {
	entries int64
	hash    hash.Hash
}

// contents computes a Content for each organization.
type contents map[uuid.UUID]*runningContent

func contentHash(e *domain.AuditEntry) []byte {
	redacted, _ := redaction.Redact(*e)
	return redacted.HashAfter(nil)
}

func (c contents) add(organizationID uuid.UUID, entryHash []byte) {
	running := c[organizationID]
	if running == nil {
		running = &runningContent{hash: sha256.New()}
		c[organizationID] = running
	}
	running.entries++
	running.hash.Write(entryHash)
}

func (c contents) list() (list []Content) {
	for _, id := range slices.SortedFunc(maps.Keys(c), func(a, b uuid.UUID) int { return slices.Compare(a[:], b[:]) }) {
		list = append(list, Content{id, c[id].entries, hex.EncodeToString(c[id].hash.Sum(nil))})
	}
	return list
}

// addContent counts an entry in the new checkpoint, and in the earlier one if that covers it.
func (c *chainCheck) addContent(e *domain.AuditEntry) {
	entryHash := contentHash(e)
	c.content.add(e.OrganizationID, entryHash)
	if _, covered := c.unreached[c.key]; covered {
		c.earlierContent.add(e.OrganizationID, entryHash)
	}
}

// compareContent compares the entries with the earlier checkpoint. It cannot say where they differ, so it is silent after another finding.
func (c *chainCheck) compareContent() {
	if c.report.Faults > 0 {
		return
	}
	for _, now := range c.earlierContent.list() {
		if slices.ContainsFunc(c.since.Contents, func(then Content) bool { return then.OrganizationID == now.OrganizationID && then != now }) {
			c.report.add(Finding{Fault: Altered, Subject: "audit_chain", OrganizationID: now.OrganizationID},
				"the audit entries are not those in the checkpoint: a redaction has changed more than personal content")
		}
	}
}
