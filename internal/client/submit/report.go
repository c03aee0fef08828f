package submit

import (
	"cmp"
	"strconv"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/formats/sheet"
)

// Outcome is what a run did with a row or, in a dry run, would do.
type Outcome string

// The outcomes.
const (
	Sent      Outcome = "sent"      // as a new claim
	Updated   Outcome = "updated"   // its claim was changed
	Retried   Outcome = "retried"   // its held claim was submitted again as it stood
	Unchanged Outcome = "unchanged" // the server had it already
	NotSent   Outcome = "not_sent"
)

// Report is the result of a run, and the value that --json prints.
type Report struct {
	DryRun         bool            `json:"dry_run"`
	Rows           []RowReport     `json:"rows"`
	SkippedLines   []SkippedLine   `json:"skipped_lines"`
	IgnoredColumns []string        `json:"ignored_columns"`
	Notes          []string        `json:"notes"`
	Counts         map[Outcome]int `json:"counts"`
	NeedAttention  int             `json:"need_attention"`
	// Error is why the run stopped early.
	Error string `json:"error,omitempty"`
}

// SkippedLine holds something, but no claim.
type SkippedLine struct {
	Line   int    `json:"line"`
	Reason string `json:"reason"`
}

// RowReport gives a row as it was read, and its claim as the server now has it.
type RowReport struct {
	Line           int             `json:"line"`
	Outcome        Outcome         `json:"outcome"`
	NeedsAttention bool            `json:"needs_attention"`
	ID             uuid.UUID       `json:"id,omitzero"`
	Status         string          `json:"status,omitempty"`
	Date           string          `json:"expense_date,omitempty"`
	Type           string          `json:"expense_type_code,omitempty"`
	DistanceKm     string          `json:"distance_km,omitempty"`
	AmountNOK      string          `json:"amount_nok,omitempty"`
	Description    string          `json:"description,omitempty"`
	Route          string          `json:"route,omitempty"`
	Errors         domain.Problems `json:"errors"`
	Notices        domain.Problems `json:"notices"`
}

var flagMeanings = map[domain.Flag]string{
	"suspected_duplicate": "another of your claims has the same day, type and amount, so a coordinator may look at it",
	"receipt_reused":      "the same receipt is on another claim, so a coordinator may look at it",
	"same_day_travel":     "you have claimed another way of travelling on this day, so a coordinator may look at it",
	"over_max_distance":   "the distance is above the type's limit, so a coordinator decides",
	"resent":              "the server was restored from a backup, so a coordinator checks that this was not paid before",
}

func (r *run) report(read *sheet.Sheet) *Report {
	report := &Report{
		DryRun: r.options.DryRun, SkippedLines: []SkippedLine{},
		IgnoredColumns: append([]string{}, read.Ignored...), Notes: append([]string{}, read.Notes...),
		Counts: map[Outcome]int{Sent: 0, Updated: 0, Retried: 0, Unchanged: 0, NotSent: 0},
	}
	for _, skipped := range read.Skipped {
		report.SkippedLines = append(report.SkippedLines, SkippedLine(skipped))
	}
	trips := r.claimsByTrip()
	for _, e := range r.entries {
		if e.change != nil && !r.options.DryRun {
			e.markNotSent("cut_off", "the run stopped before the server had confirmed this row")
		}
		if e.change != nil {
			r.predict(e, trips)
		} else if e.claim != nil {
			e.explainClaim()
		}
		row := e.report()
		report.Rows = append(report.Rows, row)
		report.Counts[row.Outcome]++
		if row.NeedsAttention {
			report.NeedAttention++
		}
	}
	return report
}

func (e *entry) report() RowReport {
	row := RowReport{
		Line: e.line, Outcome: e.outcome, NeedsAttention: len(e.problems) > 0,
		Date: e.day, Type: e.typeCode, DistanceKm: e.distanceKm, AmountNOK: e.amountNOK,
		Description: e.description, Route: e.route,
		Errors: append(domain.Problems{}, e.problems...), Notices: append(domain.Problems{}, e.notes...),
	}
	if c := e.claim; c != nil {
		row.ID, row.Status = c.ID, cmp.Or(c.removed, string(c.Status))
		if e.isMileage && e.sameMoney(c.content) {
			row.AmountNOK = formatAmount(c.AmountNOK)
		}
	}
	return row
}

// explainClaim says what, in the claim as it now stands, the mentor must do or may want to know.
func (e *entry) explainClaim() {
	c := e.claim
	switch {
	case c.removed == removedDeleted:
		e.note("deleted", "its draft was deleted, and stays so; to claim it after all, %s", e.howToClaimAgain())
		return
	case c.removed != "" || len(e.problems) > 0:
		return
	case len(c.Conflicts) > 0:
		e.refuse("open_conflict", "the claim was also changed elsewhere, and both versions are kept: choose one in the app")
	case c.Editable() && !c.isDraft():
		e.refuse("requires_info", "%s", joinSentences("a coordinator asks for more: answer in the app, or edit the row", orEmpty(c.RejectionReason)))
	case c.isDraft() && !e.sameMoney(c.content):
		e.refuse("changed_elsewhere", "the draft has been changed elsewhere, to %v: submit it from the app", c.content)
	case c.isDraft() && len(c.Errors) == 0:
		e.refuse("held", "the claim is a draft, and has not been submitted")
	case c.isDraft():
		e.problems = append(e.problems, c.Errors...)
	case len(e.changedFields(c.content)) > 0:
		e.note("changed_elsewhere", "the claim has been changed elsewhere, to %v, and stays so", c.content)
	}
	e.explainDecision()
}

func (e *entry) howToClaimAgain() string {
	if e.claim.withID {
		return "give the row a new id"
	}
	return "add --new " + strconv.Itoa(e.line)
}

func (e *entry) explainDecision() {
	c := e.claim
	if c.Status == domain.StatusRejected {
		e.note("rejected", "%s", joinSentences("the claim was rejected", orEmpty(c.RejectionReason)))
	} else if a := c.Approval; a != nil && a.ReimbursementAmount != nil && !domain.SameAmount(a.ReimbursementAmount, c.AmountNOK) {
		e.note("partly_approved", "%v kr is approved", a.ReimbursementAmount)
	}
	if e.outcome == Unchanged || e.outcome == NotSent {
		return
	}
	e.noteRecomputed(c.AmountNOK)
	for _, flag := range c.Flags {
		e.note(string(flag), "%s", cmp.Or(flagMeanings[flag], "flagged as "+string(flag)))
	}
}

func (e *entry) noteRecomputed(computed *domain.Amount) {
	if e.isMileage && e.rowNOK != nil && !domain.SameAmount(e.rowNOK, computed) {
		e.note("amount_recomputed", "the row says %v kr, but the distance gives %s kr; "+
			"a toll or a parking fee needs a row of its own", e.rowNOK, formatAmount(computed))
	}
}

func joinSentences(ours, theirs string) string {
	if theirs == "" {
		return ours
	}
	return ours + " (" + strconv.Quote(theirs) + ")"
}
