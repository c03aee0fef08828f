package sync

import (
	"bytes"
	"slices"
	"time"

	"github.com/utlegg/utlegg/domain"
)

// maxChangedAnswers is how many changes after questions a claim lists. Its history has the older ones.
const maxChangedAnswers = 40

var textFields = fieldsNamed(slices.Values([]string{"description", "route"}))

// keepReviewedValues copies what a reviewer or a rule has seen, before the first edit overwrites it.
func keepReviewedValues(e *domain.Expense, altered fieldSet) {
	switch {
	case e.Status == domain.StatusDraft:
	case e.Editable():
		if altered&moneyFields != 0 && e.QuestionEdits.Before == nil {
			e.QuestionEdits.Before = moneyFields.values(&e.Fields)
		}
	case e.Status == domain.StatusPendingReview || e.Status == domain.StatusRejected:
	case e.ApprovedText == nil && altered&textFields != 0:
		e.ApprovedText = &domain.ClaimText{Description: e.Description, Route: e.Route}
	}
}

// flagChangedAnswer compares a submitted answer with the values that the reviewer asked about.
func flagChangedAnswer(e *domain.Expense, now time.Time) {
	before, changes := e.QuestionEdits.Before, slices.Clip(e.QuestionEdits.Changes)
	if before == nil {
		return
	}
	after := moneyFields.values(&e.Fields)
	for _, name := range moneyFields.names() {
		// A field that a newer version has added is not in before.
		if before[name] != nil && !bytes.Equal(before[name], after[name]) {
			changes = append(changes, domain.ChangedAnswer{Field: name, Old: before[name], New: after[name], AnsweredAt: now})
			e.AddFlag(domain.FlagChangedAfterQuestion)
		}
	}
	e.QuestionEdits = domain.QuestionEdits{Changes: changes[max(0, len(changes)-maxChangedAnswers):]}
}
