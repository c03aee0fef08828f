package catalog_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

var ferry = Object{"code": "ferry", "name": "Ferge", "category": "public_transport"}

func TestWhatATypeMustBe(t *testing.T) {
	run := offices(t)

	run("code_format_valid", func(_ *testing.T, o *office) {
		for _, code := range []any{"", nil, "ferge billett", "1ferry", "_ferry", "båt", "ferry-2", strings.Repeat("a", 65)} {
			o.refusesNew(types, With(ferry, Object{"code": code}), "code_format_valid", "code")
		}
		o.admin.Get(o.create(types, With(ferry, Object{"code": " Ferry_2 "}))).Want("code", "ferry_2")
	})

	run("code_unique_per_org", func(t *testing.T, o *office) {
		o.admin.Delete(o.create(types, ferry)).OK()
		o.refusesNew(types, With(ferry, Object{"code": "FERRY"}), "code_unique_per_org", "code")
		newOffice(t, o.Server).create(types, ferry)
	})

	run("name_not_empty", func(_ *testing.T, o *office) {
		for _, name := range []any{"", " \t\x00", nil} {
			o.refusesNew(types, With(ferry, Object{"name": name}), "name_not_empty", "name")
			o.refusesPatch(o.typePath("toll"), Object{"name": name}, "name_not_empty", "name")
		}
		o.refusesNew(types, With(ferry, Object{"name": strings.Repeat("å", 201)}), "text_too_long", "name")
	})

	run("max_amount_positive", func(_ *testing.T, o *office) {
		toll := o.typePath("toll")
		for _, amount := range []any{0, "-5"} {
			o.refusesPatch(toll, Object{"max_amount": amount}, "max_amount_positive", "max_amount")
		}
		o.refusesPatch(toll, Object{"max_amount": "mye"}, "invalid_number", "max_amount")
		o.patch(toll, Object{"max_amount": "kr 80,-"}).OK().Want("max_amount", "80.00")
		o.phone.Submit(Outlay("toll", "80,01")).Want("errors.*.code", Codes("max_amount_exceeded"))
		o.patch(toll, Object{"max_amount": nil}).OK().Want("max_amount", nil)
	})

	run("receipt_threshold_consistent", func(_ *testing.T, o *office) {
		const field = "receipt_required_above_amount"
		o.refusesNew(types, With(ferry, Object{field: 50}), "receipt_threshold_consistent", field)
		o.refusesNew(types, With(ferry, Object{field: -1, "requires_receipt": true}), "receipt_threshold_consistent", field)
		path := o.create(types, With(ferry, Object{field: 50, "requires_receipt": true}))
		o.refusesPatch(path, Object{"requires_receipt": false}, "receipt_threshold_consistent", field)
		o.patch(path, Object{"requires_receipt": false, field: nil}).OK()
	})

	run("distance_fields_consistent", func(_ *testing.T, o *office) {
		o.refusesNew(types, With(ferry, Object{"max_distance_km": 50}), "distance_fields_consistent", "max_distance_km")
		path := o.create(types, Object{"code": "bicycle", "name": "Sykkel", "category": "Mileage", "max_distance_km": "30 km"})
		o.admin.Get(path).Want("requires_distance_km", true, "max_distance_km", "30.00")
		o.refusesPatch(path, Object{"max_distance_km": "0.001"}, "distance_fields_consistent", "max_distance_km")
		o.refusesPatch(path, Object{"requires_distance_km": false, "max_distance_km": nil}, "distance_fields_consistent", "requires_distance_km")
	})

	run("exclusivity_group_format", func(_ *testing.T, o *office) {
		o.refusesNew(types, With(ferry, Object{"exclusivity_group": "travel mode"}), "exclusivity_group_format", "exclusivity_group")
		path := o.create(types, With(ferry, Object{"exclusivity_group": "Travel_Mode"}))
		o.patch(path, Object{"name": "Båt"}).OK().Want("exclusivity_group", "travel_mode")
		o.patch(path, Object{"exclusivity_group": " "}).OK().Want("exclusivity_group", nil)
	})

	run("org_exists", func(t *testing.T, o *office) {
		o.admin.Post(types, With(ferry, Object{"organization_id": uuid.New()})).Is(http.StatusCreated).Want("organization_id", o.org.ID)
		stranger := domain.Actor{UserID: o.admin.UserID, OrganizationID: uuid.New(), Role: domain.RoleOrgAdmin}
		if _, err := o.Catalog.CreateType(t.Context(), stranger, domain.ExpenseTypeInput{}); domain.KindOf(err) != domain.Unauthenticated {
			t.Errorf("a type for no organization gives %v", err)
		}
		o.databaseRefuses("org_exists", `UPDATE expense_types SET organization_id = $2, version = 2 WHERE id = $1`, idOf(o.typePath("toll")), uuid.New())
	})

	run("code_immutable", func(_ *testing.T, o *office) {
		o.refusesPatch(o.typePath("toll"), Object{"code": "bom"}, "code_immutable", "code")
		o.patch(o.typePath("toll"), Object{"code": "TOLL"}).OK().Want("code", "toll")
	})

	run("category_immutable_once_used", func(_ *testing.T, o *office) {
		path := o.create(types, ferry)
		o.patch(path, Object{"category": "other"}).OK().Want("category", "other")
		o.phone.Draft(Outlay("ferry", 60))
		o.refusesPatch(path, Object{"category": "mileage"}, "category_immutable_once_used", "category")
		o.patch(path, Object{"category": "OTHER"}).OK()
	})

	run("every fault is told at once, in the admin's language", func(_ *testing.T, o *office) {
		o.admin.Header.Set("Accept-Language", "nb")
		o.admin.Post(types, Object{"max_amount": 0, "sort_order": "sist"}).Refused(http.StatusUnprocessableEntity, "code_format_valid").Want(
			"errors.*.code", Codes("code_format_valid", "name_not_empty", "required", "max_amount_positive", "invalid_number"),
			"errors.2.message", "Kategori må fylles ut.")
	})

	run("metadata is an object that the books can use", func(_ *testing.T, o *office) {
		toll := o.typePath("toll")
		for sent, code := range map[string]string{
			`[]`: "invalid_value", `"7140"`: "invalid_value", `{"account": true}`: "invalid_account", `{"account": "2990"}`: "invalid_account",
			`{"n": 1e999999}`: "metadata_too_large", `{"n": [[[[[[[[[1]]]]]]]]]}`: "metadata_too_large",
			`{"n": "` + strings.Repeat("x", 5000) + `"}`: "metadata_too_large",
		} {
			o.refusesPatch(toll, Object{"metadata": json.RawMessage(sent)}, code, "metadata")
		}
		o.patch(toll, Object{"metadata": json.RawMessage(`{"account": 7141, "k\u0000": "\ud800"}`)}).OK()
		o.patch(toll, Object{"name": "Bom"}).OK().Want("metadata", Object{"account": 7141, "k": "\uFFFD"})
		o.patch(toll, Object{"metadata": nil}).OK().Want("metadata", Object{})
	})

	run("the catalogue has a size", func(_ *testing.T, o *office) {
		o.Exec(`INSERT INTO expense_types SELECT (jsonb_populate_record(t, jsonb_build_object('id', gen_random_uuid(), 'code', 'copy_' || n))).*
			FROM expense_types t, generate_series(1, 494) n WHERE id = $1`, idOf(o.typePath("toll")))
		o.create(types, ferry)
		o.refusesNew(types, With(ferry, Object{"code": "boat"}), "catalog_full", "")
	})
}

func TestWhatATypeDoes(t *testing.T) {
	run := offices(t)

	run("version_increment_on_update", func(_ *testing.T, o *office) {
		o.phone.Sync()
		path := o.create(types, ferry)
		o.phone.Sync().Want("catalog.expense_types.5.code", "ferry", "catalog.expense_types.5.version", 1)
		o.patch(path, Object{"name": "Hurtigbåt", "sort_order": -1}).OK().Want("version", 2, "category", "public_transport")
		o.phone.Sync().Want("catalog.expense_types.0.name", "Hurtigbåt", "catalog.expense_types.0.version", 2)
		o.admin.Patch(path, Object{"version": 1, "name": "Båt"}).Refused(http.StatusConflict, "version_conflict")
		o.trail(path).Want("items.*.action", Codes("expense_type.updated", "expense_type.created"), "items.1.detail.before", nil,
			"items.0.detail.before.name", "Ferge", "items.0.detail.after.name", "Hurtigbåt", "items.0.actor_id", o.admin.UserID)
		o.databaseRefuses("version_increment_on_update", `UPDATE expense_types SET name = 'Båt' WHERE id = $1`, idOf(path))
	})

	run("cache_staleness_check", func(_ *testing.T, o *office) {
		o.patch(o.typePath("toll"), Object{"max_amount": 50}).OK()
		o.phone.Push("submit", uuid.NewString(), With(Outlay("toll", 60), Object{"expense_type_version": 1})).
			Want("notices.*.code", Codes("cache_staleness_check"), "errors.*.code", Codes("max_amount_exceeded"))
		o.phone.Push("submit", uuid.NewString(), With(Outlay("toll", 40), Object{"expense_type_version": 2})).Want("notices", Codes(), "outcome", "applied")
	})

	run("mutual_exclusivity_enforced", func(_ *testing.T, o *office) {
		o.create(types, With(ferry, Object{"exclusivity_group": "travel_mode"}))
		trip := Object{"trip_id": uuid.New()}
		o.phone.Submit(With(Drive(10), trip))
		o.phone.Submit(With(Outlay("ferry", 60), trip)).Want("status", "draft", "errors.*.code", Codes("mutual_exclusivity_enforced"))
		o.patch(o.typePath("ferry"), Object{"exclusivity_group": nil}).OK()
		o.phone.Submit(With(Outlay("ferry", 60), trip)).Want("status", "pending_review")
	})

	run("org_scoped_catalogue", func(t *testing.T, o *office) {
		path, other := o.create(types, ferry), newOffice(t, o.Server)
		for _, method := range []string{http.MethodGet, http.MethodPatch, http.MethodDelete} {
			other.admin.Do(method, path, Object{"version": 1}).Refused(http.StatusNotFound, "not_found")
		}
		other.admin.Get(types).Want("items.#", 5)
		other.phone.Sync().Want("catalog.expense_types.#", 5)
		other.phone.Push("save", uuid.NewString(), Object{"expense_type_id": idOf(path)}).Want("errors.*.code", Codes("expense_type_belongs_to_org"))
	})

	run("active_only_in_new_claims", func(_ *testing.T, o *office) {
		toll := o.typePath("toll")
		o.admin.Delete(toll).OK()
		held := o.phone.Submit(Outlay("toll", 40)).Want("status", "draft", "errors.*.code", Codes("active_only_in_new_claims"))
		o.phone.User.Get(types+"?is_active=false").OK().Want("items.*.code", Codes("toll"))
		o.patch(toll, Object{"is_active": true}).OK()
		o.phone.Push("submit", held.Text("offline_id"), nil).Want("status", "pending_review")
		o.trail(toll).Want("items.0.action", "expense_type.activated")
	})

	run("deactivation_preserves_history", func(_ *testing.T, o *office) {
		claim, toll := o.phone.Submit(Outlay("toll", 40)), o.typePath("toll")
		for range 2 {
			o.admin.Delete(toll).OK().Want("is_active", false, "version", 2)
		}
		o.phone.Sync().Want("catalog.expense_types.1.is_active", false)
		o.admin.Get("/v1/expenses/"+claim.Text("id")).OK().Want("expense_type_code", "toll")
		o.trail(toll).Want("items.*.action", Codes("expense_type.deactivated", "expense_type.created"),
			"items.0.detail.before.is_active", true, "items.0.detail.after.is_active", false)
		o.databaseRefuses("deactivation_preserves_history", `DELETE FROM expense_types WHERE id = $1`, idOf(o.typePath("parking")))
	})

	run("confidentiality_declaration_gate", func(_ *testing.T, o *office) {
		o.create(types, With(ferry, Object{"requires_confidentiality_declaration": true}))
		held := o.phone.Submit(Outlay("ferry", 60)).Want("errors.*.code", Codes("confidentiality_declaration_gate"))
		o.phone.User.Put("/v1/declarations/"+uuid.NewString(), Object{"signed_name": "Kari"}).Is(http.StatusCreated)
		o.phone.Pull(held.Text("offline_id")).Want("status", "pending_review")
	})

	run("receipt_threshold_enforced", func(_ *testing.T, o *office) {
		o.create(types, With(ferry, Object{"requires_receipt": true, "receipt_required_above_amount": 150}))
		o.phone.Submit(Outlay("ferry", "149,99")).Want("status", "pending_review")
		held := o.phone.Submit(Outlay("ferry", 150)).Want("errors.*.code", Codes("receipt_count_when_required"))
		o.phone.Push("submit", held.Text("offline_id"), Object{"receipts": Codes(o.phone.User.Upload("billett"))}).Want("status", "pending_review")
	})

	run("auto_approvable_requires_rule", func(_ *testing.T, o *office) {
		path := o.create(types, With(ferry, Object{"auto_approvable": true}))
		waiting := o.phone.Submit(Outlay("ferry", 10)).Want("status", "pending_review")
		o.admin.Get("/v1/expenses/"+waiting.Text("id")).Want("approval.review_reasons.*.code", Codes("auto_approvable_requires_rule"))
		o.create(rules, smallAmounts)
		o.phone.Submit(Outlay("ferry", 11)).Want("status", "auto_approved")
		o.patch(path, Object{"auto_approvable": false}).OK()
		o.phone.Submit(Outlay("ferry", 12)).Want("status", "pending_review")
	})

	run("pages follow the sort order", func(_ *testing.T, o *office) {
		o.create(types, With(ferry, Object{"sort_order": 20}))
		first := o.admin.Get(types+"?limit=2").OK().Want("items.*.code", Codes("km_allowance", "ferry"))
		o.admin.Get(types+"?cursor="+first.Text("next_cursor")).OK().
			Want("items.*.code", Codes("toll", "parking", "public_transit", "driver_honorarium"), "next_cursor", nil)
		o.admin.Get(types+"?is_active=kanskje").Refused(http.StatusUnprocessableEntity, "invalid_choice")
	})
}
