package sync

import (
	"slices"

	"github.com/utlegg/utlegg/domain"
)

// usesFields reports whether a change with this action writes its fields.
func usesFields(action domain.Action) bool {
	return action != domain.ActionDelete && action != domain.ActionWithdraw
}

// withdraw takes a submitted claim back. The base version does not matter, because a withdrawal overwrites no value.
func (a *attempt) withdraw() {
	e := a.expense
	if e == nil || e.DeletedAt != nil {
		a.delete() // leaves a tombstone, so that a submit which arrives later is not approved
		return
	}
	if e.Status == domain.StatusApproved || e.Status == domain.StatusPaid {
		a.storeAsConflict(domain.ConflictLocked, 0)
		return
	}
	a.routeWithoutRules(e)
	a.result.Outcome = domain.OutcomeApplied
	before, event := *e, a.begin("expense.withdrawn")
	event.Ignored, _ = storableValues(a.change.fields, maxKeptBytes)
	redone := a.closeRedone()
	switch {
	case e.Withdrawable():
		event.Decision = e.Withdraw(a.tx.Now)
	case e.Status == domain.StatusDraft:
		if len(e.Errors) > 0 || len(redone) > 0 { // someone has tried to submit it
			e.Waiting, e.Errors = false, domain.Problems{domain.NewProblem("submit_cancelled/withdrawn", "")}
		}
	case e.WithdrawnAt == nil:
		e.AddFlag(domain.FlagDisputedByMentor) // a reviewer has rejected it, and an admin could still unlock it
	}
	if event.Decision != nil || len(redone) > 0 || visibleStateChanged(&before, e) {
		a.record(e, event)
	} else if event.Ignored != nil {
		a.auditUnchanged(event)
	}
}

// routeWithoutRules sends a claim that this batch has submitted to review at once, so that it can be withdrawn.
// No rule is tried and no flag is searched for, because the claim will never be paid.
func (ce *claimEditor) routeWithoutRules(e *domain.Expense) {
	alone := *ce
	alone.submissions = slices.DeleteFunc(slices.Clone(ce.submissions), func(s submission) bool { return s.expense != e })
	alone.events = slices.DeleteFunc(slices.Clone(ce.events), func(step recordedEvent) bool { return step.expense != e })
	ce.submissions = slices.DeleteFunc(ce.submissions, func(s submission) bool { return s.expense == e })
	isNew := e.Status == domain.StatusSubmitted
	alone.route(nil)
	if isNew {
		e.Approval.ReviewReasons = nil
	}
}

// disputes reports whether a change that became a conflict shows that the mentor thinks a submitted claim is wrong.
func (a *attempt) disputes(kind domain.ConflictKind) bool {
	e := a.expense
	if e.Status == domain.StatusDraft || e.WithdrawnAt != nil {
		return false
	}
	return kind == domain.ConflictLocked ||
		kind == domain.ConflictUnreadable && (!usesFields(a.change.action) || !e.Editable() && a.altersMoney())
}

// flagIfOriginalCounts flags a corrected claim if the claim that it replaces could not be withdrawn. Otherwise both would be paid.
func (a *attempt) flagIfOriginalCounts() {
	if a.change.replaces == nil || !a.expense.Editable() {
		return
	}
	if original := a.expenses[*a.change.replaces]; original != nil && original != a.expense && original.Claimed() {
		a.expense.AddFlag(domain.FlagCopied)
	}
}
