package logplan

import (
	"cmp"
	"slices"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/formats/sheet"
)

// An Entry is one claim in a log, with what has been decided about it.
type Entry struct {
	// Change is what to send, or nil.
	Change *Change

	content
	line     int
	rowID    string
	typeCode string
	isOutlay bool
	// lineTripID joins the claims of one line. Only a new claim gets it.
	lineTripID string
	// The figures as the row gives them.
	rowKm, rowNOK *domain.Amount
	writtenFigure string

	// The passengers are not part of content, so they do not decide which claim a row is.
	passengers      []string
	passengersError error

	receiptCells []string
	files        []Receipt
	// receiptError is a problem only if the row is still to be sent: the files may be on another computer.
	receiptError error

	// variants has the row under the type that it names now, and then under each type that it may have named before.
	variants []typeVariant

	group     group
	offlineID uuid.UUID
	claim     *claim // what earlier runs made of the row
	replaces  *claim // the draft of the row before it was corrected
	// versionBefore is the claim's version before this run.
	versionBefore int

	outcome  Outcome
	problems []sheet.LogProblem // each needs the mentor's attention
	notes    []sheet.LogProblem
}

func (e *Entry) refuse(key string, args ...string) {
	e.problems = append(e.problems, sheet.NewProblem(key, args...))
}

func (e *Entry) note(key string, args ...string) {
	e.notes = append(e.notes, sheet.NewProblem(key, args...))
}

func (e *Entry) addProblems(problems domain.Problems) {
	for _, p := range problems {
		e.problems = append(e.problems, sheet.LogProblem{Problem: p})
	}
}

func (e *Entry) newChoice() sheet.Choice {
	return sheet.NewChoice("new", strconv.Itoa(e.line), "log.choice.new")
}

func (e *Entry) sameChoice() sheet.Choice {
	return sheet.NewChoice("same", strconv.Itoa(e.line), "log.choice.same")
}

func (p *Plan) entryFor(row sheet.Row) *Entry {
	e := &Entry{
		line: row.Line, rowID: row.ID, isOutlay: row.Outlay != "", rowKm: row.DistanceKm, rowNOK: row.AmountNOK, receiptCells: row.Receipts,
		writtenFigure: formatAmount(row.WrittenFigure),
		content:       content{description: row.Description, route: row.Route, tripID: p.who.tripID(row.Trip)},
	}
	if e.isOutlay && e.rowID != "" {
		e.rowID += " (" + row.Outlay + ")"
	}
	if !row.Day.IsZero() {
		e.day = row.Day.Format(time.DateOnly)
	}
	typeName := cmp.Or(row.Type, p.options.Type)
	kind := p.typeOf(e, typeName)
	e.setFigures(kind, row.DistanceKm, row.AmountNOK)
	if kind != nil {
		e.variants = p.variants(e.content, append([]domain.ExpenseType{*kind}, p.types.Former(typeName, kind)...))
		e.useVariant(e.variants[0])
	}
	for _, problem := range row.Problems {
		// The server computes a mileage claim's amount, so the log's own amount does not matter.
		if problem.Code != "unreadable_amount" || !e.isMileage {
			e.problems = append(e.problems, problem)
		}
	}
	p.readPassengers(e, row)
	e.checkComplete()
	if row.Hidden {
		e.note("hidden_row/log")
	}
	if p.options.FindReceipts != nil {
		e.files, e.receiptError = p.options.FindReceipts(row.Receipts)
	}
	for _, file := range e.files {
		e.receipts = append(e.receipts, file.Digest)
	}
	return e
}

func (p *Plan) typeOf(e *Entry, name string) *domain.ExpenseType {
	if name == "" {
		e.problems = append(e.problems, sheet.NewProblem("missing_type/row").With(p.types.Choices()...))
		return nil
	}
	kind, err := p.types.Named(name)
	e.problems = append(e.problems, sheet.ProblemsOf(err)...)
	return kind
}

// checkComplete stops a row that the server would refuse, or store as a draft that no row would match again.
func (e *Entry) checkComplete() {
	switch {
	case len(e.problems) > 0:
	case e.isMileage && e.distanceKm == "":
		e.refuse("missing_distance/log", e.typeCode)
	case e.figure() == "":
		e.refuse("missing_amount/log", e.typeCode)
	case max(utf8.RuneCountInString(e.description), utf8.RuneCountInString(e.route)) > domain.MaxTextChars:
		e.refuse("description_max_length/log", strconv.Itoa(domain.MaxTextChars))
	}
}

// anyDigests returns every digest that the row's files can have on a claim.
func (e *Entry) anyDigests() (digests []string) {
	for _, file := range e.files {
		digests = append(digests, file.Digest, file.OriginalDigest)
	}
	return digests
}

// keepSentReceipts names a photo by its original digest if the claim has that, so that the photo is not added a second time.
func (e *Entry) keepSentReceipts(c *claim) {
	for i, file := range e.files {
		if slices.Contains(c.receipts, file.OriginalDigest) {
			e.receipts[i] = file.OriginalDigest
		}
	}
}
