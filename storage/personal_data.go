package storage

import (
	"cmp"
	"context"
	"strings"

	"github.com/google/uuid"
	"github.com/jmoiron/sqlx"
)

// A personalTable has rows that belong to a member, by its columns organization_id and user_id.
type personalTable struct {
	name    string
	view    string // that is exported instead of the table, if any
	file    string // in the export
	order   string
	columns string // that are exported; all by default
	claimID string // the column that names the row's claim, in a large table with no index on user_id
	erased  bool   // an erasure deletes the member's rows
}

// personalTables are exported. TestEveryTableIsExportedAndErasedOrHasAReason fails for a table that is missing here.
var personalTables = []personalTable{
	{name: "memberships", file: "person", order: "user_id"},
	{name: "bank_accounts", file: "bank_account", order: "user_id", columns: "account_number, changed_at, changed_by_user_id", erased: true},
	{name: "expenses", file: "claims", order: "created_at, id"},
	{name: "expense_approvals", file: "approvals", claimID: "expense_id", order: "created_at, id", columns: `expense_id, status, reviewed_by_user_id, reviewed_at,
		auto_approved, review_reasons, rejection_reason, rejection_category, reimbursement_amount, exported_at, created_at, updated_at`},
	{name: "reimbursement_approvals", view: "decisions", file: "decisions", claimID: "reimbursement_id", order: "decided_at, id"},
	{name: "vouchers", file: "vouchers", claimID: "expense_id", order: "created_at, key"},
	{name: "payments", file: "payments", claimID: "expense_id", order: "paid_at, expense_id"},
	{name: "payment_transfers", file: "bank_transfers", order: "id", columns: "id, reference, user_name, account_number, amount_nok, claims, status, reason, paid_on, returned"},
	{name: "payment_reservations", file: "bank_transfer_claims", order: "transfer_id, expense_id"},
	{name: "lost_transfers", file: "bank_transfers_after_restore", order: "reference"},
	{name: "receipts", file: "receipts", order: "sha256", columns: "sha256, content_type, size_bytes, created_at, unreadable"},
	{name: "confidentiality_declarations", file: "declarations", order: "created_at, id"},
	{name: "sync_conflicts", file: "conflicts", order: "created_at, id", erased: true},
	{name: "sync_changes", file: "sync_outcomes", order: "offline_id, change_id"},
	{name: "sync_logs", file: "sync_log", order: "id", erased: true},
	{name: "refused_syncs", file: "refused_syncs", order: "first_at, code", erased: true},
	{name: "devices", file: "devices", order: "first_seen_at, id", erased: true},
	{name: "uploads", file: "uploads", order: "id", erased: true},
	{name: "tokens", file: "access", order: "created_at, id", columns: "id, kind, client, device_id, created_at, last_used_at, expires_at, revoked_at", erased: true},
	{name: "openid_subjects", file: "sign_in_provider", order: "subject", erased: true},
	{name: "mail_outbox", file: "mail", order: "created_at, id", erased: true},
	{name: "mail_preferences", file: "mail_preferences", order: "user_id", erased: true},
}

const tokenEntryOwner = `coalesce(detail -> 'after' ->> 'user_id', detail -> 'before' ->> 'user_id')`

// A personalQuery selects the rows of one exported file, for the member $1.
type personalQuery struct{ file, query string }

var (
	// The entries about the member. Reviewers' notes have a file of their own.
	historyQuery = personalQuery{"history", `
		SELECT at, actor_id, device_id, action, entity_type, entity_id, detail::jsonb - 'reviewer_notes' AS detail FROM audit_entries a
		WHERE {organization a} AND (chain_id = $1 OR chain_id = '` + uuid.Nil.String() + `'
			AND (entity_id = $1 OR entity_type = 'token' AND ` + tokenEntryOwner + ` = $1::text)) ORDER BY at, chain_id, position`}
	// What the member has done to other records. The details are about other people, and are left out.
	actionsQuery = personalQuery{"actions", `SELECT at, action, entity_type, entity_id FROM audit_logs a
		WHERE {organization a} AND actor_id = $1 AND actor_id <> chain_id ORDER BY at, chain_id, position`}
	reviewerNotesQuery = personalQuery{"reviewer_notes", `
		SELECT at, actor_id, entity_id AS expense_id, detail -> 'reviewer_notes' AS notes FROM audit_logs a
		WHERE {organization a} AND chain_id = $1 AND detail -> 'reviewer_notes' IS NOT NULL ORDER BY position`}
)

// A RowWriter receives an export: the name of a file, and then each of its rows as a JSON object.
type RowWriter interface {
	StartFile(name string) error
	WriteRow(row []byte) error
}

// PersonalDataOptions say what the reader of an export may see.
type PersonalDataOptions struct {
	ReviewerNotes       bool
	WholeAccountNumbers bool
}

// PersonalData writes every row about a member as they stood at one moment, and returns the member's receipts.
// The caller must have checked that the member is visible.
func (v View) PersonalData(ctx context.Context, userID uuid.UUID, with PersonalDataOptions, to RowWriter) (receipts []StoredReceipt, err error) {
	queries := []personalQuery{historyQuery, actionsQuery}
	if with.ReviewerNotes {
		queries = append(queries, reviewerNotesQuery)
	}
	for _, t := range personalTables {
		columns := cmp.Or(t.columns, "*")
		if !with.WholeAccountNumbers {
			columns = strings.Replace(columns, "account_number", `'*******' || right(account_number, 4) AS account_number`, 1)
		}
		condition := `{organization t} AND user_id = $1`
		if t.claimID != "" {
			condition += ` AND ` + t.claimID + ` = ANY (ARRAY (SELECT id FROM expenses WHERE user_id = $1))`
		}
		queries = append(queries, personalQuery{t.file, `SELECT ` + columns + ` FROM ` + cmp.Or(t.view, t.name) + ` t WHERE ` + condition + ` ORDER BY ` + t.order})
	}
	err = v.inSnapshot(ctx, func(in View) error {
		for _, q := range queries {
			if err := to.StartFile(q.file); err != nil {
				return err
			}
			err := in.each(ctx, `SELECT to_json(exported) FROM (`+q.query+`) exported`, []any{userID}, func(rows *sqlx.Rows) error {
				var row []byte
				if err := rows.Scan(&row); err != nil {
					return err
				}
				return to.WriteRow(row)
			})
			if err != nil {
				return err
			}
		}
		return in.all(ctx, &receipts, `SELECT `+storedReceiptColumns+` FROM receipts r WHERE {visible r} AND user_id = $1 ORDER BY sha256`, userID)
	})
	return receipts, err
}
