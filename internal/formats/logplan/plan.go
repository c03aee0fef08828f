// Package logplan decides what to send for each row of a mentor's log, so that no row is claimed twice.
// It uses no network, disk or database: `utlegg submit` and the server's import route both give it what they know.
package logplan

import (
	"bytes"
	"io"
	"maps"
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/formats/sheet"
)

// Answers are what the mentor has said about her log.
type Answers struct {
	sheet.Answers
	// Type is for the rows that name none.
	Type string
	// New and Same say, by line, whether a row that looks edited is another expense or the same one.
	New, Same []int
}

// Options say how to plan.
type Options struct {
	Answers
	Limits sheet.Limits
	// Resent sends everything as claims that may have been paid before.
	Resent bool
	// OnlyNew plans no change to an existing claim. It is for the app, where the mentor edits a claim directly.
	OnlyNew bool
	// Journal is what earlier runs on this computer sent. It may be nil.
	Journal *Journal
	// FindReceipts reads the files that a row's receipt cells name. Its error is a *sheet.Error.
	// If it is nil, rows get no receipts.
	FindReceipts func(cells []string) ([]Receipt, error)
}

// A Receipt is a file that a row names.
type Receipt struct {
	// Digest is that of the file without its GPS position. OriginalDigest is that of the file on the disk,
	// which is what a claim has if it was sent by a version that did not remove the position.
	Digest, OriginalDigest string
	Damage                 *domain.ReceiptDamage
}

// A Plan is a log's rows, each paired with its claim if it has one, and with the change to send if it needs one.
type Plan struct {
	*Account
	options Options
	journal *Journal
	types   sheet.Types
	sheet   *sheet.Sheet
	entries []*Entry
	// restoredBy is the last day whose claims the server may have lost, or empty.
	restoredBy string
}

// New reads a log and plans its rows. It returns a *sheet.Error if the file cannot be read, or needs an answer first.
func New(account *Account, file io.Reader, options Options) (*Plan, error) {
	p := &Plan{Account: account, options: options, journal: options.Journal, types: sheet.NewTypes(account.Catalog.Types)}
	if p.journal == nil {
		p.journal = NewJournal()
	}
	if err := p.read(file); err != nil {
		return nil, err
	}
	p.detectRestore()
	m := matcher{
		who: p.who, journal: p.journal, entries: p.entries, byID: p.claims, taken: map[uuid.UUID]*Entry{}, options: options,
		claims: slices.SortedFunc(maps.Values(p.claims), func(a, b *claim) int { return bytes.Compare(a.OfflineID[:], b.OfflineID[:]) }),
	}
	m.claims = slices.DeleteFunc(m.claims, func(c *claim) bool { return p.journal.Claims[c.OfflineID].Replaced })
	if err := m.checkAnswers(); err != nil {
		return nil, err
	}
	m.match()
	p.joinTrips()
	for _, e := range p.entries {
		p.planChange(e)
	}
	return p, nil
}

// Rows returns the number of claims in the log.
func (p *Plan) Rows() int { return len(p.entries) }

func (p *Plan) read(file io.Reader) (err error) {
	if p.options.Type != "" {
		if _, err := p.types.Named(p.options.Type); err != nil {
			return err
		}
	}
	p.sheet, err = sheet.Read(file, sheet.Options{Answers: p.options.Answers.Answers, Today: p.Now, Types: p.types, Limits: p.options.Limits})
	switch {
	case err != nil:
		return err
	case len(p.sheet.Rows) == 0 && !slices.ContainsFunc(p.sheet.Skipped, func(line sheet.Skipped) bool { return line.IsTrip }):
		return sheet.NewProblem("log_unreadable/no_rows").Err()
	case p.sheet.NeedsType && p.options.Type == "" && slices.ContainsFunc(p.sheet.Rows, func(row sheet.Row) bool { return row.Type == "" }):
		return &sheet.Error{Problems: []sheet.LogProblem{sheet.NewProblem("missing_type/column").With(p.types.Choices()...)}, Columns: p.sheet.Columns}
	}
	for _, row := range p.sheet.Rows {
		p.entries = append(p.entries, p.entryFor(row))
	}
	return nil
}

// detectRestore works out, from the journal and the server's settings, whether a restore may have lost claims.
func (p *Plan) detectRestore() {
	p.journal.forgetLostClaims(p.claims, p.dayOf(p.Now))
	p.restoredBy = p.journal.RestoredBy
	if restoredAt := p.Catalog.Organization.RestoredAt; restoredAt != nil {
		p.restoredBy = max(p.restoredBy, p.dayOf(*restoredAt))
	}
	if p.options.Resent {
		p.restoredBy = p.dayOf(p.Now)
	}
}

// joinTrips makes one trip of the claims on a line that has outlay columns and names no trip.
func (p *Plan) joinTrips() {
	byLine := map[int][]*Entry{}
	for _, e := range p.entries {
		if e.tripID == "" && len(e.problems) == 0 {
			byLine[e.line] = append(byLine[e.line], e)
		}
	}
	for _, entries := range byLine {
		if !slices.ContainsFunc(entries, func(e *Entry) bool { return e.isOutlay }) {
			continue
		}
		trip := p.who.lineTripID(entries[0].offlineID)
		for _, e := range entries {
			if e.claim != nil && e.claim.TripID != nil {
				trip = *e.claim.TripID
			}
		}
		for _, e := range entries {
			e.lineTripID = trip.String()
		}
	}
}
