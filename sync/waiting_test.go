package sync_test

import (
	"net/http"
	"testing"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// awaitReceipt submits a claim whose receipt is still on the phone. Upload sends it.
func (s *fixture) awaitReceipt(fields Object) (offlineID string, upload func()) {
	s.t.Helper()
	name := newID()
	digest, _ := Receipt(name)
	offlineID = s.held(withReceipts(fields, digest), "receipt_upload_pending")
	s.tablet.Pull(offlineID).Want("sync_status", "pending", "receipt_uploaded", false, "pending_receipts", Codes(digest))
	return offlineID, func() { s.mentor.Upload(name) }
}

func TestAWaitingClaimIsSubmittedWhenTheLastThingArrives(t *testing.T) {
	s := newFixture(t)
	id := s.held(withReceipts(Outlay("driver_honorarium", 400), digests("page", 2)...), "receipt_upload_pending", "confidentiality_declaration_gate")
	s.mentor.Upload("page0")
	s.phone.Pull(id).Want("sync_status", "pending", "errors.#", 2, "pending_receipts.#", 1)
	s.sign(nil)
	s.phone.Pull(id).Want("sync_status", "pending", "errors.*.code", Codes("receipt_upload_pending"))
	s.mentor.Upload("page1")
	s.phone.Pull(id).Want("status", "pending_review", "sync_status", "synced", "errors", Codes(), "version", 4)
}

func TestOnlyASubmitWaits(t *testing.T) {
	s := newFixture(t)
	receipt := digests("page", 1)
	draft := s.phone.Draft(withReceipts(Outlay("parking", 180), receipt...)).Want("sync_status", "synced").Text("offline_id")
	faulty := s.held(withReceipts(Outlay("parking", 0), receipt...), "amount_positive", "receipt_upload_pending")
	s.mentor.Upload("page0")
	s.phone.Pull(draft).Want("status", "draft", "receipt_uploaded", true)
	s.phone.Pull(faulty).Want("status", "draft", "sync_status", "synced", "errors.*.code", Codes("amount_positive"))
}

func TestAnotherPersonsUploadEndsNoWait(t *testing.T) {
	s := newFixture(t)
	id := s.held(withReceipts(Outlay("parking", 180), s.org.Mentor().Upload("theirs")), "receipt_upload_pending")
	s.admin.Upload("theirs")
	s.phone.Pull(id).Want("status", "draft", "receipt_uploaded", false)
}

func TestAWaitingClaimIsJudgedByTheCatalogueOfTheDayItIsSubmitted(t *testing.T) {
	s := newFixture(t)
	drive, driveReceipt := s.awaitReceipt(Drive(10))
	parking, parkingReceipt := s.awaitReceipt(Outlay("parking", 180))
	s.configure(Object{"rate_per_km": "4,10"})
	s.changeType("parking", Object{"is_active": false})
	driveReceipt()
	parkingReceipt()
	s.phone.Pull(drive).Want("status", "pending_review", "amount_nok", "41.00")
	s.phone.Pull(parking).Want("status", "draft", "sync_status", "synced", "errors.*.code", Codes("active_only_in_new_claims"))
}

func Test_submit_cancelled(t *testing.T) {
	s := newFixture(t)
	for field, value := range (Object{"expense_type_code": "toll", "amount_nok": 190, "distance_km": 2, "expense_date": "2026-05-01"}) {
		id, upload := s.awaitReceipt(Outlay("parking", 180))
		s.tablet.Push("save", id, Object{field: value}).Want("outcome", "applied")
		upload()
		s.phone.Pull(id).Want("status", "draft", "sync_status", "synced", "errors.*.code", Codes("submit_cancelled"))
		s.phone.Push("submit", id, nil).Want("status", "pending_review")
	}
}

func TestAWaitOutlastsASaveThatLeavesTheFiguresAlone(t *testing.T) {
	s := newFixture(t)
	id, upload := s.awaitReceipt(Outlay("parking", 180))
	s.tablet.Push("save", id, Object{"description": "Haukeland", "amount_nok": "180,-"})
	upload()
	s.phone.Pull(id).Want("status", "pending_review", "description", "Haukeland")
}

func TestADeletedClaimWaitsNoMore(t *testing.T) {
	s := newFixture(t)
	id, upload := s.awaitReceipt(Outlay("parking", 180))
	s.phone.Push("delete", id, nil)
	upload()
	s.phone.Sync().Want("expenses", Codes(), "removed", Codes())
	s.wantRows("expense_approvals", 0)
}

func Test_open_conflict(t *testing.T) {
	s := newFixture(t)
	for choice, want := range map[string][]any{
		"take_device": {"status", "auto_approved", "distance_km", "12.00", "errors", Codes()},
		"merge":       {"status", "auto_approved", "distance_km", "13.00", "errors", Codes()},
		"keep_server": {"status", "draft", "distance_km", "11.00", "errors.*.code", Codes("submit_cancelled")},
		"new_draft":   {"status", "draft", "distance_km", "11.00", "errors.*.code", Codes("submit_cancelled")},
	} {
		id, conflict := s.conflictingEdit("save", nil)
		s.tablet.Push("submit", id, nil).Want("outcome", "held", "errors.*.code", Codes("open_conflict"))
		s.phone.Pull(id).Want("sync_status", "conflict")
		resolve(s.mentor, conflict, choice, Object{"distance_km": 13}).OK()
		s.phone.Pull(id).Want(want...).Want("sync_status", "synced")
	}
}

func TestAWaitingClaimAlsoWaitsForAConflictThatComesLater(t *testing.T) {
	s := newFixture(t)
	id, upload := s.awaitReceipt(Outlay("parking", 180))
	s.phone.Push("save", id, Object{"route": "Voss"})
	conflict := s.tablet.Push("save", id, Object{"route": "Dale"}).Text("conflict_id")
	upload()
	s.phone.Pull(id).Want("status", "draft", "errors.*.code", Codes("open_conflict"))
	resolve(s.admin, conflict, "take_device", nil).OK()
	s.phone.Pull(id).Want("status", "pending_review", "route", "Dale")
}

func TestAFigureThatWasOnlySavedIsNotSubmittedByAnEarlierWait(t *testing.T) {
	s := newFixture(t)
	id := s.sharedDraft(Outlay("parking", 170))
	s.phone.Push("submit", id, withReceipts(Object{"amount_nok": 180}, digests("page", 1)...)).Want("outcome", "held")
	conflict := s.tablet.Push("save", id, Object{"amount_nok": 1900}).Want("outcome", "conflict").Text("conflict_id")
	s.mentor.Upload("page0")
	resolve(s.admin, conflict, "take_device", nil).OK()
	s.phone.Pull(id).Want("status", "draft", "amount_nok", "1900.00", "errors.*.code", Codes("submit_cancelled"))
}

func TestAReceiptAndItsClaimArrivingAtOnceSubmitItOnce(t *testing.T) {
	s := newFixture(t)
	const claims = 10
	replies := concurrently(2*claims, func(i int) *Response {
		digest, file := Receipt(text(i / 2))
		if i%2 == 0 {
			return s.mentor.Put("/v1/receipts/"+digest, file)
		}
		change := s.phone.Change("submit", newID(), withReceipts(Outlay("parking", 200+i), digest))
		return s.mentor.Post("/v1/sync", Object{"device_id": s.phone.ID, "changes": []any{change}})
	})
	for i, reply := range replies {
		reply.Is([]int{http.StatusCreated, http.StatusOK}[i%2])
	}
	s.wantRows("expense_approvals", claims)
}
