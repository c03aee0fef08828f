package accounting_test

import (
	"net/http"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/audit"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func driveOn(day string, km any) Object { return With(Drive(km), Object{"expense_date": day}) }

// addRate returns the path of the new rate.
func (f *fixture) addRate(from, rate string) string {
	f.t.Helper()
	return "/v1/rates/" + f.admin.Post("/v1/rates", Object{"valid_from": from, "rate_per_km": rate}).Is(http.StatusCreated).Text("id")
}

func (f *fixture) setRate(rate string) {
	f.t.Helper()
	f.admin.Patch("/v1/organization", Object{"version": f.admin.Get("/v1/organization").Int("version"), "rate_per_km": rate}).OK().Want("rate_per_km", rate)
}

func (f *fixture) apply(ratePath string) Value {
	f.t.Helper()
	return f.admin.Post(ratePath+"/adjustments", Object{}).OK().Value
}

func (f *fixture) pull(claim Value) Value { return f.phone.Pull(claim.Text("offline_id")) }

// supplement returns the phone's one supplement.
func (f *fixture) supplement() (found Value) {
	f.t.Helper()
	f.phone.Sync()
	count := 0
	for _, expense := range f.phone.Expenses {
		if expense.At("supplement_to").Data != nil {
			found, count = expense, count+1
		}
	}
	if count != 1 {
		f.t.Fatalf("the phone has %d supplements", count)
	}
	return found
}

func (f *fixture) wantAuditIntact() {
	f.t.Helper()
	if report, err := f.Audit.Verify(f.t.Context(), audit.Verification{}); err != nil || !report.Intact {
		f.t.Errorf("the audit trail does not verify: %v %+v", err, report)
	}
}

func TestATripGetsTheRateOfItsOwnDay(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.phone.Sync().Want("catalog.rates", Codes(), "catalog.base_rate_per_km", "3.50")
	early := f.phone.Submit(driveOn("2026-01-02", 10))
	path := f.addRate("1.1.2026", "4,00")
	f.phone.Sync().At("catalog").Want("rates.*.valid_from", Codes("2026-01-01"), "rates.0.rate_per_km", "4.00", "base_rate_per_km", "3.50", "settings.rate_per_km", "4.00")
	f.phone.Submit(driveOn("2025-12-31T22:59:59Z", 11)).Want("rate_per_km", "3.50", "amount_nok", "38.50")
	f.phone.Submit(driveOn("2025-12-31T23:00:00Z", 11)).Want("rate_per_km", "4.00", "amount_nok", "44.00")
	f.pull(early).Want("rate_per_km", "3.50", "version", 1)

	asked := f.phone.Submit(driveOn("2026-01-05", 100))
	f.admin.OnLatest(asked, "decisions", Object{"decision": "clarification_requested", "rejection_reason": "Which day?"}).Is(http.StatusCreated)
	f.pull(asked)
	f.phone.Push("submit", asked.Text("offline_id"), Object{"expense_date": "2025-12-05"})
	f.pull(asked).Want("rate_per_km", "3.50", "amount_nok", "350.00", "approval.status", "pending")

	f.setRate("4.10")
	f.phone.User.Get("/v1/rates").OK().Want("items.*.rate_per_km", Codes("4.10"), "base_rate_per_km", "3.50")
	f.wantAuditIntact()
	f.admin.Delete(path).OK()
	f.admin.Delete(path).Refused(http.StatusNotFound, "not_found")
	f.admin.Get("/v1/organization").Want("rate_per_km", "3.50")
	f.wantAuditIntact()
}

func TestAFutureRateReachesTheSettingsOnItsDay(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.addRate("2026-06-16", "4")
	f.setRate("3.75")
	f.phone.Sync().Want("catalog.settings.rate_per_km", "3.75", "catalog.rates.0.rate_per_km", "4.00")
	want(t, "rates started too early", f.RunJob("rates").Done, 0)

	f.Clock.Set(time.Date(2026, 6, 15, 22, 0, 0, 0, time.UTC))
	f.admin.Get("/v1/organization").Want("rate_per_km", "4.00")
	want(t, "rates started", f.RunJob("rates").Done, 1)
	f.phone.Sync().Want("catalog.settings.rate_per_km", "4.00", "catalog.base_rate_per_km", "3.75")
	want(t, "rates started twice", f.RunJob("rates").Done, 0)
}

func TestABadRateIsRefused(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.addRate("2026-01-01", "4")
	good := Object{"valid_from": "2026-02-01", "rate_per_km": 4}
	for code, change := range map[string]Object{
		"required": {"valid_from": ""}, "invalid_date": {"valid_from": "soon"}, "rate_positive": {"rate_per_km": nil},
		"too_many_decimals": {"rate_per_km": "4.00001"}, "number_out_of_range": {"rate_per_km": 1e9},
	} {
		f.admin.Post("/v1/rates", With(good, change)).Refused(http.StatusUnprocessableEntity, code)
	}
	f.admin.Post("/v1/rates", With(good, Object{"valid_from": "2026-01-01"})).Refused(http.StatusConflict, "rate_exists")
	f.Exec(`INSERT INTO mileage_rates SELECT gen_random_uuid(), $1, date '2020-01-01' + n, 3, true, now(), now() FROM generate_series(1, 199) n`, f.org.ID)
	f.admin.Post("/v1/rates", good).Refused(http.StatusUnprocessableEntity, "too_many_rates")
}

func TestWhoeverEnteredAClaimCannotCorrectItsSupplement(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	other := f.org.User(domain.RoleOrgAdmin)
	entry := Object{"offline_id": uuid.New(), "fields": driveOn("2026-01-10", 60)}
	f.admin.Approves(other.Post("/v1/users/"+f.phone.User.UserID.String()+"/expenses", entry).Is(http.StatusCreated).Value)
	f.apply(f.addRate("2026-01-01", "4"))
	f.export()
	supplement := f.supplement().Want("entered_by_user_id", other.UserID)
	other.Corrects(supplement, "10").Refused(http.StatusUnprocessableEntity, "self_approval_forbidden")
	f.admin.Corrects(supplement, "10").Is(http.StatusCreated)
	f.wantAuditIntact()
}

func TestALateIncreaseIsOneSupplementThatAddsNoTrip(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	claim := f.approvedAs(driveOn("2026-01-10", 60))
	f.approvedAs(driveOn("2025-12-31", 61))
	f.approvedAs(driveOn("2026-03-01", 62))
	f.admin.Rejects(f.phone.Submit(driveOn("2026-01-11", 63)))
	f.admin.Pays("R1", claim).Is(http.StatusCreated)
	f.export()
	path := f.addRate("2026-01-01", "4")
	f.addRate("2026-03-01", "3.50")
	f.admin.Get(path+"/adjustments").OK().Want("claims", 1, "total_nok", "30.00", "rate.valid_before", "2026-03-01",
		"items.*.expense_id", Codes(claim.Text("id")), "items.0.difference_nok", "30.00", "truncated", false)
	f.admin.Post(path+"/adjustments", Object{"total_nok": "29"}).Refused(http.StatusConflict, "adjustment_total_differs")

	var admins sync.WaitGroup
	for range 3 {
		admins.Go(func() { f.admin.Post(path+"/adjustments", Object{}).OK() })
	}
	admins.Wait()
	f.apply(path).Want("claims", 0)
	const reason = "New rate from 2026-01-01: 60.00 km at 4.00 kr instead of 3.50 kr."
	supplement := f.supplement().Want("supplement_to", claim.Text("id"), "status", "approved", "amount_nok", "30.00", "owed_nok", "30.00",
		"distance_km", nil, "amount_reason", reason)
	f.pull(claim).Want("amount_nok", "210.00", "rate_per_km", "3.50", "paid_nok", "210.00", "owed_nok", "0.00")
	f.admin.Get("/v1/reports/bufdir").OK().Want("months.0.total_nok", "240.00", "months.0.claims", 1, "months.0.distance_km", "60.00")
	f.admin.Get("/v1/reports/people").OK().Want("people.0.claims", 2, "people.0.mileage_nok", "457.00")
	f.admin.Unlocks(supplement).Refused(http.StatusUnprocessableEntity, "exported_approval_immutable")
	_, rows := f.export()
	rows.Want("*.amount_nok", Codes("30,00"), "0.distance_km", "", "0.debit_account", "7100", "0.description", reason)
	f.admin.Pays("R2", supplement).Is(http.StatusCreated).Want("total_nok", "30.00")

	f.phone.Submit(driveOn("2026-01-10", "7.5")).Want("amount_nok", "30.00", "flags", Codes())
	f.wantAuditIntact()
}

func TestALateDecreaseCorrectsSupplementsFirst(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	claim := f.approvedAs(driveOn("2026-01-10", 100))
	path := f.addRate("2026-01-01", "4")
	f.apply(path).Want("increase_nok", "50.00")
	f.admin.Pays("R1", f.supplement()).Is(http.StatusCreated)
	f.setRate("3.00")
	f.admin.Get(path+"/adjustments").OK().Want("decrease_nok", "100.00", "items.0.rate_per_km", "4.00", "items.0.reimbursed_nok", "400.00")
	f.apply(path).Want("claims", 1, "total_nok", "-100.00")

	f.supplement().Want("approval.reimbursement_amount", "0.00", "paid_nok", "50.00", "owed_nok", "-50.00")
	f.pull(claim).Want("owed_nok", "300.00", "amount_reason", "New rate from 2026-01-01: 100.00 km at 3.00 kr instead of 4.00 kr.")
	f.admin.Unlocks(claim).Refused(http.StatusUnprocessableEntity, "exported_approval_immutable")
	batch, _ := f.export()
	batch.Want("vouchers", 4, "total_nok", "300.00")
	f.wantAuditIntact()
}

func TestAReducedClaimKeepsItsShareAndItsSupplementFollowsIt(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	claim := f.phone.Submit(driveOn("2026-01-10", 100))
	f.admin.OnLatest(claim, "decisions", Object{"decision": "approved", "reimbursement_amount": "175"}).Is(http.StatusCreated)
	path := f.addRate("2026-01-01", "4")
	f.apply(path).Want("total_nok", "25.00")
	f.admin.Corrects(claim, "70").Is(http.StatusCreated).Want("difference_nok", "-105.00", "supplements_difference_nok", "-15.00")
	f.admin.Corrects(claim, "0").Is(http.StatusCreated)
	f.admin.Get("/v1/payables").OK().Want("items.#", 0)
	f.setRate("5.00")
	f.admin.Get(path+"/adjustments").OK().Want("items.#", 0)
}

func TestRaisingACorrectedClaimGivesTheTripItsAppliedRate(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	claim := f.phone.Submit(driveOn("2026-01-10", 100))
	f.admin.OnLatest(claim, "decisions", Object{"decision": "approved", "reimbursement_amount": "175"}).Is(http.StatusCreated)
	path := f.addRate("2026-01-01", "4")
	f.apply(path)
	correct := func(amount, total string) {
		t.Helper()
		f.admin.Corrects(claim, amount).Is(http.StatusCreated)
		f.admin.Get("/v1/reports/bufdir").OK().Want("total_nok", total)
	}
	correct("350", "400.00") // more than the first supplement claims
	correct("0", "0.00")
	correct("175", "200.00")
	correct("350", "400.00")

	// A decrease and an increase leave the claim at 300.00, with 100.00 in supplements.
	for _, rate := range []string{"3.00", "4.00"} {
		f.setRate(rate)
		f.apply(path)
	}
	correct("350", "400.00")
	f.wantAuditIntact()
}

func TestARateWaitsForFinalApprovalAndForAnotherAdmin(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	other := f.org.User(domain.RoleOrgAdmin)
	other.Approves(f.admin.Device().Submit(driveOn("2026-01-10", 60)))
	f.phone.Submit(driveOn("2026-01-10", 10))
	f.admin.Unlocks(f.approvedAs(driveOn("2026-01-11", 70))).OK()
	path := f.addRate("2026-01-01", "4")
	f.admin.Get(path+"/adjustments").OK().Want("claims", 0, "not_final", 2, "own_claims", 1)
	f.apply(path).Want("claims", 0)
	f.Settle()
	f.apply(path).Want("claims", 1, "total_nok", "5.00")
	other.Post(path+"/adjustments", Object{}).OK().Want("claims", 1, "total_nok", "30.00")
}

func TestManyClaimsGetWhatThePreviewSaid(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.drives(3, 90)
	path := f.addRate("2026-01-01", "3.3333")
	preview := f.admin.Get(path+"/adjustments").OK().Want("claims", 270, "items.#", 200, "truncated", true)
	f.apply(path).Want("claims", 270, "total_nok", preview.Text("total_nok"), "remaining", 0)
	f.admin.Get("/v1/reports/bufdir").OK().Want("total_nok", f.Query(`SELECT sum(round(distance_km * 3.3333, 2)) FROM expenses`))
}

func TestASupplementThatARestoreLostIsNotBookedTwice(t *testing.T) {
	inEachSystem(t, func(t *testing.T, f *fixture) {
		f.approvedAs(driveOn("2026-01-10", 60))
		path := f.addRate("2026-01-01", "4")
		f.forward()
		restore := f.backUp()
		f.apply(path)
		f.forward()
		lost := f.supplement()
		restore()
		f.resume()
		// A released client sends again whatever the server lacks.
		f.phone.Sync(With(f.phone.Change("submit", lost.Text("offline_id"), Object{
			"expense_type_code": "km_allowance", "amount_nok": "30", "expense_date": "2026-01-10",
		}), Object{"resent": true, "base_version": 0, "change_id": uuid.NewString()})).Want("results.0.outcome", "held")
		f.apply(path).Want("claims", 1)
		f.forwardAll()
		f.books.Expect(t, 2, "240.00")
	})
}

func TestADeviceLearnsWhatIsPaidAndOwedAndWhy(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	claim := f.phone.Submit(Outlay("parking", "90"))
	step := 0
	has := func(paid, owed string, unlocked bool, reason any) {
		t.Helper()
		step++
		f.pull(claim).Want("version", step, "paid_nok", paid, "owed_nok", owed, "unlocked", unlocked, "amount_reason", reason)
	}
	has("0.00", "0.00", false, nil)
	f.admin.OnLatest(claim, "decisions", Object{"decision": "approved", "notes": "Fine."}).Is(http.StatusCreated)
	has("0.00", "90.00", false, nil)
	f.admin.Unlocks(claim).OK()
	has("0.00", "0.00", true, nil)
	f.admin.OnLatest(claim, "decisions", Object{"decision": "approved", "reimbursement_amount": 45, "notes": "One hour."}).Is(http.StatusCreated)
	has("0.00", "45.00", false, "One hour.")
	f.admin.Pays("R1", claim).Is(http.StatusCreated)
	has("45.00", "0.00", false, "One hour.")
	for i, c := range []struct{ paid, amount, owed string }{{"45.00", "90.00", "45.00"}, {"90.00", "20.00", "-70.00"}} {
		f.admin.Corrects(claim, c.amount).Is(http.StatusCreated)
		has(c.paid, c.owed, false, "Part of the trip was private.")
		f.admin.Post("/v1/payments", Object{"expense_ids": Codes(claim.Text("id")), "reference": strconv.Itoa(i), "settle_differences": true}).Is(http.StatusCreated)
		has(c.amount, "0.00", false, "Part of the trip was private.")
	}
	f.phone.Submit(Drive(10)).Want("status", "auto_approved", "owed_nok", "35.00")
}

func TestACorrectionBringsAnArchivedClaimBackUntilItIsPaid(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	claim := f.approved("80")
	f.admin.Pays("R1", claim).Is(http.StatusCreated)
	archiveNextYear := func() int {
		f.Clock.Advance(367 * 24 * time.Hour)
		return f.RunJob("archive").Done
	}
	want(t, "archived", archiveNextYear(), 1)
	f.phone.Push("save", claim.Text("offline_id"), Object{"description": "Late"})
	f.admin.Corrects(claim, "50").Is(http.StatusCreated)
	f.phone.Sync().Want("expenses.0.owed_nok", "-30.00", "expenses.0.conflicts.#", 1, "unattached_conflicts", Codes())
	want(t, "archived with a difference", archiveNextYear(), 0)
	f.admin.Post("/v1/payments", Object{"expense_ids": Codes(claim.Text("id")), "reference": "R2", "settle_differences": true}).Is(http.StatusCreated)
	want(t, "archived again", archiveNextYear(), 1)
}
