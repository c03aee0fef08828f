package storage

import (
	"cmp"
	"time"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"

	"github.com/utlegg/utlegg/domain"
)

// Record stages a step in a claim's life: the expense and its approval as they stand at the commit, the event's
// audit entry, and its decision if it has one. The expense is new, or was loaded by this transaction.
func (tx *Tx) Record(e *domain.Expense, event *domain.ClaimEvent) {
	tx.stageExpense(e)
	tx.Note(e, event)
}

func (tx *Tx) stageExpense(e *domain.Expense) {
	row := tx.expenses[e.ID]
	if row == nil {
		row = &trackedExpense{Expense: e}
		tx.expenses[e.ID] = row
	}
	if !row.staged {
		row.staged, tx.staged.expenses = true, append(tx.staged.expenses, row)
	}
}

// Note stages an audit entry about an expense that does not change.
func (tx *Tx) Note(e *domain.Expense, event *domain.ClaimEvent) {
	if event.ActorID != nil {
		event.TokenMadeByUserID = tx.tokenMakers[*event.ActorID]
	}
	tx.Audit(domain.AuditEntry{
		ChainID: e.UserID, ActorID: event.ActorID, DeviceID: event.DeviceID, Action: event.Action, EntityType: "expense", EntityID: e.ID,
	}, event)
}

func (tx *Tx) flushExpenses(b *bulk) error {
	var created, changed, submitted, reviewed []*trackedExpense
	for _, row := range tx.staged.expenses {
		f, err := tx.held(row.UserID)
		if err != nil {
			return err
		}
		row.seq = f.advance()
		if (row.Removed() || row.removed) && len(row.Conflicts) > 0 {
			f.ConflictsAt = row.seq // a removed expense's conflicts are sent in a list of their own
		}
		if row.stored {
			changed = append(changed, row)
		} else {
			created = append(created, row)
		}
		switch {
		case row.Approval == nil:
		case row.approval == nil:
			row.snapshotID = tx.storeSnapshot(b, row.RuleSnapshot).optionalID() // a rule approves only the first submission
			submitted = append(submitted, row)
		case approvalChanged(row.approval, row.Approval):
			reviewed = append(reviewed, row)
		}
	}
	tx.flushOfflineIDs(b, created)
	insert(b, expenseTable, created)
	update(b, expenseTable, changed)
	insert(b, approvalTable, submitted)
	update(b, approvalTable, reviewed)
	for _, row := range tx.staged.expenses {
		row.stored, row.staged = true, false
		if row.Approval != nil {
			row.approval = new(*row.Approval)
		}
	}
	return nil
}

// approvalChanged compares only the columns of the approval's own row. Every decision sets UpdatedAt.
func approvalChanged(stored, now *domain.Approval) bool {
	return stored.Status != now.Status || !domain.SameAmount(firstApproved(stored), firstApproved(now)) ||
		now.Corrections == 0 && (!stored.UpdatedAt.Equal(now.UpdatedAt) || stored.LastDecisionID != now.LastDecisionID)
}

func firstApproved(a *domain.Approval) *domain.Amount {
	return cmp.Or(a.UncorrectedAmount, a.ReimbursementAmount)
}

var expenseColumn columnsOf[*trackedExpense]

var (
	ownerColumn        = expenseColumn.id("user_id", func(e *trackedExpense) uuid.UUID { return e.UserID })
	organizationColumn = expenseColumn.id("organization_id", func(e *trackedExpense) uuid.UUID { return e.OrganizationID })
	expenseIDColumn    = expenseColumn.id("expense_id", func(e *trackedExpense) uuid.UUID { return e.ID })
)

func rateColumn(name string, get func(*trackedExpense) *domain.Rate) column[*trackedExpense] {
	return expenseColumn.as("numeric", name, func(a *array, e *trackedExpense) {
		optional(a, get(e), func(a *array, rate domain.Rate) { a.text(rate.Decimal.String()) })
	})
}

var noApproval domain.Approval

var expenseTable = func(c columnsOf[*trackedExpense]) *table[*trackedExpense] {
	type row = *trackedExpense
	approval := func(e row) *domain.Approval { return cmp.Or(e.Approval, &noApproval) }
	return &table[row]{name: "expenses", keyColumns: 3, columns: append([]column[row]{
		c.id("id", func(e row) uuid.UUID { return e.ID }), ownerColumn, organizationColumn,
		c.id("offline_id", func(e row) uuid.UUID { return e.OfflineID }),
		c.int64("seq", func(e row) int64 { return e.seq }),
		c.int("version", func(e row) int { return e.Version }),
		c.text("status", func(e row) string { return string(e.Status) }),
		c.text("sync_status", func(e row) string { return string(e.SyncStatus) }),
		nullable("expense_type_version", int8Type, func(e row) *int { return e.ExpenseTypeVersion }, (*array).int),
		rateColumn("rate_per_km", func(e row) *domain.Rate { return e.RatePerKm }),
		rateColumn("adjusted_rate_per_km", func(e row) *domain.Rate { return e.AdjustedRate }),
		rateColumn("passenger_rate_per_km", func(e row) *domain.Rate { return e.PassengerRatePerKm }),
		rateColumn("adjusted_passenger_rate_per_km", func(e row) *domain.Rate { return e.AdjustedPassengerRate }),
		rateColumn("tax_free_rate_per_km", func(e row) *domain.Rate { return e.TaxFreeRatePerKm }),
		c.as("numeric", "taxable_share", func(a *array, e row) {
			optional(a, e.TaxableShare, func(a *array, share decimal.Decimal) { a.text(share.String()) })
		}),
		c.optionalID("supplement_to", func(e row) *uuid.UUID { return e.SupplementTo }),
		c.optionalID("chapter_id", func(e row) *uuid.UUID { return e.ChapterID }),
		c.optionalID("entered_by_user_id", func(e row) *uuid.UUID { return e.EnteredByUserID }),
		c.as("text[]", "pending_receipts", func(a *array, e row) { textList(a, e.PendingReceipts) }),
		c.as("text[]", "flags", func(a *array, e row) { textList(a, e.Flags) }),
		c.flag("requires_receipt", func(e row) bool { return e.RequiresReceipt }),
		c.flag("receipt_uploaded", func(e row) bool { return e.ReceiptUploaded }),
		c.optionalTime("submitted_at", func(e row) *time.Time { return e.SubmittedAt }),
		c.flag("auto_approved", func(e row) bool { return e.AutoApproved }),
		c.optionalID("rule_snapshot_id", func(e row) *uuid.UUID { return e.snapshotID }),
		c.optionalText("rejection_reason", func(e row) *string { return e.RejectionReason }),
		c.flag("waiting", func(e row) bool { return e.Waiting }),
		c.problems("errors", func(e row) domain.Problems { return e.Errors }),
		c.json("field_writes", func(a *array, e row) { a.json(e.Writes, len(e.Writes) > 0) }),
		c.optionalID("created_by_device_id", func(e row) *uuid.UUID { return e.CreatedByDeviceID }),
		c.optionalID("last_decision_id", func(e row) *uuid.UUID { return approval(e).LastDecisionID }),
		c.flag("edited_since_asked", func(e row) bool { return approval(e).EditedSinceAsked }),
		c.optionalTime("unlocked_at", func(e row) *time.Time { return approval(e).UnlockedAt }),
		c.int("corrections", func(e row) int { return approval(e).Corrections }),
		c.amount("corrected_amount_nok", func(e row) *domain.Amount {
			return when(approval(e).Corrections > 0, approval(e).ReimbursementAmount)
		}),
		c.optionalTime("withdrawn_at", func(e row) *time.Time { return e.WithdrawnAt }),
		c.optionalTime("disputed_at", func(e row) *time.Time { return e.DisputedAt }),
		c.json("approved_text", func(a *array, e row) { a.json(e.ApprovedText, e.ApprovedText != nil) }),
		c.json("question_edits", func(a *array, e row) {
			a.json(&e.QuestionEdits, e.QuestionEdits.Before != nil || len(e.QuestionEdits.Changes) > 0)
		}),
		c.optionalTime("closed_at", func(e row) *time.Time { return e.ClosedAt }),
		c.optionalTime("archived_at", func(e row) *time.Time { return e.ArchivedAt }),
		c.optionalTime("deleted_at", func(e row) *time.Time { return e.DeletedAt }),
		c.time("created_at", func(e row) time.Time { return e.CreatedAt }),
		c.time("updated_at", func(e row) time.Time { return e.UpdatedAt }),
	}, claimFieldColumns()...)}
}(expenseColumn)

// approvalTable leaves out the two columns of the export, which accounting sets by itself.
var approvalTable = func(c columnsOf[*trackedExpense]) *table[*trackedExpense] {
	type row = *trackedExpense
	return &table[row]{name: "expense_approvals", keyColumns: 3, columns: []column[row]{
		expenseIDColumn, ownerColumn, organizationColumn, c.id("id", func(e row) uuid.UUID { return e.Approval.ID }),
		c.text("status", func(e row) string { return string(e.Approval.Status) }),
		c.optionalID("reviewed_by_user_id", func(e row) *uuid.UUID { return e.Approval.ReviewedByUserID }),
		c.optionalTime("reviewed_at", func(e row) *time.Time { return e.Approval.ReviewedAt }),
		c.flag("auto_approved", func(e row) bool { return e.Approval.AutoApproved }),
		c.optionalID("auto_approval_rule_id", func(e row) *uuid.UUID { return e.Approval.AutoApprovalRuleID }),
		c.problems("review_reasons", func(e row) domain.Problems { return e.Approval.ReviewReasons }),
		c.optionalText("rejection_reason", func(e row) *string { return e.Approval.RejectionReason }),
		c.optionalText("rejection_category", func(e row) *string { return (*string)(e.Approval.RejectionCategory) }),
		c.amount("reimbursement_amount", func(e row) *domain.Amount { return firstApproved(e.Approval) }),
		c.optionalText("reviewer_notes", func(e row) *string { return e.Approval.ReviewerNotes }),
		c.time("created_at", func(e row) time.Time { return e.Approval.CreatedAt }),
		c.time("updated_at", func(e row) time.Time {
			// The server that took the review may have a clock ahead of this one's.
			if a := e.Approval; a.ReviewedAt != nil && a.ReviewedAt.After(a.UpdatedAt) {
				return *a.ReviewedAt
			}
			return e.Approval.UpdatedAt
		}),
	}}
}(expenseColumn)

func when[T any](condition bool, value *T) *T {
	if !condition {
		return nil
	}
	return value
}
