package logplan

import (
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/formats/sheet"
)

// The functions here are for the program that carries a plan out.

// Pending returns the entries that have a change to send.
func (p *Plan) Pending() []*Entry {
	return slices.DeleteFunc(slices.Clone(p.entries), func(e *Entry) bool { return e.Change == nil })
}

// ReceiptsToUpload returns the digests of the row's files, except those that its submitted claim has.
func (e *Entry) ReceiptsToUpload() []string {
	if e.claim == nil || e.claim.isDraft() {
		return e.receipts
	}
	return e.receiptsNotIn(e.claim.content)
}

// DraftDeletion returns the change that deletes the draft which the row replaces, or nil.
// Send it first and alone, so that a draft which has just been submitted does not get a duplicate.
func (e *Entry) DraftDeletion() *Change {
	if e.replaces == nil {
		return nil
	}
	return &Change{ChangeID: uuid.New(), OfflineID: e.replaces.OfflineID, BaseVersion: e.replaces.Version, Action: domain.ActionDelete}
}

// RecordDraftDeletion checks that the account shows the draft as deleted. If it does not, the row is not sent.
func (p *Plan) RecordDraftDeletion(e *Entry) {
	if e.replaces.removed == "" {
		e.MarkNotSent(sheet.NewProblem("draft_changed/log"))
		return
	}
	p.journal.Claims[e.replaces.OfflineID] = rowRecord{Version: e.replaces.Version, Replaced: true}
}

// MarkNotSent drops the entry's change, for a reason that needs the mentor's attention.
func (e *Entry) MarkNotSent(reason sheet.LogProblem) {
	e.problems, e.outcome, e.Change = append(e.problems, reason), NotSent, nil
}

// RecordResult takes the server's answer to the entry's change. Add the reply's claims to the account first.
func (p *Plan) RecordResult(e *Entry, outcome domain.Outcome, errors domain.Problems) {
	e.Change, e.claim = nil, p.claims[e.offlineID]
	switch {
	case outcome == domain.OutcomeRejected || e.claim == nil:
		e.outcome = NotSent
		e.addProblems(errors)
		if len(e.problems) == 0 {
			e.refuse("rejected/log_not_stored")
		}
		return
	case outcome == domain.OutcomeConflict:
		e.outcome = NotSent
	case e.outcome == Updated && e.claim.Version == e.versionBefore:
		e.outcome = Unchanged
	}
	p.remember(e)
}
