package logplan

import (
	"slices"
	"time"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/formats/sheet"
)

// maxTypoDays is how far a mistyped date is taken to be from the right one. It is well under a week,
// since the same trip every week is the most ordinary thing in a log.
const maxTypoDays = 3

// unmatchedClaims are the claims from logs that are not paired with a row. Each is from another file, or from a row
// that was removed, or from a row that was edited. The last kind must not be sent as a second claim.
type unmatchedClaims struct {
	byDay, byFigure map[string][]*claim
	// firstKnownDay is the earliest day of a row that an earlier run sent. It is empty if the file is new to the server.
	firstKnownDay string
	fromThisFile  map[batch]bool
}

func (m *matcher) unmatchedClaims() unmatchedClaims {
	left := unmatchedClaims{byDay: map[string][]*claim{}, byFigure: map[string][]*claim{}}
	inGroup := map[group]*Entry{}
	for _, e := range m.entries {
		for _, r := range e.variants {
			inGroup[r.group] = e
		}
	}
	for _, c := range m.claims {
		e := m.taken[c.OfflineID]
		if e == nil && c.removed != "" {
			e = inGroup[groupOf(c.OfflineID)] // deleted drafts are paired last, but they too show that the file is known
		}
		if e != nil && e.day != "" && (left.firstKnownDay == "" || e.day < left.firstKnownDay) {
			left.firstKnownDay = e.day
		}
		if e == nil && c.removed == "" {
			left.byDay[c.day] = append(left.byDay[c.day], c)
			left.byFigure[figureAndText(c.content)] = append(left.byFigure[figureAndText(c.content)], c)
		}
	}
	return left
}

func figureAndText(c content) string { return c.figure() + " " + c.plainText() }

func (l unmatchedClaims) isKnownFile() bool { return l.firstKnownDay != "" }

func (m *matcher) pairEdited() {
	left := m.unmatchedClaims()
	m.eachLookalike(left.sameDay, func(e *Entry, c *claim) bool {
		return e.fitsMoney(c) && e.hasCompatibleText(c.content)
	}, m.pair)
	m.eachLookalike(left.sameDay, (*Entry).fitsMoney, func(e *Entry, c *claim) {
		if m.isSame(e) || e.rowID == "" && (left.isKnownFile() || c.isDraft()) && !m.mayBeUnreadable(c) {
			m.pair(e, c)
		} else {
			m.ask(e, c)
		}
	})
	m.eachLookalike(left.sameDay, left.hasOtherFigureOrType, func(e *Entry, c *claim) {
		m.replaceOrAsk(e, c, left.isKnownFile() || e.hasText() || !c.isHeldFor(codeReceiptMissing))
	})
	m.eachLookalike(left.sameDay, (*Entry).wasSentAsWritten, func(e *Entry, c *claim) { m.replaceOrAsk(e, c, false) })
	left.fromThisFile = m.batchesFromThisFile(left)
	m.eachLookalike(left.sameFigure, left.hasMistypedDay, func(e *Entry, c *claim) {
		m.replaceOrAsk(e, c, c.isHeldFor(codeFutureDate))
	})
}

// batch is what the claims that reached the server together have in common: the moment of their creation.
type batch int64

func (c *claim) batch() batch { return batch(c.CreatedAt.UnixMicro()) }

// batchesFromThisFile finds the batches in which one claim has a row here, or all have a row except for a typing error in the date.
// Another month's log has neither.
func (m *matcher) batchesFromThisFile(left unmatchedClaims) map[batch]bool {
	hasDateTypo := map[*claim]bool{}
	for _, e := range m.unpaired() {
		for _, c := range left.sameFigure(e) {
			hasDateTypo[c] = hasDateTypo[c] || isDateTypo(e.day, c.day)
		}
	}
	found, hasOtherClaim := map[batch]bool{}, map[batch]bool{}
	for _, c := range m.claims {
		switch {
		case c.removed != "":
		case m.taken[c.OfflineID] != nil:
			found[c.batch()] = true
		case !hasDateTypo[c]:
			hasOtherClaim[c.batch()] = true
		}
	}
	for c := range hasDateTypo {
		found[c.batch()] = found[c.batch()] || !hasOtherClaim[c.batch()]
	}
	return found
}

func (l unmatchedClaims) sameDay(e *Entry) []*claim { return l.byDay[e.day] }

func (l unmatchedClaims) sameFigure(e *Entry) []*claim {
	return slices.DeleteFunc(slices.Clone(l.byFigure[figureAndText(e.content)]), func(c *claim) bool { return !e.fitsType(c) })
}

func (m *matcher) eachLookalike(candidates func(*Entry) []*claim, alike func(*Entry, *claim) bool, found func(*Entry, *claim)) {
	for _, e := range m.unpaired() {
		if m.isNew(e) {
			continue
		}
		for _, c := range candidates(e) {
			if m.taken[c.OfflineID] == nil && (e.rowID == "" || !c.withID) && alike(e, c) {
				m.taken[c.OfflineID] = e
				found(e, c)
				break
			}
		}
	}
}

// hasOtherFigureOrType ignores rejected claims: a corrected row is the way to claim one of those again.
func (l unmatchedClaims) hasOtherFigureOrType(e *Entry, c *claim) bool {
	sameNumber := e.figure() == c.figure() && e.isMileage == c.isMileage
	return c.Status != domain.StatusRejected && (e.fitsType(c) || sameNumber) &&
		e.plainText() == c.plainText() && (e.hasText() || l.isKnownFile() || c.isDraft() || sameNumber && e.isMileage)
}

// wasSentAsWritten reports whether the claim is the row as it is read without the columns that change its figure.
func (e *Entry) wasSentAsWritten(c *claim) bool {
	return c.Status != domain.StatusRejected && e.fitsType(c) && e.writtenFigure != "" && e.writtenFigure == c.figure() && e.hasCompatibleText(c.content)
}

func (l unmatchedClaims) hasMistypedDay(e *Entry, c *claim) bool {
	if c.isHeldFor(codeFutureDate) {
		return l.isKnownFile() || e.hasText() || isDateTypo(e.day, c.day)
	}
	isAmongKnownRows := l.isKnownFile() && c.day >= l.firstKnownDay
	// An earlier claim may have been removed from the log. It is not this row's if it was sent before the row's day.
	mayHaveBeenThisRow := l.fromThisFile[c.batch()] && e.day <= c.sentDay
	return c.Status != domain.StatusRejected && isDateTypo(e.day, c.day) && (isAmongKnownRows || mayHaveBeenThisRow)
}

// isDateTypo reports whether one day could be a typing error for the other.
func isDateTypo(day, other string) bool {
	a, errA := time.Parse(time.DateOnly, day)
	b, errB := time.Parse(time.DateOnly, other)
	if errA != nil || errB != nil {
		return false
	}
	isSwapped := a.Day() == int(b.Month()) && b.Day() == int(a.Month())
	return a.Sub(b).Abs() <= maxTypoDays*24*time.Hour || isSwapped ||
		a.Day() == b.Day() && (a.Month() == b.Month() || a.Year() == b.Year())
}

// replaceOrAsk lets a corrected row take the place of its draft. The row gets the ID of its new figure, which is how
// it is still known once its claim has been archived.
func (m *matcher) replaceOrAsk(e *Entry, c *claim, isSure bool) {
	switch {
	case c.isDraft() && !m.options.OnlyNew && (m.isSame(e) || isSure && !m.mayBeUnreadable(c)):
		e.replaces = c
	case m.isSame(e):
		m.pair(e, c)
	default:
		m.ask(e, c)
	}
}

// mayBeUnreadable reports whether the claim could belong to a row that could not be read this time.
func (m *matcher) mayBeUnreadable(c *claim) bool {
	return slices.ContainsFunc(m.entries, func(e *Entry) bool {
		return len(e.problems) > 0 && (e.day == "" || e.day == c.day) && e.plainText() == c.plainText()
	})
}

func (m *matcher) isSame(e *Entry) bool { return slices.Contains(m.options.Same, e.line) }

func (m *matcher) ask(e *Entry, c *claim) {
	e.problems = append(e.problems, sheet.NewProblem("looks_edited/log", c.summary()).With(e.sameChoice(), e.newChoice()))
}
