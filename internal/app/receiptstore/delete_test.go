package receiptstore_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestAnErasureReachesTheBucketAtOnceOrWhenItIsBack(t *testing.T) {
	f := newFixture(t).withBucket()
	f.mentor.Upload("Pruned earlier")
	f.after(31*day, "prune")
	f.mentor.Upload("On a draft")
	f.mentor.Device().Draft(parking("On a draft"))
	f.org.Admin.Upload("On a draft")

	f.bucket.Down()
	f.org.Admin.Post("/v1/users/"+f.mentor.UserID.String()+"/erasure", nil).OK()
	if _, err := f.Jobs.Run(t.Context(), "receipts"); domain.KindOf(err) != domain.Unavailable || f.figures().DeletionsDue != 2 {
		t.Errorf("%v, %+v", err, f.figures())
	}
	f.bucket.Up()
	f.after(0, "receipts")
	f.bucket.WantObjects(1)
	f.wantFile(f.org.Admin, "On a draft")
	if figures := f.figures(); figures.DeletionsWaiting != 0 {
		t.Errorf("%+v", figures)
	}
}

func TestRetentionAndPruningReachTheBucketAfterTheDaysThatBackupsNeed(t *testing.T) {
	f := newFixture(t).withBucket()
	f.mentor.Upload("Unused")
	f.mentor.Upload("Rejected")
	f.org.Admin.Rejects(f.mentor.Device().Submit(parking("Rejected")))
	f.org.Admin.Patch("/v1/organization", Object{"version": 1, "retention_years": 5}).OK()
	for left, job := range []string{"prune", "retention"} {
		f.after(7*365*day, job, "receipts")
		f.after(keep-time.Minute, "receipts")
		f.bucket.WantObjects(2 - left)
		f.after(time.Minute, "receipts")
		f.bucket.WantObjects(1 - left)
	}
}

func TestAFileThatIsUploadedAgainWhileTheBucketDeletesItIsKept(t *testing.T) {
	f := newFixture(t).withBucket()
	f.mentor.Upload("Parkering")
	f.after(31*day, "prune")
	f.during(http.MethodDelete, func() { f.after(keep, "receipts") }, func() { f.mentor.Upload("Parkering") })
	f.wantFile(f.mentor, "Parkering")
	f.bucket.WantObjects(1)
}

func TestAnUploadThatNeverCommitsLeavesNothingInTheBucket(t *testing.T) {
	f := newFixture(t).withBucket()
	f.during(http.MethodPut, func() { put(f.mentor, "Parkering").Is(http.StatusUnauthorized) }, func() {
		f.org.Admin.Post("/v1/users/"+f.mentor.UserID.String()+"/erasure", nil).OK()
		f.after(0, "receipts")
	})
	f.bucket.WantObjects(1)
	f.after(time.Hour, "receipts")
	f.bucket.WantObjects(0)
}

func TestAnUploadWhoseObjectInTheBucketWasGivenUpIsKeptInTheDatabase(t *testing.T) {
	f := newFixture(t).withBucket()
	f.during(http.MethodPut, func() { f.mentor.Upload("Parkering") }, func() { f.after(time.Hour, "receipts") })
	if key := f.keyOf("Parkering"); key != "" {
		t.Errorf("the receipt has the object %s, whose deletion had begun", key)
	}
	f.wantFile(f.mentor, "Parkering")
}

func TestTheBucketKeepsAFileThatStaffGaveToAMentor(t *testing.T) {
	f := newFixture(t).withBucket()
	coordinator := f.org.User(domain.RoleCoordinator)
	coordinator.Upload("Parkering")
	f.bucket.Down()
	coordinator.Post("/v1/users/"+f.mentor.UserID.String()+"/expenses", Object{"offline_id": uuid.New(), "fields": parking("Parkering")}).Is(http.StatusCreated)
	f.bucket.Up()
	f.after(31*day, "prune")
	if figures := f.figures(); figures.DeletionsWaiting != 1 {
		t.Fatalf("the coordinator's copy was not pruned: %+v", figures)
	}
	f.after(keep, "receipts")
	f.wantFile(f.mentor, "Parkering")
	if figures := f.figures(); figures.DeletionsWaiting != 0 {
		t.Errorf("%+v", figures)
	}
}
