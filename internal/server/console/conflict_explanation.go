package console

import (
	"cmp"
	"slices"
	"strings"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/sync"
)

// headline says in a few words what a conflict is about.
func (req *request) headline(c *sync.Case) string {
	switch {
	case c.Kind == domain.ConflictField:
		return req.t("conflict:headline_field", req.fieldList(c.Contested))
	case c.Kind == domain.ConflictLocked && c.Action == domain.ActionDelete:
		return req.t("conflict:headline_locked_delete")
	case c.Kind == domain.ConflictLocked && c.Action == domain.ActionWithdraw:
		return req.t("conflict:headline_locked_withdraw")
	}
	return req.name("conflict:kind", c.Kind)
}

func (req *request) fieldList(fields []string) string {
	labels := make([]string, len(fields))
	for i, field := range fields {
		labels[i] = strings.ToLower(domain.FieldLabel(req.lang, field))
	}
	return req.list(labels)
}

// subject names the claim by the type and date of either version.
func (req *request) subject(c *sync.Case) string {
	var parts []string
	for _, name := range []string{typeField, dateField} {
		versions := versionsOf(c, name)
		value := jsonText(versions.Server)
		if value == "" && !isUnreadable(c, name) {
			value = jsonText(versions.Device)
		}
		if value != "" {
			parts = append(parts, req.formatValue(name, value))
		}
	}
	return cmp.Or(strings.Join(parts, ", "), req.t("conflict:no_subject"))
}

// explanation returns sentences that tell support what happened.
func (req *request) explanation(c *sync.Case) []string {
	kind := string(c.Kind)
	if c.Kind == domain.ConflictLocked && !writesFields(c) {
		kind += "_" + string(c.Action)
	}
	sentences := []string{req.name("conflict:story", kind, c.UserName, req.fieldList(c.Contested))}
	if c.Resolution == nil && c.Action == domain.ActionSubmit && (c.Expense == nil || c.Expense.Editable() && !c.Removed) {
		sentences = append(sentences, req.t("conflict:story_submit"))
	}
	if c.Resolution == nil && c.Kind == domain.ConflictLocked && writesFields(c) && canAskForMore(c.Expense) {
		sentences = append(sentences, req.t("conflict:story_ask"))
	}
	if slices.ContainsFunc(c.Versions, func(v sync.FieldVersions) bool { return v.Contested && isOtherCopy(v.Writer, c) }) {
		sentences = append(sentences, req.t("conflict:story_copies"))
	}
	if c.Truncated {
		sentences = append(sentences, req.t("conflict:story_truncated"))
	}
	return sentences
}

// isOtherCopy reports whether the writer is another copy of the device that sent the conflict.
func isOtherCopy(writer *sync.Writer, c *sync.Case) bool {
	return writer != nil && writer.DeviceID != nil && *writer.DeviceID == c.DeviceID && writer.DeviceCopy != c.DeviceCopy
}

func writesFields(c *sync.Case) bool {
	return c.Action != domain.ActionDelete && c.Action != domain.ActionWithdraw
}

func canAskForMore(e *domain.Expense) bool {
	return !e.Editable() && (e.Status == domain.StatusPendingReview || e.Status == domain.StatusAutoApproved)
}

// A resolutionButton is one way to resolve the conflict, with a description of its effect.
type resolutionButton struct {
	Choice        domain.Choice
	Label, Effect string
	Primary       bool
}

// resolutionButtons returns the choices that the rules allow. The one that uses the form's fields comes first,
// because Enter in a field presses the first button.
func (req *request) resolutionButtons(c *sync.Case, rows []comparedField) (resolutionButtons []resolutionButton) {
	order := []domain.Choice{domain.ChoiceMerge, domain.ChoiceKeepServer, domain.ChoiceTakeDevice, domain.ChoiceNewDraft}
	hasFields := slices.ContainsFunc(rows, func(row comparedField) bool { return row.Pick || row.Retype })
	if hasFields && !slices.Contains(c.Choices, domain.ChoiceMerge) {
		order = []domain.Choice{domain.ChoiceNewDraft, domain.ChoiceKeepServer, domain.ChoiceTakeDevice}
	}
	for _, choice := range order {
		if slices.Contains(c.Choices, choice) && (hasFields || choice != domain.ChoiceMerge) {
			variant := buttonVariant(c, choice)
			resolutionButtons = append(resolutionButtons, resolutionButton{choice, req.name("conflict:offer", variant), req.name("conflict:effect", variant), hasFields && resolutionButtons == nil})
		}
	}
	return resolutionButtons
}

func buttonVariant(c *sync.Case, choice domain.Choice) string {
	switch {
	case choice == domain.ChoiceKeepServer && (c.Expense == nil || c.Removed):
		return "discard"
	case choice == domain.ChoiceKeepServer && !writesFields(c):
		return "keep_claim"
	case choice == domain.ChoiceTakeDevice && c.Action == domain.ActionDelete:
		return "delete"
	case choice == domain.ChoiceMerge && c.Kind == domain.ConflictUnreadable:
		return "correct"
	case choice == domain.ChoiceNewDraft && c.Expense != nil && c.Expense.Status != domain.StatusDraft:
		return "new_copy"
	}
	return string(choice)
}
