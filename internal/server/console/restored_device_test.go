package console_test

import (
	"testing"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestStaffSeeThatAPhoneWasRestored(t *testing.T) {
	f := newFixture(t)
	support, mentorPath := f.staff(domain.RoleSupport), "/mentors/"+f.mentor.UserID.String()
	id := f.phone.Draft(Drive(10)).Text("offline_id")
	backup, old := *f.phone, f.phone.Change("submit", id, Object{"distance_km": 22})
	f.phone.Push("save", id, Object{"distance_km": 35})
	support.get(mentorPath).lacks("Restored or copied")

	conflict := conflictPath(backup.Sync(old).At("results.0"))
	support.get(mentorPath).shows("Restored or copied")
	support.get(mentorPath+"/devices/"+f.phone.ID).shows("Restored or copied", "an older copy of itself")
	support.get(conflict).shows("two copies of the same device").press("Use the device's version")
	f.staff(domain.RoleCoordinator).get("/claims/"+f.phone.Pull(id).Text("id")).shows("From a restored phone", "restored from a backup")
}
