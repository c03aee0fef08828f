package console

import (
	"cmp"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/review"
)

// changesAfterQuestion returns one sentence, with the old and the new value, for each money field that an answer changed.
func (req *request) changesAfterQuestion(claim *review.Claim) (sentences []string) {
	for _, change := range claim.ChangesAfterQuestion {
		show := func(value []byte) string {
			return cmp.Or(req.formatValue(change.Field, jsonText(value)), req.t("conflict:empty"))
		}
		sentences = append(sentences,
			req.t("withdrawal:changed", domain.FieldLabel(req.lang, change.Field), show(change.Old), show(change.New), req.moment(change.AnsweredAt)))
	}
	return sentences
}

// A claimText is a route or a description, with what the mentor did to it after the approval.
type claimText struct {
	Field, Text, Added string
	Erased             bool
}

func textsOf(claim *review.Claim) (texts []claimText) {
	add := func(field string, approved, now *string) {
		text := claimText{Field: field, Text: toText(approved), Erased: now == nil}
		if toText(now) != text.Text {
			text.Added = toText(now)
		}
		if approved != nil || now != nil {
			texts = append(texts, text)
		}
	}
	now := cmp.Or(claim.TextAfterApproval, &domain.ClaimText{Description: claim.Description, Route: claim.Route})
	add("route", claim.Route, now.Route)
	add("description", claim.Description, now.Description)
	return texts
}
