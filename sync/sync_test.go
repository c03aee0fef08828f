package sync_test

import (
	"net/http"
	"testing"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestAMentorsWeekOnTwoPhones(t *testing.T) {
	t.Parallel()
	org := Shared(t).Organization()
	mentor, support := org.Mentor(), org.User(domain.RoleSupport)
	phone, tablet := mentor.Device(), mentor.Device()
	phone.Sync().Want("catalog.expense_types.#", 5, "unattached_conflicts", Codes(), "reset", false)

	phone.Submit(With(Drive("12,5"), Object{"trip_id": uuid.NewString()})).
		Want("status", "auto_approved", "amount_nok", "43.75", "version", 1, "expense_date", "2026-06-01T00:00:00+02:00")
	phone.Submit(Drive(12.5)).Want("flags", Codes("suspected_duplicate"))
	phone.Submit(Drive(80)).Want("status", "pending_review", "approval.status", "pending")

	digest, file := Receipt("parking")
	parking := phone.Submit(With(Outlay("parking", "kr 180,-"), Object{"receipts": []string{digest}})).
		Want("status", "draft", "sync_status", "pending", "errors.*.code", Codes("receipt_upload_pending")).Text("offline_id")
	mentor.Put("/v1/receipts/"+digest, file).Is(http.StatusCreated)
	phone.Pull(parking).Want("status", "pending_review", "receipt_uploaded", true, "errors", Codes())
	if got := support.Get("/v1/receipts/" + digest).OK().Body; string(got) != string(file) {
		t.Errorf("support got the receipt as %q", got)
	}

	honorarium := phone.Submit(Outlay("driver_honorarium", 400)).Want("sync_status", "pending").Text("offline_id")
	declaration := uuid.NewString()
	mentor.Put("/v1/declarations/"+declaration, Object{"signed_name": "Kari"}).Is(http.StatusCreated)
	phone.Pull(honorarium).Want("status", "pending_review", "confidentiality_declaration_id", declaration)

	draft := phone.Draft(Drive(10)).Text("offline_id")
	tablet.Sync()
	phone.Push("save", draft, Object{"distance_km": 11}).Want("outcome", "applied")
	stale := tablet.Change("submit", draft, Object{"distance_km": 12})
	tablet.Push("save", draft, Object{"description": "Hos Ola"}).Want("outcome", "merged")
	conflict := tablet.Sync(stale).Want("results.0.outcome", "conflict").Text("results.0.conflict_id")
	tablet.Sync(stale).Want("results.0.conflict_id", conflict)
	support.Get("/v1/conflicts?status=open").OK().Want("items.*.id", Codes(conflict), "items.0.versions.2.server", "11.00")
	support.Post("/v1/conflicts/"+conflict+"/resolution", Object{"choice": "take_device"}).OK().Want("status", "resolved")
	phone.Pull(draft).Want("status", "auto_approved", "amount_nok", "42.00", "description", "Hos Ola", "conflicts", Codes())

	phone.Sync(42, phone.Change("delete", uuid.NewString(), nil)).
		Want("results.*.outcome", Codes("rejected", "applied"), "unattached_conflicts.*.sent", Codes("42"), "removed.#", 1)
	support.Get("/v1/devices?offline_id="+draft).OK().Want("items.#", 2)
	support.Get("/v1/devices/"+tablet.ID+"/syncs?offline_id="+draft).OK().Want("items.*.changes.0.outcome", Codes("conflict", "conflict", "merged"))

	tablet.Sync()
	for id, expense := range phone.Expenses {
		if other := tablet.Expenses[id]; other.String() != expense.String() {
			t.Errorf("the phones differ:\n%s\n%s", expense, other)
		}
	}
	tablet.SyncWith(Object{"wait": 1}).Want("expenses.#", 0, "catalog", nil, "unattached_conflicts", nil)
}
