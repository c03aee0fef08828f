package accounting_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/bookstest"
)

func TestAValueThatXledgerRefusesFailsOnlyItsOwnVoucher(t *testing.T) {
	t.Parallel()
	for _, account := range []string{bookstest.InvalidValueAccount, bookstest.WrongTypeAccount} {
		f := newFixture(t).connect(bookstest.Xledger(t))
		f.setMetadata("toll", Object{"account": account})
		bad := f.approvedAs(Outlay("toll", "10"))
		total := f.drives(1, 9)
		f.forwardAll()
		f.books.Expect(t, 9, hundredths(total))
		f.voucher(bad).Want("status", "failed")
	}
}

func TestVouchersWaitOutOfDoubtWhileTheSecretIsWrong(t *testing.T) {
	t.Parallel()
	for system, secret := range map[string]string{"xledger": bookstest.MalformedToken, "webhook": "whsec_" + strings.Repeat("A", 32)} {
		f := newFixture(t).connect(standIns[system](t))
		f.approved("10")
		f.approved("20")
		f.Accounting.Getenv = func(string) string { return secret }
		f.forward()
		status := f.outboxStatus().Want("waiting", 2, "failed", 0, "in_doubt", 0, "secret_refused", true)
		want(t, "the secret is shown", strings.Contains(status.String(), secret), false)
		useTestSecretAndClock(f.Accounting, f.Clock)
		f.forwardAll()
		f.books.Expect(t, 2, "30.00")
	}
}

func TestRenumberedVouchersAreFoundAfterALostReply(t *testing.T) {
	t.Parallel()
	for _, posted := range []bool{false, true} {
		f := newFixture(t).connect(bookstest.Dynamics(t))
		f.approved("10")
		f.approved("20")
		f.books.Fail(bookstest.LostReply)
		f.forward()
		f.books.Renumber()
		if posted {
			f.books.Post()
		}
		f.forwardAll()
		f.books.Expect(t, 2, "30.00")
		f.outboxStatus().Want("failed", 0)
	}
}

func TestAWaitInsideABatchReplyIsObeyed(t *testing.T) {
	t.Parallel()
	f := newFixture(t).connect(bookstest.Dynamics(t))
	f.approved("10")
	f.books.Fail(bookstest.LimitInBatch)
	f.forward()
	want(t, "booked too early", f.forwardAfter(19*time.Minute).Done, 0)
	want(t, "booked after the wait", f.forwardAfter(2*time.Minute).Done, 1)
}

func TestAWebhookThatIsGoneGetsNoCallUntilAnAdminAsks(t *testing.T) {
	t.Parallel()
	f := newFixture(t).connect(bookstest.Webhook(t))
	f.approved("10")
	f.books.Fail(bookstest.Gone)
	f.forward()
	f.approved("20")
	f.forwardAfter(30 * 24 * time.Hour)
	sends, _ := f.books.Calls()
	want(t, "calls", sends, 1)
	f.outboxStatus().Want("waiting", 2, "failed", 0, "problems.#", 1)

	f.admin.Post("/v1/vouchers/try-now", nil).OK()
	f.forward()
	f.books.Expect(t, 2, "30.00")
}

func TestACorrectionKeepsItsClaimsAccountsInAnotherSystem(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	claim := f.approved("80")
	f.export()
	f.setMetadata("parking", Object{"account": "7145"})
	f.admin.Corrects(claim, "50").Is(http.StatusCreated)
	f.connect(bookstest.Webhook(t)).forward()
	want(t, "the account", f.books.Lines()[0].Account, "7140")
}

func TestCodesStayTextInCSVAndOlderExportsKeepTheirBytes(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.setMetadata("parking", Object{"project": "0010"})
	f.approvedAs(With(Outlay("parking", "80"), Object{"description": "3-4"}))
	batch, rows := f.export()
	rows.Want("0.project", "'0010", "0.description", "'3-4", "0.debit_account", "7140")
	file := "/v1/exports/" + batch.Text("id") + "/file"
	f.admin.Get(file+"?bare=true").Sheet().Want("0.project", "0010")
	f.admin.Get(file+"?format=xlsx").Sheet().Want("0.project", "0010")

	f.Exec(`ALTER TABLE accounting_exports DISABLE TRIGGER exports_are_final; UPDATE accounting_exports SET marks_numeric_text = DEFAULT`)
	f.admin.Get(file).Sheet().Want("0.project", "0010", "0.description", "3-4")
}
