package accounting_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/jobs"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/bookstest"
)

func TestARefusedVoucherBlocksNoOtherAndCanBeRetried(t *testing.T) {
	inEachSystem(t, func(t *testing.T, f *fixture) {
		f.setMetadata("toll", Object{"account": bookstest.ClosedAccount})
		f.approved("10")
		refused := f.approvedAs(Outlay("toll", "25"))
		f.approved("20")
		refusalLeavesDoubt := f.books.System == "xledger"
		if refusalLeavesDoubt {
			want(t, "the refused call", f.forward(), jobs.Result{Job: "forward", Postponed: 3})
		}
		want(t, "run", f.forwardAfter(10*time.Minute), jobs.Result{Job: "forward", Done: 2, Failed: 1})
		f.books.Expect(t, 2, "30.00")

		failed := f.admin.Get("/v1/vouchers?status=failed").OK().Want("items.*.expense_id", Codes(refused.Text("id")), "items.0.may_be_booked", refusalLeavesDoubt)
		if reason := failed.Text("items.0.reason"); !strings.Contains(reason, "Account 9999 is closed") {
			t.Errorf("the reason is %q", reason)
		}
		f.outboxStatus().Want("waiting", 0, "failed", 1)
		if history := f.phone.User.Get("/v1/expenses/" + refused.Text("id") + "/history").OK(); strings.Contains(history.String(), "is closed") {
			t.Errorf("the mentor can read the system's words: %s", history)
		}

		f.setMetadata("toll", Object{"account": "7145"})
		f.admin.Post(voucherPath(refused)+"/retry", Object{"posting_day": "soon"}).Refused(http.StatusUnprocessableEntity, "invalid_date")
		f.admin.Post(voucherPath(refused)+"/retry", Object{"posting_day": "01.07.2026"}).OK().Want("status", "waiting", "attempts", 0)
		f.admin.Post(voucherPath(refused)+"/retry", nil).Refused(http.StatusConflict, "voucher_not_failed")
		f.forwardAfter(10 * time.Minute)
		f.books.Expect(t, 3, "55.00")
		debit := f.books.Lines()[4]
		want(t, "the retried line", debit.Day+" "+debit.Account, "2026-07-01 7145")
	})
}

func TestEveryFailedVoucherCanBeRetriedAtOnce(t *testing.T) {
	t.Parallel()
	f := newFixture(t).connect(bookstest.Dynamics(t))
	f.setMetadata("km_allowance", Object{"account": bookstest.ClosedAccount})
	total := f.drives(2, 3)
	want(t, "failed", f.forward().Failed, 6)
	f.setMetadata("km_allowance", Object{})
	f.admin.Post("/v1/vouchers/retry", nil).OK().Want("retried", 6)
	f.admin.Post("/v1/vouchers/retry", nil).OK().Want("retried", 0)
	f.forward()
	f.books.Expect(t, 6, hundredths(total))
}

func TestHalfAVoucherInXledgerWaitsForTheAccountant(t *testing.T) {
	t.Parallel()
	f := newFixture(t).connect(bookstest.Xledger(t))
	f.setMetadata("parking", Object{"account": bookstest.HalfwayAccount})
	claim := f.approved("40")
	f.forward()
	f.voucher(claim).Want("status", "failed", "may_be_booked", true)

	f.setMetadata("parking", Object{})
	f.admin.Post(voucherPath(claim)+"/retry", nil).OK()
	f.forwardAll()
	f.voucher(claim).Want("status", "failed", "log.0.step", "look_up")
	want(t, "lines", len(f.books.Lines()), 1)

	f.books.Delete(keyOf(claim, 0))
	f.admin.Post(voucherPath(claim)+"/retry", nil).OK()
	f.forwardAll()
	f.books.Expect(t, 1, "40.00")
}

func TestACallThatXledgerRefusesHalfwayIsNotBookedTwice(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.connect(bookstest.Xledger(t).Lag(f.Clock.Now))
	f.setMetadata("toll", Object{"account": bookstest.HalfwayAccount})
	alone := f.approvedAs(Outlay("toll", "1"))
	f.forward()
	f.voucher(alone).Want("status", "failed", "may_be_booked", true)

	f.approved("10")
	inBatch := f.approvedAs(Outlay("toll", "2"))
	f.approved("20")
	f.forward()
	f.forwardAfter(10 * time.Minute)
	f.outboxStatus().Want("waiting", 0, "failed", 2, "in_doubt", 2)
	want(t, "lines", len(f.books.Lines()), 6)
	f.books.Delete(keyOf(alone, 0))
	f.books.Delete(keyOf(inBatch, 0))
	f.books.Expect(t, 2, "30.00")
}

func TestABadVoucherDelaysItsCallToXledgerByTwoWaitsAtMost(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.connect(bookstest.Xledger(t).Lag(f.Clock.Now))
	total := f.drives(1, 63)
	f.setMetadata("toll", Object{"account": bookstest.ClosedAccount})
	f.approvedAs(Outlay("toll", "25"))
	want(t, "one call of 64", f.forward(), jobs.Result{Job: "forward", Postponed: 64})
	f.approved("1")
	want(t, "a later claim", f.forwardAfter(8*time.Minute), jobs.Result{Job: "forward", Done: 1})
	want(t, "16 calls of 4", f.forwardAfter(2*time.Minute), jobs.Result{Job: "forward", Done: 60, Postponed: 4})
	want(t, "4 calls of 1", f.forwardAfter(10*time.Minute), jobs.Result{Job: "forward", Done: 3, Failed: 1})
	f.books.Expect(t, 64, hundredths(total+100))
	sends, _ := f.books.Calls()
	want(t, "calls", sends, 22)
}

func TestAVoucherThatXledgerWillNotPostStaysFailedUntilItIsFixed(t *testing.T) {
	t.Parallel()
	f := newFixture(t).connect(bookstest.Xledger(t))
	f.setMetadata("parking", Object{"account": bookstest.UnpostableAccount})
	claim := f.approved("40")
	f.forward()
	reason := f.voucher(claim).Want("status", "failed").Text("reason")
	f.admin.Post(voucherPath(claim)+"/retry", nil).OK()
	f.forwardAll()
	f.voucher(claim).Want("status", "failed", "may_be_booked", true, "reason", reason, "log.0.step", "look_up")

	f.books.Post()
	f.admin.Post(voucherPath(claim)+"/retry", nil).OK()
	want(t, "booked", f.forward().Done, 1)
	f.books.Expect(t, 1, "40.00")
}

func TestAVoucherBookedByHandIsNeverSent(t *testing.T) {
	t.Parallel()
	f := newFixture(t).connect(bookstest.Webhook(t))
	byHand := f.approved("40")
	confirm := func(claim Value, reference string) *Response {
		return f.admin.Post(strings.ToLower(voucherPath(claim))+"/confirmation", Object{"reference": reference})
	}
	confirm(byHand, " ").Refused(http.StatusUnprocessableEntity, "required")
	confirm(byHand, "Bilag 114").OK().Want("status", "booked", "system", "by_hand", "reference", "Bilag 114", "log.*.step", Codes("confirm"))
	confirm(byHand, "Bilag 115").Refused(http.StatusConflict, "voucher_already_booked")
	f.admin.Get("/v1/audit?entity_id="+byHand.Text("id")+"&action=expense.exported").OK().Want("items.*.actor_id", Codes(f.admin.UserID.String()))

	sent := f.approved("50")
	f.books.OnSend(func(int) { confirm(sent, "Bilag 116").Want("code", "voucher_under_way") })
	f.forward()
	f.books.Expect(t, 1, "50.00")
}

func TestARefusalInAnyBytesIsStored(t *testing.T) {
	t.Parallel()
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		http.Error(w, "Ugyldig\x00 bel\xf8p", http.StatusUnprocessableEntity)
	}))
	defer receiver.Close()
	f := newFixture(t)
	f.setDestination(domain.Destination{OrganizationID: f.org.ID, System: "webhook", URL: receiver.URL, SecretEnv: secretEnv})
	claim := f.approved("40")
	f.forward()
	f.voucher(claim).Want("status", "failed", "reason", "HTTP 422 Ugyldig bel\uFFFDp")
}

func TestListsArePagedAndRefuseBadInput(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	for _, amount := range []string{"1", "2", "3"} {
		f.admin.Pays("R"+amount, f.approved(amount)).Is(http.StatusCreated)
		f.approved("1" + amount)
		f.export()
	}
	for path, wanted := range map[string]struct{ field, values string }{
		"/v1/vouchers": {"amount_nok", "1.00 11.00 2.00 12.00 3.00 13.00"},
		"/v1/exports":  {"total_nok", "16.00 14.00 12.00"},
		"/v1/payments": {"reference", "R3 R2 R1"},
		"/v1/payables": {"owed_nok", "11.00 12.00 13.00"},
	} {
		var values []string
		for cursor := ""; cursor != "null"; {
			page := f.admin.Get(path + "?limit=2&cursor=" + cursor).OK()
			for _, item := range page.List("items") {
				values = append(values, item.Text(wanted.field))
			}
			cursor = page.Text("next_cursor")
		}
		want(t, path, strings.Join(values, " "), wanted.values)
		f.admin.Get(path+"?cursor=!").Refused(http.StatusUnprocessableEntity, "invalid_cursor")
		f.org.User(domain.RoleCoordinator).Get(path).Refused(http.StatusForbidden, "forbidden")
		f.Organization().Admin.Get(path).OK().Want("items.#", 0)
	}
	f.admin.Get("/v1/payments?reference=R2").OK().Want("items.*.amount_nok", Codes("2.00"))
	f.admin.Get("/v1/payments?reference=%00%ff").OK().Want("items.#", 0)
	f.admin.Get("/v1/vouchers?status=lost").Refused(http.StatusUnprocessableEntity, "invalid_choice")
	f.admin.Get("/v1/vouchers/%00%ff").Refused(http.StatusNotFound, "not_found")
}
