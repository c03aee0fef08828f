package catalog_test

import (
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

var smallAmounts = Object{"rule_name": "Småbeløp", "condition_type": "amount", "max_amount_threshold": 80}

func TestWhatARuleMustBe(t *testing.T) {
	run := offices(t)
	const named = "applicable_expense_type_ids"

	run("threshold_required_for_condition", func(_ *testing.T, o *office) {
		const code = "threshold_required_for_condition"
		for _, limit := range []any{nil, "", 0, -1} {
			o.refusesNew(rules, With(smallAmounts, Object{"max_amount_threshold": limit}), code, "max_amount_threshold")
		}
		path := o.create(rules, smallAmounts)
		o.refusesPatch(path, Object{"condition_type": "distance"}, code, "max_km_threshold")
		o.refusesPatch(path, Object{"condition_type": "weather"}, "invalid_choice", "condition_type")
		o.patch(path, Object{"condition_type": "no_receipt", "max_amount_threshold": nil}).OK()
	})

	run("applicable_types_populated_when_specific", func(_ *testing.T, o *office) {
		const code = "applicable_types_populated_when_specific"
		o.refusesNew(rules, With(smallAmounts, Object{"expense_type_scope": "specific"}), code, named)
		o.refusesNew(rules, With(smallAmounts, Object{"expense_type_scope": "all", named: Codes("toll")}), code, named)
		path := o.create(rules, With(smallAmounts, Object{named: Codes("toll")}))
		o.refusesPatch(path, Object{named: Codes()}, code, named)
		o.patch(path, Object{"priority": 7}).OK().Want("expense_type_scope", "specific", named+".#", 1)
		o.patch(path, Object{"expense_type_scope": "all"}).OK().Want(named, Codes())
	})

	run("rule_name_not_blank", func(_ *testing.T, o *office) {
		for _, name := range []any{"", " \n", nil} {
			o.refusesNew(rules, With(smallAmounts, Object{"rule_name": name}), "rule_name_not_blank", "rule_name")
		}
	})

	run("priority_positive_integer", func(_ *testing.T, o *office) {
		for _, priority := range []any{0, -1, 1.5, "først", nil, 1e30} {
			o.refusesNew(rules, With(smallAmounts, Object{"priority": priority}), "priority_positive_integer", "priority")
		}
		o.admin.Get(o.create(rules, With(smallAmounts, Object{"priority": "1"}))).Want("priority", 1)
	})

	run("expense_type_ids_exist", func(t *testing.T, o *office) {
		for _, id := range []string{uuid.NewString(), "ferry", "", idOf(newOffice(t, o.Server).typePath("toll"))} {
			o.refusesNew(rules, With(smallAmounts, Object{named: Codes("toll", id)}), "expense_type_ids_exist", named)
		}
		toll := idOf(o.typePath("toll"))
		o.admin.Get(o.create(rules, With(smallAmounts, Object{named: Codes(toll, "TOLL")}))).Want(named, Codes(toll))
	})
}

func TestWhatARuleDoes(t *testing.T) {
	run := offices(t)
	const approvedBy = "auto_approval_rule_snapshot.rule_name"

	run("org_scoped_rules", func(t *testing.T, o *office) {
		path, other := o.create(rules, smallAmounts), newOffice(t, o.Server)
		for _, method := range []string{http.MethodGet, http.MethodPatch, http.MethodDelete} {
			other.admin.Do(method, path, Object{"version": 1}).Refused(http.StatusNotFound, "not_found")
		}
		other.admin.Get(rules).Want("items.*.rule_name", Codes("Under 50 km"))
		other.phone.Submit(Outlay("toll", 10)).Want("status", "pending_review")
	})

	run("auto_approve_on_submission", func(_ *testing.T, o *office) {
		earlier := o.phone.Submit(Outlay("toll", 10))
		path := o.create(rules, With(smallAmounts, Object{"applicable_expense_type_ids": Codes("toll")}))
		o.phone.Pull(earlier.Text("offline_id")).Want("status", "pending_review")
		o.phone.Draft(Outlay("toll", 11)).Want("status", "draft")
		o.phone.Submit(Outlay("toll", 12)).Want("status", "auto_approved", approvedBy, "Småbeløp")
		o.phone.Submit(Outlay("parking", 12)).Want("status", "pending_review")
		o.patch(path, Object{"is_active": false}).OK()
		o.phone.Submit(Outlay("toll", 13)).Want("status", "pending_review")
	})

	run("km_without_receipt_auto_approve", func(_ *testing.T, o *office) {
		o.phone.Submit(Drive("49,99")).Want("status", "auto_approved")
		o.phone.Submit(Drive(50)).Want("status", "pending_review")
		o.phone.Submit(With(Drive(10), Object{"receipts": Codes(o.phone.User.Upload("bensin"))})).Want("status", "pending_review")
	})

	run("amount_threshold_auto_approve", func(_ *testing.T, o *office) {
		o.create(rules, smallAmounts)
		o.phone.Submit(Outlay("toll", "79,99")).Want("status", "auto_approved")
		o.phone.Submit(Outlay("toll", 80)).Want("status", "pending_review")
	})

	run("priority_ordering", func(_ *testing.T, o *office) {
		path := o.create(rules, smallAmounts)
		o.phone.Submit(Drive(10)).Want(approvedBy, "Under 50 km") // of equal priority, and older
		o.patch(path, Object{"priority": 99}).OK()
		o.phone.Sync().Want("catalog.rules.*.rule_name", Codes("Småbeløp", "Under 50 km"))
		o.phone.Submit(Drive(11)).Want(approvedBy, "Småbeløp")
		o.phone.Submit(Drive(40)).Want(approvedBy, "Under 50 km")
		first := o.admin.Get(rules+"?limit=1").Want("items.*.rule_name", Codes("Småbeløp"))
		o.admin.Get(rules+"?cursor="+first.Text("next_cursor")).Want("items.*.rule_name", Codes("Under 50 km"))
	})

	run("audit_on_rule_change", func(_ *testing.T, o *office) {
		path, colleague := o.create(rules, smallAmounts), o.org.User(domain.RoleGlobalAdmin)
		colleague.Patch(path, Object{"version": 1, "max_amount_threshold": 90}).OK().
			Want("created_by_user_id", o.admin.UserID, "updated_by_user_id", colleague.UserID)
		o.admin.Delete(path).OK()
		o.trail(path).Want("items.*.action", Codes("rule.deleted", "rule.updated", "rule.created"),
			"items.*.actor_id", []uuid.UUID{o.admin.UserID, colleague.UserID, o.admin.UserID}, "items.0.organization_id", o.org.ID,
			"items.2.detail.before", nil, "items.2.detail.after.max_amount_threshold", "80.00",
			"items.1.detail.before.max_amount_threshold", "80.00", "items.1.detail.after.max_amount_threshold", "90.00",
			"items.0.detail.before.version", 2, "items.0.detail.after", nil)
	})

	run("no_delete_if_in_use", func(_ *testing.T, o *office) {
		used, unused := o.create(rules, smallAmounts), o.create(rules, smallAmounts)
		claim := o.phone.Submit(Outlay("toll", 10))
		o.admin.Delete(unused).OK().Want("deleted", true)
		o.admin.Get(unused).Refused(http.StatusNotFound, "not_found")
		for range 2 {
			o.admin.Delete(used).OK().Want("deleted", false, "is_active", false, "version", 2)
		}
		o.phone.Sync().Want("catalog.rules.*.rule_name", Codes("Under 50 km"))
		o.admin.Get("/v1/expenses/"+claim.Text("id")).Want("auto_approval_rule_snapshot.rule_version", 1)
		o.trail(used).Want("items.*.action", Codes("rule.deactivated", "rule.created"))
		o.databaseRefuses("no_delete_if_in_use", `DELETE FROM expense_auto_approval_rules WHERE id = $1`, idOf(used))
	})

	run("a rule that is deleted as it is applied is either kept or not applied", func(t *testing.T, o *office) {
		for amount := range 10 {
			path := o.create(rules, smallAmounts)
			var removal *Response
			var admin sync.WaitGroup
			admin.Go(func() { removal = o.admin.Delete(path) })
			claim := o.phone.Submit(Outlay("toll", amount+1))
			admin.Wait()
			removal.OK().Want("deleted", claim.Text("status") != "auto_approved")
		}
	})
}

func TestAPreviewShowsWhatARuleWouldHaveDone(t *testing.T) {
	t.Parallel()
	o := newOffice(t, New(t))
	decide := func(claim Value, decision Object) string {
		o.admin.Post("/v1/expenses/"+claim.Text("id")+"/decisions", With(decision, Object{"version": 1})).Is(http.StatusCreated)
		return claim.Text("id")
	}
	o.phone.Submit(Drive(51))
	o.Clock.Advance(91 * 24 * time.Hour)
	rejected := decide(o.phone.Submit(Drive(60)), Object{"decision": "rejected", "rejection_reason": "Privat tur"})
	reduced := decide(o.phone.Submit(Drive(70)), Object{"decision": "approved", "reimbursement_amount": 100})
	approved := decide(o.phone.Submit(Drive(80)), Object{"decision": "approved"})
	routine := o.phone.Submit(Drive(10)).Text("id")
	o.phone.Submit(Drive(100))
	o.phone.Submit(Outlay("toll", 10))
	o.phone.Draft(Drive(20))

	latest := o.admin.Get("/v1/audit?limit=1").Text("items")
	o.admin.Post(rules+"/preview", Object{"condition_type": "distance", "max_km_threshold": 100}).OK().Want(
		"examined", 6, "matched", 4, "newly_matched", 3, "disputed", 2, "total_nok", "770.00", "truncated", false,
		"items.*.id", Codes(reduced, rejected, routine, approved), "items.0.user_name", o.phone.User.Name, "items.0.reimbursement_amount", "100.00")
	o.admin.Post(rules+"/preview", []byte(o.admin.Get(rules).Text("items.0"))).OK().Want("items.*.id", Codes(routine))
	o.refusesNew(rules+"/preview", Object{"condition_type": "distance"}, "threshold_required_for_condition", "max_km_threshold")
	o.admin.Get(rules).Want("items.#", 1)
	if o.admin.Get("/v1/audit?limit=1").Text("items") != latest {
		t.Error("a preview wrote an audit entry")
	}

	many := make([]any, 250)
	for i := range many {
		many[i] = o.phone.Change("submit", uuid.NewString(), Drive(55))
	}
	o.phone.Sync(many...)
	o.admin.Post(rules+"/preview", Object{"condition_type": "distance", "max_km_threshold": 100}).OK().
		Want("matched", 254, "items.#", 200, "truncated", true, "items.1.id", rejected)
}
