package sync_test

import (
	"bufio"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"strings"
	"testing"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// These tests cover what clocks, networks and concurrent writers do to a sync. Restores are in restore_test.go.

func TestAWriteThatCommitsLateStillReachesTheDevice(t *testing.T) {
	s := newFixture(t)
	s.phone.Sync()
	// The phone's push numbers its claim, and then stops at this lock, just short of its commit.
	obstacle, err := s.DB().BeginTx(t.Context(), nil)
	var obstaclePID int
	if err == nil {
		err = obstacle.QueryRow("SELECT pg_backend_pid() FROM devices WHERE id = $1 FOR UPDATE", s.phone.ID).Scan(&obstaclePID)
	}
	if err != nil {
		t.Fatal(err)
	}
	replies := make(chan *Response, 2)
	push := func(deviceID string, km int) {
		replies <- s.mentor.Post("/v1/sync", Object{"device_id": deviceID, "changes": []any{s.phone.Change("submit", newID(), Drive(km))}})
	}
	go push(s.phone.ID, 10)
	s.until("EXISTS (SELECT FROM pg_stat_activity WHERE $1 = ANY (pg_blocking_pids(pid)))", obstaclePID)
	go push(newID(), 20)
	s.until(`EXISTS (SELECT FROM pg_stat_activity a, pg_stat_activity b WHERE $1 = ANY (pg_blocking_pids(a.pid)) AND a.pid = ANY (pg_blocking_pids(b.pid)))`, obstaclePID)
	s.tablet.Sync().Want("expenses", Codes())
	if len(replies) > 0 {
		t.Error("a reply came before its commit")
	}

	if err := obstacle.Rollback(); err != nil {
		t.Fatal(err)
	}
	(<-replies).OK()
	(<-replies).OK()
	s.tablet.Sync().Want("expenses.*.distance_km", Codes("10.00", "20.00"))
}

func TestTheSameBatchAtTwoServersAtOnceMakesOneClaim(t *testing.T) {
	s := newFixture(t)
	request := Object{"device_id": s.phone.ID, "changes": []any{s.phone.Change("submit", newID(), Drive(10)), "junk"}}
	at := []*User{s.mentor, s.mentor.Via(s.Another())}
	replies := concurrently(8, func(i int) *Response { return at[i%2].Post("/v1/sync", request) })
	for _, reply := range replies {
		wantSame(t, reply.OK().Want("results.0.status", approved).At("results"), replies[0].At("results"))
	}
	for _, table := range []string{"expenses", "expense_approvals", "reimbursement_approvals", "sync_conflicts"} {
		s.wantRows(table, 1)
	}
}

func TestAnEditAfterALostReplyIsApplied(t *testing.T) {
	s := newFixture(t)
	id := newID()
	s.mentor.Post("/v1/sync", Object{"device_id": s.phone.ID, "changes": []any{s.phone.Change("save", id, Drive(10))}}).OK()
	s.phone.Push("save", id, Drive(12)).Want("outcome", "applied", "version", 2)
	s.tablet.Pull(id).Want("distance_km", "12.00")
}

func TestCreateEditEditSubmitIsJudgedByItsLastValues(t *testing.T) {
	s := newFixture(t)
	for _, batchSize := range []int{4, 2, 1} {
		id := newID()
		queue := []any{
			s.phone.Change("save", id, Drive(80)), s.phone.Change("save", id, Object{"distance_km": 60}),
			s.phone.Change("save", id, Object{"distance_km": 40}), s.phone.Change("submit", id, nil),
		}
		for ; len(queue) > 0; queue = queue[batchSize:] {
			for _, result := range s.phone.Sync(queue[:batchSize]...).Want("expenses.#", 1).List("results") {
				result.Want("outcome", "applied")
			}
		}
		s.tablet.Pull(id).Want("status", approved, "amount_nok", "140.00", "version", 4)
	}
}

func TestADelayedCopyOfAnOldChangeLeavesTheNewerValue(t *testing.T) {
	s := newFixture(t)
	id := s.sharedDraft(Drive(10))
	old := s.phone.Change("save", id, Object{"distance_km": 11})
	s.phone.Sync(old, s.phone.Change("save", id, Object{"distance_km": 12}))
	s.phone.Sync(old).Want("results.0.outcome", "applied", "expenses.0.distance_km", "12.00", "expenses.0.version", 3)
}

func TestABadChangeInTheMiddleIsCleanedOrKept(t *testing.T) {
	s := newFixture(t)
	three := func(middle Object) *Response {
		return s.phone.Sync(s.phone.Change("submit", newID(), Drive(10)), s.phone.Change("submit", newID(), middle), s.phone.Change("submit", newID(), Drive(20)))
	}
	three(With(Drive(15), Object{"description": "Hos\x00 Ola"})).
		Want("results.*.outcome", Codes("applied", "applied", "applied"), "expenses.1.description", "Hos Ola")
	three(Outlay("toll", json.Number("1e30"))).
		Want("results.*.outcome", Codes("applied", "rejected", "applied"), "unattached_conflicts.0.fields.amount_nok", json.Number("1e30"))
}

func TestAReplayedCreateLeavesADeletedClaimDeleted(t *testing.T) {
	s := newFixture(t)
	id := newID()
	create := s.phone.Change("save", id, Drive(10))
	s.phone.Sync(create)
	s.phone.Push("delete", id, nil)
	for _, device := range []*Device{s.phone, s.mentor.Device()} {
		device.Sync(create).Want("results.0.outcome", "applied", "results.0.status", "deleted", "expenses", Codes(), "removed.*.offline_id", Codes(id))
	}
	s.wantRows("sync_conflicts", 0)
}

func TestASecondPersonOnThePhoneGetsNoneOfTheFirstsQueue(t *testing.T) {
	s := newFixture(t)
	queue := Object{"device_id": s.phone.ID, "user_id": s.mentor.UserID, "organization_id": s.org.ID, "changes": []any{s.phone.Change("submit", newID(), Drive(10))}}
	spouse := s.org.Mentor()
	spouse.Post("/v1/sync", queue).Refused(http.StatusConflict, "owner_mismatch")
	spouse.Device().Sync().Want("expenses", Codes(), "unattached_conflicts", Codes())
	s.mentor.Post("/v1/sync", queue).OK().Want("results.0.outcome", "applied", "expenses.0.user_id", s.mentor.UserID)
}

func TestABatchOverALimitIsRefusedByNameAndPassesWhenSplit(t *testing.T) {
	s := newFixture(t)
	refused := func(changes []any, code, limit string) {
		t.Helper()
		wantMention(t, s.mentor.Post("/v1/sync", Object{"device_id": s.phone.ID, "changes": changes}).Refused(http.StatusRequestEntityTooLarge, code).Text("detail"), limit)
		s.wantRows("expenses", 0)
	}
	many, heavy := s.drafts(501), []any{}
	for range 300 {
		heavy = append(heavy, s.phone.Change("save", newID(), With(Drive(10), Object{"description": strings.Repeat("🚗", 2000), "route": strings.Repeat("🚌", 2000)})))
	}
	refused(many, "too_many_changes", "500")
	refused(heavy, "body_too_large", "4 MiB")
	for _, part := range [][]any{many[:500], many[500:], heavy[:150], heavy[150:]} {
		s.phone.Sync(part...)
	}
	s.wantRows("expenses", 801)
}

func TestAReceiptBeforeAfterOrHalfWayGivesOneClaim(t *testing.T) {
	s := newFixture(t)
	s.submitted(withReceipts(Outlay("parking", 180), s.mentor.Upload("before")), reviewed)

	digest, file := Receipt("after")
	id := s.held(withReceipts(Outlay("parking", 190), digest), "receipt_upload_pending")
	line, err := net.Dial("tcp", strings.TrimPrefix(s.URL, "http://"))
	if err != nil {
		t.Fatal(err)
	}
	defer line.Close()
	fmt.Fprintf(line, "PUT /v1/receipts/%s HTTP/1.1\r\nHost: utlegg\r\nAuthorization: Bearer %s\r\nContent-Length: %d\r\n\r\n%s", digest, s.mentor.Token, len(file), file[:12])
	_ = line.(*net.TCPConn).CloseWrite()
	if reply, err := http.ReadResponse(bufio.NewReader(line), nil); err != nil || reply.StatusCode != http.StatusBadRequest {
		t.Fatalf("half an upload got %v, %v", reply, err)
	}
	s.mentor.Put("/v1/receipts/"+digest, file[:12]).Is(http.StatusUnprocessableEntity)
	s.phone.Pull(id).Want("status", "draft", "sync_status", "pending")

	s.mentor.Put("/v1/receipts/"+digest, file).Is(http.StatusCreated)
	s.mentor.Put("/v1/receipts/"+digest, file).OK()
	s.phone.Pull(id).Want("status", reviewed, "version", 2)
	s.wantRows("expense_approvals", 2)
}

func TestATypeThatIsDeactivatedWhileThePhoneIsOfflineLeavesADraft(t *testing.T) {
	s := newFixture(t)
	s.phone.Sync()
	s.admin.Delete("/v1/expense-types/" + s.expenseType("parking").Text("id")).OK()
	id := s.held(With(Outlay("parking", 60), Object{"description": "Haukeland"}), "active_only_in_new_claims")
	s.phone.Push("submit", id, Object{"expense_type_code": "toll"}).Want("status", reviewed)
	s.phone.Expenses[id].Want("amount_nok", "60.00", "description", "Haukeland")
}

func TestAPhoneWhoseClockSaysNextYearDisturbsNothingElse(t *testing.T) {
	s := newFixture(t)
	const nextYear = "2027-06-15T12:00:00+02:00"
	id := s.held(With(Drive(10), Object{"expense_date": nextYear, "created_at": nextYear, "updated_at": nextYear}), "expense_date_not_future")
	wantMention(t, s.tablet.Pull(id).Text("updated_at"), "2026-06-15")
	s.tablet.Push("submit", id, Object{"expense_date": "2026-06-15"}).Want("outcome", "applied")
	later := s.tablet.Submit(Drive(20)).Text("offline_id")
	s.phone.Sync().Want("expenses.*.offline_id", Codes(id, later), "expenses.0.status", approved)
}

func TestATripLateOnNewYearsEveInUTCBelongsToTheNewYear(t *testing.T) {
	s := newFixture(t)
	id := s.submitted(With(Drive(80), Object{"expense_date": "2025-12-31T23:30:00Z"}), reviewed).Text("offline_id")
	s.tablet.Pull(id).Want("expense_date", "2026-01-01T00:30:00+01:00")
	s.decide(id, "approved")
	s.admin.Get("/v1/expenses?from=2026-01-01&to=2026-01-01").OK().Want("items.*.offline_id", Codes(id))
	s.admin.Get("/v1/expenses?to=2025-12-31").OK().Want("items", Codes())
	s.admin.Get("/v1/reports/bufdir?year=2026").OK().Want("total_nok", "280.00")
	s.admin.Get("/v1/reports/bufdir?year=2025").OK().Want("total_nok", "0.00")
}

func TestHalfAHundredthOfAKilometreRoundsUpEverywhere(t *testing.T) {
	s := newFixture(t)
	for _, km := range []any{3.075, "3.075", "3,0750", 3.0749999999999997, float64(float32(3.075))} {
		claim := s.submitted(Drive(km), approved)
		for _, seen := range []Value{claim, s.tablet.Pull(claim.Text("offline_id")), s.admin.Get("/v1/expenses/" + claim.Text("id")).OK().Value} {
			seen.Want("distance_km", "3.08", "amount_nok", "10.78", "approval.reimbursement_amount", "10.78")
		}
	}
}

func TestADeviceCannotSetWhatTheServerOwns(t *testing.T) {
	s := newFixture(t)
	owned := Object{
		"status": "approved", "auto_approved": true, "id": newID(), "version": 9, "rate_per_km": 100,
		"requires_receipt": false, "receipt_uploaded": true, "flags": Codes("copied"), "approval": Object{"status": "approved"},
	}
	s.phone.Draft(With(Drive(80), owned)).Want("status", "draft", "approval", nil)
	s.submitted(With(Drive(80), owned), reviewed).Want("auto_approved", false, "user_id", s.mentor.UserID, "version", 1, "amount_nok", "280.00", "flags", Codes())
	s.held(With(Outlay("parking", 180), owned), "receipt_count_when_required")
}

func TestAnOldDeviceMayEditTheDescriptionOfAnApprovedClaimButNotItsDistance(t *testing.T) {
	s := newFixture(t)
	id := s.sharedDraft(Drive(10))
	s.phone.Push("submit", id, nil).Want("status", approved)
	s.tablet.Sync(s.tablet.Change("save", id, Object{"description": "Hos Ola"}), s.tablet.Change("save", id, Object{"distance_km": 45})).
		Want("results.*.outcome", Codes("applied", "conflict")).At("expenses.0").
		Want("description", "Hos Ola", "distance_km", "10.00", "status", approved, "conflicts.*.kind", Codes("locked"))
}
