package submit

import (
	"cmp"
	"fmt"
	"time"
	"unicode/utf8"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/client/apiclient"
	"github.com/utlegg/utlegg/internal/formats/sheet"
)

// entry is a row on its way to the server.
type entry struct {
	content
	line     int
	rowID    string
	typeCode string
	// The figures as the row gives them.
	rowKm, rowNOK *domain.Amount
	// receiptError is a problem only if the row is still to be sent: the files may be on another computer.
	receiptError error

	// variants has the row under the type that it names now, and then under each that it may have named before.
	variants []typeVariant

	group     group
	offlineID uuid.UUID
	claim     *claim // what earlier runs made of the row
	replaces  *claim // the draft of the row before it was mended
	// versionBefore is that of claim before this run.
	versionBefore int

	change   *apiclient.Change
	outcome  Outcome
	problems domain.Problems // each needs the mentor's attention
	notes    domain.Problems
}

func (e *entry) refuse(code, format string, values ...any) {
	e.problems = append(e.problems, domain.Problem{Code: code, Message: fmt.Sprintf(format, values...)})
}

func (e *entry) note(code, format string, values ...any) {
	e.notes = append(e.notes, domain.Problem{Code: code, Message: fmt.Sprintf(format, values...)})
}

func (r *run) entryFor(row sheet.Row) *entry {
	e := &entry{line: row.Line, rowID: row.ID, rowKm: row.DistanceKm, rowNOK: row.AmountNOK, content: content{
		description: row.Description, route: row.Route, tripID: r.who.tripID(row.Trip),
	}}
	if !row.Day.IsZero() {
		e.day = row.Day.Format(time.DateOnly)
	}
	typeName := cmp.Or(row.Type, r.options.Type)
	kind := r.typeOf(e, typeName)
	e.setFigures(kind, row.DistanceKm, row.AmountNOK)
	if kind != nil {
		e.variants = r.variants(e.content, append([]domain.ExpenseType{*kind}, r.formerTypes(typeName, kind)...))
		e.readAs(e.variants[0])
	}
	for _, problem := range row.Problems {
		// The server computes a mileage claim's amount, so it does not matter what the sheet's formula made of it.
		if problem.Field != "amount" || !e.isMileage {
			e.refuse("unreadable_"+problem.Field, "%s", problem.Message)
		}
	}
	e.checkComplete()
	if row.Hidden {
		e.note("hidden_row", "the row is hidden in the workbook")
	}
	e.receipts, e.receiptError = r.receipts.digests(row.Receipts)
	return e
}

func (r *run) typeOf(e *entry, name string) *domain.ExpenseType {
	if name == "" {
		e.refuse("missing_type", "the type is missing: fill it in, or give one for such rows with --type")
		return nil
	}
	kind, err := r.typeNamed(name)
	if err != nil {
		e.refuse("unknown_type", "%v", err)
	}
	return kind
}

// checkComplete keeps back what the server could only refuse, or store as a draft that no row would match again.
func (e *entry) checkComplete() {
	switch {
	case len(e.problems) > 0:
	case e.isMileage && e.distanceKm == "":
		e.refuse("missing_distance", "the type %s needs a distance", e.typeCode)
	case e.figure() == "":
		e.refuse("missing_amount", "the type %s needs an amount", e.typeCode)
	case max(utf8.RuneCountInString(e.description), utf8.RuneCountInString(e.route)) > domain.MaxTextChars:
		e.refuse("description_max_length", "a description or route holds %d characters at most", domain.MaxTextChars)
	}
}
