package sync_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/lib/pq"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestTheDatabaseGuardsClaimsAgainstDirectSQL(t *testing.T) {
	s := newFixture(t)
	deleted, conflict := s.conflictingEdit("save", nil)
	resolve(s.admin, conflict, "keep_server", nil).OK()
	s.phone.Push("delete", deleted, nil).Want("status", "deleted")
	spell := strings.NewReplacer(
		":draft", "offline_id = '"+s.phone.Draft(Drive(10)).Text("offline_id")+"'",
		":pending", "offline_id = '"+s.phone.Submit(Drive(80)).Text("offline_id")+"'",
		":approved", "offline_id = '"+s.phone.Submit(Drive(20)).Text("offline_id")+"'",
		":deleted", "offline_id = '"+deleted+"'",
		":colleague", "'"+s.admin.UserID.String()+"'",
		":foreign_type", "'"+s.Organization().Admin.Device().Sync().Text("catalog.expense_types.0.id")+"'",
	)
	for _, c := range [][2]string{
		{"amount_positive", "UPDATE expenses SET amount_nok = 0 WHERE :pending"},
		{"description_max_length", "UPDATE expenses SET description = repeat('å', 2001) WHERE :draft"},
		{"expense_type_belongs_to_org", "UPDATE expenses SET expense_type_id = :foreign_type WHERE :draft"},
		{"tenant_isolation", "UPDATE expenses SET user_id = :colleague WHERE :draft"},
		{"offline_id_uniqueness", "INSERT INTO offline_ids SELECT * FROM offline_ids WHERE :draft"},
		{"offline_id_uniqueness", "DELETE FROM offline_ids WHERE :deleted"},
		{"immutable_after_approval", "UPDATE expenses SET amount_nok = 700 WHERE :approved"},
		{"immutable_after_approval", "UPDATE expenses SET distance_km = 200 WHERE :approved"},
		{"immutable_after_approval", "UPDATE expenses SET expense_date = expense_date - interval '1 day' WHERE :approved"},
		{"status_transition_guard", "UPDATE expenses SET status = 'draft' WHERE :pending"},
		{"status_transition_guard", "UPDATE expenses SET status = 'approved' WHERE :draft"},
		{"status_transition_guard", "UPDATE expenses SET status = 'paid' WHERE :approved"},
		{"status_transition_guard", "UPDATE expenses SET deleted_at = NULL WHERE :deleted"},
		{"reimbursement_status_sync_on_approval", "UPDATE expenses SET status = 'auto_approved' WHERE :draft"},
		{"only_drafts_are_deleted", "UPDATE expenses SET deleted_at = now() WHERE :pending"},
		{"claims_are_kept", "DELETE FROM expenses WHERE :deleted"},
		{"conflict_already_resolved", "UPDATE sync_conflicts SET choice = 'take_device' WHERE :deleted"},
	} {
		_, err := s.DB().ExecContext(t.Context(), spell.Replace(c[1]))
		if refusal, ok := errors.AsType[*pq.Error](err); !ok || refusal.Constraint != c[0] {
			t.Errorf("%s gave %v, want %s", c[1], err, c[0])
		}
	}
}
