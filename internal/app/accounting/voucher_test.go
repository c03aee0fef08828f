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
	inEachSystem(t, func(t *testing.T, tr *treasury) {
		tr.setMetadata("toll", Object{"account": bookstest.ClosedAccount})
		tr.approved("10")
		refused := tr.approvedAs(Outlay("toll", "25"))
		tr.approved("20")
		refusalLeavesDoubt := tr.books.System == "xledger"
		if refusalLeavesDoubt {
			want(t, "the refused call", tr.forward(), jobs.Result{Job: "forward", Postponed: 3})
		}
		want(t, "run", tr.forwardAfter(10*time.Minute), jobs.Result{Job: "forward", Done: 2, Failed: 1})
		tr.books.Expect(t, 2, "30.00")

		failed := tr.admin.Get("/v1/vouchers?status=failed").OK().Want("items.*.expense_id", Codes(refused.Text("id")), "items.0.may_be_booked", refusalLeavesDoubt)
		if reason := failed.Text("items.0.reason"); !strings.Contains(reason, "Account 9999 is closed") {
			t.Errorf("the reason is %q", reason)
		}
		tr.standing().Want("waiting", 0, "failed", 1)
		if history := tr.phone.User.Get("/v1/expenses/" + refused.Text("id") + "/history").OK(); strings.Contains(history.String(), "is closed") {
			t.Errorf("the mentor can read the system's words: %s", history)
		}

		tr.setMetadata("toll", Object{"account": "7145"})
		tr.admin.Post(voucherPath(refused)+"/retry", Object{"posting_day": "soon"}).Refused(http.StatusUnprocessableEntity, "invalid_date")
		tr.admin.Post(voucherPath(refused)+"/retry", Object{"posting_day": "01.07.2026"}).OK().Want("status", "waiting", "attempts", 0)
		tr.admin.Post(voucherPath(refused)+"/retry", nil).Refused(http.StatusConflict, "voucher_not_failed")
		tr.forwardAfter(10 * time.Minute)
		tr.books.Expect(t, 3, "55.00")
		debit := tr.books.Lines()[4]
		want(t, "the retried line", debit.Day+" "+debit.Account, "2026-07-01 7145")
	})
}

func TestEveryFailedVoucherCanBeRetriedAtOnce(t *testing.T) {
	t.Parallel()
	tr := newTreasury(t).connect(bookstest.Dynamics(t))
	tr.setMetadata("km_allowance", Object{"account": bookstest.ClosedAccount})
	total := tr.drives(2, 3)
	want(t, "failed", tr.forward().Failed, 6)
	tr.setMetadata("km_allowance", Object{})
	tr.admin.Post("/v1/vouchers/retry", nil).OK().Want("retried", 6)
	tr.admin.Post("/v1/vouchers/retry", nil).OK().Want("retried", 0)
	tr.forward()
	tr.books.Expect(t, 6, hundredths(total))
}

func TestHalfAVoucherInXledgerWaitsForTheAccountant(t *testing.T) {
	t.Parallel()
	tr := newTreasury(t).connect(bookstest.Xledger(t))
	tr.setMetadata("parking", Object{"account": bookstest.HalfwayAccount})
	claim := tr.approved("40")
	tr.forward()
	tr.voucher(claim).Want("status", "failed", "may_be_booked", true)

	tr.setMetadata("parking", Object{})
	tr.admin.Post(voucherPath(claim)+"/retry", nil).OK()
	tr.forwardAll()
	tr.voucher(claim).Want("status", "failed", "log.0.step", "look_up")
	want(t, "lines", len(tr.books.Lines()), 1)

	tr.books.Delete(keyOf(claim, 0))
	tr.admin.Post(voucherPath(claim)+"/retry", nil).OK()
	tr.forwardAll()
	tr.books.Expect(t, 1, "40.00")
}

func TestACallThatXledgerRefusesHalfwayIsNotBookedTwice(t *testing.T) {
	t.Parallel()
	tr := newTreasury(t)
	tr.connect(bookstest.Xledger(t).Lag(tr.Clock.Now))
	tr.setMetadata("toll", Object{"account": bookstest.HalfwayAccount})
	alone := tr.approvedAs(Outlay("toll", "1"))
	tr.forward()
	tr.voucher(alone).Want("status", "failed", "may_be_booked", true)

	tr.approved("10")
	inBatch := tr.approvedAs(Outlay("toll", "2"))
	tr.approved("20")
	tr.forward()
	tr.forwardAfter(10 * time.Minute)
	tr.standing().Want("waiting", 0, "failed", 2, "in_doubt", 2)
	want(t, "lines", len(tr.books.Lines()), 6)
	tr.books.Delete(keyOf(alone, 0))
	tr.books.Delete(keyOf(inBatch, 0))
	tr.books.Expect(t, 2, "30.00")
}

func TestABadVoucherHoldsUpItsCallToXledgerForTwoWaitsAtMost(t *testing.T) {
	t.Parallel()
	tr := newTreasury(t)
	tr.connect(bookstest.Xledger(t).Lag(tr.Clock.Now))
	total := tr.drives(1, 63)
	tr.setMetadata("toll", Object{"account": bookstest.ClosedAccount})
	tr.approvedAs(Outlay("toll", "25"))
	want(t, "one call of 64", tr.forward(), jobs.Result{Job: "forward", Postponed: 64})
	tr.approved("1")
	want(t, "a later claim", tr.forwardAfter(8*time.Minute), jobs.Result{Job: "forward", Done: 1})
	want(t, "16 calls of 4", tr.forwardAfter(2*time.Minute), jobs.Result{Job: "forward", Done: 60, Postponed: 4})
	want(t, "4 calls of 1", tr.forwardAfter(10*time.Minute), jobs.Result{Job: "forward", Done: 3, Failed: 1})
	tr.books.Expect(t, 64, hundredths(total+100))
	sends, _ := tr.books.Calls()
	want(t, "calls", sends, 22)
}

func TestAVoucherThatXledgerWillNotPostStaysFailedUntilItIsMended(t *testing.T) {
	t.Parallel()
	tr := newTreasury(t).connect(bookstest.Xledger(t))
	tr.setMetadata("parking", Object{"account": bookstest.UnpostableAccount})
	claim := tr.approved("40")
	tr.forward()
	reason := tr.voucher(claim).Want("status", "failed").Text("reason")
	tr.admin.Post(voucherPath(claim)+"/retry", nil).OK()
	tr.forwardAll()
	tr.voucher(claim).Want("status", "failed", "may_be_booked", true, "reason", reason, "log.0.step", "look_up")

	tr.books.Post()
	tr.admin.Post(voucherPath(claim)+"/retry", nil).OK()
	want(t, "booked", tr.forward().Done, 1)
	tr.books.Expect(t, 1, "40.00")
}

func TestAVoucherBookedByHandIsNeverSent(t *testing.T) {
	t.Parallel()
	tr := newTreasury(t).connect(bookstest.Webhook(t))
	byHand := tr.approved("40")
	confirm := func(claim Value, reference string) *Response {
		return tr.admin.Post(strings.ToLower(voucherPath(claim))+"/confirmation", Object{"reference": reference})
	}
	confirm(byHand, " ").Refused(http.StatusUnprocessableEntity, "required")
	confirm(byHand, "Bilag 114").OK().Want("status", "booked", "system", "by_hand", "reference", "Bilag 114", "log.*.step", Codes("confirm"))
	confirm(byHand, "Bilag 115").Refused(http.StatusConflict, "voucher_already_booked")
	tr.admin.Get("/v1/audit?entity_id="+byHand.Text("id")+"&action=expense.exported").OK().Want("items.*.actor_id", Codes(tr.admin.UserID.String()))

	sent := tr.approved("50")
	tr.books.OnSend(func(int) { confirm(sent, "Bilag 116").Want("code", "voucher_under_way") })
	tr.forward()
	tr.books.Expect(t, 1, "50.00")
}

func TestARefusalInAnyBytesIsStored(t *testing.T) {
	t.Parallel()
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		http.Error(w, "Ugyldig\x00 bel\xf8p", http.StatusBadRequest)
	}))
	defer receiver.Close()
	tr := newTreasury(t)
	tr.setDestination(domain.Destination{OrganizationID: tr.org.ID, System: "webhook", URL: receiver.URL, SecretEnv: secretEnv})
	claim := tr.approved("40")
	tr.forward()
	tr.voucher(claim).Want("status", "failed", "reason", "HTTP 400 Ugyldig bel\uFFFDp")
}

func TestListsArePagedAndRefuseBadInput(t *testing.T) {
	t.Parallel()
	tr := newTreasury(t)
	for _, amount := range []string{"1", "2", "3"} {
		tr.admin.Pays("R"+amount, tr.approved(amount)).Is(http.StatusCreated)
		tr.approved("1" + amount)
		tr.export()
	}
	for path, wanted := range map[string]struct{ field, values string }{
		"/v1/vouchers": {"amount_nok", "1.00 11.00 2.00 12.00 3.00 13.00"},
		"/v1/exports":  {"total_nok", "16.00 14.00 12.00"},
		"/v1/payments": {"reference", "R3 R2 R1"},
		"/v1/payables": {"owed_nok", "11.00 12.00 13.00"},
	} {
		var values []string
		for cursor := ""; cursor != "null"; {
			page := tr.admin.Get(path + "?limit=2&cursor=" + cursor).OK()
			for _, item := range page.List("items") {
				values = append(values, item.Text(wanted.field))
			}
			cursor = page.Text("next_cursor")
		}
		want(t, path, strings.Join(values, " "), wanted.values)
		tr.admin.Get(path+"?cursor=!").Refused(http.StatusUnprocessableEntity, "invalid_cursor")
		tr.org.User(domain.RoleCoordinator).Get(path).Refused(http.StatusForbidden, "forbidden")
		tr.Organization().Admin.Get(path).OK().Want("items.#", 0)
	}
	tr.admin.Get("/v1/payments?reference=R2").OK().Want("items.*.amount_nok", Codes("2.00"))
	tr.admin.Get("/v1/payments?reference=%00%ff").OK().Want("items.#", 0)
	tr.admin.Get("/v1/vouchers?status=lost").Refused(http.StatusUnprocessableEntity, "invalid_choice")
	tr.admin.Get("/v1/vouchers/%00%ff").Refused(http.StatusNotFound, "not_found")
}
