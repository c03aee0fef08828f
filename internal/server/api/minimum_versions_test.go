package api_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/google/uuid"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestSupportSeesTheAppVersionOnDevicesPushesAndConflicts(t *testing.T) {
	t.Parallel()
	org := Shared(t).Organization()
	mentor := org.Mentor()
	phone := mentor.Sending("Utlegg-Client", "fjord-ios/2.3.1").Device()
	conflict := phone.Push("save", uuid.NewString(), Drive("far")).Text("conflict_id")

	// After an update, the device shows the new version at once. What it sent before keeps the old one.
	mentor.Sending("Utlegg-Client", "fjord-ios/2.4.0").Post("/v1/sync", Object{"device_id": phone.ID}).OK()
	org.Admin.Get("/v1/devices").OK().Want("items.*.client", Codes("fjord-ios/2.4.0"))
	org.Admin.Get("/v1/devices/"+phone.ID+"/syncs").OK().Want("items.*.client", Codes("fjord-ios/2.3.1"))
	org.Admin.Get("/v1/conflicts/"+conflict).OK().Want("client", "fjord-ios/2.3.1")

	mentor.Sending("Utlegg-Client", "\xff"+strings.Repeat("x", 5000)).Post("/v1/sync", Object{"device_id": phone.ID}).OK()
	if client := org.Admin.Get("/v1/devices").OK().Text("items.0.client"); len([]rune(client)) > 101 {
		t.Errorf("%d characters were stored", len([]rune(client)))
	}
}

func TestAnOldAppIsToldToUpgradeAndItsChangesAreAccepted(t *testing.T) {
	t.Parallel()
	server := Shared(t)
	org := server.Organization()
	mentor := org.Mentor().Via(server.Another())
	old := mentor.Sending("Utlegg-Client", "Fjord-iOS/2.9").Device()
	old.Sync().Want("upgrade_required", false)

	const path = "/v1/minimum-versions/fjord-ios"
	org.Admin.Put(path, Object{"version": "newest"}).Refused(http.StatusUnprocessableEntity, "invalid_client_version")
	org.Admin.Put("/v1/minimum-versions/my%20app", Object{"version": "1"}).Refused(http.StatusUnprocessableEntity, "invalid_client_name")
	org.Admin.Put(path, Object{"version": "2.10"}).OK().Want("name", "fjord-ios", "version", "2.10")
	for range 2 { // the second time, the device is up to date
		old.Sync().Want("upgrade_required", true, "minimum_version", "2.10")
		old.Sync(old.Change("submit", uuid.NewString(), Drive(10))).Want("upgrade_required", true, "results.0.outcome", "applied")
	}
	for _, client := range []string{"", "fjord-ios/2.10.0", "fjord-android/1.0", "fjord-ios/nightly", "fjord-ios"} {
		mentor.Sending("Utlegg-Client", client).Device().Sync().Want("upgrade_required", false)
	}
	server.Organization().Mentor().Sending("Utlegg-Client", "fjord-ios/1").Device().Sync().Want("upgrade_required", false)
	org.Admin.Get("/v1/minimum-versions").OK().Want("items.*.version", Codes("2.10"), "in_use.#", 5)

	org.Admin.Delete(path).OK()
	old.Sync().Want("upgrade_required", false)
	org.Admin.Get("/v1/audit?entity_type=minimum_version").OK().Want("items.*.action", Codes("minimum_version.deleted", "minimum_version.created"))
}
