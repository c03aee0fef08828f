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
	inEachSystem(t, func(t *testing.T, tr *treasury) {
		claim := tr.phone.Submit(Drive("12,5"))
		tr.Settle()
		tr.forward()
		approvalRow := tr.Query(`SELECT to_json(a) FROM expense_approvals a`)
		tr.setMetadata("km_allowance", Object{"account": "7101"})

		tr.admin.Corrects(claim, "0").Is(http.StatusCreated).Want("difference_nok", "-43.75", "voucher_key", keyOf(claim, 1), "is_override", true)
		tr.admin.Corrects(claim, "30").Is(http.StatusCreated).Want("difference_nok", "30.00", "correction_number", 2)
		tr.books.Fail(bookstest.LostReply)
		tr.forwardAll()
		tr.books.Expect(t, 3, "30.00")
		for _, line := range tr.books.Lines() {
			if line.Account != "7100" && line.Account != "2990" {
				t.Errorf("a correction went to %s, and its claim did not", line.Account)
			}
		}

		want(t, "the approval's row", tr.Query(`SELECT to_json(a) FROM expense_approvals a`), approvalRow)
		tr.phone.Pull(claim.Text("offline_id")).Want("status", "approved", "amount_nok", "43.75", "approval.reimbursement_amount", "30.00")
		tr.admin.Get("/v1/expenses/"+claim.Text("id")+"/decisions").OK().Want("items.*.reimbursement_amount", Codes("43.75", "0.00", "30.00"))
		tr.admin.Get("/v1/reports/bufdir").OK().Want("total_nok", "30.00")
		tr.admin.Pays("R", claim).Is(http.StatusCreated).Want("total_nok", "30.00")
	})
}

func TestACorrectionWaitsForWhatItCorrects(t *testing.T) {
	t.Parallel()
	tr := newTreasury(t).connect(bookstest.Webhook(t))
	tr.setMetadata("parking", Object{"account": bookstest.ClosedAccount})
	claim := tr.approved("80")
	tr.forward()
	tr.admin.Pays("R", claim).Is(http.StatusCreated)
	tr.admin.Corrects(claim, "50").Is(http.StatusCreated)
	tr.setMetadata("parking", Object{})
	tr.forward()
	tr.books.Expect(t, 0, "0.00")

	tr.admin.Post(voucherPath(claim)+"/retry", nil).OK()
	tr.forward()
	tr.books.Expect(t, 2, "50.00")
}

func TestARetryDoesNotMoveACorrectionToOtherAccounts(t *testing.T) {
	t.Parallel()
	tr := newTreasury(t).connect(bookstest.Xledger(t))
	claim := tr.approved("80")
	tr.forward()
	tr.setMetadata("parking", Object{"account": "7145"})
	tr.admin.Corrects(claim, "50").Is(http.StatusCreated)
	tr.books.Fail(bookstest.ClosedPeriod)
	want(t, "failed", tr.forward().Failed, 1)

	tr.admin.Post("/v1/vouchers/retry", Object{"posting_day": "2026-07-01"}).OK().Want("retried", 1)
	tr.forwardAll()
	tr.books.Expect(t, 2, "50.00")
	debit := tr.books.Lines()[2]
	want(t, "the correction's line", debit.Day+" "+debit.Account, "2026-07-01 7140")
}

func TestWhatCannotBeCorrected(t *testing.T) {
	t.Parallel()
	tr := newTreasury(t)
	claim, own := tr.approved("80"), tr.admin.Device().Submit(Drive(10))
	tr.Settle()
	tr.export()
	for code, reply := range map[string]*Response{
		"self_approval_forbidden":            tr.admin.Corrects(own, "1"),
		"approved_amount_not_exceed_claimed": tr.admin.Corrects(claim, "80.01"),
		"reimbursement_amount_positive":      tr.admin.Corrects(claim, "-0.01"),
		"fraction_of_ore":                    tr.admin.Corrects(claim, "1.005"),
		"correction_changes_nothing":         tr.admin.Corrects(claim, "80"),
		"correction_requires_export":         tr.admin.Corrects(tr.approved("70"), "1"),
		"accounting_export_eligibility":      tr.admin.Corrects(tr.phone.Draft(Drive(1)), "1"),
		"required":                           tr.admin.OnLatest(claim, "corrections", Object{"reimbursement_amount": 1}),
		"notes_length_within_limit":          tr.admin.OnLatest(claim, "corrections", Object{"reimbursement_amount": 1, "reason": strings.Repeat("å", 2001)}),
	} {
		reply.Refused(http.StatusUnprocessableEntity, code)
	}
	path, order := "/v1/expenses/"+claim.Text("id")+"/corrections", Object{"version": 2, "reimbursement_amount": 1, "reason": "Typo"}
	tr.org.User(domain.RoleCoordinator).Post(path, order).Refused(http.StatusForbidden, "forbidden")
	tr.Organization().Admin.Post(path, order).Refused(http.StatusNotFound, "not_found")
	tr.admin.Post(path, order).Is(http.StatusCreated)
	tr.admin.Post(path, order).Refused(http.StatusConflict, "version_conflict")
	tr.admin.Get("/v1/vouchers?expense_id="+claim.Text("id")).OK().Want("items.*.amount_nok", Codes("80.00", "-79.00"))
}
