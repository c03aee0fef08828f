package sync

import (
	"context"
	"slices"

	"github.com/utlegg/utlegg/domain"
)

// A submission is a submitted claim that has not been flagged and routed yet.
type submission struct {
	expense *domain.Expense
	event   *domain.ClaimEvent
	// asSubmitted is the claim as it was when it was submitted: later changes in the batch must not affect the rules.
	// It is nil when receipts were only added to a claim.
	asSubmitted *domain.Expense
	receipts    []string

	searches []domain.Lookalike
	found    []domain.Flag
}

// submit submits an editable expense, or stores the reasons why it is held. It reports whether the expense was submitted.
func (ce *claimEditor) submit(e *domain.Expense, event *domain.ClaimEvent) bool {
	ce.catalog.Price(e)
	if obstacles := ce.evidence.Obstacles(e); obstacles != nil {
		e.Errors, e.Waiting = obstacles, domain.OnlyWaiting(obstacles)
		return false
	}
	named := e.DeclarationID
	ce.evidence.Submit(e)
	flagChangedAnswer(e, ce.tx.Now)
	if !same(named, e.DeclarationID) {
		recordWrite(e, fieldDeclaration, byServer, ce.tx.Now)
	}
	ce.submissions = append(ce.submissions, submission{expense: e, event: event, asSubmitted: new(*e), receipts: e.Receipts})
	return true
}

// submitIfSeen enforces stale_submission: nobody submits a money field that they have not seen. It returns the reasons if the
// claim is held. A field that the submit names counts as seen.
func (ce *claimEditor) submitIfSeen(e *domain.Expense, m *merge, device deviceCopy, unseen, named fieldSet, event *domain.ClaimEvent) domain.Problems {
	var stale domain.Problem
	switch {
	case unseen&^named&moneyFields != 0:
		stale = domain.NewProblem("stale_submission", "")
	case ce.mayHidePassengers(e, device, named):
		stale = domain.NewProblem("stale_submission/passengers", "")
	case ce.submit(e, event):
		return nil
	default:
		return e.Errors
	}
	ce.catalog.Price(e)
	reasons := append(domain.Problems{stale}, ce.evidence.Obstacles(e)...)
	if e.Waiting && m.altered&moneyFields == 0 {
		ce.retryWaitingSubmit(e, event) // another device's submit still applies
	} else {
		e.Waiting, e.Errors = false, reasons
	}
	return reasons
}

// flagIfResent flags a change that a device sends again after a server restore, if the claim may have been paid. That is true
// for a submit, and for a draft that the restore lost: it may be a copy of a paid claim, or another device may have submitted
// it.
func flagIfResent(e *domain.Expense, resent bool, action domain.Action) {
	if resent && (e.Version == 0 || action == domain.ActionSubmit && e.Editable()) {
		e.AddFlag(domain.FlagResent)
	}
}

// retryWaitingSubmit runs after every step that is not a submit. It tries to submit a waiting claim. For any other draft it
// removes the errors that no longer apply.
func (ce *claimEditor) retryWaitingSubmit(e *domain.Expense, event *domain.ClaimEvent) {
	switch {
	case e.Removed() || !e.Editable():
		e.Waiting, e.Errors = false, nil
	case e.Waiting:
		ce.submit(e, event)
	case len(e.Errors) > 0:
		reported := e.Errors
		e.Errors = slices.DeleteFunc(slices.Clone(reported), func(p domain.Problem) bool { return !needsNewSubmit(p) })
		for _, obstacle := range ce.evidence.Obstacles(e) {
			if reported.Has(obstacle.Code) {
				e.Errors = append(e.Errors, obstacle)
			}
		}
	}
}

// needsNewSubmit reports whether only a new submit clears the error.
func needsNewSubmit(p domain.Problem) bool {
	return p.Code == "submit_cancelled" || p.Code == "stale_submission"
}

// cancelWait stops the automatic submit, because the claim is no longer what the mentor submitted.
func cancelWait(e *domain.Expense) {
	if e.Waiting {
		e.Waiting, e.Errors = false, domain.Problems{domain.NewProblem("submit_cancelled", "")}
	}
}

// addNotSubmittedError tells the mentor that a conflict was closed without carrying out its submit.
func addNotSubmittedError(e *domain.Expense) {
	if !e.Waiting && !e.Errors.Has("submit_cancelled") {
		e.Errors = append(domain.Problems{domain.NewProblem("submit_cancelled/conflict", "")}, e.Errors...)
	}
}

// routeSubmissions flags every submission. Then a rule approves it, or it goes to a reviewer.
func (ce *claimEditor) routeSubmissions(ctx context.Context) error {
	if len(ce.submissions) == 0 {
		return nil
	}
	if err := ce.searchFlags(ctx); err != nil {
		return err
	}
	if err := ce.flagRereadDuplicates(ctx); err != nil {
		return err
	}
	ce.route(ce.catalog.ActiveRules())
	return nil
}

func (ce *claimEditor) route(rules []domain.Rule) {
	for _, s := range ce.submissions {
		e := s.expense
		if s.asSubmitted == nil {
			for _, flag := range s.found {
				e.AddFlag(flag)
				s.event.Flags = e.Flags
			}
			continue
		}
		if isFirst := s.asSubmitted.Status == domain.StatusSubmitted; isFirst {
			e.ChapterID, s.event.ChapterID = ce.chapterID, ce.chapterID
		}
		ce.catalog.Flag(s.asSubmitted, s.found)
		s.event.Decision = ce.catalog.Route(s.asSubmitted, rules, ce.tx.Now)
		s.event.Flags, s.event.PassedThrough = s.asSubmitted.Flags, domain.StatusSubmitted
		s.event.NoteClaimed(s.asSubmitted)
		if e.Disputed() { // by a later change in the batch
			s.asSubmitted.AddFlag(domain.FlagDisputedByMentor)
		}
		if s.event.Decision == nil {
			e.ApprovedText = nil
		}
		e.Flags, e.Status, e.Approval = s.asSubmitted.Flags, s.asSubmitted.Status, s.asSubmitted.Approval
		e.AutoApproved, e.RuleSnapshot = s.asSubmitted.AutoApproved, s.asSubmitted.RuleSnapshot
	}
	for _, step := range ce.events {
		if step.event.PreviousStatus == domain.StatusSubmitted {
			step.event.PreviousStatus, step.event.PreviousApprovalStatus = step.expense.Status, step.expense.Approval.Status
		}
		if step.event.NewStatus == domain.StatusSubmitted {
			step.event.NoteStatus(step.expense)
		}
	}
}
