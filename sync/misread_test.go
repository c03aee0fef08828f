package sync_test

import (
	"testing"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestFieldNamesAreReadInCamelCase(t *testing.T) {
	s := newFixture(t)
	for i, key := range []string{"distanceKm", "DistanceKM", "distance-km"} {
		id := s.sharedDraft(on(1+i, Drive(40)))
		change := s.phone.Change("submit", id, Object{key: 4, "syncStatus": "synced"})
		for range 2 { // the second is a replay
			s.phone.Sync(change).Want("results.0.outcome", "applied", "results.0.notices", Codes())
		}
		s.phone.Expenses[id].Want("status", approved, "distance_km", "4.00", "amount_nok", "14.00")
	}
	s.phone.Draft(Object{"expenseTypeCode": "toll", "amountNok": 45, "expenseDate": "2026-06-01"}).
		Want("expense_type_code", "toll", "amount_nok", "45.00", "expense_day", "2026-06-01")
}

func TestAFieldInTwoSpellingsMustHaveOneValue(t *testing.T) {
	s := newFixture(t)
	s.rejected(With(Drive(40), Object{"distanceKm": 4}), "invalid_value").Want("fields.distance_km", "40.00", "fields.distanceKm", 4)
	s.try(With(Drive(40), Object{"distanceKm": 40})).Want("outcome", "applied", "notices", Codes())
}

func Test_misplaced_fields(t *testing.T) {
	s := newFixture(t)
	for i, misplaced := range []Object{
		{"data": Object{"distance_km": 4}},
		{"fields": Object{}, "payload": Object{"attributes": Object{"distanceKm": 4}}},
		{"updates": []any{Object{"distance_km": 4}}},
		{"distance_km": 4},
		{"fields": Object{"expense": Object{"distance_km": 4}}},
	} {
		id := s.sharedDraft(on(1+i, Drive(40)))
		conflict := s.phone.Sync(With(s.phone.Change("submit", id, nil), misplaced)).
			Want("results.0.outcome", "rejected", "results.0.status", "draft", "results.0.errors.*.code", Codes("misplaced_fields")).Text("results.0.conflict_id")
		s.conflict(conflict).Want("fields.distance_km", "4.00")
		resolve(s.admin, conflict, "take_device", nil).OK().Want("expense.status", approved, "expense.distance_km", "4.00")
	}
	id := s.sharedDraft(Drive(40))
	split := s.phone.Sync(With(s.phone.Change("submit", id, Object{"route": "Voss"}), Object{"data": Object{"distance_km": 4}}))
	wantMention(t, s.conflict(split.Want("results.0.outcome", "rejected").Text("results.0.conflict_id")).Text("sent"), `"distance_km":4`)
}

func TestHarmlessExtraKeysKeepWorking(t *testing.T) {
	s := newFixture(t)
	extras := Object{"made_at": "2026-06-01", "meta": Object{"route": "/claims/new", "tries": 2}, "before": Object{"distance_km": 40}}
	s.phone.SyncWith(Object{"changes": []any{With(s.phone.Change("submit", newID(), Drive(4)), extras)}, "app": "1.2", "Cursor": "x"}).
		Want("results.0.status", approved, "notices.*.code", Codes("unknown_field", "unknown_field"), "notices.*.field", Codes("Cursor", "app"))
	s.phone.Sync().Want("notices", Codes())
}

func TestAChangeThatNamesAnotherPersonIsRejected(t *testing.T) {
	s := newFixture(t)
	coordinator := s.org.User(domain.RoleCoordinator).Device()
	for _, change := range []Object{
		coordinator.Change("submit", newID(), With(Drive(10), Object{"user_id": s.mentor.UserID})),
		coordinator.Change("submit", newID(), With(Drive(10), Object{"userId": s.mentor.UserID})),
		With(coordinator.Change("submit", newID(), Drive(10)), Object{"user_id": s.mentor.UserID}),
	} {
		result := coordinator.Sync(change).At("results.0").Want("outcome", "rejected", "id", nil, "errors.*.code", Codes("owner_mismatch"))
		s.conflict(result.Text("conflict_id")).Want("fields.distance_km", "10.00")
	}
	s.wantRows("expenses", 0)
	s.try(With(Drive(10), Object{"user_id": s.mentor.UserID})).Want("status", approved)
}

func TestAnExpenseHasItsLocalDay(t *testing.T) {
	s := newFixture(t)
	claim := s.phone.Draft(With(Drive(10), Object{"expense_date": "2025-12-31T23:30:00Z"})).Want("expense_day", "2026-01-01")
	s.tablet.Pull(claim.Text("offline_id")).Want("expense_day", "2026-01-01")
	s.admin.Get("/v1/expenses/"+claim.Text("id")).OK().Want("expense_day", "2026-01-01")
	s.phone.Draft(Object{"expense_type_code": "toll"}).Want("expense_day", nil)
}
