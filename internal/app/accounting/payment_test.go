package accounting_test

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/google/uuid"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestAPaymentIsSafeToRepeat(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	first, second, third := f.approved("10"), f.approved("20.50"), f.approved("40")
	paid := f.admin.Pays("Uke 25", first, second, first).Is(http.StatusCreated).Want("total_nok", "30.50", "payments.#", 2)
	version := f.phone.Pull(first.Text("offline_id")).Want("status", "paid", "approval.status", "approved").Int("version")

	want(t, "the repeat", f.admin.Pays(" Uke 25 ", first, second).OK().String(), paid.String())
	f.phone.Pull(first.Text("offline_id")).Want("version", version)
	f.admin.Pays("Uke 26", third, first).Refused(http.StatusConflict, "already_paid")
	f.admin.Get("/v1/payables").OK().Want("items.*.expense_id", Codes(third.Text("id")))
	f.admin.Unlocks(first).Refused(http.StatusUnprocessableEntity, "exported_approval_immutable")
}

func TestAPaymentIsWholeOrNotAtAll(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	good, unlocked, rejected := f.approved("10"), f.approved("11"), f.phone.Submit(Outlay("toll", "12"))
	f.admin.Unlocks(unlocked).OK()
	f.admin.Rejects(rejected)
	for _, bad := range []Value{unlocked, rejected, f.phone.Draft(Drive(1)), f.phone.Submit(Drive(2)), f.phone.Submit(Drive(60))} {
		f.admin.Pays("R", good, bad).Refused(http.StatusUnprocessableEntity, "status_transition_guard")
	}
	f.Organization().Admin.Pays("R", good).Refused(http.StatusNotFound, "not_found")

	order := Object{"expense_ids": Codes(good.Text("id")), "reference": "R"}
	for _, c := range []struct {
		change Object
		status int
		code   string
	}{
		{Object{"total_nok": "10,01"}, 422, "payment_total_differs"},
		{Object{"expense_ids": Codes(good.Text("id"), uuid.NewString())}, 404, "not_found"},
		{Object{"expense_ids": Codes(good.Text("id"), "7")}, 422, "invalid_uuid"},
		{Object{"expense_ids": Codes(good.Text("id"), "")}, 422, "required"},
		{Object{"expense_ids": Codes()}, 422, "required"},
		{Object{"expense_ids": slices.Repeat(Codes(good.Text("id")), 5001)}, 413, "too_many_claims"},
		{Object{"reference": "\x00"}, 422, "required"},
		{Object{"reference": strings.Repeat("å", 201)}, 422, "text_too_long"},
	} {
		f.admin.Post("/v1/payments", With(order, c.change)).Refused(c.status, c.code)
	}
	f.admin.Get("/v1/payments").OK().Want("items.#", 0)
	f.admin.Post("/v1/payments", With(order, Object{"total_nok": "kr 10,-"})).Is(http.StatusCreated)
}

func TestTreasurersPayingAtOncePayOnce(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	claim, servers := f.approved("10"), []*Server{f.Server, f.Another()}
	statuses := make([]int, 4)
	var all sync.WaitGroup
	for i := range statuses {
		all.Go(func() { statuses[i] = f.admin.Via(servers[i%2]).Pays("R"+strconv.Itoa(i), claim).Status })
	}
	all.Wait()
	slices.Sort(statuses)
	want(t, "statuses", [4]int(statuses), [4]int{201, 409, 409, 409})
}

func TestACorrectionOfAPaidClaimLeavesADifferenceToPay(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	claim := f.approved("80")
	f.admin.Pays("R1", claim).Is(http.StatusCreated)
	f.admin.Corrects(claim, "50").Is(http.StatusCreated)
	f.admin.Get("/v1/payables").OK().Want("items.*.owed_nok", Codes("-30.00"), "items.0.difference", true)

	f.admin.Pays("R2", claim).Refused(http.StatusConflict, "already_paid")
	order := Object{"expense_ids": Codes(claim.Text("id")), "reference": "R2", "settle_differences": true}
	f.admin.Post("/v1/payments", order).Is(http.StatusCreated).Want("total_nok", "-30.00")
	f.admin.Post("/v1/payments", order).OK()
	f.admin.Post("/v1/payments", With(order, Object{"reference": "R3"})).Refused(http.StatusConflict, "already_paid")
	f.admin.Get("/v1/payables").OK().Want("items.#", 0)

	_, rows := f.export()
	rows.Want("*.amount_nok", Codes("80,00", "-30,00"), "*.correction_number", Codes("0", "1"))
}

func TestADifferenceUnderAUsedReferenceIsRefused(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	claim := f.phone.Submit(Outlay("parking", "90"))
	f.admin.OnLatest(claim, "decisions", Object{"decision": "approved", "reimbursement_amount": "45"}).Is(http.StatusCreated)
	f.admin.Pays("Uke 25", claim).Is(http.StatusCreated)
	f.admin.Corrects(claim, "90").Is(http.StatusCreated)

	order := Object{"expense_ids": Codes(claim.Text("id")), "reference": "Uke 25", "settle_differences": true, "total_nok": "45"}
	f.admin.Post("/v1/payments", order).Refused(http.StatusConflict, "reference_already_used")
	f.admin.Pays("Uke 25", claim).OK().Want("payments.0.corrections", 0) // The first request, repeated.
	f.admin.Get("/v1/payables").OK().Want("items.*.owed_nok", Codes("45.00"))

	f.admin.Post("/v1/payments", With(order, Object{"reference": "Uke 26"})).Is(http.StatusCreated).Want("total_nok", "45.00")
	f.admin.Get("/v1/payables").OK().Want("items.#", 0)
}

func TestAClaimCorrectedToZeroIsNeitherPayableNorReported(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	claim := f.approved("90")
	f.export()
	f.admin.Corrects(claim, "0").Is(http.StatusCreated)

	f.admin.Get("/v1/payables").OK().Want("items.#", 0)
	f.admin.Pays("R", claim).Refused(http.StatusConflict, "nothing_owed")
	f.admin.Get("/v1/reports/bufdir").OK().Want("claims", 0, "mentors", 0, "total_nok", "0.00", "rows.#", 0)
	f.admin.Get("/v1/reports/people").OK().Want("people.#", 0)
}
