package bank_test

import (
	"net/http"
	"testing"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// withdrawTooLate returns the ID of the conflict.
func (f *fixture) withdrawTooLate(claim Value) string {
	f.t.Helper()
	return f.kari.Device().Push("withdraw", claim.Text("offline_id"), nil).Want("outcome", "conflict").Text("conflict_id")
}

func dismiss(reviewer *User, claim Value) *Response {
	return reviewer.OnLatest(claim, "dispute-dismissal", Object{"reason": "We spoke, and the claim is right."})
}

func (f *fixture) disputes(claims ...Value) Value {
	f.t.Helper()
	ids := Codes()
	for _, claim := range claims {
		ids = append(ids, claim.Text("id"))
	}
	return f.admin.Get("/v1/payables/disputes").OK().Want("items.*.expense_id", ids)
}

func TestAClaimThatIsDisputedAfterItsApprovalIsNotPaidUntilSomeoneDecides(t *testing.T) {
	f := newFixture(t)
	claim := f.approved(f.kari, "10")
	f.approved(f.kari, "20")
	seen := f.claim(claim).Int("version")
	dismiss(f.admin, claim).Refused(http.StatusConflict, "not_disputed")
	support := f.org.User(domain.RoleSupport)
	support.Post("/v1/conflicts/"+f.withdrawTooLate(claim)+"/resolution", Object{"choice": "keep_server"}).OK()

	f.disputes(claim).Want("items.0.user_name", "Kari", "items.0.owed_nok", "10.00", "items.0.paid_nok", "0.00")
	f.owed("20.00")
	f.admin.Pays("By hand", claim).Refused(http.StatusConflict, "claim_disputed")
	f.admin.MakesRun().Want("total_nok", "20.00", "left_out.*.reason", Codes("disputed"), "left_out.0.amount_nok", "10.00")

	f.admin.Post("/v1/expenses/"+claim.Text("id")+"/dispute-dismissal", Object{"version": seen, "reason": "Not seen."}).Refused(http.StatusConflict, "version_conflict")
	dismiss(f.org.User(domain.RoleCoordinator), claim).OK().Want("disputed_at", nil, "flags", Codes("disputed_by_mentor"))
	f.disputes()
	f.owed("10.00")

	f.withdrawTooLate(claim)
	f.owed()
	f.admin.Unlocks(claim).OK()
	f.admin.OnLatest(claim, "decisions", Object{"decision": "approved", "reimbursement_amount": "4"}).Is(http.StatusCreated)
	f.owed("4.00")
	f.verify()
}

func TestNobodyDismissesTheDisputeOfTheirOwnClaim(t *testing.T) {
	f := newFixture(t)
	f.kari = f.org.User(domain.RoleCoordinator)
	claim := f.approved(f.kari, "10")
	f.withdrawTooLate(claim)
	dismiss(f.kari, claim).Refused(http.StatusUnprocessableEntity, "self_approval_forbidden")
}

func TestARunWithholdsItsFileForAClaimThatIsDisputedOrReduced(t *testing.T) {
	f := newFixture(t)
	claim := f.approved(f.kari, "10")
	f.admin.Post("/v1/exports", nil).Is(http.StatusCreated)
	run := f.admin.MakesRun()
	run.Want("changed_claims.#", 0)
	f.withdrawTooLate(claim)
	f.admin.Get(runPath(run)).OK().Want("changed_claims.*.expense_id", Codes(claim.Text("id")), "changed_claims.0.disputed", true)
	f.admin.Get(runPath(run)+"/file").Refused(http.StatusConflict, "run_has_disputed_claim")

	f.admin.Corrects(claim, "4").Is(http.StatusCreated)
	f.disputes()
	f.admin.Get(runPath(run)).OK().Want("changed_claims.0.disputed", false, "changed_claims.0.reserved_nok", "10.00", "changed_claims.0.owed_nok", "4.00")
	f.admin.Get(runPath(run)+"/file").Refused(http.StatusConflict, "run_claim_reduced")
	f.admin.Delete(runPath(run)).OK().Want("changed_claims.#", 0)

	// A file that was downloaded may not have been sent yet. But what the bank has paid is recorded.
	run = f.admin.MakesRun()
	f.admin.DownloadsRun(run)
	f.withdrawTooLate(claim)
	f.admin.Get(runPath(run)+"/file").Refused(http.StatusConflict, "run_has_disputed_claim")
	f.confirm(run).OK().Want("paid_nok", "4.00")
	f.disputes(claim).Want("items.0.paid_nok", "4.00")
	f.reverse(run.Text("reference"), claim).Is(http.StatusCreated)
	f.owed()
	f.verify()
}

func TestASupplementWaitsWithItsDisputedClaimButAPaybackDoesNot(t *testing.T) {
	f := newFixture(t)
	trip, overpaid := f.kari.Device().Submit(Drive(100)), f.approved(f.kari, "80")
	f.admin.Approves(trip)
	f.admin.Pays("May", trip, overpaid).Is(http.StatusCreated)
	f.admin.Corrects(overpaid, "50").Is(http.StatusCreated)
	f.withdrawTooLate(trip)
	f.withdrawTooLate(overpaid)
	rate := f.admin.Post("/v1/rates", Object{"valid_from": "2026-01-01", "rate_per_km": "4"}).Is(http.StatusCreated)
	f.admin.Post("/v1/rates/"+rate.Text("id")+"/adjustments", Object{}).OK()
	f.owed("-30.00")
	dismiss(f.admin, trip).OK()
	f.admin.MakesRun().Want("total_nok", "20.00")
	f.verify()
}
