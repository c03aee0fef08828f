package review_test

import (
	"errors"
	"net/http"
	"testing"
	"time"

	"github.com/lib/pq"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// rules runs each rule's test in an organization of its own, on one server.
func rules(t *testing.T) (rule func(name string, test func(*testing.T, *office))) {
	t.Helper()
	t.Parallel()
	server := New(t)
	return func(name string, test func(*testing.T, *office)) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, officeOn(server.For(t)))
		})
	}
}

// refusedBy runs SQL on the claim ($1) past the server, and wants the database to refuse it under the rule's name.
func (c claim) refusedBy(t *testing.T, rule, statement string, more ...any) {
	t.Helper()
	_, err := c.server.DB().ExecContext(t.Context(), statement, append([]any{c.id}, more...)...)
	if refusal, ok := errors.AsType[*pq.Error](err); !ok || refusal.Constraint != rule {
		t.Errorf("%s\ngave %v, want a refusal by %s", statement, err, rule)
	}
}

// breaks sends a decision that must be refused at a field, and leave the claim as it was.
func (c claim) breaks(t *testing.T, rule, field string, decision Object) {
	t.Helper()
	before := c.everything()
	c.try(decision).Refused(http.StatusUnprocessableEntity, rule).Want("errors.0.field", field)
	if after := c.everything(); after != before {
		t.Errorf("a refused decision changed the claim:\n%s\n%s", before, after)
	}
}

func (c claim) everything() string {
	return c.read().String() + c.ledger().String() + c.history().String()
}

func (c claim) vouchers() *Response { return c.Admin.Get("/v1/vouchers?expense_id=" + c.id).OK() }

func (c claim) pay() *Response {
	return c.Admin.Post("/v1/payments", Object{"expense_ids": []string{c.id}, "reference": "Juni"})
}

const setApproval = "UPDATE expense_approvals SET "

func TestTheValidationRulesOfAnApproval(t *testing.T) {
	rule := rules(t)
	rule("valid_status_transition", func(t *testing.T, o *office) {
		draft := o.claimOf(o.phone.Draft(Drive(80)))
		for _, decision := range []Object{approve, reject, ask} {
			draft.breaks(t, "valid_status_transition", "decision", decision)
		}
		for _, open := range []claim{draft, o.pending(), o.submit(Drive(10)), o.pending().decide(ask), o.pending().decide(reject).unlock()} {
			open.tryUnlock().Refused(http.StatusUnprocessableEntity, "valid_status_transition")
		}
		approved := o.pending().decide(approve).unlock()
		approved.breaks(t, "valid_status_transition", "decision", ask)
		approved.refusedBy(t, "valid_status_transition", setApproval+"status = 'pending' WHERE expense_id = $1")
	})
	rule("reviewed_at_not_future", func(t *testing.T, o *office) {
		c := o.pending().decide(approve)
		reviewedAt, err := time.Parse(time.RFC3339, c.pulled().Text("approval.reviewed_at"))
		if err != nil || reviewedAt.Before(Start) || reviewedAt.After(o.server.Clock.Now()) {
			t.Errorf("reviewed at %v (%v), which is not the server's time", reviewedAt, err)
		}
		c.refusedBy(t, "reviewed_at_not_future", setApproval+"reviewed_at = reviewed_at + interval '1 day' WHERE expense_id = $1")
	})
	rule("reimbursement_amount_positive", func(t *testing.T, o *office) {
		c := o.pending()
		for _, amount := range []any{0, "0,00", -5} {
			c.breaks(t, "reimbursement_amount_positive", "reimbursement_amount", approvePart(amount))
		}
		c.decide(approvePart("0,01")).pulled().Want("approval.reimbursement_amount", "0.01")
		c.refusedBy(t, "reimbursement_amount_positive", setApproval+"reimbursement_amount = 0 WHERE expense_id = $1")
	})
	rule("currency_iso_format", func(t *testing.T, o *office) {
		c := o.pending()
		c.breaks(t, "currency_iso_format", "currency", With(approve, Object{"currency": "kroner"}))
		c.breaks(t, "currency_iso_format", "currency", With(approve, Object{"currency": "SEK"}))
		c.decide(With(approve, Object{"currency": "nok"})).read().Want("approval.currency", "NOK")
		c.refusedBy(t, "currency_iso_format", setApproval+"currency = 'kr' WHERE expense_id = $1")
	})
	rule("reviewer_must_be_org_admin_or_coordinator", func(_ *testing.T, o *office) {
		c := o.pending()
		for _, role := range []domain.Role{domain.RolePeerMentor, domain.RoleSupport} {
			c.tryAs(o.User(role), approve).Refused(http.StatusForbidden, "forbidden")
		}
		for _, reviewer := range []*User{o.coordinator, o.Admin, o.User(domain.RoleGlobalAdmin)} {
			c.tryAs(reviewer, ask).Is(http.StatusCreated).Want("approver_id", reviewer.UserID)
		}
	})
	rule("rejection_category_with_rejection_reason", func(t *testing.T, o *office) {
		warned := Codes("rejection_category_with_rejection_reason")
		o.pending().try(With(reject, Object{"rejection_category": nil})).Is(http.StatusCreated).Want("notices.*.code", warned)
		o.pending().try(With(approvePart(100), Object{"rejection_category": "wrong_amount"})).Is(http.StatusCreated).Want("notices.*.code", warned)
		c := o.pending()
		c.breaks(t, "invalid_choice", "rejection_category", With(reject, Object{"rejection_category": "rude"}))
		c.try(With(reject, Object{"rejection_category": "DUPLICATE"})).Is(http.StatusCreated).Want("notices", Codes())
		c.pulled().Want("approval.rejection_category", "duplicate")
	})
}

func TestTheBusinessRulesOfAnApproval(t *testing.T) {
	rule := rules(t)
	rule("one_approval_per_expense", func(t *testing.T, o *office) {
		c := o.submit(Drive(10))
		first := c.read().Text("approval.id")
		c.decide(ask).decide(reject).unlock().decide(approve).read().Want("approval.id", first)
		c.refusedBy(t, "one_approval_per_expense", `
			INSERT INTO expense_approvals (id, expense_id, user_id, organization_id, status, auto_approved, created_at, updated_at)
			SELECT id, id, user_id, organization_id, 'pending', false, now(), now() FROM expenses WHERE id = $1`)
	})
	rule("auto_approval_threshold", func(t *testing.T, o *office) {
		ruleID := o.Admin.Get("/v1/rules").OK().Text("items.0.id")
		c := o.submit(Drive("49,99"))
		c.read().Want("approval.status", "auto_approved", "approval.auto_approved", true, "approval.auto_approval_rule_id", ruleID,
			"approval.reviewed_by_user_id", nil, "approval.reimbursement_amount", "174.97", "approval.review_reasons", Codes())
		o.submit(Drive(50)).read().Want("approval.status", "pending", "approval.auto_approved", false, "approval.auto_approval_rule_id", nil,
			"approval.review_reasons.*.field", Codes("distance_km"))
		c.refusedBy(t, "auto_approval_threshold", setApproval+"auto_approval_rule_id = NULL WHERE expense_id = $1")
	})
	rule("reviewer_required_for_manual_approval", func(t *testing.T, o *office) {
		for _, decision := range []Object{approve, reject} {
			c := o.pending().decide(decision)
			c.read().Want("approval.reviewed_by_user_id", o.coordinator.UserID, "approval.reviewed_by_name", o.coordinator.Name,
				"approval.reviewed_at", c.ledger().Text("items.0.decided_at"))
			c.refusedBy(t, "reviewer_required_for_manual_approval", setApproval+"reviewed_by_user_id = NULL WHERE expense_id = $1")
		}
	})
	rule("rejection_reason_required_on_reject", func(t *testing.T, o *office) {
		for _, decision := range []Object{reject, ask} {
			c := o.pending()
			for _, none := range []any{nil, "", " \n\x00"} {
				c.breaks(t, "rejection_reason_required_on_reject", "rejection_reason", With(decision, Object{"rejection_reason": none}))
			}
			c.decide(decision).pulled().Want("rejection_reason", decision["rejection_reason"])
			c.refusedBy(t, "rejection_reason_required_on_reject", setApproval+"rejection_reason = NULL WHERE expense_id = $1")
		}
	})
	rule("no_deletion_of_approvals", func(t *testing.T, o *office) {
		c := o.pending().decide(reject)
		c.pulled()
		o.phone.Push("delete", c.offlineID, nil).Want("outcome", "conflict")
		c.refusedBy(t, "no_deletion_of_approvals", "DELETE FROM expense_approvals WHERE expense_id = $1")
		c.read().Want("approval.status", "rejected")
	})
	rule("tenant_isolation", func(t *testing.T, o *office) {
		c, other := o.pending().decide(approve), o.server.Organization()
		for _, path := range []string{c.path, c.path + "/history", c.path + "/decisions"} {
			other.Admin.Get(path).Refused(http.StatusNotFound, "not_found")
		}
		other.Admin.Post(c.path+"/unlock", Object{"reason": "Nysgjerrig"}).Refused(http.StatusNotFound, "not_found")
		for _, query := range []string{"", "?offline_id=" + c.offlineID, "?user_id=" + o.mentor.UserID.String()} {
			other.Admin.Get("/v1/expenses"+query).OK().Want("items", Codes())
		}
		c.refusedBy(t, "tenant_isolation", "UPDATE expenses SET organization_id = $2 WHERE id = $1", other.ID)
	})
	rule("approved_amount_not_exceed_claimed", func(t *testing.T, o *office) {
		c := o.pending()
		c.breaks(t, "approved_amount_not_exceed_claimed", "reimbursement_amount", approvePart("280.01"))
		c.decide(approvePart(280)).pulled().Want("approval.reimbursement_amount", "280.00")
		c.insertRefusedBy(t, "approved_amount_not_exceed_claimed", Object{"reimbursement_amount": "280.01"})
	})
	rule("audit_log_on_status_change", func(_ *testing.T, o *office) {
		c := o.submit(Drive(10)).decide(ask).decide(reject).unlock().decide(approve)
		c.pay().Is(http.StatusCreated)
		mentor, coordinator, admin := o.mentor.UserID, o.coordinator.UserID, o.Admin.UserID
		c.history().Want(
			"items.*.detail.previous_status", Codes("draft", "auto_approved", "pending_review", "rejected", "rejected", "approved"),
			"items.*.detail.new_status", Codes("auto_approved", "pending_review", "rejected", "rejected", "approved", "paid"),
			"items.*.actor_id", []any{mentor, coordinator, coordinator, admin, coordinator, admin},
			"items.0.detail.passed_through", "submitted", "items.0.device_id", o.phone.ID,
			"items.2.detail.previous_approval_status", "requires_info", "items.2.at", c.ledger().Text("items.2.decided_at"))
	})
	rule("exported_approval_immutable", func(t *testing.T, o *office) {
		exported := o.pending().decide(approve)
		o.Admin.Post("/v1/exports", nil).Is(http.StatusCreated).Want("vouchers", 1)
		paid := o.pending().decide(approve)
		paid.pay().Is(http.StatusCreated)
		for _, c := range []claim{exported, paid} {
			c.tryUnlock().Refused(http.StatusUnprocessableEntity, "exported_approval_immutable")
			c.breaks(t, "override_chain_limited_to_active_claims", "decision", reject)
			c.refusedBy(t, "exported_approval_immutable", setApproval+"reimbursement_amount = 1 WHERE expense_id = $1")
		}
	})
}
