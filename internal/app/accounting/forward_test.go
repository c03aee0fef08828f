package accounting_test

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/jobs"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/bookstest"
)

func Test_approved_claim_triggers_accounting_forwarding(t *testing.T) {
	inEachSystem(t, func(t *testing.T, tr *treasury) {
		tr.setMetadata("parking", Object{"account": 7141})
		byRule, inPart := tr.phone.Submit(Drive("3.075")), tr.phone.Submit(Outlay("parking", "80"))
		tr.admin.OnLatest(inPart, "decisions", Object{"decision": "approved", "reimbursement_amount": "60,50"}).Is(http.StatusCreated)
		tr.books.Expect(t, 0, "0.00") // The approving request itself calls nobody.

		want(t, "first run", tr.forward(), jobs.Result{Job: "forward", Done: 1})
		tr.books.Expect(t, 1, "60.50")
		tr.Settle()
		want(t, "second run", tr.forward().Done, 1)
		want(t, "third run", tr.forwardAfter(time.Hour).Done, 0)
		tr.books.Expect(t, 2, "71.28")

		var lines []string
		for _, line := range tr.books.Lines() {
			lines = append(lines, line.Day+" "+line.Account+" "+line.Amount.StringFixed(2))
		}
		if wanted := []string{"2026-06-01 7141 60.50", "2026-06-01 2990 -60.50", "2026-06-01 7100 10.78", "2026-06-01 2990 -10.78"}; !slices.Equal(lines, wanted) {
			t.Errorf("the books hold %q, want %q", lines, wanted)
		}
		voucher := tr.voucher(byRule).Want("status", "booked", "system", tr.books.System, "may_be_booked", false, "log.*.step", Codes("send"))
		want(t, "the approval's export", tr.Query(`SELECT accounting_export_id FROM expense_approvals WHERE expense_id = $1 AND exported_at IS NOT NULL`,
			byRule.Text("id")), voucher.Text("log.0.id"))
		tr.standing().Want("system", tr.books.System, "waiting", 0, "failed", 0, "in_doubt", 0)
	})
}

func TestAnApprovalThatDoesNotCommitLeavesNoVoucher(t *testing.T) {
	t.Parallel()
	tr := newTreasury(t)
	tr.ExpectFaults = true
	claim := tr.phone.Submit(Outlay("parking", "80"))
	tr.Exec(`CREATE CONSTRAINT TRIGGER at_commit AFTER INSERT ON vouchers INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION refuse('at_commit')`)
	tr.admin.OnLatest(claim, "decisions", Object{"decision": "approved"}).Is(http.StatusInternalServerError)
	tr.phone.Pull(claim.Text("offline_id")).Want("status", "pending_review")
	tr.standing().Want("waiting", 0)
}

func Test_accounting_export_eligibility(t *testing.T) {
	t.Parallel()
	for name, connected := range map[string]bool{"file": false, "webhook": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tr := newTreasury(t)
			overridden := tr.phone.Submit(Drive(1))
			tr.admin.Rejects(overridden)
			tr.phone.Submit(Drive(2)) // 7.00, and final
			tr.Settle()
			tr.approved("10")
			tr.admin.Pays("R1", tr.approved("20")).Is(http.StatusCreated)

			tr.phone.Draft(Outlay("parking", "31"))
			tr.phone.Submit(Outlay("parking", "32"))
			tr.phone.Submit(Drive(10)).Want("status", "auto_approved")
			tr.admin.Rejects(tr.phone.Submit(Outlay("parking", "34")))
			tr.admin.OnLatest(tr.phone.Submit(Outlay("parking", "35")), "decisions",
				Object{"decision": "clarification_requested", "rejection_reason": "Where?"}).Is(http.StatusCreated)
			unlocked, reversed := tr.approved("36"), tr.approved("37")
			tr.admin.Unlocks(unlocked).OK()
			tr.admin.Unlocks(reversed).OK()
			tr.admin.Rejects(reversed)
			tr.RunJob("settle")

			if connected {
				tr.connect(bookstest.Webhook(t)).forwardAll()
				tr.books.Expect(t, 3, "37.00")
			} else {
				batch, _ := tr.export()
				batch.Want("vouchers", 3, "total_nok", "37.00")
			}
			tr.admin.Get("/v1/reports/bufdir?year=2026").OK().Want("claims", 3, "total_nok", "37.00")
			tr.admin.Get("/v1/reports/people?year=2026").OK().Want("people.*.total_nok", Codes("37.00"))
			tr.admin.Get("/v1/payables").OK().Want("items.*.owed_nok", Codes("7.00", "10.00"))
		})
	}
}

func TestApproveUnlockApproveAgainIsOneVoucher(t *testing.T) {
	t.Parallel()
	tr := newTreasury(t).connect(bookstest.Xledger(t))
	claim := tr.approved("80")
	tr.admin.Unlocks(claim).OK()
	tr.admin.Get(voucherPath(claim)).Refused(http.StatusNotFound, "not_found")
	tr.admin.OnLatest(claim, "decisions", Object{"decision": "approved", "reimbursement_amount": "70"}).Is(http.StatusCreated)
	tr.forwardAll()
	tr.books.Expect(t, 1, "70.00")
}

func TestABookingWhoseReplyIsLostIsNotBookedAgain(t *testing.T) {
	inEachSystem(t, func(t *testing.T, tr *treasury) {
		for i, fault := range []bookstest.Fault{bookstest.LostReply, bookstest.ServerError} {
			claim := tr.approved("40")
			tr.books.Fail(fault)
			want(t, "run", tr.forward(), jobs.Result{Job: "forward", Postponed: 1})
			tr.voucher(claim).Want("status", "waiting", "may_be_booked", true)
			if i == 1 {
				tr.books.Post() // The accountant is quick.
			}
			want(t, "booked", tr.forwardAfter(time.Second).Done, 1)
			steps := Codes("look_up", "send")
			if tr.books.System == "webhook" {
				steps[0] = "send"
			}
			tr.voucher(claim).Want("status", "booked", "log.*.step", steps, "log.*.result", Codes("booked", "unknown"))
		}
		tr.books.Expect(t, 2, "80.00")
	})
}

func TestAVoucherIsNotSentAgainWhileItsCallMayStillBeAtWork(t *testing.T) {
	t.Parallel()
	tr := newTreasury(t).connect(bookstest.Dynamics(t))
	claim := tr.approved("40")
	tr.books.Fail(bookstest.LostRequest)
	tr.forward()
	tr.forwardAfter(time.Minute)
	tr.forwardAfter(10 * time.Minute)
	tr.books.Expect(t, 0, "0.00")
	tr.forwardAfter(5 * time.Minute)
	tr.books.Expect(t, 1, "40.00")
	tr.voucher(claim).Want("log.*.step", Codes("send", "look_up", "look_up", "send"), "log.*.result", Codes("booked", "absent", "unknown", "unknown"))
}

func Test_exported_approval_immutable(t *testing.T) {
	inEachSystem(t, func(t *testing.T, tr *treasury) {
		refused := func(claim Value) {
			if reply := tr.admin.Unlocks(claim); reply.Status != http.StatusUnprocessableEntity || reply.Text("code") != "exported_approval_immutable" {
				t.Errorf("an unlock gave %d %s", reply.Status, reply)
			}
		}
		claim := tr.approved("40")
		tr.books.Fail(bookstest.LostReply)
		tr.books.OnSend(func(int) { refused(claim) })
		tr.forward()
		refused(claim)
		tr.forwardAll()
		refused(claim)

		for _, statement := range []string{
			`UPDATE expense_approvals SET reimbursement_amount = 1`, `UPDATE expense_approvals SET exported_at = NULL`,
			`UPDATE vouchers SET status = 'waiting', booked_at = NULL`, `DELETE FROM vouchers`, `DELETE FROM accounting_sync_logs`,
		} {
			if _, err := tr.DB().Exec(statement); err == nil || !strings.Contains(err.Error(), "_immutable") {
				t.Errorf("%s: %v", statement, err)
			}
		}
		tr.phone.Pull(claim.Text("offline_id"))
		tr.phone.Push("save", claim.Text("offline_id"), Object{"description": "By the hospital"}).Want("outcome", "applied")
	})
}

func TestAVoucherThatWasClearlyNotBookedCanStillBeWithdrawn(t *testing.T) {
	inEachSystem(t, func(t *testing.T, tr *treasury) {
		claim := tr.approved("40")
		tr.books.Fail(bookstest.ExpiredToken, bookstest.ExpiredToken)
		want(t, "postponed", tr.forward().Postponed, 1)
		tr.admin.Unlocks(claim).OK()
		tr.forwardAll()
		tr.books.Expect(t, 0, "0.00")
	})
}

func TestASystemThatAsksForARestGetsIt(t *testing.T) {
	inEachSystem(t, func(t *testing.T, tr *treasury) {
		tr.approved("40")
		tr.books.Fail(bookstest.LongLimit)
		tr.forward()
		tr.approved("50")
		tr.forwardAfter(19 * time.Minute)
		sends, _ := tr.books.Calls()
		want(t, "calls during the rest", sends, 1)
		tr.standing().Want("waiting", 2, "oldest_waiting_seconds", 19*60)
		tr.forwardAfter(12 * time.Minute)
		tr.forwardAll()
		tr.books.Expect(t, 2, "90.00")
	})
}

func TestShortRateLimitsDoNotEndARun(t *testing.T) {
	t.Parallel()
	tr := newTreasury(t).connect(bookstest.Webhook(t))
	total := tr.drives(1, 8)
	tr.books.Fail(bookstest.None, bookstest.RateLimit, bookstest.RateLimit, bookstest.None, bookstest.None, bookstest.RateLimit)
	want(t, "run", tr.forward(), jobs.Result{Job: "forward", Done: 8, Postponed: 3})
	tr.books.Expect(t, 8, hundredths(total))
}

func TestAttemptsBackOffAndEndWithAnAdmin(t *testing.T) {
	t.Parallel()
	tr := newTreasury(t).connect(bookstest.Webhook(t))
	claim := tr.approved("40")
	tr.books.Fail(slices.Repeat([]bookstest.Fault{bookstest.ExpiredToken}, 35)...)
	tr.forward()
	for wait, attempts := time.Second, 1; attempts < 35; wait, attempts = min(2*wait, 6*time.Hour), attempts+1 {
		tr.forwardAfter(wait - 500*time.Millisecond)
		tr.voucher(claim).Want("status", "waiting", "attempts", attempts)
		tr.forwardAfter(500 * time.Millisecond)
	}
	tr.voucher(claim).Want("status", "failed", "reason", "given up after 35 attempts: HTTP 401", "may_be_booked", false)
	tr.admin.Post(voucherPath(claim)+"/retry", nil).OK()
	tr.forward()
	tr.books.Expect(t, 1, "40.00")
}

func TestAServerThatLostItsLeaseChangesNothing(t *testing.T) {
	inEachSystem(t, func(t *testing.T, tr *treasury) {
		other := tr.Another()
		equip(other.Accounting, tr.Clock)
		claim := tr.approved("40")
		tr.books.Fail(bookstest.LostReply)
		tr.books.OnSend(func(call int) {
			if call == 1 {
				want(t, "while the lease holds", other.RunJob("forward"), jobs.Result{Job: "forward"})
				tr.Clock.Advance(time.Hour)
				want(t, "once it has ended", other.RunJob("forward").Done, 1)
			}
		})
		tr.forward()
		tr.voucher(claim).Want("status", "booked", "log.*.result", Codes("unknown", "booked"))
		tr.books.Expect(t, 1, "40.00")
	})
}

func TestAServerThatIsStoppedMidCallKeepsTheDoubt(t *testing.T) {
	t.Parallel()
	tr := newTreasury(t).connect(bookstest.Xledger(t))
	claim := tr.approved("40")
	ctx, stop := context.WithCancel(t.Context())
	stopped := make(chan struct{})
	tr.books.OnSend(func(int) { stop(); <-stopped })
	_, err := tr.Jobs.Run(ctx, "forward")
	close(stopped)
	want(t, "error", err, context.Canceled)
	tr.voucher(claim).Want("may_be_booked", true, "log.*.result", Codes("unknown"))
	tr.forwardAfter(time.Second)
	tr.voucher(claim).Want("status", "booked")
	tr.books.Expect(t, 1, "40.00")
}

func TestAMissingSecretStopsNoOtherOrganization(t *testing.T) {
	t.Parallel()
	tr := newTreasury(t).connect(bookstest.Webhook(t))
	tr.approved("40")
	neighbour := &treasury{Server: tr.Server, t: t, org: tr.Organization(), books: bookstest.Xledger(t)}
	neighbour.admin, neighbour.phone = neighbour.org.Admin, neighbour.org.Mentor().Device()
	neighbour.setDestination(domain.Destination{OrganizationID: neighbour.org.ID, System: "xledger", URL: neighbour.books.URL, SecretEnv: "FORGOTTEN"})
	claim := neighbour.approved("50")

	const reason = "the environment variable FORGOTTEN is not set on the server"
	if result, err := tr.Jobs.Run(t.Context(), "forward"); result.Done != 1 || err == nil || !strings.HasSuffix(err.Error(), reason) {
		t.Errorf("got %+v, %v", result, err)
	}
	neighbour.voucher(claim).Want("status", "waiting", "reason", reason, "may_be_booked", false)
	neighbour.connect(neighbour.books).forward()
	neighbour.books.Expect(t, 1, "50.00")
	tr.books.Expect(t, 1, "40.00")
	tr.admin.Get(voucherPath(claim)).Refused(http.StatusNotFound, "not_found")
}
