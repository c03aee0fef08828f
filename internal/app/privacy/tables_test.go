package privacy_test

import (
	"slices"
	"strings"
	"testing"
)

// A table says what happens to a person's data in it.
type table struct {
	file string // in the export
	// erased is true if an erasure deletes the person's rows. Otherwise each column that can contain text is named below.
	erased bool
	// removed are the columns that an erasure or the retention job clears. impersonal are those with nothing typed about a person.
	removed, impersonal string
	// reason says why the table is not exported, or has no data about a person.
	reason string
}

const policy = "the organization's policy; staff appear only by ID, and their changes are in actions.json"

// To export or erase a new table, add it to storage/personal_data.go. To clear a new column, see storage/redaction.go.
var tables = map[string]table{
	"memberships":   {file: "person", removed: "name email member_number postal_address", impersonal: "role"},
	"bank_accounts": {file: "bank_account", erased: true},
	"expenses": {
		file: "claims", removed: "description route passengers receipts pending_receipts approved_text question_edits errors field_writes rejection_reason",
		impersonal: "status sync_status flags auto_approval_rule_snapshot",
	},
	"expense_approvals":            {file: "approvals", removed: "review_reasons reviewer_notes rejection_reason", impersonal: "status rejection_category currency"},
	"reimbursement_approvals":      {file: "decisions", removed: "rejection_reason notes", impersonal: "decision decision_type rejection_category rule_context"},
	"vouchers":                     {file: "vouchers", removed: "content", impersonal: "key status reason system reference"},
	"payments":                     {file: "payments", impersonal: "reference"},
	"payment_transfers":            {file: "bank_transfers", removed: "user_name account_number warnings reason", impersonal: "reference status debit_reference"},
	"payment_reservations":         {file: "bank_transfer_claims", impersonal: "state"},
	"lost_transfers":               {file: "bank_transfers_after_restore", impersonal: "reference debit_reference"},
	"receipts":                     {file: "receipts", removed: "sha256 content_type content unreadable object_key fault"},
	"confidentiality_declarations": {file: "declarations", removed: "signed_name revocation_reason"},
	"audit_logs":                   {file: "history", removed: "detail", impersonal: "action entity_type hash"},
	"sync_changes":                 {file: "sync_outcomes", removed: "errors notices", impersonal: "outcome"},
	"sync_conflicts":               {file: "conflicts", erased: true},
	"sync_logs":                    {file: "sync_log", erased: true},
	"refused_syncs":                {file: "refused_syncs", erased: true},
	"devices":                      {file: "devices", erased: true},
	"uploads":                      {file: "uploads", erased: true},
	"tokens":                       {file: "access", erased: true},
	"openid_subjects":              {file: "sign_in_provider", erased: true},
	"mail_outbox":                  {file: "mail", erased: true},
	"mail_preferences":             {file: "mail_preferences", erased: true},

	"idempotency_keys":            {reason: "copies of replies, kept for a day; an erasure clears those about the person"},
	"upload_parts":                {reason: "parts of an unfinished file, which are deleted with their upload"},
	"receipt_deletions":           {reason: "the keys of objects that are to be deleted; an erasure makes the person's due at once"},
	"receipt_store":               {reason: "the address of the bucket"},
	"users":                       {reason: "only an ID"},
	"offline_ids":                 {reason: "only IDs and hashes, which keep a replay from making a new claim"},
	"feeds":                       {reason: "only positions and hashes"},
	"feed_marks":                  {reason: "only positions"},
	"accounting_sync_logs":        {reason: "the accounting system's answers, by voucher key"},
	"accounting_exports":          {reason: "sums; the rows are in vouchers"},
	"rule_snapshots":              {reason: policy},
	"accounting_destinations":     {reason: policy},
	"accounting_pauses":           {reason: "the times of restores"},
	"organizations":               {reason: policy},
	"chapters":                    {reason: policy},
	"expense_types":               {reason: policy},
	"expense_auto_approval_rules": {reason: policy},
	"mileage_rates":               {reason: policy},
	"minimum_versions":            {reason: policy},
	"openid_providers":            {reason: policy},
	"installation":                {reason: "the identity of the database"},
	"payment_runs":                {reason: "the organization's own account; people's rows are in payment_transfers, and an erasure replaces a name in left_out"},
	"bank_reports":                {reason: "references and amounts, with no names or accounts"},
	"unpaid_confirmations":        {reason: "only IDs"},
	"acme_cache":                  {reason: "the server's own certificate and keys"},
	"job_runs":                    {reason: "counts for the operator"},
	"goose_db_version":            {reason: "the schema's version"},
}

func TestEveryTableIsExportedAndErasedOrHasAReason(t *testing.T) {
	t.Parallel()
	s := newStory(t)
	files := s.download(s.mentor)
	s.org.Admin.Post(s.path+"/erasure", nil).OK()
	for _, name := range strings.Fields(s.Query(`SELECT string_agg(relname, ' ') FROM pg_class
		WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'p') AND NOT relispartition`)) {
		known := tables[name]
		switch {
		case known.reason != "":
		case files[known.file+".json"] == "":
			t.Errorf("the table %s is not exported: add it to storage/personal_data.go and to this test, or give a reason here", name)
		case known.erased:
			if left := s.Query(`SELECT count(*) FROM `+name+` WHERE user_id = $1`, s.mentor.UserID); left != "0" {
				t.Errorf("an erasure left %s rows in %s", left, name)
			}
		default:
			for _, column := range s.textColumns(name) {
				if !slices.Contains(strings.Fields(known.removed+" "+known.impersonal), column) {
					t.Errorf("%s.%s can contain text: clear it in storage/redaction.go, or list it here as impersonal", name, column)
				}
			}
		}
	}
}

func (s *story) textColumns(table string) []string {
	return strings.Fields(s.Query(`SELECT coalesce(string_agg(attname, ' '), '') FROM pg_attribute
		WHERE attrelid = $1::regclass AND NOT attisdropped AND atttypid = ANY ('{text,text[],varchar,json,jsonb,bytea}'::regtype[])`, table))
}
