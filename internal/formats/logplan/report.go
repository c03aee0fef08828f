package logplan

import (
	"cmp"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/formats/sheet"
)

// Outcome is what a run did with a row or, before it is carried out, will do.
type Outcome string

// The outcomes.
const (
	Sent      Outcome = "sent"      // as a new claim
	Updated   Outcome = "updated"   // its claim was changed
	Retried   Outcome = "retried"   // its held claim was submitted again, unchanged
	Unchanged Outcome = "unchanged" // the server had it already
	NotSent   Outcome = "not_sent"
)

// A LogReport says how each line of a log was read, and what became of it.
type LogReport struct {
	Rows         []LogRow           `json:"rows" doc:"One for each claim. A line with columns for tolls or parking has several."`
	SkippedLines []SkippedLine      `json:"skipped_lines"`
	Columns      []sheet.Column     `json:"columns"`
	Notes        []sheet.LogProblem `json:"notes" doc:"How the file was read, where the reader had to choose."`
}

// A SkippedLine is not blank, and is not claimed.
type SkippedLine struct {
	Line   int    `json:"line"`
	Reason string `json:"reason"`
}

// A LogRow is a row as it was read, with the state of its claim.
type LogRow struct {
	Line           int                `json:"line"`
	Outcome        Outcome            `json:"outcome" enum:"sent,updated,retried,unchanged,not_sent" doc:"For a row that is not sent yet, what would happen."`
	NeedsAttention bool               `json:"needs_attention"`
	ID             uuid.UUID          `json:"id,omitzero"`
	OfflineID      uuid.UUID          `json:"offline_id,omitzero"`
	Status         string             `json:"status,omitempty" doc:"The claim's status, or withdrawn, deleted or archived."`
	Date           string             `json:"expense_date,omitempty"`
	Type           string             `json:"expense_type_code,omitempty"`
	DistanceKm     string             `json:"distance_km,omitempty"`
	AmountNOK      string             `json:"amount_nok,omitempty"`
	Description    string             `json:"description,omitempty"`
	Route          string             `json:"route,omitempty"`
	Passengers     []string           `json:"passengers,omitempty"`
	Errors         []sheet.LogProblem `json:"errors"`
	Notices        []sheet.LogProblem `json:"notices"`
	Submit         *NewClaim          `json:"submit,omitempty" doc:"What to submit under offline_id, for a row that is new."`
}

// A NewClaim is what a device queues for a new row.
type NewClaim struct {
	Fields       map[string]any `json:"fields"`
	Resent       bool           `json:"resent" doc:"Send it with resent: the server was restored, and may have lost the claim."`
	ReceiptNames []string       `json:"receipt_names" doc:"The row's receipt cells, which name files that the server does not have."`
}

// Report describes the plan. For an entry that still has a change to send, it predicts the result. Call it once.
func (p *Plan) Report(lang domain.Language) LogReport {
	report := LogReport{Rows: []LogRow{}, SkippedLines: []SkippedLine{}, Columns: p.sheet.Columns, Notes: sheet.Translate(p.sheet.Notes, lang)}
	for _, skipped := range p.sheet.Skipped {
		report.SkippedLines = append(report.SkippedLines, SkippedLine{skipped.Line, skipped.Reason.In(lang).Message})
	}
	trips := p.claimsByTrip()
	for _, e := range p.entries {
		if e.Change != nil {
			p.predict(e, trips)
		} else if e.claim != nil {
			e.explainClaim()
		}
		row := e.report(lang)
		if p.options.OnlyNew && e.Change != nil {
			row.Submit = &NewClaim{Fields: e.Change.Fields, Resent: e.Change.Resent, ReceiptNames: append([]string{}, e.receiptCells...)}
		}
		report.Rows = append(report.Rows, row)
	}
	return report
}

func (e *Entry) report(lang domain.Language) LogRow {
	row := LogRow{
		Line: e.line, Outcome: e.outcome, NeedsAttention: len(e.problems) > 0, OfflineID: e.offlineID,
		Date: e.day, Type: e.typeCode, DistanceKm: e.distanceKm, AmountNOK: e.amountNOK, Description: e.description, Route: e.route,
		Passengers: e.passengers, Errors: sheet.Translate(e.problems, lang), Notices: sheet.Translate(e.notes, lang),
	}
	if c := e.claim; c != nil {
		row.ID, row.Status = c.ID, cmp.Or(c.removed, string(c.Status))
		if c.WithdrawnAt != nil {
			row.Status = "withdrawn"
		}
		if e.isMileage && e.sameMoney(c.content) {
			row.AmountNOK = formatAmount(c.AmountNOK)
		}
	}
	return row
}

// explainClaim adds what the mentor must do about the row's claim, or may want to know about it.
func (e *Entry) explainClaim() {
	c := e.claim
	switch {
	case c.removed == removedDeleted && c.withID:
		e.note("deleted/log_with_id")
		return
	case c.removed == removedDeleted:
		e.notes = append(e.notes, sheet.NewProblem("deleted/log").With(e.newChoice()))
		return
	case c.removed != "" || len(e.problems) > 0:
		return
	case len(c.Conflicts) > 0:
		e.refuse("open_conflict/log")
	case c.Editable() && !c.isDraft():
		e.refuse("requires_info/log", orEmpty(c.RejectionReason))
	case c.isDraft() && !e.sameMoney(c.content):
		e.refuse("changed_elsewhere/log_draft", c.summary())
	case c.isDraft() && len(c.Errors) == 0:
		e.refuse("held/log")
	case c.isDraft():
		e.addProblems(c.Errors)
	case len(e.changedFields(c.content)) > 0:
		e.note("changed_elsewhere/log", c.summary())
	}
	e.explainDecision()
}

func (e *Entry) explainDecision() {
	c := e.claim
	switch a := c.Approval; {
	case c.WithdrawnAt != nil:
	case c.Status == domain.StatusRejected:
		e.note("rejected/log", orEmpty(c.RejectionReason))
	case a != nil && a.ReimbursementAmount != nil && !domain.SameAmount(a.ReimbursementAmount, c.AmountNOK):
		e.note("partly_approved/log", a.ReimbursementAmount.String())
	}
	changedNow := e.outcome != Unchanged && e.outcome != NotSent
	if changedNow {
		e.noteRecomputed(c.AmountNOK)
	}
	for _, flag := range c.Flags {
		// A new photo helps for as long as the claim is undecided, so that flag is mentioned on every run.
		if changedNow || flag == domain.FlagReceiptUnreadable && (c.isDraft() || c.Status == domain.StatusPendingReview) {
			e.noteFlag(flag)
		}
	}
}

// flagMessages are for the flags whose usual message is written for a reviewer, and not for the mentor.
var flagMessages = map[domain.Flag]string{
	domain.FlagSuspectedDuplicate: "suspected_duplicate/log",
	domain.FlagResent:             "resent/log",
	domain.FlagOldClaim:           "old_claim/log",
	domain.FlagOverDailyLimit:     "over_daily_limit/log",
	domain.FlagReceiptUnreadable:  "receipt_unreadable",
}

func (e *Entry) noteFlag(flag domain.Flag) {
	note := sheet.NewProblem(cmp.Or(flagMessages[flag], "flagged/"+string(flag)))
	note.Code = string(flag)
	e.notes = append(e.notes, note)
}

func (e *Entry) noteRecomputed(computed *domain.Amount) {
	if e.isMileage && e.rowNOK != nil && !domain.SameAmount(e.rowNOK, computed) {
		e.note("amount_recomputed/log", e.rowNOK.String(), formatAmount(computed))
	}
}
