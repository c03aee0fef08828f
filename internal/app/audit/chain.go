package audit

import (
	"bytes"
	"encoding/hex"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

type chainKey struct{ organizationID, chainID uuid.UUID }

// A chainCheck verifies one chain after another. Each entry is checked against the stored hash of the one before,
// so that one fault gives one finding and does not hide the next.
type chainCheck struct {
	report    *Report
	since     *Checkpoint
	unreached map[chainKey]ChainEnd // the earlier checkpoint's entries that have not been seen yet
	ends      []ChainEnd

	key      chainKey
	open     bool // it has entries, and its head has not come
	position int64
	hash     []byte

	mismatches              map[int64]mismatch // in the current chain, by position
	content, earlierContent contents
}

func newChainCheck(report *Report, v Verification) *chainCheck {
	c := &chainCheck{report: report, since: v.Since, unreached: map[chainKey]ChainEnd{}, ends: []ChainEnd{},
		mismatches: map[int64]mismatch{}, content: contents{}, earlierContent: contents{}}
	if v.Since != nil {
		for _, end := range v.Since.Chains {
			if v.OrganizationID == nil || *v.OrganizationID == end.OrganizationID {
				c.unreached[end.key()] = end
			}
		}
	}
	return c
}

func (k chainKey) finding(fault Fault, subject string, position int64) Finding {
	return Finding{Fault: fault, Subject: subject, OrganizationID: k.organizationID, ChainID: k.chainID, Position: position}
}

func (c *chainCheck) moveTo(key chainKey) {
	if key != c.key {
		c.requireHead()
		c.key, c.position, c.hash = key, 0, nil
	}
}

func (c *chainCheck) requireHead() {
	c.reportMismatches()
	if c.open {
		c.report.add(c.key.finding(Inserted, "audit_chain", 1), "a chain of audit entries belongs to nobody")
	}
	c.open = false
}

func (c *chainCheck) entry(e *domain.AuditEntry) {
	c.moveTo(chainKey{e.OrganizationID, e.ChainID})
	c.open = true
	c.report.Entries++
	about := func(fault Fault) Finding {
		f := c.key.finding(fault, "audit_entry", e.Position)
		f.EntityID = &e.EntityID
		return f
	}
	switch {
	case e.Position <= c.position:
		c.report.add(about(Inserted), "audit entry %d (%q of %s) was inserted: its position is not free", e.Position, e.Action, e.EntityID)
		return
	case e.Position > c.position+1:
		c.removed(e.Position - 1)
	case !bytes.Equal(e.Hash, e.HashAfter(c.hash)):
		c.noteMismatch(e)
	}
	c.acceptRedactions(e)
	c.addContent(e)
	c.position, c.hash = e.Position, e.Hash
	if end, ok := c.unreached[c.key]; ok && end.Position == e.Position {
		delete(c.unreached, c.key)
		if end.Hash != hex.EncodeToString(e.Hash) {
			c.report.add(about(Altered), "audit entry %d is not the one in the checkpoint: the chain was rewritten there or before", e.Position)
		}
	}
}

// removed reports the entries after the current one, up to a position.
func (c *chainCheck) removed(last int64) {
	f := c.key.finding(Removed, "audit_entry", c.position+1)
	if f.Position == last {
		c.report.add(f, "audit entry %d was removed", last)
	} else {
		c.report.add(f, "audit entries %d to %d were removed", f.Position, last)
	}
}

func (c *chainCheck) head(h storage.ChainHead) {
	c.moveTo(chainKey{h.OrganizationID, h.ChainID})
	c.open = false
	c.reportMismatches()
	switch {
	case h.Missing:
		c.report.add(c.key.finding(Removed, "audit_chain", 0), "the record of where the chain ends was removed")
	case h.Position > c.position:
		c.removed(h.Position)
	case h.Position < c.position:
		c.report.add(c.key.finding(Inserted, "audit_entry", h.Position+1),
			"audit entry %d was inserted: the chain ends at %d, but goes on to %d", h.Position+1, h.Position, c.position)
	case !bytes.Equal(h.Hash, c.hash):
		c.report.add(c.key.finding(Altered, "audit_entry", c.position), "audit entry %d is not the one that ended the chain: it was rewritten", c.position)
	case c.position > 0:
		c.ends = append(c.ends, ChainEnd{h.OrganizationID, h.ChainID, c.position, hex.EncodeToString(c.hash)})
	}
}

func (c *chainCheck) finish() {
	c.requireHead()
	if c.since == nil {
		return
	}
	for _, end := range c.since.Chains {
		if _, unreached := c.unreached[end.key()]; unreached {
			c.report.add(end.key().finding(Removed, "audit_entry", end.Position), "audit entry %d is in the checkpoint, and was removed", end.Position)
		}
	}
	c.compareContent()
}
