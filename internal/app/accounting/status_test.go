package accounting_test

import (
	"strings"
	"testing"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/bookstest"
)

func TestARefusedSecretIsShownAndCanBeTriedAgainAtOnce(t *testing.T) {
	inEachSystem(t, func(t *testing.T, f *fixture) {
		f.approved("10")
		f.outboxStatus().Want("problems.#", 0, "secret_refused", false)
		f.Accounting.Getenv = func(string) string { return "whsec_dGhlIHNlY3JldCBmcm9tIGxhc3QgeWVhciE=" }
		f.forward()
		status := f.outboxStatus().Want("problems.*.status", Codes("waiting"), "problems.0.vouchers", 1, "secret_refused", true)
		reason := status.Text("problems.0.reason") // a webhook's receiver answers a wrong signature with 400
		want(t, "the cause is shown", strings.Contains(reason, "HTTP 401") || strings.Contains(reason, "HTTP 400"), true)

		useTestSecretAndClock(f.Accounting, f.Clock)
		want(t, "booked before the backoff has ended", f.forward().Done, 0)
		f.admin.Post("/v1/vouchers/try-now", nil).OK().Want("retried", 1)
		f.forward()
		f.books.Expect(t, 1, "10.00")
		f.outboxStatus().Want("problems.#", 0, "secret_refused", false)
	})
}

func TestTryingNowRetriesFailuresAndBooksNothingTwice(t *testing.T) {
	inEachSystem(t, func(t *testing.T, f *fixture) {
		f.setMetadata("toll", Object{"account": bookstest.ClosedAccount})
		f.approvedAs(Outlay("toll", "5"))
		f.forwardAll()
		f.outboxStatus().Want("problems.*.status", Codes("failed"), "secret_refused", false)
		f.setMetadata("toll", Object{})
		f.approved("10")
		f.books.Lag(f.Clock.Now).Fail(bookstest.LostReply)
		f.forward()

		f.admin.Post("/v1/vouchers/try-now", nil).OK().Want("retried", 2)
		f.forward()
		f.forwardAll()
		f.books.Expect(t, 2, "15.00")
	})
}
