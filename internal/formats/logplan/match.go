package logplan

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/formats/sheet"
)

// matcher pairs the file's rows with the claims that earlier runs made of them. A claim pairs with one row at most,
// which is why two identical rows are two claims.
type matcher struct {
	who     identity
	journal *Journal
	entries []*Entry
	claims  []*claim // those that came from a log, in the order of their offline IDs
	byID    map[uuid.UUID]*claim
	taken   map[uuid.UUID]*Entry
	options Options
}

func (m *matcher) match() {
	m.pairByID()
	// The most certain comparison goes first, so that reordering rows with the same figure does not swap their claims.
	m.pairBy((*Entry).anyDigests, func(c *claim) []string { return c.receipts })
	m.pairBy((*Entry).digests, func(c *claim) []string {
		if c.removed == removedDeleted {
			return nil // the row may have been claimed again with --new
		}
		return []string{m.journal.Claims[c.OfflineID].Digest}
	})
	m.pairBy(func(e *Entry) []string { return []string{e.text()} }, liveKey(content.text))
	m.pairBy(func(e *Entry) []string { return []string{e.plainText()} }, liveKey(content.plainText))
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

func (m *matcher) pair(e *Entry, c *claim) {
	e.claim, e.offlineID, e.versionBefore = c, c.OfflineID, c.Version
	m.taken[c.OfflineID] = e
	e.keepSentReceipts(c)
	// A draft moves on to the present type, since it could not be submitted under an inactive one.
	if !c.isDraft() {
		e.useTypeAsSent(c, m.journal.Claims[c.OfflineID].Digest)
	}
}

// unpaired returns the readable rows that have no claim yet, and replace no draft.
func (m *matcher) unpaired() []*Entry {
	return slices.DeleteFunc(slices.Clone(m.entries), func(e *Entry) bool {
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
			e.refuse("duplicate_id/log", e.quotedID(), strconv.Itoa(shared[0]), strconv.Itoa(shared[1]))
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
		// A corrected draft is made again under its id, so that every computer recognizes it.
		if c := e.claim; c != nil && !m.options.OnlyNew && !c.withID && c.isDraft() && !e.fitsMoney(c) && e.group != groupOf(c.OfflineID) {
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

// refuseReusedID catches a log that counts from 1 again. Its row would overwrite a draft, or be taken for a claim that is gone.
// A submitted claim needs no such check, since it is locked.
func (m *matcher) refuseReusedID(e *Entry, c *claim) {
	hasMoved := e.day != c.day && (!e.fitsType(c) || e.figure() != c.figure() || !isDateTypo(e.day, c.day))
	var problem sheet.LogProblem
	switch {
	case m.isSame(e):
		return
	case c.removed == removedArchived && !e.fitsMoney(c), c.removed == "" && c.Editable() && hasMoved && !c.isHeldFor(codeFutureDate):
		problem = sheet.NewProblem("id_reused/log", e.quotedID(), c.summary())
	case c.removed == removedDeleted:
		problem = sheet.NewProblem("id_reused/log_deleted", e.quotedID())
	default:
		return
	}
	e.problems, e.claim = append(e.problems, problem.With(e.sameChoice())), nil
}

func (e *Entry) quotedID() string { return domain.Excerpt(e.rowID, maxQuotedChars) }

// refuseRenumbered catches ids that are row numbers: after a sort or an insertion, each names another row's claim.
func (m *matcher) refuseRenumbered() {
	displaced := map[string]*Entry{}
	for _, e := range m.entries {
		if e.claim != nil && e.claim.removed == "" && len(e.problems) == 0 && !e.hasDigest(e.claim.digest()) {
			displaced[e.claim.digest()] = e
		}
	}
	for _, e := range m.entries {
		var other *Entry
		for _, digest := range e.digests() {
			other = cmp.Or(other, displaced[digest])
		}
		if other == nil || e.rowID == "" || e.claim != nil && e.hasDigest(e.claim.digest()) || m.isNew(e) {
			continue
		}
		for _, moved := range []*Entry{e, other} {
			if len(moved.problems) == 0 {
				moved.refuse("id_moved/log", strconv.Itoa(e.line), other.quotedID(), strconv.Itoa(other.line))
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

// pairBy pairs each row with a free claim in its group that has one of the same keys.
func (m *matcher) pairBy(entryKeys func(*Entry) []string, claimKeys func(*claim) []string) {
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
	take := func(e *Entry, alike matchKey) {
		for e.claim == nil && len(free[alike]) > 0 {
			c := free[alike][0]
			free[alike] = free[alike][1:]
			if m.taken[c.OfflineID] == nil {
				m.pair(e, c)
			}
		}
	}
	takeAs := func(e *Entry, r typeVariant) {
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
	m.pairBy(func(e *Entry) []string {
		if m.isNew(e) {
			return nil
		}
		return []string{reason}
	}, func(c *claim) []string { return []string{c.removed} })
}

// pairDeletedInTheApp keeps a row that the journal knows as a deleted draft from being taken for an edit of another claim.
func (m *matcher) pairDeletedInTheApp() {
	m.pairBy(func(e *Entry) []string {
		if m.isNew(e) {
			return nil
		}
		return e.digests()
	}, func(c *claim) []string { return []string{m.journal.Claims[c.OfflineID].Digest} })
}

func (m *matcher) isNew(e *Entry) bool { return slices.Contains(m.options.New, e.line) }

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

func (m *matcher) checkAnswers() error {
	for _, line := range slices.Concat(m.options.New, m.options.Same) {
		if !slices.ContainsFunc(m.entries, func(e *Entry) bool { return e.line == line }) {
			return sheet.NewProblem("log_option/line", strconv.Itoa(line)).Err()
		}
		if slices.Contains(m.options.New, line) && slices.Contains(m.options.Same, line) {
			return sheet.NewProblem("log_option/new_and_same", strconv.Itoa(line)).Err()
		}
	}
	return nil
}
