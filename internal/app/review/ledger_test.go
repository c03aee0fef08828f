package review_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// insertRefusedBy tries to append a copy of the claim's last ledger entry, with other values, past the server.
func (c claim) insertRefusedBy(t *testing.T, rule string, values Object) {
	t.Helper()
	text, err := json.Marshal(values)
	if err != nil {
		t.Fatal(err)
	}
	c.refusedBy(t, rule, `
		INSERT INTO reimbursement_approvals
		SELECT forged.* FROM expenses e JOIN reimbursement_approvals d ON d.id = e.last_decision_id,
			jsonb_populate_record(d, jsonb_build_object('id', gen_random_uuid(), 'is_override', true, 'previous_approval_id', d.id) || $2::jsonb) forged
		WHERE e.id = $1`, string(text))
}

func TestTheValidationRulesOfTheLedger(t *testing.T) {
	rule := rules(t)
	rule("reimbursement_id_must_exist", func(t *testing.T, o *office) {
		deleted := o.claimOf(o.phone.Draft(Drive(80)))
		o.phone.Push("delete", deleted.offlineID, nil)
		for _, id := range []string{uuid.NewString(), "no-uuid", deleted.id} {
			o.coordinator.Post("/v1/expenses/"+id+"/decisions", With(approve, Object{"version": 2})).Refused(http.StatusNotFound, "not_found")
		}
		o.submit(Drive(10)).insertRefusedBy(t, "reimbursement_id_must_exist", Object{"reimbursement_id": uuid.New()})
	})
	rule("decided_at_not_in_future", func(t *testing.T, o *office) {
		c := o.pending()
		decided := c.try(With(approve, Object{"decided_at": "2031-01-01T00:00:00Z"})).Is(http.StatusCreated)
		if at := decided.Text("decided_at"); !strings.HasPrefix(at, "2026-06-15") || at != decided.Text("created_at") {
			t.Errorf("the reviewer's clock set the time: %s", decided)
		}
		c.insertRefusedBy(t, "decided_at_not_in_future", Object{"decided_at": "2031-01-01T00:00:00Z"})
	})
	rule("decision_enum_is_valid", func(t *testing.T, o *office) {
		c := o.pending()
		for _, word := range []any{"maybe", "auto_approved", "", nil} {
			c.breaks(t, "decision_enum_is_valid", "decision", Object{"decision": word})
		}
		c.decide(Object{"decision": " Approved "}).insertRefusedBy(t, "decision_enum_is_valid", Object{"decision": "maybe"})
	})
	rule("decision_type_enum_is_valid", func(t *testing.T, o *office) {
		c := o.pending()
		c.try(With(approve, Object{"decision_type": "automatic"})).Is(http.StatusCreated).Want("decision_type", "manual")
		c.insertRefusedBy(t, "decision_type_enum_is_valid", Object{"decision_type": "magic"})
	})
	rule("notes_length_within_limit", func(t *testing.T, o *office) {
		c, longest := o.pending(), strings.Repeat("å", 2000)
		for _, field := range []string{"notes", "reviewer_notes", "rejection_reason"} {
			c.breaks(t, "notes_length_within_limit", field, With(reject, Object{field: longest + "!"}))
		}
		c.decide(With(reject, Object{"notes": longest, "reviewer_notes": longest, "rejection_reason": longest})).ledger().Want("items.0.notes", longest)
		o.Admin.Post(c.path+"/unlock", Object{"reason": longest + "!"}).Refused(http.StatusUnprocessableEntity, "notes_length_within_limit")
		c.insertRefusedBy(t, "notes_length_within_limit", Object{"notes": longest + "!"})
	})
	rule("approver_role_authorization", func(t *testing.T, o *office) {
		c, demoted := o.pending().decide(ask), o.User(domain.RoleCoordinator)
		o.Admin.Patch("/v1/users/"+demoted.UserID.String(), Object{"version": 1, "role": "support"}).OK()
		// The actor is as it was when their request was let in, a moment before the demotion.
		if _, err := c.decideDirectly(t, demoted.Actor); domain.KindOf(err) != domain.Forbidden {
			t.Errorf("a demoted coordinator's decision gave %v", err)
		}
		o.Admin.Patch("/v1/users/"+demoted.UserID.String(), Object{"version": 2, "role": "coordinator", "is_active": false}).OK()
		if _, err := c.decideDirectly(t, demoted.Actor); domain.KindOf(err) != domain.Unauthenticated {
			t.Errorf("a removed coordinator's decision gave %v", err)
		}
		c.insertRefusedBy(t, "approver_role_authorization", Object{"approver_id": o.User(domain.RoleSupport).UserID})
	})
	rule("approver_organization_scope_match", func(t *testing.T, o *office) {
		c, stranger := o.pending().decide(ask), o.server.Organization().User(domain.RoleGlobalAdmin)
		c.tryAs(stranger, approve).Refused(http.StatusNotFound, "not_found")
		c.insertRefusedBy(t, "approver_organization_scope_match", Object{"approver_id": stranger.UserID})
	})
	rule("previous_approval_id_must_exist_when_override", func(t *testing.T, o *office) {
		const name = "previous_approval_id_must_exist_when_override"
		c := o.submit(Drive(10)).decide(ask).decide(reject)
		ledger := c.ledger()
		ledger.Want("items.*.is_override", []bool{false, true, true},
			"items.*.previous_approval_id", []any{nil, ledger.Text("items.0.id"), ledger.Text("items.1.id")})
		c.insertRefusedBy(t, name, Object{"previous_approval_id": nil})
		c.insertRefusedBy(t, name, Object{"previous_approval_id": o.submit(Drive(11)).ledger().Text("items.0.id")})
	})
	rule("rule_context_valid_json_for_automatic", func(t *testing.T, o *office) {
		c := o.submit(Drive(10))
		c.ledger().Want("items.0.rule_context.km_threshold", "50.00", "items.0.rule_context.amount_threshold", nil, "items.0.rule_context.organization_id", o.ID)
		c.insertRefusedBy(t, "rule_context_valid_json_for_automatic", Object{"rule_context": Object{"km_threshold": "50.00"}})
	})
}

func TestTheBusinessRulesOfTheLedger(t *testing.T) {
	rule := rules(t)
	rule("approval_records_are_immutable", func(t *testing.T, o *office) {
		c := o.submit(Drive(10))
		first := c.ledger().At("items.0").Data.(Object)
		c.decide(reject).ledger().Want("items.0", With(first, Object{"superseded": true}), "items.1.superseded", false)
		c.refusedBy(t, "approval_records_are_immutable", "UPDATE reimbursement_approvals SET notes = 'x' WHERE reimbursement_id = $1")
		c.refusedBy(t, "approval_records_are_immutable", "DELETE FROM reimbursement_approvals WHERE reimbursement_id = $1")
	})
	rule("automatic_decision_requires_null_approver", func(t *testing.T, o *office) {
		c := o.submit(Drive(10))
		c.ledger().Want("items.0.decision_type", "automatic", "items.0.approver_id", nil, "items.0.approver_name", "")
		c.insertRefusedBy(t, "automatic_decision_requires_null_approver", Object{"approver_id": o.coordinator.UserID})
	})
	rule("manual_decision_requires_approver", func(t *testing.T, o *office) {
		c := o.pending().decide(With(approve, Object{"approver_id": o.Admin.UserID}))
		c.ledger().Want("items.0.approver_id", o.coordinator.UserID, "items.0.approver_name", o.coordinator.Name, "items.0.rule_context", nil)
		c.insertRefusedBy(t, "manual_decision_requires_approver", Object{"approver_id": nil})
	})
	rule("automatic_decision_requires_rule_context_snapshot", func(t *testing.T, o *office) {
		c := o.submit(Drive(10))
		o.Admin.Patch("/v1/rules/"+c.read().Text("approval.auto_approval_rule_id"), Object{"version": 1, "max_km_threshold": 5}).OK()
		c.ledger().Want("items.0.rule_context.km_threshold", "50.00", "items.0.rule_context.rule_version", 1)
		c.insertRefusedBy(t, "automatic_decision_requires_rule_context_snapshot", Object{"rule_snapshot_id": nil})
		c.insertRefusedBy(t, "automatic_decision_requires_rule_context_snapshot", Object{"rule_snapshot_id": uuid.New()})
	})
	rule("reimbursement_status_sync_on_approval", func(t *testing.T, o *office) {
		o.submit(Drive(10)).pulled().Want("status", "auto_approved", "approval.status", "auto_approved")
		o.pending().decide(approve).pulled().Want("status", "approved", "approval.status", "approved", "approval.reimbursement_amount", "280.00")
		o.pending().decide(With(reject, Object{"reimbursement_amount": 280})).pulled().
			Want("status", "rejected", "approval.status", "rejected", "approval.reimbursement_amount", nil)
		o.pending().refusedBy(t, "reimbursement_status_sync_on_approval", "UPDATE expenses SET status = 'approved' WHERE id = $1")
	})
	rule("approved_claim_triggers_accounting_forwarding", func(_ *testing.T, o *office) {
		c := o.pending()
		c.vouchers().Want("items", Codes())
		c.decide(approve).vouchers().Want("items.*.amount_nok", Codes("280.00"))
		c.unlock().vouchers().Want("items", Codes())
		c.pay().Is(http.StatusUnprocessableEntity)
		c.decide(approvePart(200)).vouchers().Want("items.*.amount_nok", Codes("200.00"))
		c.unlock().decide(reject).vouchers().Want("items", Codes())
	})
	rule("override_chain_limited_to_active_claims", func(t *testing.T, o *office) {
		const name = "override_chain_limited_to_active_claims"
		for _, first := range []Object{approve, reject} {
			for _, second := range []Object{approve, reject} {
				c := o.pending().decide(first)
				c.breaks(t, name, "decision", second)
				c.breaks(t, name, "decision", ask)
				c.unlock().read().Want("open_decisions", Codes("approved", "rejected"))
				c.decide(second).read().Want("status", second["decision"], "approval.unlocked_at", nil, "open_decisions", Codes())
				c.breaks(t, name, "decision", first)
			}
		}
	})
	rule("audit_log_entry_required_for_every_approval", func(t *testing.T, o *office) {
		c := o.submit(Drive(10)).decide(ask).decide(approvePart(30))
		entries := o.Admin.Get("/v1/audit?entity_id=" + c.id).OK().List("items")
		audited := map[string]Value{}
		for _, entry := range entries {
			audited[entry.Text("detail.decision.id")] = entry
		}
		for _, decision := range c.ledger().Want("items.#", 3).List("items") {
			entry, ok := audited[decision.Text("id")]
			if !ok {
				t.Fatalf("no audit entry holds %s", decision)
			}
			for _, field := range []string{"reimbursement_id", "approver_id", "decision", "decision_type", "organization_id", "decided_at", "rule_context"} {
				entry.Want("detail.decision."+field, decision.At(field).Data)
			}
		}
	})
}
