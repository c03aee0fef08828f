package review_test

import (
	"net/http"
	"testing"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// An office is an organization with a mentor, her phone and a coordinator.
type office struct {
	*Organization
	server              *Server
	mentor, coordinator *User
	phone               *Device
}

func newOffice(t *testing.T) *office {
	t.Helper()
	return officeOn(New(t))
}

func officeOn(server *Server) *office {
	org := server.Organization()
	mentor := org.Mentor()
	return &office{Organization: org, server: server, mentor: mentor, coordinator: org.User(domain.RoleCoordinator), phone: mentor.Device()}
}

// A claim is one of the mentor's expenses.
type claim struct {
	*office
	id, offlineID, path string
}

func (o *office) claimOf(expense Value) claim {
	id := expense.Text("id")
	return claim{o, id, expense.Text("offline_id"), "/v1/expenses/" + id}
}

func (o *office) submit(fields Object) claim { return o.claimOf(o.phone.Submit(fields)) }

// pending submits a drive of 280.00 kr, which is too long for the preset's rule.
func (o *office) pending() claim { return o.submit(Drive(80)) }

// pulled gives the claim as the mentor's phone has it after a sync.
func (c claim) pulled() Value { return c.phone.Pull(c.offlineID) }

// read gives the claim as the coordinator sees it.
func (c claim) read() *Response { return c.coordinator.Get(c.path).OK() }

func (c claim) ledger() *Response { return c.coordinator.Get(c.path + "/decisions").OK() }

func (c claim) history() *Response { return c.coordinator.Get(c.path + "/history").OK() }

// try sends the coordinator's decision on the current version.
func (c claim) try(judgement Object) *Response { return c.tryAs(c.coordinator, judgement) }

func (c claim) tryAs(reviewer *User, judgement Object) *Response {
	return reviewer.Post(c.path+"/decisions", With(Object{"version": c.read().Int("version")}, judgement))
}

func (c claim) decide(judgement Object) claim {
	c.try(judgement).Is(http.StatusCreated)
	return c
}

func (c claim) tryUnlock() *Response {
	return c.Admin.Post(c.path+"/unlock", Object{"reason": "Feil beløp"})
}

func (c claim) unlock() claim {
	c.tryUnlock().OK()
	return c
}

var (
	approve = Object{"decision": "approved"}
	reject  = Object{"decision": "rejected", "rejection_reason": "Privat tur", "rejection_category": "outside_policy"}
	ask     = Object{"decision": "clarification_requested", "rejection_reason": "Hvor kjørte du?"}
)

func approvePart(amount any) Object { return With(approve, Object{"reimbursement_amount": amount}) }

func TestAClaimIsAskedAboutAnsweredApprovedInPartAndUnlocked(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	c := o.pending()
	o.coordinator.Get("/v1/queue").OK().Want("items.*.id", Codes(c.id), "items.0.user_name", o.mentor.Name,
		"items.0.approval.review_reasons.*.code", Codes("rule_not_met"))

	c.decide(ask).pulled().Want("status", "pending_review", "approval.status", "requires_info", "rejection_reason", "Hvor kjørte du?")
	o.phone.Push("submit", c.offlineID, Object{"route": "Voss–Bergen", "distance_km": 100}).Want("outcome", "applied")
	c.try(With(approvePart("kr 300,-"), Object{"rejection_reason": "Korteste vei er 86 km"})).Is(http.StatusCreated).
		Want("decision", "approved", "reimbursement_amount", "300.00", "is_override", true, "expense.status", "approved", "notices", Codes())
	c.pulled().Want("status", "approved", "amount_nok", "350.00", "approval.reimbursement_amount", "300.00", "rejection_reason", "Korteste vei er 86 km")

	c.unlock().decide(approve).pulled().Want("approval.reimbursement_amount", "350.00", "rejection_reason", nil)
	c.ledger().Want("items.*.decision", Codes("clarification_requested", "approved", "approved"), "items.*.superseded", []bool{true, true, false})
	c.history().Want("items.*.detail.new_approval_status", Codes("pending", "requires_info", "pending", "approved", "approved", "approved"),
		"items.4.action", "expense.unlocked", "items.4.actor_name", o.Admin.Name, "items.4.detail.reason", "Feil beløp")
	o.mentor.Get("/v1/expenses").OK().Want("items.*.id", Codes(c.id))
	o.coordinator.Get("/v1/expenses").OK().Want("items.*.id", Codes(c.id))
	o.coordinator.Get("/v1/overview").OK().Want("spending.0.total_nok", "350.00")
}
