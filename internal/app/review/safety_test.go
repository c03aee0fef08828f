package review_test

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/google/uuid"
	"github.com/lib/pq"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/review"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// decideDirectly approves the claim through the use case, as the console does.
func (c claim) decideDirectly(t *testing.T, actor domain.Actor) (review.DecisionResult, error) {
	t.Helper()
	input := review.DecisionInput{Version: domain.Number(c.read().Text("version")), Decision: "approved"}
	return c.server.Review.Decide(t.Context(), actor, uuid.MustParse(c.id), input, domain.English)
}

func TestTwentySimultaneousDecisionsLeaveExactlyOne(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	reviewers := []*User{o.coordinator, o.Admin.Via(o.server.Another())}
	for _, c := range []claim{o.pending(), o.submit(Drive(10)), o.pending().decide(reject).unlock()} {
		version, earlier := c.read().Int("version"), c.ledger().Int("items.#")
		decisions := []Object{approve, reject, approvePart(20)}
		if c.read().At("approval.unlocked_at").Data == nil {
			decisions = append(decisions, ask) // leaves the claim open, so only the version stops the others
		}
		replies, start := make([]*Response, 20), make(chan struct{})
		var running sync.WaitGroup
		for i := range replies {
			running.Go(func() {
				<-start
				replies[i] = reviewers[i/10].Post(c.path+"/decisions", With(decisions[i%len(decisions)], Object{"version": version}))
			})
		}
		close(start)
		running.Wait()
		var winners []*Response
		for _, reply := range replies {
			if reply.Status == http.StatusCreated {
				winners = append(winners, reply)
			} else {
				reply.Refused(http.StatusConflict, "version_conflict")
			}
		}
		if len(winners) != 1 {
			t.Fatalf("%d decisions were taken", len(winners))
		}
		ledger := c.ledger().Want("items.#", earlier+1).List("items")
		ledger[len(ledger)-1].Want("id", winners[0].Text("id"))
		c.pulled().Want("version", version+1, "status", winners[0].Text("expense.status"),
			"approval.reimbursement_amount", winners[0].At("reimbursement_amount").Data)
	}
}

func TestAFailedAuditWriteRollsTheDecisionBack(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	o.server.ExpectFaults = true
	pending, approved := o.pending(), o.pending().decide(approve)
	state := func() string {
		return pending.everything() + approved.everything() + o.Admin.Get("/v1/vouchers").OK().String()
	}
	before := state()
	o.phone.Sync()

	o.server.Exec("ALTER TABLE audit_logs ADD CONSTRAINT out_of_order CHECK (false) NOT VALID")
	for _, decision := range []Object{approve, reject, ask} {
		pending.try(decision).Refused(http.StatusInternalServerError, "internal_error")
	}
	approved.tryUnlock().Refused(http.StatusInternalServerError, "internal_error")
	if after := state(); after != before {
		t.Errorf("something was written without its audit entry:\n%s\n%s", before, after)
	}
	o.phone.Sync().Want("expenses", Codes())

	o.server.Exec("ALTER TABLE audit_logs DROP CONSTRAINT out_of_order")
	pending.decide(approve).ledger().Want("items.*.is_override", []bool{false})
}

func TestDirectSQLCannotChangeTheLedgerTheAuditTrailOrAnApprovedAmount(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	partly, automatic, paid := o.pending().decide(approvePart(200)), o.submit(Drive(10)), o.pending().decide(approvePart(200))
	unlocked := o.pending().decide(approvePart(200)).unlock()
	paid.pay().Is(http.StatusCreated)
	for _, c := range []claim{partly, automatic, paid, unlocked} {
		before := c.everything()
		for _, statement := range []string{
			"UPDATE reimbursement_approvals SET reimbursement_amount = 1 WHERE reimbursement_id = :id",
			"DELETE FROM reimbursement_approvals WHERE reimbursement_id = :id",
			"TRUNCATE reimbursement_approvals",
			"UPDATE audit_logs SET detail = '{}' WHERE entity_id = :id",
			"DELETE FROM audit_logs WHERE entity_id = :id",
			"TRUNCATE audit_logs",
			"UPDATE expense_approvals SET reimbursement_amount = 1 WHERE expense_id = :id",
			"UPDATE expense_approvals SET reimbursement_amount = NULL WHERE expense_id = :id",
			"DELETE FROM expense_approvals WHERE expense_id = :id",
			"TRUNCATE expense_approvals CASCADE",
			"UPDATE expenses SET amount_nok = amount_nok + 1 WHERE id = :id",
			"UPDATE expenses SET distance_km = 1 WHERE id = :id",
			"UPDATE expenses SET corrected_amount_nok = 1 WHERE id = :id",
			"UPDATE expenses SET corrected_amount_nok = 1, corrections = 1 WHERE id = :id",
			"UPDATE expenses SET last_decision_id = NULL WHERE id = :id",
			"UPDATE expenses SET status = 'pending_review' WHERE id = :id",
			"UPDATE expenses SET status = 'draft' WHERE id = :id",
			"DELETE FROM expenses WHERE id = :id",
			"TRUNCATE expenses CASCADE",
		} {
			_, err := o.server.DB().ExecContext(t.Context(), strings.ReplaceAll(statement, ":id", pq.QuoteLiteral(c.id)))
			if refusal, ok := errors.AsType[*pq.Error](err); !ok || refusal.Constraint == "" {
				t.Errorf("%s gave %v, want a refusal by a rule", statement, err)
			}
		}
		if after := c.everything(); after != before {
			t.Errorf("the claim changed:\n%s\n%s", before, after)
		}
	}
}

func TestDirectSQLCannotInsertADecidedClaimWithoutItsLedgerEntry(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	const rule = "reimbursement_status_sync_on_approval"
	const copyAs = `INSERT INTO %s SELECT forged.* FROM expenses e,
		jsonb_populate_record(e, jsonb_build_object('id', gen_random_uuid(), 'offline_id', gen_random_uuid()) || $2::jsonb) forged WHERE e.id = $1`
	approved := o.pending().decide(approve)
	var partition string
	if err := o.server.DB().QueryRowContext(t.Context(), `SELECT tableoid::regclass::text FROM expenses WHERE id = $1`, approved.id).Scan(&partition); err != nil {
		t.Fatal(err)
	}
	for _, table := range []string{"expenses", partition} {
		approved.refusedBy(t, rule, fmt.Sprintf(copyAs, table), `{}`) // it names another claim's ledger entry
		for _, status := range []string{"auto_approved", "approved", "rejected", "paid"} {
			approved.refusedBy(t, rule, fmt.Sprintf(copyAs, table), `{"last_decision_id": null, "status": "`+status+`"}`)
		}
	}
	draft := o.claimOf(o.phone.Draft(Drive(80)))
	approved.refusedBy(t, rule, `INSERT INTO expense_approvals SELECT forged.* FROM expense_approvals a,
		jsonb_populate_record(a, jsonb_build_object('id', $2::uuid, 'expense_id', $2::uuid)) forged WHERE a.expense_id = $1`, draft.id)
}

func Test_self_approval_forbidden(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	own := o.claimOf(o.Admin.Device().Submit(Drive(80)))
	o.Admin.Get(own.path).OK().Want("open_decisions", Codes())
	for _, decision := range []Object{approve, reject, ask} {
		own.tryAs(o.Admin, decision).Refused(http.StatusUnprocessableEntity, "self_approval_forbidden")
	}
	own.decide(reject).tryUnlock().Refused(http.StatusUnprocessableEntity, "self_approval_forbidden")
	own.insertRefusedBy(t, "self_approval_forbidden", Object{"approver_id": o.Admin.UserID})
}

func TestAClaimsMentorNeverReceivesTheReviewersNotes(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	const note = "Tredje gang i år"
	for _, role := range domain.Roles() {
		if role == domain.RoleAuditor {
			continue // an auditor sends no claims
		}
		mentor := o.User(role)
		phone := mentor.Device()
		c := o.claimOf(phone.Submit(Drive(80)))
		c.decide(With(ask, Object{"reviewer_notes": note, "notes": "Ring meg gjerne"}))
		phone.Push("delete", c.offlineID, nil).Want("outcome", "conflict")
		c.read().Want("approval.reviewer_notes", note)
		c.history().Want("items.1.detail.reviewer_notes", note)
		mentor.Get(c.path+"/decisions").OK().Want("items.0.notes", "Ring meg gjerne")

		replies := []*Response{mentor.Device().Sync(), mentor.Get(c.path).OK(), mentor.Get(c.path + "/history").OK(), mentor.Get(c.path + "/decisions").OK()}
		for _, path := range []string{"/v1/expenses", "/v1/conflicts"} {
			list := mentor.Get(path + "?offline_id=" + c.offlineID).OK()
			list.Want("items.#", 1)
			replies = append(replies, list)
		}
		replies = append(replies, mentor.Get("/v1/audit?entity_id="+c.id), mentor.Get("/v1/queue?name=asked"))
		for _, reply := range replies {
			if text := string(reply.Body); strings.Contains(text, note) || strings.Contains(text, "reviewer_notes") {
				t.Errorf("a mentor who is %s got the notes on their own claim: %s", role, text)
			}
		}
		c.decide(reject).read().Want("approval.reviewer_notes", note)
	}
}

func TestUseCasesCheckTheRoleThemselves(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	c, s, ctx, lang := o.pending().decide(approve), o.server.Review, t.Context(), domain.English
	id, support := uuid.MustParse(c.id), o.User(domain.RoleSupport).Actor
	second := func(_ any, err error) error { return err }
	for name, err := range map[string]error{
		"Decide":      second(c.decideDirectly(t, support)),
		"ApproveMany": second(s.ApproveMany(ctx, support, []review.ClaimVersion{{ID: c.id, Version: "2"}}, lang)),
		"Next":        second(s.Next(ctx, support, domain.QueuePending, id)),
		"Unlock":      second(s.Unlock(ctx, o.coordinator.Actor, id, "Feil", lang)),
		"Queue":       second(s.Queue(ctx, o.mentor.Actor, domain.QueuePending, nil, domain.PageRequest{}, lang)),
		"Overview":    second(s.Overview(ctx, o.mentor.Actor, true)),
		"Claims":      second(s.Claims(ctx, domain.Actor{OrganizationID: o.ID}, review.Search{}, domain.PageRequest{}, lang)),
	} {
		if domain.KindOf(err) != domain.Forbidden {
			t.Errorf("%s gave %v to a role that may not", name, err)
		}
	}
}
