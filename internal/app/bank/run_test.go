package bank_test

import (
	"bytes"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/banktest"
)

const today = "2026-06-15"

// A fixture is an organization that can pay through the bank. Kari comes before Ola in a run.
type fixture struct {
	*Server
	t                *testing.T
	org              *Organization
	admin, kari, ola *User
}

func newFixture(t *testing.T) *fixture {
	t.Helper()
	t.Parallel()
	return fixtureOn(t, Shared(t))
}

func fixtureOn(t *testing.T, s *Server) *fixture {
	t.Helper()
	org := s.Organization()
	org.Admin.SetsUpBank()
	return &fixture{s, t, org, org.Admin, org.User(domain.RolePeerMentor, "name", "Kari").HasAccount(1), org.User(domain.RolePeerMentor, "name", "Ola").HasAccount(2)}
}

func (f *fixture) verify() {
	f.t.Helper()
	wantIntactAudit(f.t, f.Server, f.org)
}

func (f *fixture) approved(mentor *User, amount string) Value {
	f.t.Helper()
	claim := mentor.Device().Submit(Outlay("parking", amount))
	f.admin.Approves(claim)
	return claim
}

func (f *fixture) claim(claim Value) *Response {
	return f.admin.Get("/v1/expenses/" + claim.Text("id")).OK()
}

func (f *fixture) owed(amounts ...string) {
	f.t.Helper()
	f.admin.Get("/v1/payables").OK().Want("items.*.owed_nok", Codes(amounts...))
}

func runPath(run *Response) string { return "/v1/payment-runs/" + run.Text("id") }

func (f *fixture) confirm(run *Response) *Response {
	return f.admin.Post(runPath(run)+"/confirmation", Object{"paid_on": today})
}

func (f *fixture) reverse(reference string, claim Value) *Response {
	return f.admin.Post("/v1/payments/reversals", Object{"reference": reference, "expense_ids": Codes(claim.Text("id")), "reason": "It bounced."})
}

func TestTheOrganizationsBankSettingsAreCheckedAndMasked(t *testing.T) {
	f := newFixture(t)
	for field, code := range map[string]string{"organization_number": "invalid_organization_number", "bank_account": "invalid_account_number", "bank_bic": "invalid_bic"} {
		f.admin.Patch("/v1/organization", Object{"version": 2, field: "123456789"}).Refused(http.StatusUnprocessableEntity, code)
	}
	f.admin.Patch("/v1/organization", Object{"version": 2, "organization_number": "NO 123 456 785 MVA", "bank_account": "8601.11.17947", "bank_bic": "fjorno22xxx"}).
		OK().Want("organization_number", "123456785", "bank_account", "86011117947", "bank_bic", "FJORNO22XXX")
	f.org.User(domain.RoleAuditor).Get("/v1/organization").OK().Want("bank_account", "*******7947")
	f.admin.Get("/v1/audit?entity_type=organization").OK().Want("items.0.detail.after.bank_account", "*******7947")
	f.verify()

	f.admin.Patch("/v1/organization", Object{"version": 3, "bank_account": nil}).OK()
	f.admin.Post("/v1/payment-runs", Object{"execution_date": today}).Refused(http.StatusConflict, "bank_account_missing")
}

func TestARunPaysEachPersonOnceNetOfPaybacks(t *testing.T) {
	f := newFixture(t)
	overpaid, olasOverpaid, without := f.approved(f.kari, "80"), f.approved(f.ola, "90"), f.org.User(domain.RolePeerMentor, "name", "Per")
	f.admin.Pays("May", overpaid, olasOverpaid).Is(http.StatusCreated)
	f.admin.Corrects(overpaid, "50").Is(http.StatusCreated)
	f.admin.Corrects(olasOverpaid, "10").Is(http.StatusCreated)
	claim := f.approved(f.kari, "70.50")
	f.approved(f.ola, "20")
	f.approved(without, "5")

	f.admin.Post("/v1/payment-runs", Object{"execution_date": "2026-06-14"}).Refused(http.StatusUnprocessableEntity, "execution_date_in_past")
	f.admin.Post("/v1/payment-runs", Object{"execution_date": today, "total_nok": "40"}).Refused(http.StatusConflict, "payment_total_differs")
	empty := f.admin.Post("/v1/payment-runs", Object{"execution_date": today, "to": "2020-01-01"}).Is(http.StatusCreated)
	f.admin.Get(runPath(empty)+"/file").Refused(http.StatusConflict, "run_has_no_file")
	f.admin.Get("/v1/payables/people").OK().Want("total_nok", "40.50")

	run := f.admin.MakesRun()
	run.Want("total_nok", "40.50", "status", "ready", "claims", 2, "transfers.*.user_name", Codes("Kari"),
		"left_out.*.reason", Codes("owes_money", "no_bank_account"), "left_out.*.user_name", Codes("Ola", "Per"), "left_out.*.amount_nok", Codes("-60.00", "5.00"))
	file := f.admin.DownloadsRun(run)
	if got := file.Transfers[0]; file.MessageID != run.Text("reference") || file.Sum != "40.50" || got.Amount != "40.50" || got.Account != banktest.AccountNumber(1) {
		t.Errorf("the file is %+v", file)
	}
	f.claim(claim).Want("status", "approved", "owed_nok", "70.50")

	for range 2 {
		f.confirm(run).OK().Want("status", "paid", "paid_nok", "40.50")
	}
	f.claim(claim).Want("status", "paid", "paid_nok", "70.50", "owed_nok", "0.00")
	f.claim(overpaid).Want("paid_nok", "50.00", "owed_nok", "0.00")
	f.admin.Get("/v1/payments/totals").OK().Want("items.*.total_nok", Codes("40.50", "170.00"), "items.0.paid_on", today, "items.0.reference", run.Text("reference"))
	f.admin.Delete(runPath(run)).Refused(http.StatusConflict, "run_closed")
	f.verify()
}

func TestTheFileIsTheSameEveryTimeAndOnlyItHasWholeAccountNumbers(t *testing.T) {
	f := newFixture(t)
	f.approved(f.kari, "10")
	run := f.admin.Sending("Idempotency-Key", "june").MakesRun()
	first := f.admin.Get(runPath(run) + "/file").OK().Body

	f.kari.HasAccount(3)
	f.admin.Patch("/v1/users/"+f.kari.UserID.String(), Object{"version": 1, "name": "Kari Berg"}).OK()
	f.admin.Patch("/v1/organization", Object{"version": 2, "name": "Nytt navn", "bank_bic": nil}).OK()
	f.confirm(run).OK()
	if again := f.admin.Get(runPath(run) + "/file").OK().Body; !bytes.Equal(first, again) {
		t.Errorf("the file changed from\n%s\nto\n%s", first, again)
	}

	auditor := f.org.User(domain.RoleAuditor)
	auditor.Get(runPath(run)+"/file").Refused(http.StatusForbidden, "forbidden")
	elsewhere := run.String() + auditor.Get(runPath(run)).OK().String() + auditor.Get(accountPath(f.kari)).OK().String() +
		auditor.Get("/v1/audit").OK().String() + f.Log()
	for n := range 4 {
		if strings.Contains(elsewhere, banktest.AccountNumber(n)) {
			t.Errorf("account %d is whole outside the file", n)
		}
	}
}

func TestARunPointsOutChangedAndSharedAccounts(t *testing.T) {
	f := newFixture(t)
	next := func(kari, ola []string) *Response {
		t.Helper()
		f.approved(f.kari, "10")
		f.approved(f.ola, "10")
		run := f.admin.MakesRun()
		run.Want("transfers.*.warnings", [][]string{kari, ola})
		return run
	}
	f.confirm(next(Codes("new_account"), Codes("new_account"))).OK()
	f.ola.HasAccount(1)
	f.admin.Delete(runPath(next(Codes("shared_account"), Codes("account_changed", "shared_account")))).OK()
	f.kari.HasAccount(3)
	f.confirm(next(Codes("account_changed"), Codes("account_changed"))).OK() // a cancelled run does not use up the warning
	next(Codes(), Codes())
}

func TestTheFirstDownloadIsRefusedIfAnAccountHasChanged(t *testing.T) {
	f := newFixture(t)
	f.approved(f.kari, "10")
	run := f.admin.MakesRun()
	f.kari.HasAccount(3)
	f.admin.Get(runPath(run)+"/file").Refused(http.StatusConflict, "run_account_changed")
	f.admin.Get(runPath(run)).OK().Want("transfers.0.warnings", Codes("new_account", "account_outdated"))
	f.kari.Delete(accountPath(f.kari))
	f.admin.Get(runPath(run)+"/file").Refused(http.StatusConflict, "run_account_changed")
	f.admin.Delete(runPath(run)).OK().Want("status", "cancelled")

	f.kari.HasAccount(3)
	run = f.admin.MakesRun()
	f.admin.Patch("/v1/organization", Object{"version": 2, "bank_account": banktest.AccountNumber(9)}).OK()
	f.admin.Get(runPath(run)+"/file").Refused(http.StatusConflict, "run_account_changed")
	f.admin.Delete(runPath(run)).OK()
	if got := f.admin.DownloadsRun(f.admin.MakesRun()).Transfers[0].Account; got != banktest.AccountNumber(3) {
		t.Errorf("the new run pays %s", got)
	}
}

func TestAReservedClaimCannotBePaidOrUnlocked(t *testing.T) {
	f := newFixture(t)
	claim := f.approved(f.kari, "10")
	run := f.admin.MakesRun()
	f.owed()
	f.admin.MakesRun().Want("status", "empty", "total_nok", "0.00")
	f.admin.Pays("By hand", claim).Refused(http.StatusConflict, "claim_reserved")
	f.admin.Unlocks(claim).Refused(http.StatusConflict, "claim_reserved")

	for range 2 {
		f.admin.Delete(runPath(run)).OK().Want("status", "cancelled")
	}
	f.admin.Get(runPath(run)+"/file").Refused(http.StatusConflict, "run_has_no_file")
	f.confirm(run).Refused(http.StatusConflict, "run_closed")
	f.owed("10.00")
	f.admin.Unlocks(claim).OK()
	f.verify()
}

func TestAdminsAtOnceCannotReserveOrPayOneClaimTwice(t *testing.T) {
	f := newFixture(t)
	claim := f.approved(f.kari, "10")
	var all sync.WaitGroup
	totals := make(chan string, 5)
	for i := range cap(totals) {
		admin := f.org.User(domain.RoleOrgAdmin)
		all.Go(func() {
			path, body := "/v1/payment-runs", Object{"execution_date": today}
			if i == 0 {
				path, body = "/v1/payments", Object{"expense_ids": Codes(claim.Text("id")), "reference": "By hand"}
			}
			reply := admin.Post(path, body)
			if reply.Status == http.StatusCreated && reply.Text("total_nok") != "0.00" {
				totals <- reply.Text("total_nok")
			}
		})
	}
	all.Wait()
	if len(totals) != 1 {
		t.Errorf("%d requests got the claim", len(totals))
	}
}

func TestACancelledRunThatWasDownloadedWaitsForAnAdmin(t *testing.T) {
	f := newFixture(t)
	claim := f.approved(f.kari, "10")
	run := f.admin.MakesRun()
	f.admin.Post(runPath(run)+"/release", nil).Refused(http.StatusConflict, "run_not_cancelled")
	f.admin.DownloadsRun(run)
	f.admin.Delete(runPath(run)).OK().Want("status", "in_doubt")
	f.admin.MakesRun().Want("total_nok", "0.00", "left_out.*.reason", Codes("in_doubt"))
	f.admin.Pays("By hand", claim).Refused(http.StatusConflict, "claim_reserved")

	f.admin.Post(runPath(run)+"/release", nil).OK().Want("status", "cancelled")
	second := f.admin.MakesRun()
	f.admin.DownloadsRun(second)
	f.admin.Delete(runPath(second)).OK()
	f.confirm(second).OK().Want("status", "paid")
	f.claim(claim).Want("paid_nok", "10.00")
	f.verify()
}

func TestACorrectionDuringARunLeavesADifference(t *testing.T) {
	f := newFixture(t)
	claim := f.approved(f.kari, "90")
	f.admin.Post("/v1/exports", nil).Is(http.StatusCreated)
	run := f.admin.MakesRun()
	f.admin.Corrects(claim, "0").Is(http.StatusCreated)
	f.confirm(run).OK()
	f.claim(claim).Want("status", "paid", "paid_nok", "90.00", "owed_nok", "-90.00")
	f.owed("-90.00")
	f.verify()

	f.approved(f.kari, "95")
	f.confirm(f.admin.MakesRun()).OK().Want("paid_nok", "5.00")
	f.owed()
	f.verify()
}

func TestAReversalAllowsOneNewPayment(t *testing.T) {
	f := newFixture(t)
	claim := f.approved(f.kari, "40")
	f.reverse("R1", claim).Refused(http.StatusConflict, "nothing_to_reverse")
	f.admin.Pays("R1", claim).Is(http.StatusCreated)
	f.reverse("R1", claim).Is(http.StatusCreated).Want("total_nok", "-40.00", "payments.0.reverses", 1)
	f.reverse("R1", claim).OK()
	f.claim(claim).Want("status", "paid", "paid_nok", "0.00", "owed_nok", "40.00")
	f.admin.Get("/v1/payables").OK().Want("items.*.owed_nok", Codes("40.00"), "items.0.difference", false)
	f.verify()

	f.admin.Pays("R1", claim).Refused(http.StatusConflict, "reference_already_used")
	f.admin.Pays("R2", claim).Is(http.StatusCreated).Want("total_nok", "40.00")
	f.admin.Pays("R3", claim).Refused(http.StatusConflict, "already_paid")
	f.reverse("R1", claim).OK() // a late repeat must not undo the new payment
	f.admin.Post("/v1/payments/reversals", Object{"reference": "R2", "user_id": f.kari.UserID, "reason": "Wrong person."}).Is(http.StatusCreated)
	f.confirm(f.admin.MakesRun()).OK().Want("paid_nok", "40.00")
	f.claim(claim).Want("paid_nok", "40.00", "owed_nok", "0.00")
	f.verify()
}

func TestTheYearlyFiguresUseTheDayThatTheMoneyMoved(t *testing.T) {
	f := newFixture(t)
	claim := f.approved(f.kari, "40")
	order := Object{"expense_ids": Codes(claim.Text("id")), "reference": "R"}
	f.admin.Post("/v1/payments", With(order, Object{"paid_on": "2026-06-16"})).Refused(http.StatusUnprocessableEntity, "paid_on_in_future")
	f.admin.Post("/v1/payments", With(order, Object{"paid_on": "2025-12-31"})).Is(http.StatusCreated).Want("payments.0.paid_on", "2025-12-31")
	paidIn := func(year, amount string) {
		t.Helper()
		f.admin.Get("/v1/reports/people?year="+year).OK().Want("people.0.paid_expenses_nok", amount)
	}
	paidIn("2025", "40.00")
	paidIn("2026", "0.00")
	f.reverse("R", claim).Is(http.StatusCreated)
	paidIn("2025", "0.00")
}

func TestTheDatabaseRefusesToPayOrReserveTwice(t *testing.T) {
	f := newFixture(t)
	paid, reversed := f.approved(f.kari, "10"), f.approved(f.kari, "20")
	f.admin.Pays("R", paid, reversed).Is(http.StatusCreated)
	f.reverse("R", reversed).Is(http.StatusCreated)
	f.admin.Pays("R2", reversed).Is(http.StatusCreated)
	reserved := f.approved(f.kari, "30")
	f.approved(f.ola, "40")
	f.admin.MakesRun()

	payment := func(amount, reverses string) string {
		return `INSERT INTO payments (expense_id, reference, user_id, organization_id, corrections, amount_nok, paid_by_user_id, paid_at, reverses)
			SELECT id, 'Again', user_id, organization_id, 7, ` + amount + `, user_id, now(), ` + reverses + ` FROM expenses WHERE id = $1`
	}
	const reservation = `INSERT INTO payment_reservations (transfer_id, expense_id, user_id, organization_id, amount_nok, paid_before_nok, corrections)
		SELECT t.id, e.id, e.user_id, e.organization_id, e.amount_nok, 0, 0 FROM expenses e JOIN payment_transfers t USING (organization_id)
		WHERE e.id = $1 AND t.user_id <> e.user_id`
	for _, c := range []struct {
		statement string
		claim     Value
		rule      string
	}{
		{payment("10", "NULL"), paid, "paid_once"},
		{payment("20", "NULL"), reversed, "paid_once"},
		{payment("-20", "1"), reversed, "reversed_once"},
		{payment("20", "2"), reversed, "paid_once"},
		{payment("-5", "1"), paid, "paid_once"},
		{payment("30", "NULL"), reserved, "claim_reserved"},
		{`UPDATE expenses SET unlocked_at = now() WHERE id = $1`, reserved, "claim_reserved"},
		{reservation, reserved, "reserved_once"},
		{reservation, paid, "paid_once"},
		{`UPDATE payment_transfers SET account_number = '1' WHERE id <> $1`, paid, "payment_runs_are_final"},
	} {
		if _, err := f.DB().Exec(c.statement, c.claim.Text("id")); err == nil || !strings.Contains(err.Error(), c.rule) {
			t.Errorf("%s\ngave %v, want %s", c.statement, err, c.rule)
		}
	}
}
