package submit

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/google/uuid"
)

// matcher pairs the file's rows with the claims that earlier runs made of them. A claim pairs with one row at most,
// which is why two identical rows are two claims.
type matcher struct {
	who     identity
	journal *journal
	entries []*entry
	claims  []*claim // those that came from a sheet, in the order of their offline IDs
	byID    map[uuid.UUID]*claim
	taken   map[uuid.UUID]*entry
	answers answers
}

// answers are the lines that the mentor has called new claims (--new) or edits (--same).
type answers struct {
	isNew, isSame []int
}

func (m *matcher) match() {
	m.pairByID()
	// The surest likeness goes first, so that reordering rows with the same figure does not swap their claims.
	m.pairBy(func(e *entry) []string { return e.receipts }, func(c *claim) []string { return c.receipts })
	m.pairBy((*entry).digests, func(c *claim) []string {
		if c.removed == removedDeleted {
			return nil // the row may have been claimed again with --new
		}
		return []string{m.journal.Claims[c.OfflineID].Digest}
	})
	m.pairBy(func(e *entry) []string { return []string{e.text()} }, liveKey(content.text))
	m.pairBy(func(e *entry) []string { return []string{e.plainText()} }, liveKey(content.plainText))
	m.pairRemoved(removedArchived)
	m.pairDeletedInTheApp()
	m.pairEdited()
	m.pairRemoved(removedDeleted)
	m.numberNewRows()
}

func liveKey(key func(content) string) func(*claim) []string {
	return func(c *claim) []string {
		if c.removed != "" {
			return nil
		}
		return []string{key(c.content)}
	}
}

func (m *matcher) pair(e *entry, c *claim) {
	e.claim, e.offlineID, e.versionBefore = c, c.OfflineID, c.Version
	m.taken[c.OfflineID] = e
	// A draft moves on to the present type, since it could not be submitted under an inactive one.
	if !c.isDraft() {
		e.readAsSent(c, m.journal.Claims[c.OfflineID].Digest)
	}
}

// unpaired lists the readable rows that have no claim yet, and replace no draft.
func (m *matcher) unpaired() []*entry {
	return slices.DeleteFunc(slices.Clone(m.entries), func(e *entry) bool {
		return e.claim != nil || e.replaces != nil || len(e.problems) > 0
	})
}

func (m *matcher) pairByID() {
	lines := map[uuid.UUID][]int{}
	for _, e := range m.entries {
		if e.rowID != "" {
			e.offlineID = m.who.offlineIDFor(e.rowID)
			lines[e.offlineID] = append(lines[e.offlineID], e.line)
		}
	}
	byAddedID := m.claimsByAddedID()
	for _, e := range m.entries {
		if shared := lines[e.offlineID]; len(shared) > 1 {
			e.refuse("duplicate_id", "the id %q is on both line %d and line %d: give each row its own", e.rowID, shared[0], shared[1])
		}
		if c := m.byID[e.offlineID]; c != nil {
			m.pair(e, c)
		} else if c := byAddedID[e.offlineID]; c != nil && (c.removed != removedDeleted || !m.isNew(e)) {
			m.pair(e, c)
		}
	}
	m.refuseRenumbered()
	for _, e := range m.entries {
		if e.claim != nil && len(e.problems) == 0 && !e.hasDigest(m.journal.Claims[e.offlineID].Digest) {
			m.refuseReusedID(e, e.claim)
		}
		// A mended draft is made anew under its id, by which every computer will know it.
		if c := e.claim; c != nil && !c.withID && c.isDraft() && !e.fitsMoney(c) && e.group != groupOf(c.OfflineID) {
			e.claim, e.replaces, e.offlineID = nil, c, m.who.offlineIDFor(e.rowID)
		}
	}
}

func (m *matcher) claimsByAddedID() map[uuid.UUID]*claim {
	claims := map[uuid.UUID]*claim{}
	for _, c := range m.claims {
		// Of a deleted draft and the claim that was made after it, the id belongs to the latter.
		if id := m.journal.Claims[c.OfflineID].AddedID; id != uuid.Nil && (claims[id] == nil || c.removed != removedDeleted) {
			claims[id] = c
		}
	}
	return claims
}

// refuseReusedID catches a log that counts from 1 again. Its row would overwrite a draft, or pass for a claim that is gone.
// A submitted claim needs no such care, since it is locked.
func (m *matcher) refuseReusedID(e *entry, c *claim) {
	hasMoved := e.day != c.day && (!e.fitsType(c) || e.figure() != c.figure() || !isDateTypo(e.day, c.day))
	var owner string
	switch {
	case m.isSame(e):
		return
	case c.removed == removedArchived && !e.fitsMoney(c):
		owner = fmt.Sprintf("an archived claim (%v)", c.content)
	case c.removed == removedDeleted:
		owner = "a deleted draft"
	case c.removed == "" && c.Editable() && hasMoved && !c.isHeldFor(codeFutureDate):
		owner = fmt.Sprintf("another day's claim (%v)", c.content)
	default:
		return
	}
	e.refuse("id_reused", "the id %q belongs to %s: add --same %d if the row is that expense, or give it an id that no file has used",
		e.rowID, owner, e.line)
	e.claim = nil
}

// refuseRenumbered catches ids that are row numbers: after a sort or an insertion, each names another row's claim.
func (m *matcher) refuseRenumbered() {
	displaced := map[string]*entry{}
	for _, e := range m.entries {
		if e.claim != nil && e.claim.removed == "" && len(e.problems) == 0 && !e.hasDigest(e.claim.digest()) {
			displaced[e.claim.digest()] = e
		}
	}
	for _, e := range m.entries {
		var other *entry
		for _, digest := range e.digests() {
			other = cmp.Or(other, displaced[digest])
		}
		if other == nil || e.rowID == "" || e.claim != nil && e.hasDigest(e.claim.digest()) || m.isNew(e) {
			continue
		}
		for _, moved := range []*entry{e, other} {
			if len(moved.problems) == 0 {
				moved.refuse("id_moved", "line %d was sent under the id %q, which is now on line %d: "+
					"an id must stay with its row", e.line, other.rowID, other.line)
			}
		}
	}
}

// matchKey is a group together with something that a row and a claim in it may share.
type matchKey struct {
	group group
	key   string
	// withID keeps a row that has an id of its own away from the claims of other ids.
	withID bool
}

// groupOfClaim finds a claim by the figure it was sent with, even if that has since been changed in the app.
func (m *matcher) groupOfClaim(c *claim) group {
	if c.withID {
		return m.who.groupFor(c.content)
	}
	return groupOf(c.OfflineID)
}

func (m *matcher) pairBy(entryKeys func(*entry) []string, claimKeys func(*claim) []string) {
	free := map[matchKey][]*claim{}
	for _, c := range m.claims {
		if m.taken[c.OfflineID] != nil {
			continue
		}
		for _, key := range claimKeys(c) {
			alike := matchKey{m.groupOfClaim(c), key, c.withID}
			free[alike] = append(free[alike], c)
		}
	}
	take := func(e *entry, alike matchKey) {
		for e.claim == nil && len(free[alike]) > 0 {
			c := free[alike][0]
			if free[alike] = free[alike][1:]; m.taken[c.OfflineID] == nil {
				m.pair(e, c)
			}
		}
	}
	takeAs := func(e *entry, r typeVariant) {
		for _, key := range entryKeys(e) {
			take(e, matchKey{r.group, key, false})
			if e.rowID == "" {
				take(e, matchKey{r.group, key, true})
			}
		}
	}
	// A row that names a claim's type goes before one that may once have named it.
	for _, e := range m.unpaired() {
		takeAs(e, e.variants[0])
	}
	for _, e := range m.unpaired() {
		for _, former := range e.variants[1:] {
			takeAs(e, former)
		}
	}
}

// pairRemoved goes by the offline ID alone, which is all that is left of a deleted or archived claim.
func (m *matcher) pairRemoved(reason string) {
	m.pairBy(func(e *entry) []string {
		if m.isNew(e) {
			return nil
		}
		return []string{reason}
	}, func(c *claim) []string { return []string{c.removed} })
}

// pairDeletedInTheApp keeps a row that the journal knows as a deleted draft from passing for an edit of another.
func (m *matcher) pairDeletedInTheApp() {
	m.pairBy(func(e *entry) []string {
		if m.isNew(e) {
			return nil
		}
		return e.digests()
	}, func(c *claim) []string { return []string{m.journal.Claims[c.OfflineID].Digest} })
}

func (m *matcher) isNew(e *entry) bool { return slices.Contains(m.answers.isNew, e.line) }

func (m *matcher) numberNewRows() {
	next := map[group]int{}
	for _, e := range m.entries {
		if e.claim != nil || len(e.problems) > 0 {
			continue
		}
		for e.rowID == "" && (e.offlineID == uuid.Nil || m.byID[e.offlineID] != nil) {
			e.offlineID = e.group.offlineID(next[e.group])
			next[e.group]++
		}
	}
}

func (a answers) check(entries []*entry) error {
	for _, line := range slices.Concat(a.isNew, a.isSame) {
		if !slices.ContainsFunc(entries, func(e *entry) bool { return e.line == line }) {
			return fmt.Errorf("--new or --same names line %d, which holds no claim", line)
		}
		if slices.Contains(a.isNew, line) && slices.Contains(a.isSame, line) {
			return fmt.Errorf("line %d cannot be both --new and --same", line)
		}
	}
	return nil
}
