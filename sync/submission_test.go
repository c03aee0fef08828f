package sync_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// submitted submits a new claim that must pass, and gives the expense.
func (s *fixture) submitted(fields Object, status domain.Status) Value {
	s.t.Helper()
	return s.phone.Submit(fields).Want("status", status, "errors", Codes())
}

const (
	approved = domain.StatusAutoApproved
	reviewed = domain.StatusPendingReview
)

func Test_amount_positive(t *testing.T) {
	s := newFixture(t)
	for _, amount := range []any{nil, 0, "0,00", -0.01} {
		s.held(Outlay("toll", amount), "amount_positive")
	}
	s.submitted(Outlay("toll", 0.01), reviewed).Want("amount_nok", "0.01")

	s.configure(Object{"rate_per_km": "0.4999"})
	s.held(Drive(0.01), "amount_positive")
	s.submitted(Drive(0.02), approved).Want("amount_nok", "0.01", "rate_per_km", "0.4999")
}

func Test_distance_required_for_km_type(t *testing.T) {
	s := newFixture(t)
	s.held(With(Drive(nil), Object{"amount_nok": 35}), "distance_required_for_km_type")
	for _, km := range []any{0, 0.004, -1} {
		s.held(Drive(km), "distance_required_for_km_type", "amount_positive")
	}
	s.submitted(Drive(0.005), approved).Want("distance_km", "0.01", "amount_nok", "0.04")

	s.changeType("toll", Object{"requires_distance_km": true})
	s.held(Outlay("toll", 40), "distance_required_for_km_type")
	s.submitted(With(Outlay("toll", 40), Object{"distance_km": 12}), reviewed).Want("amount_nok", "40.00", "rate_per_km", nil)
}

func Test_expense_date_not_future(t *testing.T) {
	s := newIsolatedFixture(t)
	dated := func(date any) Object { return With(Drive(10), Object{"expense_date": date}) }
	s.held(dated(nil), "expense_date_required")
	s.submitted(dated("2026-06-15T23:59:59"), approved)
	s.held(dated("2026-06-15T22:00:00Z"), "expense_date_not_future")

	s.Clock.Set(time.Date(2026, 6, 15, 21, 59, 59, 0, time.UTC))
	tomorrow := s.held(dated("16.06.2026"), "expense_date_not_future")
	s.Clock.Advance(time.Second)
	s.phone.Push("submit", tomorrow, nil).Want("status", approved)

	s.configure(Object{"time_zone": "America/New_York"})
	s.held(dated("2026-06-16"), "expense_date_not_future")
	s.submitted(dated("2026-06-16T03:59:00Z"), approved).Want("expense_date", "2026-06-15T23:59:00-04:00")
	s.tablet.Pull(tomorrow).Want("expense_date", "2026-06-16T00:00:00+02:00")
}

func Test_expense_type_belongs_to_org(t *testing.T) {
	s := newFixture(t)
	foreign := s.Organization().Admin.Device().Sync().Text("catalog.expense_types.0.id")
	for _, fields := range []Object{{"expense_type_id": foreign}, {"expense_type_id": newID()}, {"expense_type_id": "toll"}, {"expense_type_code": "ferry"}} {
		s.rejected(fields, "expense_type_belongs_to_org").Want("fields", fields)
	}
}

func Test_no_type_combination(t *testing.T) {
	s := newFixture(t)
	s.rejected(With(Drive(10), Object{"expense_type_code": []string{"km_allowance", "public_transit"}}), "no_type_combination")
	s.rejected(With(Drive(10), Object{"expense_type_id": s.expenseType("public_transit").Text("id")}), "no_type_combination")
	s.submitted(With(Drive(10), Object{"expense_type_id": s.expenseType("km_allowance").Text("id")}), approved)
}

func Test_description_max_length(t *testing.T) {
	s := newFixture(t)
	for _, field := range []string{"description", "route"} {
		s.submitted(With(Drive(10), Object{field: strings.Repeat("🚗", 2000) + " \n"}), approved).Want(field, strings.Repeat("🚗", 2000))
		s.submitted(With(Drive(10), Object{field: strings.Repeat("a\u030A", 2000)}), approved).Want(field, strings.Repeat("å", 2000))
		s.rejected(With(Drive(10), Object{field: strings.Repeat("a", 2001)}), "description_max_length").Want("fields."+field, strings.Repeat("a", 2001))
	}
}

func Test_offline_id_uniqueness(t *testing.T) {
	s := newFixture(t)
	theirs := s.phone.Draft(With(Drive(10), Object{"description": "fortrolig"}))
	id := theirs.Text("offline_id")
	for _, other := range []*User{s.org.Mentor(), s.admin, s.Organization().Admin} {
		device := other.Device()
		reply := device.Sync(device.Change("submit", id, Drive(20)), device.Change("delete", id, nil))
		reply.Want("results.*.errors.0.code", Codes("offline_id_uniqueness", "offline_id_uniqueness"), "results.0.id", nil,
			"expenses", Codes(), "removed", Codes(), "unattached_conflicts.0.fields.distance_km", "20.00")
		conflict := reply.Text("results.0.conflict_id")
		if seen := other.Get("/v1/conflicts/"+conflict).OK().Want("expense", nil).String(); strings.Contains(seen, "fortrolig") {
			t.Errorf("the conflict shows another person's claim: %s", seen)
		}
		resolve(other, conflict, "take_device", nil).Refused(http.StatusUnprocessableEntity, "nothing_to_take")
		resolve(other, conflict, "new_draft", nil).OK()
	}
	wantSame(t, s.tablet.Pull(id), theirs)
}

func TestOneOfThoseWhoRaceForAnOfflineIDGetsIt(t *testing.T) {
	s := newFixture(t)
	id, people := newID(), []*User{s.mentor, s.admin, s.org.Mentor(), s.org.Mentor(), s.org.Mentor(), s.Organization().Admin}
	outcomes := map[string]int{}
	for _, reply := range concurrently(len(people), func(i int) *Response {
		return people[i].Post("/v1/sync", Object{"device_id": newID(), "changes": []any{s.phone.Change("submit", id, Drive(10))}})
	}) {
		outcomes[reply.OK().Text("results.0.outcome")]++
	}
	if outcomes["applied"] != 1 || outcomes["rejected"] != len(people)-1 {
		t.Errorf("the outcomes were %v", outcomes)
	}
}

func Test_tenant_isolation(t *testing.T) {
	s := newFixture(t)
	elsewhere := s.Organization().Admin
	id := elsewhere.Post("/v1/users", Object{"email": s.mentor.Email, "name": "Kari", "role": "peer_mentor"}).Is(http.StatusCreated).Text("id")
	samePerson := s.Anonymous()
	samePerson.Token = elsewhere.Post("/v1/users/"+id+"/tokens", nil).Is(http.StatusCreated).Text("token")
	s.sign(nil)
	receipt := s.mentor.Upload("a")
	claim := s.submitted(withReceipts(With(Drive(10), Object{"organization_id": elsewhere.OrganizationID}), receipt), reviewed).Want("organization_id", s.org.ID)

	there := samePerson.Device()
	there.Sync().Want("expenses", Codes(), "catalog.declarations", Codes())
	there.Push("save", claim.Text("offline_id"), Drive(20)).Want("outcome", "rejected")
	there.Submit(Drive(10)).Want("flags", Codes())
	samePerson.Get("/v1/receipts/"+receipt).Refused(http.StatusNotFound, "not_found")
	samePerson.Post("/v1/sync", Object{"device_id": s.phone.ID, "cursor": s.phone.Cursor}).Refused(http.StatusConflict, "owner_mismatch")
	s.admin.Device().Sync().Want("expenses", Codes())
}

func Test_receipt_required_above_threshold(t *testing.T) {
	s := newFixture(t)
	s.sign(nil)
	for _, outlay := range []string{"toll", "parking", "public_transit"} {
		s.submitted(Outlay(outlay, 100), reviewed).Want("requires_receipt", false)
		id := s.held(Outlay(outlay, 100.01), "receipt_count_when_required")
		s.phone.Push("submit", id, withReceipts(Object{}, s.mentor.Upload(outlay))).Want("outcome", "applied")
		s.phone.Expenses[id].Want("requires_receipt", true, "receipt_uploaded", true)
	}
	s.submitted(Drive(49), approved).Want("amount_nok", "171.50", "requires_receipt", false)
	s.submitted(Outlay("driver_honorarium", 5000), reviewed)

	earlier := s.phone.Submit(withReceipts(Outlay("toll", 500), s.mentor.Upload("bom"))).Text("offline_id")
	s.configure(Object{"receipt_threshold": nil})
	s.submitted(Outlay("toll", 5000), reviewed)
	s.phone.Push("save", earlier, Object{"route": "E16"})
	s.phone.Expenses[earlier].Want("requires_receipt", true)
}

func Test_receipt_count_when_required(t *testing.T) {
	s := newFixture(t)
	s.changeType("toll", Object{"requires_receipt": true})
	s.held(Outlay("toll", 0.01), "receipt_count_when_required")
	s.held(withReceipts(Outlay("toll", 1), digests("page", 10)...), "receipt_upload_pending")
	s.rejected(withReceipts(Outlay("toll", 1), digests("page", 11)...), "too_many_receipts").Want("fields.receipts.#", 11)
}

func Test_receipt_threshold_enforced(t *testing.T) {
	s := newFixture(t)
	s.changeType("toll", Object{"requires_receipt": true, "receipt_required_above_amount": 250})
	s.submitted(Outlay("toll", 249.99), reviewed)
	s.held(Outlay("toll", 250), "receipt_count_when_required")
}

func Test_max_amount_exceeded(t *testing.T) {
	s := newFixture(t)
	s.changeType("toll", Object{"max_amount": 60})
	s.changeType("km_allowance", Object{"max_amount": 70})
	s.submitted(Outlay("toll", 60), reviewed)
	s.held(Outlay("toll", 60.01), "max_amount_exceeded")
	s.submitted(Drive(20), approved)
	s.held(Drive(20.01), "max_amount_exceeded")
}

func Test_mutual_exclusivity_enforced(t *testing.T) {
	s := newFixture(t)
	car := func(trip Object) Object { return With(Drive(80), trip) }
	bus := func(trip Object) Object { return With(Outlay("public_transit", 45), trip) }
	for _, key := range []string{"trip_id", "activity_id"} {
		trip := Object{key: newID()}
		s.phone.Draft(bus(trip))
		s.org.Mentor().Device().Submit(bus(trip))
		first := s.submitted(car(trip), reviewed).Text("offline_id")
		s.submitted(With(Outlay("toll", 40), trip), reviewed)
		later := s.held(on(2, bus(trip)), "mutual_exclusivity_enforced")
		s.decide(first, domain.VerdictRejected)
		s.phone.Push("submit", later, nil).Want("outcome", "applied")
	}

	trip, activity := Object{"trip_id": newID()}, newID()
	s.phone.Sync(s.phone.Change("submit", newID(), bus(trip)), s.phone.Change("submit", newID(), car(trip)), s.phone.Change("submit", newID(), bus(trip))).
		Want("results.*.outcome", Codes("applied", "held", "applied"))

	s.submitted(car(Object{"trip_id": newID(), "activity_id": activity}), reviewed)
	s.submitted(bus(Object{"trip_id": newID(), "activity_id": activity}), reviewed)
}

func TestTwoDevicesCannotBothGetARivalTypeThrough(t *testing.T) {
	s := newFixture(t)
	trip, people := Object{"trip_id": newID()}, []*User{s.mentor, s.mentor.Via(s.Another())}
	for _, reply := range concurrently(8, func(i int) *Response {
		change := s.phone.Change("submit", newID(), With([]Object{Drive(10), Outlay("public_transit", 45)}[i%2], trip))
		return people[i%2].Post("/v1/sync", Object{"device_id": newID(), "changes": []any{change}})
	}) {
		reply.OK()
	}
	s.wantRows("expense_approvals", 4)
}

func Test_active_only_in_new_claims(t *testing.T) {
	s := newFixture(t)
	earlier := s.submitted(Outlay("toll", 40), reviewed).Text("offline_id")
	s.changeType("toll", Object{"is_active": false})
	s.held(Outlay("toll", 41), "active_only_in_new_claims")
	s.phone.Push("save", earlier, With(Outlay("toll", 40), Object{"route": "E16"})).Want("outcome", "applied")
	s.expenseType("toll").Want("is_active", false)
}

func Test_cache_staleness_check(t *testing.T) {
	s := newFixture(t)
	s.changeType("toll", Object{"max_amount": 30})
	s.try(With(Outlay("toll", 40), Object{"expense_type_version": 1})).
		Want("errors.*.code", Codes("max_amount_exceeded"), "notices.*.code", Codes("cache_staleness_check"))
	for _, version := range []any{2, nil, "new"} {
		s.try(With(Outlay("toll", 30), Object{"expense_type_version": version})).Want("outcome", "applied", "notices", Codes())
	}
}

func TestAClaimKeepsTheRateInForceWhenItWasSubmitted(t *testing.T) {
	s := newFixture(t)
	before, draft := s.submitted(Drive(10), approved).Text("offline_id"), s.phone.Draft(Drive(10)).Text("offline_id")
	s.phone.User = s.mentor.Via(s.Another())
	s.phone.Sync()
	s.configure(Object{"rate_per_km": "4.0345"})
	s.phone.Push("submit", draft, nil)
	s.phone.Push("save", before, Object{"route": "Voss"})
	s.phone.Expenses[draft].Want("rate_per_km", "4.0345", "amount_nok", "40.35")
	s.phone.Expenses[before].Want("rate_per_km", "3.50", "amount_nok", "35.00")
}
