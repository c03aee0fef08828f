package storage

import (
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// A stagedDecision is a new ledger entry, with its claim as it stands at the commit.
type stagedDecision struct {
	*domain.Decision
	claim    *domain.Expense
	snapshot *storedSnapshot
}

var ledgerTable = func(c columnsOf[stagedDecision]) *table[stagedDecision] {
	type row = stagedDecision
	return &table[row]{name: "reimbursement_approvals", columns: []column[row]{
		c.id("id", func(d row) uuid.UUID { return d.ID }),
		c.id("reimbursement_id", func(d row) uuid.UUID { return d.ReimbursementID }),
		c.id("user_id", func(d row) uuid.UUID { return d.claim.UserID }),
		c.id("organization_id", func(d row) uuid.UUID { return d.OrganizationID }),
		c.optionalID("approver_id", func(d row) *uuid.UUID { return d.ApproverID }),
		c.text("decision", func(d row) string { return string(d.Decision.Decision) }),
		c.text("decision_type", func(d row) string { return string(d.DecisionType) }),
		c.amount("reimbursement_amount", func(d row) *domain.Amount { return d.ReimbursementAmount }),
		c.optionalText("rejection_reason", func(d row) *string { return d.RejectionReason }),
		c.optionalText("rejection_category", func(d row) *string { return (*string)(d.RejectionCategory) }),
		c.optionalText("notes", func(d row) *string { return d.Notes }),
		c.optionalID("rule_snapshot_id", func(d row) *uuid.UUID { return d.snapshot.optionalID() }),
		c.flag("is_override", func(d row) bool { return d.IsOverride }),
		c.optionalID("previous_approval_id", func(d row) *uuid.UUID { return d.PreviousApprovalID }),
		c.int("correction_number", func(d row) int { return d.CorrectionNumber }),
		c.time("decided_at", func(d row) time.Time { return d.DecidedAt }),
		c.time("created_at", func(d row) time.Time { return d.CreatedAt }),
	}}
}(columnsOf[stagedDecision]{})

// flushDecisions is the one point that every decision passes: a rule's approval, a review, a withdrawal and a correction.
// What must follow from any decision is added here and commits with it.
//
// It appends to the ledger, and queues any notice to the mentor.
func (tx *Tx) flushDecisions(b *bulk, decisions []stagedDecision) {
	insert(b, ledgerTable, decisions)
	for _, d := range decisions {
		tx.queueNotice(d.claim.Notice(), d.claim.UserID, d.claim.ID)
	}
}
