package storage

import (
	"cmp"
	"context"
	"time"

	"github.com/google/uuid"
	"github.com/jmoiron/sqlx"
	"github.com/lib/pq"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/replysize"
)

// A trackedExpense is an expense with the state that only storage needs.
type trackedExpense struct {
	*domain.Expense
	seq        int64
	stored     bool
	removed    bool             // when it was loaded
	approval   *domain.Approval // a copy of the approval as it is stored, if it is
	staged     bool
	snapshotID *uuid.UUID // nil if the row has its own copy, or no snapshot
}

var selectExpenses = `
	SELECT e.seq, e.id, e.offline_id, e.user_id, e.organization_id, e.version, e.status, e.sync_status,
		coalesce((SELECT code FROM expense_types WHERE id = e.expense_type_id), ''), e.expense_type_version,
		e.rate_per_km, e.passenger_rate_per_km, e.adjusted_passenger_rate_per_km, e.tax_free_rate_per_km, e.taxable_share, coalesce(e.utc_offset_seconds, 0),
		e.pending_receipts, to_json(e.flags),
		e.requires_receipt, e.receipt_uploaded,
		e.confidentiality_declaration_id IS NOT NULL,
		e.submitted_at, e.auto_approved, ` + ruleSnapshotOf + `, e.rule_snapshot_id, e.rejection_reason, e.waiting, e.errors,
		e.field_writes, e.created_by_device_id, e.closed_at, e.archived_at, e.deleted_at, e.created_at, e.updated_at,
		e.last_decision_id, e.edited_since_asked, e.unlocked_at, e.corrections, e.corrected_amount_nok,
		e.withdrawn_at, e.disputed_at, e.approved_text, e.question_edits, e.adjusted_rate_per_km, e.supplement_to, e.chapter_id, e.entered_by_user_id,
		CASE WHEN e.status = 'paid' THEN ` + paidAmount + ` END,
		CASE WHEN e.corrections > 0 OR a.reviewed_by_user_id IS NOT NULL THEN
			(SELECT coalesce(rejection_reason, notes) FROM reimbursement_approvals WHERE id = e.last_decision_id) END,
		a.id, coalesce(a.status, ''), a.reviewed_by_user_id, a.reviewed_at, a.auto_approved IS TRUE, a.auto_approval_rule_id,
		a.review_reasons, a.rejection_reason, a.rejection_category, a.reimbursement_amount, a.accounting_export_id, a.exported_at,
		a.reviewer_notes, coalesce(a.created_at, e.created_at), coalesce(a.updated_at, e.created_at),
		` + selectClaimFields() + `
	FROM expenses e LEFT JOIN expense_approvals a ON a.expense_id = e.id `

func scanExpense(rows *sqlx.Rows) (*trackedExpense, error) {
	e, a := &domain.Expense{}, &domain.Approval{}
	row := &trackedExpense{Expense: e, stored: true}
	var utcOffsetSeconds int
	var corrected, paid *domain.Amount
	err := rows.Scan(scanClaimFields(&e.Fields, &row.seq, &e.ID, &e.OfflineID, &e.UserID, &e.OrganizationID, &e.Version, &e.Status, &e.SyncStatus,
		&e.ExpenseTypeCode, &e.ExpenseTypeVersion,
		&e.RatePerKm, &e.PassengerRatePerKm, &e.AdjustedPassengerRate, &e.TaxFreeRatePerKm, &e.TaxableShare, &utcOffsetSeconds,
		pq.Array(&e.PendingReceipts), asJSON{&e.Flags},
		&e.RequiresReceipt, &e.ReceiptUploaded, &e.DeclarationLinked,
		&e.SubmittedAt, &e.AutoApproved, asJSON{&e.RuleSnapshot}, &row.snapshotID, &e.RejectionReason, &e.Waiting, problemsInto(&e.Errors),
		asJSON{&e.Writes}, &e.CreatedByDeviceID, &e.ClosedAt, &e.ArchivedAt, &e.DeletedAt, &e.CreatedAt, &e.UpdatedAt,
		&a.LastDecisionID, &a.EditedSinceAsked, &a.UnlockedAt, &a.Corrections, &corrected,
		&e.WithdrawnAt, &e.DisputedAt, asJSON{&e.ApprovedText}, asJSON{&e.QuestionEdits}, &e.AdjustedRate, &e.SupplementTo, &e.ChapterID, &e.EnteredByUserID, &paid, &a.LastDecisionReason,
		&a.ID, &a.Status, &a.ReviewedByUserID, &a.ReviewedAt, &a.AutoApproved, &a.AutoApprovalRuleID,
		problemsInto(&a.ReviewReasons), &a.RejectionReason, &a.RejectionCategory, &a.ReimbursementAmount, &a.AccountingExportID, &a.ExportedAt,
		&a.ReviewerNotes, &a.CreatedAt, &a.UpdatedAt)...)
	if e.ExpenseDate != nil {
		*e.ExpenseDate = e.ExpenseDate.In(time.FixedZone("", utcOffsetSeconds))
	}
	inUTC(e.SubmittedAt, e.WithdrawnAt, e.DisputedAt, &e.CreatedAt, &e.UpdatedAt, e.ClosedAt, e.ArchivedAt, e.DeletedAt, a.ReviewedAt, a.ExportedAt, a.UnlockedAt, &a.CreatedAt, &a.UpdatedAt)
	if paid != nil {
		e.PaidNOK = *paid
	}
	row.removed = e.Removed()
	if corrected != nil {
		a.UncorrectedAmount, a.ReimbursementAmount = a.ReimbursementAmount, corrected
	}
	if a.Status != "" {
		e.Approval, row.approval = a, new(*a)
	}
	return row, err
}

// inUTC makes a time read back as it was written, whatever the database's zone.
func inUTC(times ...*time.Time) {
	for _, t := range times {
		if t != nil {
			*t = t.UTC()
		}
	}
}

// expenseRows reads whole expenses. In the clauses, the alias of the expense is e, and that of its approval is a.
func (s session) expenseRows(ctx context.Context, prefix, clauses string, args ...any) (found []*trackedExpense, err error) {
	inConflict := map[uuid.UUID]*domain.Expense{}
	var offlineIDs []uuid.UUID
	err = s.each(ctx, prefix+selectExpenses+clauses, args, func(rows *sqlx.Rows) error {
		row, err := scanExpense(rows)
		found = append(found, row)
		if row.SyncStatus == domain.SyncConflict {
			inConflict[row.ID], offlineIDs = row.Expense, append(offlineIDs, row.OfflineID)
		}
		return err
	})
	if err != nil || offlineIDs == nil {
		return found, err
	}
	const open = `WHERE offline_id = ANY ($1::uuid[]) AND expense_id IS NOT NULL AND resolved_at IS NULL ORDER BY created_at, id`
	lists := map[uuid.UUID]replysize.List{}
	err = s.eachConflict(ctx, open, []any{uuidArray(offlineIDs)}, func(c domain.Conflict) {
		if e := inConflict[*c.ExpenseID]; e != nil {
			list := lists[e.ID]
			e.Conflicts = append(e.Conflicts, list.Next(c))
			lists[e.ID] = list
		}
	})
	return found, err
}

func expensesOf(rows []*trackedExpense) []*domain.Expense {
	expenses := make([]*domain.Expense, len(rows))
	for i, row := range rows {
		expenses[i] = row.Expense
	}
	return expenses
}

// ExpensesByID returns the visible expenses with these IDs, including removed ones, in no order.
func (v View) ExpensesByID(ctx context.Context, ids ...uuid.UUID) ([]*domain.Expense, error) {
	return v.expensesWithIDs(ctx, "", ids...)
}

// loadExpenses reads expenses that Record may then store. For one that the transaction has already loaded, it returns the same
// object.
func (tx *Tx) loadExpenses(ctx context.Context, clauses string, args ...any) ([]*domain.Expense, error) {
	rows, err := tx.expenseRows(ctx, hot, clauses, args...)
	if err != nil {
		return nil, err
	}
	for i, row := range rows {
		rows[i] = cmp.Or(tx.expenses[row.ID], row)
		tx.expenses[row.ID] = rows[i]
		tx.trackConflicts(row.Conflicts)
	}
	return expensesOf(rows), nil
}

// Expenses loads those of the expenses that the member has, removed ones too, in no order.
func (tx *Tx) Expenses(ctx context.Context, userID uuid.UUID, ids ...uuid.UUID) ([]*domain.Expense, error) {
	if len(ids) == 0 {
		return nil, nil
	}
	return tx.loadExpenses(ctx, `WHERE e.organization_id = $1 AND e.user_id = $2 AND e.id = ANY ($3::uuid[])`,
		tx.organizationID, userID, uuidArray(ids))
}

// Expense loads one of the member's expenses.
func (tx *Tx) Expense(ctx context.Context, userID, id uuid.UUID) (*domain.Expense, error) {
	return only(tx.Expenses(ctx, userID, id))
}

func only[T any](found []T, err error) (one T, _ error) {
	if err != nil || len(found) == 0 {
		return one, cmp.Or(err, domain.ErrNotFound)
	}
	return found[0], nil
}

// WaitingExpenses loads the member's claims that wait for a receipt, a declaration or a resolution.
func (tx *Tx) WaitingExpenses(ctx context.Context, userID uuid.UUID) ([]*domain.Expense, error) {
	return tx.loadExpenses(ctx, `WHERE e.organization_id = $1 AND e.user_id = $2 AND e.waiting ORDER BY e.created_at, e.id`,
		tx.organizationID, userID)
}

// ExpensesAwaitingReceipt loads the member's expenses that name a receipt which had not arrived.
func (tx *Tx) ExpensesAwaitingReceipt(ctx context.Context, userID uuid.UUID, digest string) ([]*domain.Expense, error) {
	return tx.loadExpenses(ctx, `WHERE e.organization_id = $1 AND e.user_id = $2 AND $3 = ANY (e.pending_receipts)
		AND e.pending_receipts IS NOT NULL AND coalesce(e.deleted_at, e.archived_at) IS NULL ORDER BY e.created_at, e.id`,
		tx.organizationID, userID, digest)
}
