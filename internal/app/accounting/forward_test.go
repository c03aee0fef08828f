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
	inEachSystem(t, func(t *testing.T, f *fixture) {
		f.setMetadata("parking", Object{"account": 7141})
		byRule, inPart := f.phone.Submit(Drive("3.075")), f.phone.Submit(Outlay("parking", "80"))
		f.admin.OnLatest(inPart, "decisions", Object{"decision": "approved", "reimbursement_amount": "60,50"}).Is(http.StatusCreated)
		f.books.Expect(t, 0, "0.00") // The approving request itself calls nobody.

		want(t, "first run", f.forward(), jobs.Result{Job: "forward", Done: 1})
		f.books.Expect(t, 1, "60.50")
		f.Settle()
		want(t, "second run", f.forward().Done, 1)
		want(t, "third run", f.forwardAfter(time.Hour).Done, 0)
		f.books.Expect(t, 2, "71.28")

		var lines []string
		for _, line := range f.books.Lines() {
			lines = append(lines, line.Day+" "+line.Account+" "+line.Amount.StringFixed(2))
		}
		if wanted := []string{"2026-06-01 7141 60.50", "2026-06-01 2990 -60.50", "2026-06-01 7100 10.78", "2026-06-01 2990 -10.78"}; !slices.Equal(lines, wanted) {
			t.Errorf("the books hold %q, want %q", lines, wanted)
		}
		voucher := f.voucher(byRule).Want("status", "booked", "system", f.books.System, "may_be_booked", false, "log.*.step", Codes("send"))
		want(t, "the approval's export", f.Query(`SELECT accounting_export_id FROM expense_approvals WHERE expense_id = $1 AND exported_at IS NOT NULL`,
			byRule.Text("id")), voucher.Text("log.0.id"))
		f.outboxStatus().Want("system", f.books.System, "waiting", 0, "failed", 0, "in_doubt", 0)
	})
}

func TestAnApprovalThatDoesNotCommitLeavesNoVoucher(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.ExpectFaults = true
	claim := f.phone.Submit(Outlay("parking", "80"))
	f.Exec(`CREATE CONSTRAINT TRIGGER at_commit AFTER INSERT ON vouchers INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION refuse('at_commit')`)
	f.admin.OnLatest(claim, "decisions", Object{"decision": "approved"}).Is(http.StatusInternalServerError)
	f.phone.Pull(claim.Text("offline_id")).Want("status", "pending_review")
	f.outboxStatus().Want("waiting", 0)
}

func Test_accounting_export_eligibility(t *testing.T) {
	t.Parallel()
	for name, connected := range map[string]bool{"file": false, "webhook": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := newFixture(t)
			overridden := f.phone.Submit(Drive(1))
			f.admin.Rejects(overridden)
			f.phone.Submit(Drive(2)) // 7.00, and final
			f.Settle()
			f.approved("10")
			f.admin.Pays("R1", f.approved("20")).Is(http.StatusCreated)

			f.phone.Draft(Outlay("parking", "31"))
			f.phone.Submit(Outlay("parking", "32"))
			f.phone.Submit(Drive(10)).Want("status", "auto_approved")
			f.admin.Rejects(f.phone.Submit(Outlay("parking", "34")))
			f.admin.OnLatest(f.phone.Submit(Outlay("parking", "35")), "decisions",
				Object{"decision": "clarification_requested", "rejection_reason": "Where?"}).Is(http.StatusCreated)
			unlocked, reversed := f.approved("36"), f.approved("37")
			f.admin.Unlocks(unlocked).OK()
			f.admin.Unlocks(reversed).OK()
			f.admin.Rejects(reversed)
			f.RunJob("settle")

			if connected {
				f.connect(bookstest.Webhook(t)).forwardAll()
				f.books.Expect(t, 3, "37.00")
			} else {
				batch, _ := f.export()
				batch.Want("vouchers", 3, "total_nok", "37.00")
			}
			f.admin.Get("/v1/reports/bufdir?year=2026").OK().Want("claims", 3, "total_nok", "37.00")
			f.admin.Get("/v1/reports/people?year=2026").OK().Want("people.*.total_nok", Codes("37.00"))
			f.admin.Get("/v1/payables").OK().Want("items.*.owed_nok", Codes("7.00", "10.00"))
		})
	}
}

func TestApproveUnlockApproveAgainIsOneVoucher(t *testing.T) {
	t.Parallel()
	f := newFixture(t).connect(bookstest.Xledger(t))
	claim := f.approved("80")
	f.admin.Unlocks(claim).OK()
	f.admin.Get(voucherPath(claim)).Refused(http.StatusNotFound, "not_found")
	f.admin.OnLatest(claim, "decisions", Object{"decision": "approved", "reimbursement_amount": "70"}).Is(http.StatusCreated)
	f.forwardAll()
	f.books.Expect(t, 1, "70.00")
}

func TestABookingWhoseReplyIsLostIsNotBookedAgain(t *testing.T) {
	inEachSystem(t, func(t *testing.T, f *fixture) {
		for i, fault := range []bookstest.Fault{bookstest.LostReply, bookstest.ServerError} {
			claim := f.approved("40")
			f.books.Fail(fault)
			want(t, "run", f.forward(), jobs.Result{Job: "forward", Postponed: 1})
			f.voucher(claim).Want("status", "waiting", "may_be_booked", true)
			if i == 1 {
				f.books.Post() // The accountant is quick.
			}
			want(t, "booked", f.forwardAfter(time.Second).Done, 1)
			steps := Codes("look_up", "send")
			if f.books.System == "webhook" {
				steps[0] = "send"
			}
			f.voucher(claim).Want("status", "booked", "log.*.step", steps, "log.*.result", Codes("booked", "unknown"))
		}
		f.books.Expect(t, 2, "80.00")
	})
}

func TestAVoucherIsNotSentAgainWhileItsCallMayStillRun(t *testing.T) {
	t.Parallel()
	f := newFixture(t).connect(bookstest.Dynamics(t))
	claim := f.approved("40")
	f.books.Fail(bookstest.LostRequest)
	f.forward()
	f.forwardAfter(time.Minute)
	f.forwardAfter(10 * time.Minute)
	f.books.Expect(t, 0, "0.00")
	f.forwardAfter(5 * time.Minute)
	f.books.Expect(t, 1, "40.00")
	f.voucher(claim).Want("log.*.step", Codes("send", "look_up", "look_up", "send"), "log.*.result", Codes("booked", "absent", "unknown", "unknown"))
}

func Test_exported_approval_immutable(t *testing.T) {
	inEachSystem(t, func(t *testing.T, f *fixture) {
		refused := func(claim Value) {
			if reply := f.admin.Unlocks(claim); reply.Status != http.StatusUnprocessableEntity || reply.Text("code") != "exported_approval_immutable" {
				t.Errorf("an unlock gave %d %s", reply.Status, reply)
			}
		}
		claim := f.approved("40")
		f.books.Fail(bookstest.LostReply)
		f.books.OnSend(func(int) { refused(claim) })
		f.forward()
		refused(claim)
		f.forwardAll()
		refused(claim)

		for _, statement := range []string{
			`UPDATE expense_approvals SET reimbursement_amount = 1`, `UPDATE expense_approvals SET exported_at = NULL`,
			`UPDATE vouchers SET status = 'waiting', booked_at = NULL`, `DELETE FROM vouchers`, `DELETE FROM accounting_sync_logs`,
		} {
			if _, err := f.DB().Exec(statement); err == nil || !strings.Contains(err.Error(), "_immutable") {
				t.Errorf("%s: %v", statement, err)
			}
		}
		f.phone.Pull(claim.Text("offline_id"))
		f.phone.Push("save", claim.Text("offline_id"), Object{"description": "By the hospital"}).Want("outcome", "applied")
	})
}

func TestAVoucherThatWasClearlyNotBookedCanStillBeWithdrawn(t *testing.T) {
	inEachSystem(t, func(t *testing.T, f *fixture) {
		claim := f.approved("40")
		f.books.Fail(bookstest.ExpiredToken, bookstest.ExpiredToken)
		want(t, "postponed", f.forward().Postponed, 1)
		f.admin.Unlocks(claim).OK()
		f.forwardAll()
		f.books.Expect(t, 0, "0.00")
	})
}

func TestRetryAfterIsObeyed(t *testing.T) {
	inEachSystem(t, func(t *testing.T, f *fixture) {
		f.approved("40")
		f.books.Fail(bookstest.LongLimit)
		f.forward()
		f.approved("50")
		f.forwardAfter(19 * time.Minute)
		sends, _ := f.books.Calls()
		want(t, "calls during the rest", sends, 1)
		f.outboxStatus().Want("waiting", 2, "oldest_waiting_seconds", 19*60)
		f.forwardAfter(12 * time.Minute)
		f.forwardAll()
		f.books.Expect(t, 2, "90.00")
	})
}

func TestShortRateLimitsDoNotEndARun(t *testing.T) {
	t.Parallel()
	f := newFixture(t).connect(bookstest.Webhook(t))
	total := f.drives(1, 8)
	f.books.Fail(bookstest.None, bookstest.RateLimit, bookstest.RateLimit, bookstest.None, bookstest.None, bookstest.RateLimit)
	want(t, "run", f.forward(), jobs.Result{Job: "forward", Done: 8, Postponed: 3})
	f.books.Expect(t, 8, hundredths(total))
}

func TestAttemptsBackOffUntilTheVoucherFails(t *testing.T) {
	t.Parallel()
	f := newFixture(t).connect(bookstest.Webhook(t))
	claim := f.approved("40")
	f.books.Fail(slices.Repeat([]bookstest.Fault{bookstest.ExpiredToken}, 35)...)
	f.forward()
	for wait, attempts := time.Second, 1; attempts < 35; wait, attempts = min(2*wait, 6*time.Hour), attempts+1 {
		f.forwardAfter(wait - 500*time.Millisecond)
		f.voucher(claim).Want("status", "waiting", "attempts", attempts)
		f.forwardAfter(500 * time.Millisecond)
	}
	f.voucher(claim).Want("status", "failed", "reason", "given up after 35 attempts: the secret does not work: HTTP 401", "may_be_booked", false)
	f.admin.Post(voucherPath(claim)+"/retry", nil).OK()
	f.forward()
	f.books.Expect(t, 1, "40.00")
}

func TestAServerThatLostItsLeaseChangesNothing(t *testing.T) {
	inEachSystem(t, func(t *testing.T, f *fixture) {
		other := f.Another()
		useTestSecretAndClock(other.Accounting, f.Clock)
		claim := f.approved("40")
		f.books.Fail(bookstest.LostReply)
		f.books.OnSend(func(call int) {
			if call == 1 {
				want(t, "while the lease holds", other.RunJob("forward"), jobs.Result{Job: "forward"})
				f.Clock.Advance(time.Hour)
				want(t, "once it has ended", other.RunJob("forward").Done, 1)
			}
		})
		f.forward()
		f.voucher(claim).Want("status", "booked", "log.*.result", Codes("unknown", "booked"))
		f.books.Expect(t, 1, "40.00")
	})
}

func TestAServerThatIsStoppedMidCallLeavesTheVoucherInDoubt(t *testing.T) {
	t.Parallel()
	f := newFixture(t).connect(bookstest.Xledger(t))
	claim := f.approved("40")
	ctx, stop := context.WithCancel(t.Context())
	stopped := make(chan struct{})
	f.books.OnSend(func(int) { stop(); <-stopped })
	_, err := f.Jobs.Run(ctx, "forward")
	close(stopped)
	want(t, "error", err, context.Canceled)
	f.voucher(claim).Want("may_be_booked", true, "log.*.result", Codes("unknown"))
	f.forwardAfter(time.Second)
	f.voucher(claim).Want("status", "booked")
	f.books.Expect(t, 1, "40.00")
}

func TestAMissingSecretStopsNoOtherOrganization(t *testing.T) {
	t.Parallel()
	f := newFixture(t).connect(bookstest.Webhook(t))
	f.approved("40")
	neighbour := &fixture{Server: f.Server, t: t, org: f.Organization(), books: bookstest.Xledger(t)}
	neighbour.admin, neighbour.phone = neighbour.org.Admin, neighbour.org.Mentor().Device()
	neighbour.setDestination(domain.Destination{OrganizationID: neighbour.org.ID, System: "xledger", URL: neighbour.books.URL, SecretEnv: "FORGOTTEN"})
	claim := neighbour.approved("50")

	const reason = "the secret does not work: the environment variable FORGOTTEN is not set on the server"
	if result, err := f.Jobs.Run(t.Context(), "forward"); result.Done != 1 || err == nil || !strings.HasSuffix(err.Error(), reason) {
		t.Errorf("got %+v, %v", result, err)
	}
	neighbour.voucher(claim).Want("status", "waiting", "reason", reason, "may_be_booked", false)
	neighbour.connect(neighbour.books).forward()
	neighbour.books.Expect(t, 1, "50.00")
	f.books.Expect(t, 1, "40.00")
	f.admin.Get(voucherPath(claim)).Refused(http.StatusNotFound, "not_found")
}
