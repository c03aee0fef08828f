package sync_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/audit"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func pathOfClaim(expense Value) string { return "/v1/expenses/" + expense.Text("id") }

// decideClaim sends the admin's decision on the claim's current version.
func (s *fixture) decideClaim(expense Value, decision Object) *Response {
	s.t.Helper()
	path := pathOfClaim(expense)
	return s.admin.Post(path+"/decisions", With(decision, Object{"version": s.admin.Get(path).OK().Int("version")}))
}

func (s *fixture) wantIntactTrail() {
	s.t.Helper()
	report, err := s.Audit.Verify(s.t.Context(), audit.Verification{OrganizationID: &s.org.ID})
	if err != nil || !report.Intact {
		s.t.Errorf("audit verify: %v %+v", err, report)
	}
}

var (
	approveInFull = Object{"decision": "approved"}
	askQuestion   = Object{"decision": "clarification_requested", "rejection_reason": "Hvor gikk turen?"}
)

func TestAMentorWithdrawsAClaimThatIsNotFinal(t *testing.T) {
	s := newFixture(t)
	pending, automatic, asked := s.phone.Submit(Drive(125)), s.phone.Submit(Drive(10)), s.phone.Submit(Drive(90))
	s.decideClaim(asked, askQuestion).Is(http.StatusCreated)
	s.phone.Push("save", asked.Text("offline_id"), Object{"distance_km": nil})
	for _, claim := range []Value{pending, automatic, asked} {
		id, path := claim.Text("offline_id"), pathOfClaim(claim)
		change := s.tablet.Change("withdraw", id, Object{"distance_km": "not used"})
		s.tablet.Sync(change).At("results.0").Want("outcome", "applied", "status", "rejected")
		withdrawn := s.phone.Pull(id).Want("status", "rejected", "approval.status", "rejected", "approval.reimbursement_amount", nil,
			"auto_approved", false, "rejection_reason", "The mentor withdrew the claim.")
		if withdrawn.At("withdrawn_at").Data == nil {
			t.Errorf("withdrawn_at is not set: %s", withdrawn)
		}
		entries := s.admin.Get(path + "/decisions").OK().List("items")
		entries[len(entries)-1].Want("decision", "rejected", "decision_type", "automatic", "approver_id", nil, "rule_context.withdrawn_by_mentor", true)

		s.tablet.Sync(change, s.tablet.Change("withdraw", id, nil)).Want("results.*.outcome", Codes("applied", "applied"))
		s.phone.Pull(id).Want("version", withdrawn.Int("version"))
		s.decideClaim(claim, approveInFull).Refused(http.StatusUnprocessableEntity, "valid_status_transition")
		s.admin.Post(path+"/unlock", Object{"reason": "Angret"}).Refused(http.StatusUnprocessableEntity, "valid_status_transition")
	}
	s.admin.Get("/v1/overview").OK().Want("intake.overridden", 0, "intake.auto_approved", 0, "backlogs.*.claims", []int{0, 0, 0, 0})
	s.wantIntactTrail()
}

func TestAWithdrawnClaimCountsNeitherAsADuplicateNorForExclusivity(t *testing.T) {
	s := newFixture(t)
	trip := Object{"trip_id": newID()}
	drive := s.phone.Submit(With(Drive(10), trip)).Text("offline_id")
	again := newID()
	s.phone.Sync(s.phone.Change("withdraw", drive, nil), s.phone.Change("submit", again, Drive(10)))
	s.phone.Pull(again).Want("status", "auto_approved", "flags", Codes())
	s.try(With(Outlay("public_transit", 40), trip)).Want("outcome", "applied")
}

func TestAClaimIsSubmittedAndCorrectedWhileOffline(t *testing.T) {
	s := newFixture(t)
	asked := s.phone.Submit(on(3, Drive(90)))
	s.decideClaim(asked, askQuestion).Is(http.StatusCreated)
	for day, wrong := range []string{newID(), s.phone.Draft(Drive(1)).Text("offline_id"), asked.Text("offline_id")} {
		right := newID()
		s.phone.Sync(
			s.phone.Change("submit", wrong, on(day+1, Drive(12))), s.phone.Change("withdraw", wrong, nil),
			With(s.phone.Change("submit", right, on(day+1, Drive(12))), Object{"replaces": wrong}),
		).Want("results.*.outcome", Codes("applied", "applied", "applied"))
		s.phone.Pull(wrong).Want("status", "rejected")
		s.phone.Pull(right).Want("status", "auto_approved", "flags", Codes())
	}
	s.wantIntactTrail()
}

func TestACorrectionThatComesTooLateIsNotPaidTwice(t *testing.T) {
	s := newFixture(t)
	claim, right := s.phone.Submit(Drive(125)), newID()
	wrong := claim.Text("offline_id")
	s.decideClaim(claim, approveInFull).Is(http.StatusCreated)
	result := s.phone.Push("withdraw", wrong, nil).Want("outcome", "conflict", "status", "approved")
	s.conflict(result.Text("conflict_id")).Want("kind", "locked", "action", "withdraw", "choices", Codes("keep_server"))
	s.phone.Sync(With(s.phone.Change("submit", right, Drive(12.5)), Object{"replaces": wrong}))
	s.phone.Pull(wrong).Want("withdrawn_at", nil, "flags", Codes("disputed_by_mentor"))
	s.phone.Pull(right).Want("status", "pending_review", "flags", Codes("copied"))
}

func TestWithdrawingStopsASubmitThatHasNotHappenedYet(t *testing.T) {
	s := newFixture(t)
	digest, content := Receipt("late")
	waiting := s.held(withReceipts(Outlay("toll", 150), digest), "receipt_upload_pending")
	s.phone.Push("withdraw", waiting, nil).Want("outcome", "applied", "status", "draft")
	s.mentor.Put("/v1/receipts/"+digest, content).Is(http.StatusCreated)
	s.phone.Pull(waiting).Want("status", "draft", "sync_status", "synced", "errors.*.code", Codes("submit_cancelled"))

	draft := s.phone.Draft(Drive(5)).Text("offline_id")
	s.phone.Push("withdraw", draft, nil).Want("outcome", "applied", "version", 1)

	unreadable := s.rejected(Drive("1,250"), "ambiguous_number")
	s.phone.Push("withdraw", unreadable.Text("offline_id"), nil).Want("outcome", "applied", "status", "deleted")
	s.conflict(unreadable.Text("id")).Want("resolution.choice", "redone")
}

func TestADisputedClaimStaysFlaggedAndIsNotSettledUnseen(t *testing.T) {
	s := newIsolatedFixture(t)
	var claims []Value
	for day, attempt := range []struct {
		action string
		fields Object
	}{{"delete", nil}, {"save", Object{"distance_km": 4}}, {"save", Object{"distance_km": "1,250"}}} {
		claim := s.phone.Submit(on(day+1, Drive(40)))
		conflictID := s.phone.Push(attempt.action, claim.Text("offline_id"), attempt.fields).Text("conflict_id")
		resolve(s.admin, conflictID, "keep_server", nil).OK()
		claims = append(claims, claim)
	}
	offline := newID()
	s.phone.Sync(s.phone.Change("submit", offline, on(8, Drive(40))), s.phone.Change("delete", offline, nil))
	claims = append(claims, s.phone.Pull(offline))
	released := s.phone.Submit(on(7, Drive(40)))
	conflictID := s.phone.Push("delete", released.Text("offline_id"), nil).Text("conflict_id")
	s.Exec(`UPDATE expenses SET flags = NULL WHERE id = $1`, released.Text("id")) // as a release without the flag left it
	claims = append(claims, released)
	undisputed := s.phone.Submit(on(9, Drive(40))).Text("offline_id")
	s.phone.Push("save", undisputed, Object{"route": "Om Biri"})

	s.Clock.Advance(48 * time.Hour)
	s.RunJob("settle")
	resolve(s.admin, conflictID, "keep_server", nil).OK()
	s.phone.Pull(undisputed).Want("status", "approved", "flags", Codes())
	s.admin.Get("/v1/queue?name=flagged").OK().Want("items.#", len(claims))
	for _, claim := range claims {
		s.admin.Get(pathOfClaim(claim)).OK().Want("status", "auto_approved", "flags", Codes("disputed_by_mentor"), "overridable_until", nil)
		s.decideClaim(claim, approveInFull).Is(http.StatusCreated).Want("expense.status", "approved")
	}
}

func TestOnlyAWithdrawalIsRejectedWithoutAReviewer(t *testing.T) {
	s := newFixture(t)
	rejected, withdrawn := s.phone.Submit(Drive(80)), s.phone.Submit(Drive(90))
	s.decideClaim(rejected, Object{"decision": "rejected", "rejection_reason": "Privat"}).Is(http.StatusCreated)
	s.phone.Push("withdraw", withdrawn.Text("offline_id"), nil)
	for statement, claim := range map[string]Value{
		`UPDATE expense_approvals SET reviewed_by_user_id = NULL WHERE expense_id = $1`: rejected,
		`UPDATE expenses SET withdrawn_at = NULL WHERE id = $1`:                         withdrawn,
		`UPDATE expenses SET unlocked_at = now() WHERE id = $1`:                         withdrawn,
	} {
		if _, err := s.DB().ExecContext(t.Context(), statement, claim.Text("id")); err == nil {
			t.Errorf("the database allowed: %s", statement)
		}
	}
}

func TestAResolutionReachesEveryDeviceOnceWithItsNote(t *testing.T) {
	s := newFixture(t)
	support := s.org.User(domain.RoleSupport)
	conflict := s.rejected(With(Drive("1,250"), Object{"route": "Om Biri"}), "ambiguous_number")
	s.tablet.Sync().Want("resolutions", Codes())
	support.Post("/v1/conflicts/"+conflict.Text("id")+"/resolution", Object{"choice": "keep_server", "note": "Send det på nytt"}).OK()
	for _, device := range []*Device{s.phone, s.tablet} {
		device.Sync(device.Change("save", newID(), Drive(1))).Want("resolutions.#", 1).At("resolutions.0").Want(
			"conflict_id", conflict.Text("id"), "offline_id", conflict.Text("offline_id"), "expense_id", nil, "choice", "keep_server",
			"note", "Send det på nytt", "resolved_by_user_id", support.UserID, "fields.route", "Om Biri")
		device.Sync().Want("resolutions", Codes())
	}
	s.org.Mentor().Device().Sync().Want("resolutions", Codes())
}

func TestResolutionsArePagedWithTheCursor(t *testing.T) {
	s := newFixture(t)
	const total = 55
	changes := make([]any, total)
	for i := range changes {
		changes[i] = s.phone.Change("save", newID(), Drive("1,250"))
	}
	for _, result := range s.phone.Sync(changes...).List("results") {
		resolve(s.admin, result.Text("conflict_id"), "keep_server", nil).OK()
	}
	s.phone.Sync().Want("resolutions.#", 50, "has_more", true)
	s.phone.Sync().Want("resolutions.#", total-50, "has_more", false)
}

func TestAClaimThatIsWithdrawnInItsOwnBatchIsInItsChapter(t *testing.T) {
	s := newFixture(t)
	chapter, offlineID := s.org.Chapter("Fjordvik", ""), uuid.NewString()
	s.org.Move(s.phone.User, chapter)
	withdrawn := s.phone.Sync(s.phone.Change("submit", offlineID, Drive(10)), s.phone.Change("withdraw", offlineID, nil)).At("expenses.0")
	s.org.Limit(s.org.User(domain.RoleCoordinator), chapter).Get(pathOfClaim(withdrawn)).OK().Want("status", "rejected", "chapter_id", chapter)
	s.wantIntactTrail()
}
