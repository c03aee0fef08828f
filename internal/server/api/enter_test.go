package api_test

import (
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func entryPath(mentor *User) string { return "/v1/users/" + mentor.UserID.String() + "/expenses" }

func enter(staff, mentor *User, fields Object) *Response {
	return staff.Post(entryPath(mentor), Object{"offline_id": uuid.NewString(), "fields": fields})
}

func TestAnEnteredClaimIsTheMentorsAndGoesToReview(t *testing.T) {
	c := newCountry(t)
	phone, support := c.phoneIn(c.bergen), c.Limit(c.User(domain.RoleSupport), c.vest)
	claim := enter(support, phone.User, Drive("12,5")).Is(http.StatusCreated).Want(
		"user_id", phone.User.UserID, "entered_by_user_id", support.UserID, "entered_by_name", support.Name, "chapter_id", c.bergen,
		"status", "pending_review", "amount_nok", "43.75", "approval.review_reasons.*.code", Codes("entered_on_behalf"))
	phone.Pull(claim.Text("offline_id")).Want("entered_by_user_id", support.UserID)
	phone.User.Get(expensePath(claim)+"/history").Want("items.*.action", Codes("expense.submitted"), "items.0.actor_id", support.UserID)
	phone.Submit(Drive("12,5")).Want("flags", Codes("suspected_duplicate"), "entered_by_user_id", nil)

	digest := support.Upload("Papirkvittering")
	enter(support, phone.User, With(Outlay("parking", 150), Object{"receipts": Codes(digest)})).Is(http.StatusCreated).Want("receipt_uploaded", true)
	phone.User.Get("/v1/receipts/" + digest).OK()
	c.coordinator(c.bergen).Get("/v1/receipts/" + digest).OK()
	c.wantIntactAudit(t)
}

func TestRepeatingAnEntryAddsNothing(t *testing.T) {
	c := newCountry(t)
	mentor := c.Mentor()
	entry := Object{"offline_id": uuid.NewString(), "fields": Drive(20)}
	replies := make([]*Response, 4)
	var senders sync.WaitGroup
	for i := range replies {
		senders.Go(func() { replies[i] = c.Admin.Post(entryPath(mentor), entry) })
	}
	senders.Wait()
	created := 0
	for _, reply := range replies {
		reply.Want("id", replies[0].Text("id"), "version", 1)
		if reply.Status == http.StatusCreated {
			created++
		}
	}
	if created != 1 {
		t.Errorf("%d replies say that the claim was created", created)
	}

	const invalid = http.StatusUnprocessableEntity
	c.Admin.Post(entryPath(mentor), With(entry, Object{"fields": Drive(21)})).Refused(invalid, "offline_id_uniqueness")
	c.Admin.Post(entryPath(c.Mentor()), entry).Refused(invalid, "offline_id_uniqueness")
	draft := mentor.Device().Draft(Drive(20))
	c.Admin.Post(entryPath(mentor), With(entry, Object{"offline_id": draft.Text("offline_id")})).Refused(invalid, "offline_id_uniqueness")
	c.Admin.Get("/v1/expenses").Want("items.#", 2)
}

func TestAnEntryThatCannotBeSubmittedLeavesNothing(t *testing.T) {
	c := newCountry(t)
	mentor := c.Mentor()
	const invalid = http.StatusUnprocessableEntity
	for code, fields := range map[string]Object{
		"expense_type_required":   nil,
		"invalid_number":          Drive("langt"),
		"unknown_field":           With(Drive(20), Object{"descripton": "Besøk"}),
		"expense_date_not_future": With(Drive(20), Object{"expense_date": "2099-01-01"}),
		"receipt_upload_pending":  With(Outlay("parking", 150), Object{"receipts": Codes(c.Mentor().Upload("En annens"))}),
	} {
		enter(c.Admin, mentor, fields).Refused(invalid, code)
	}
	c.Admin.Post(entryPath(mentor), Object{"fields": Drive(20)}).Refused(invalid, "required")
	c.Change(mentor, Object{"is_active": false}).OK()
	enter(c.Admin, mentor, Drive(20)).Refused(invalid, "mentor_inactive")
	c.Admin.Get("/v1/expenses").Want("items.#", 0)
	c.Admin.Get("/v1/conflicts").Want("items.#", 0)
}

func TestWhoeverEnteredAClaimCannotDecideItInAnyWay(t *testing.T) {
	c := newCountry(t)
	enterer := c.User(domain.RoleOrgAdmin)
	claim := enter(enterer, c.Mentor(), Drive(20)).Is(http.StatusCreated).Want("open_decisions", Codes())
	const invalid, forbidden = http.StatusUnprocessableEntity, "self_approval_forbidden"
	for _, verdict := range domain.Verdicts() {
		enterer.OnLatest(claim, "decisions", Object{"decision": verdict, "rejection_reason": "Hvorfor?"}).Refused(invalid, forbidden)
	}
	enterer.Post("/v1/approvals", Object{"claims": []Object{{"id": claim.Text("id"), "version": 1}}}).OK().Want("results.0.errors.*.code", Codes(forbidden))
	c.Admin.Approves(claim)
	enterer.Unlocks(claim).Refused(invalid, forbidden)
	c.Admin.Post("/v1/exports", nil).Is(http.StatusCreated)
	enterer.Corrects(claim, "10").Refused(invalid, forbidden)
	rate := enterer.Post("/v1/rates", Object{"valid_from": "2026-01-01", "rate_per_km": 5}).Is(http.StatusCreated).Text("id")
	enterer.Get("/v1/rates/"+rate+"/adjustments").OK().Want("claims", 0, "own_claims", 1)

	_, err := c.server.DB().Exec(`INSERT INTO reimbursement_approvals SELECT (jsonb_populate_record(d, jsonb_build_object(
		'id', gen_random_uuid(), 'approver_id', $2::uuid, 'previous_approval_id', id, 'is_override', true))).*
		FROM reimbursement_approvals d WHERE reimbursement_id = $1`, claim.Text("id"), enterer.UserID)
	if err == nil || !strings.Contains(err.Error(), forbidden) {
		t.Errorf("the database answered such a decision with %v", err)
	}
}

func TestHistoryShowsATokenThatSomeoneElseMade(t *testing.T) {
	c := newCountry(t)
	mentor := c.Mentor() // the admin has made the mentor's token
	claim := mentor.Device().Submit(Drive(80))
	c.Admin.Approves(claim)
	mentor.Get(expensePath(claim)+"/history").Want(
		"items.0.detail.token_made_by_user_id", c.Admin.UserID, "items.*.token_made_by_name", Codes(c.Admin.Name, ""))

	_, code, _ := strings.Cut(c.Admin.Post("/v1/users/"+mentor.UserID.String()+"/sign-in-links", nil).Text("app_url"), "#invite=")
	mentor.Token = c.server.Anonymous().Post("/v1/sign-in", Object{"code": code}).Is(http.StatusCreated).Text("token")
	mentor.Get(expensePath(mentor.Device().Submit(Drive(90)))+"/history").Want("items.0.token_made_by_name", "")
}
