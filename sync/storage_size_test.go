package sync_test

import (
	"testing"
	"time"

	"github.com/utlegg/utlegg/internal/app/audit"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestAnAutomaticApprovalIsStoredShortAndReadWhole(t *testing.T) {
	s := newIsolatedFixture(t)
	const name = `"Små" <turer> & 100% \ '`
	rule := s.admin.Get("/v1/rules").OK().At("items.0")
	s.admin.Patch("/v1/rules/"+rule.Text("id"), Object{"version": 1, "rule_name": name}).OK()
	// The clock moves a millisecond at each reading, so one of these claims gets a time with no fraction.
	const claims = 20
	for i := range claims {
		s.Clock.Set(s.Clock.Now().Truncate(time.Minute).Add(2*time.Minute - time.Duration(i)*time.Millisecond))
		claim := s.phone.Submit(With(Drive(i+1), Object{"description": `a, "version":2}`})).Want("auto_approval_rule_snapshot.rule_name", name)
		s.admin.Get("/v1/audit?entity_id="+claim.Text("id")).OK().
			Want("items.0.detail.new_status", "auto_approved", "items.0.detail.decision.rule_context.rule_name", name)
	}
	const stored = `SELECT concat_ws(' ', count(*) FILTER (WHERE length(detail::text) < 400), bool_or(at = date_trunc('second', at)),
		(SELECT count(*) FROM rule_snapshots)) FROM audit_logs WHERE entity_type = 'expense'`
	if got := s.Query(stored); got != "20 t 1" {
		t.Errorf("short entries, whether one is on a whole second, and snapshots: %s", got)
	}
	report, err := s.Audit.Verify(t.Context(), audit.Verification{})
	if err != nil || report.Faults > 0 {
		t.Errorf("verification: %+v, %v", report, err)
	}
}
