package accounting_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/bookstest"
)

func TestACorrectionBooksTheDifference(t *testing.T) {
	inEachSystem(t, func(t *testing.T, f *fixture) {
		claim := f.phone.Submit(Drive("12,5"))
		f.Settle()
		f.forward()
		approvalRow := f.Query(`SELECT to_json(a) FROM expense_approvals a`)
		f.setMetadata("km_allowance", Object{"account": "7101"})

		f.admin.Corrects(claim, "0").Is(http.StatusCreated).Want("difference_nok", "-43.75", "voucher_key", keyOf(claim, 1), "is_override", true)
		f.admin.Corrects(claim, "30").Is(http.StatusCreated).Want("difference_nok", "30.00", "correction_number", 2)
		f.books.Fail(bookstest.LostReply)
		f.forwardAll()
		f.books.Expect(t, 3, "30.00")
		for _, line := range f.books.Lines() {
			if line.Account != "7100" && line.Account != "2990" {
				t.Errorf("a correction went to %s, and its claim did not", line.Account)
			}
		}

		want(t, "the approval's row", f.Query(`SELECT to_json(a) FROM expense_approvals a`), approvalRow)
		f.phone.Pull(claim.Text("offline_id")).Want("status", "approved", "amount_nok", "43.75", "approval.reimbursement_amount", "30.00")
		f.admin.Get("/v1/expenses/"+claim.Text("id")+"/decisions").OK().Want("items.*.reimbursement_amount", Codes("43.75", "0.00", "30.00"))
		f.admin.Get("/v1/reports/bufdir").OK().Want("total_nok", "30.00")
		f.admin.Pays("R", claim).Is(http.StatusCreated).Want("total_nok", "30.00")
	})
}

func TestACorrectionWaitsForWhatItCorrects(t *testing.T) {
	t.Parallel()
	f := newFixture(t).connect(bookstest.Webhook(t))
	f.setMetadata("parking", Object{"account": bookstest.ClosedAccount})
	claim := f.approved("80")
	f.forward()
	f.admin.Pays("R", claim).Is(http.StatusCreated)
	f.admin.Corrects(claim, "50").Is(http.StatusCreated)
	f.setMetadata("parking", Object{})
	f.forward()
	f.books.Expect(t, 0, "0.00")

	f.admin.Post(voucherPath(claim)+"/retry", nil).OK()
	f.forward()
	f.books.Expect(t, 2, "50.00")
}

func TestARetryDoesNotMoveACorrectionToOtherAccounts(t *testing.T) {
	t.Parallel()
	f := newFixture(t).connect(bookstest.Xledger(t))
	claim := f.approved("80")
	f.forward()
	f.setMetadata("parking", Object{"account": "7145"})
	f.admin.Corrects(claim, "50").Is(http.StatusCreated)
	f.books.Fail(bookstest.ClosedPeriod)
	want(t, "failed", f.forward().Failed, 1)

	f.admin.Post("/v1/vouchers/retry", Object{"posting_day": "2026-07-01"}).OK().Want("retried", 1)
	f.forwardAll()
	f.books.Expect(t, 2, "50.00")
	debit := f.books.Lines()[2]
	want(t, "the correction's line", debit.Day+" "+debit.Account, "2026-07-01 7140")
}

func TestWhatCannotBeCorrected(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	claim, own := f.approved("80"), f.admin.Device().Submit(Drive(10))
	f.Settle()
	f.export()
	for code, reply := range map[string]*Response{
		"self_approval_forbidden":            f.admin.Corrects(own, "1"),
		"approved_amount_not_exceed_claimed": f.admin.Corrects(claim, "80.01"),
		"reimbursement_amount_positive":      f.admin.Corrects(claim, "-0.01"),
		"fraction_of_ore":                    f.admin.Corrects(claim, "1.005"),
		"correction_changes_nothing":         f.admin.Corrects(claim, "80"),
		"correction_requires_export":         f.admin.Corrects(f.approved("70"), "1"),
		"accounting_export_eligibility":      f.admin.Corrects(f.phone.Draft(Drive(1)), "1"),
		"required":                           f.admin.OnLatest(claim, "corrections", Object{"reimbursement_amount": 1}),
		"notes_length_within_limit":          f.admin.OnLatest(claim, "corrections", Object{"reimbursement_amount": 1, "reason": strings.Repeat("å", 2001)}),
	} {
		reply.Refused(http.StatusUnprocessableEntity, code)
	}
	path, order := "/v1/expenses/"+claim.Text("id")+"/corrections", Object{"version": 2, "reimbursement_amount": 1, "reason": "Typo"}
	f.org.User(domain.RoleCoordinator).Post(path, order).Refused(http.StatusForbidden, "forbidden")
	f.Organization().Admin.Post(path, order).Refused(http.StatusNotFound, "not_found")
	f.admin.Post(path, order).Is(http.StatusCreated)
	f.admin.Post(path, order).Refused(http.StatusConflict, "version_conflict")
	f.admin.Get("/v1/vouchers?expense_id="+claim.Text("id")).OK().Want("items.*.amount_nok", Codes("80.00", "-79.00"))
}
