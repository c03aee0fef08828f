package sync_test

import (
	"net/http"
	"strings"
	"testing"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestAReviewerSeesTheMoneyFieldsThatAnAnswerChanged(t *testing.T) {
	s := newFixture(t)
	claim := s.phone.Submit(withReceipts(Outlay("toll", 165), s.mentor.Upload("toll")))
	id, path := claim.Text("offline_id"), pathOfClaim(claim)
	answer := func(edits ...Object) *Response {
		s.decideClaim(claim, askQuestion).Is(http.StatusCreated)
		for _, fields := range edits {
			s.phone.Push("save", id, fields)
		}
		s.phone.Push("submit", id, nil).Want("outcome", "applied")
		return s.admin.Get(path).OK()
	}
	answer(Object{"description": "Bom på E6", "amount_nok": 1}, Object{"amount_nok": "165,00"}).Want("flags", Codes(), "changes_after_question", Codes())
	answer(Object{"amount_nok": 500}, Object{"amount_nok": 965}).Want("flags", Codes("changed_after_question"), "changes_after_question.#", 1).
		At("changes_after_question.0").Want("field", "amount_nok", "old", "165.00", "new", "965.00")
	answer().Want("flags", Codes("changed_after_question"), "changes_after_question.#", 1)
	answer(Object{"expense_date": "2026-05-02"}).Want("changes_after_question.*.field", Codes("amount_nok", "expense_date"))
}

func TestReviewersAndExportsGetTheTextThatWasApproved(t *testing.T) {
	s := newFixture(t)
	claim := s.phone.Submit(With(Drive(80), Object{"description": "Første", "route": "Voss–Bergen"}))
	id, path := claim.Text("offline_id"), pathOfClaim(claim)
	s.phone.Push("save", id, Object{"description": "Besøk hos medlem"})
	s.decideClaim(claim, approveInFull).Is(http.StatusCreated).Want("expense.text_after_approval", nil)
	s.phone.Push("save", id, Object{"description": nil, "route": nil}).Want("outcome", "applied")
	s.phone.Push("save", id, Object{"description": "Handletur"})

	s.admin.Get(path).OK().Want("description", "Besøk hos medlem", "route", "Voss–Bergen",
		"text_after_approval.description", "Handletur", "text_after_approval.route", nil)
	s.mentor.Get(path).OK().Want("description", "Handletur", "route", nil)
	export := s.admin.Post("/v1/exports", nil).Is(http.StatusCreated)
	if file := string(s.admin.Get("/v1/exports/" + export.Text("id") + "/file").OK().Body); !strings.Contains(file, "Besøk hos medlem [+ Handletur]") {
		t.Errorf("the export lacks the approved text or the addition: %s", file)
	}
}

func TestTextThatIsErasedInTheBatchThatSubmitsItIsKeptIfARuleApproves(t *testing.T) {
	s := newFixture(t)
	for km, shown := range map[int]any{10: "Besøk", 80: nil} {
		id := newID()
		s.phone.Sync(s.phone.Change("submit", id, With(Drive(km), Object{"description": "Besøk"})), s.phone.Change("save", id, Object{"description": nil}))
		s.admin.Get(pathOfClaim(s.phone.Pull(id))).OK().Want("description", shown)
	}
}
