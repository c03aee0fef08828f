package receiptstore_test

import (
	"bytes"
	"encoding/base64"
	"net/http"
	"strconv"
	"strings"
	"testing"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/s3test"
)

func TestAReceiptGoesToTheBucketAndComesBackWholeOrInRanges(t *testing.T) {
	f := newFixture(t).withBucket()
	files := f.exportClaim(largeText)
	put(f.mentor, largeText).OK()
	f.bucket.WantObjects(1)
	if inDatabase := f.Query(`SELECT count(content) FROM receipts`); inDatabase != "0" || f.figures().DeletionsWaiting != 0 {
		t.Errorf("the database has %s files, and %+v", inDatabase, f.figures())
	}

	digest, content := Receipt(largeText)
	f.during(http.MethodGet, func() { f.wantFile(f.org.Admin, largeText) }, func() {})
	part := f.mentor.Sending("Range", "bytes=500000-1099999").Get(pathOf(largeText)).Is(http.StatusPartialContent)
	if !bytes.Equal(part.Body, content[500_000:1_100_000]) {
		t.Error("the range has other bytes")
	}
	if !bytes.Equal(f.fileInZip(files.personalData, "receipts/"+digest+".pdf"), content) {
		t.Error("the person's data has another file")
	}

	other := f.Organization()
	other.Admin.Get(pathOf(largeText)).Is(http.StatusNotFound)
	other.Admin.Upload(largeText)
	f.bucket.WantObjects(2)
	if _, err := f.DB().Exec(`UPDATE receipts SET object_key = $1`, f.keyOf(largeText)); err == nil {
		t.Error("the database lets two organizations share an object")
	}
}

func TestWhileTheBucketIsDownClaimsSyncAndWhatNeedsAReceiptIsToldToWait(t *testing.T) {
	f := newFixture(t).withBucket()
	files, phone := f.exportClaim("Parkering"), f.mentor.Device()
	f.bucket.Down()

	f.org.Admin.Approves(phone.Submit(Drive(80)))
	waiting := phone.Submit(parking("Bom")).Want("status", "draft")
	for range 2 {
		if reply := put(f.mentor, "Bom").Refused(http.StatusServiceUnavailable, "receipt_store_unavailable"); reply.Header.Get("Retry-After") == "" {
			t.Error("the reply has no Retry-After")
		}
	}
	for _, path := range append(files.all(), pathOf("Parkering")) {
		f.org.Admin.Get(path).Refused(http.StatusServiceUnavailable, "receipt_store_unavailable")
	}
	f.Anonymous().Get("/readyz").OK()
	if figures := f.figures(); figures.Failures != 6 || figures.DeletionsWaiting != 1 || figures.Missing != 0 {
		t.Errorf("%+v, want 6 failures, one deletion for both attempts, and nothing missing", figures)
	}
	if log := f.Log(); !strings.Contains(log, f.bucket.URL) || strings.Contains(log, s3test.AccessKey) || strings.Contains(log, s3test.SecretKey) {
		t.Errorf("the log must name the bucket, and not its credentials:\n%s", log)
	}

	f.bucket.Up()
	f.during(http.MethodPut, func() { f.mentor.Upload("Bom") }, func() { phone.Submit(Drive(70)).Want("status", "pending_review") })
	phone.Pull(waiting.Text("offline_id")).Want("status", "pending_review")
	f.after(keep+day, "receipts")
	f.wantFile(f.mentor, "Bom")
}

func TestAResumableUploadKeepsItsPartsUntilTheBucketIsBack(t *testing.T) {
	f := newFixture(t).withBucket()
	digest, content := Receipt(largeText)
	tus := f.mentor.Sending("Tus-Resumable", "1.0.0").Sending("Content-Type", "application/offset+octet-stream")
	f.bucket.Down()
	location := tus.Sending("Upload-Length", strconv.Itoa(len(content))).Sending("Upload-Metadata", "sha256 "+base64.StdEncoding.EncodeToString([]byte(digest))).
		Post("/v1/uploads", nil).Is(http.StatusCreated).Header.Get("Location")
	tus.Sending("Upload-Offset", "0").Patch(location, content).Refused(http.StatusServiceUnavailable, "receipt_store_unavailable")

	f.bucket.Up()
	offset, _ := strconv.Atoi(tus.Do(http.MethodHead, location, nil).OK().Header.Get("Upload-Offset"))
	if offset < len(content)/2 || offset == len(content) {
		t.Fatalf("the server has %d of %d bytes", offset, len(content))
	}
	tus.Sending("Upload-Offset", strconv.Itoa(offset)).Patch(location, content[offset:]).Is(http.StatusNoContent)
	f.wantFile(f.mentor, largeText)
	f.bucket.WantObjects(1)
}

func TestADownloadIsCutOffIfTheBucketFailsOrHasChangedAfterItsStart(t *testing.T) {
	f := newFixture(t).withBucket()
	files := f.exportClaim(largeText)
	f.mentor.Upload("The smallest file, which is read before a download starts")
	wantCutOff := func(path string) {
		t.Helper()
		request, _ := http.NewRequest(http.MethodGet, f.URL+path, nil)
		request.Header.Set("Authorization", "Bearer "+f.mentor.Token)
		reply, err := HTTPClient.Do(request)
		if err == nil {
			defer reply.Body.Close()
			_, err = new(bytes.Buffer).ReadFrom(reply.Body)
		}
		if err == nil {
			t.Errorf("%s looks complete, with status %d", path, reply.StatusCode)
		}
	}
	f.bucket.Intercept(func(w http.ResponseWriter, r *http.Request, pass func()) {
		if strings.HasPrefix(r.Header.Get("Range"), "bytes=0-") {
			pass()
		} else {
			w.WriteHeader(http.StatusForbidden)
		}
	})
	wantCutOff(pathOf(largeText))
	wantCutOff(files.personalData)

	f.bucket.Up()
	_, content := Receipt(largeText)
	content[100]++
	f.must(f.bucket.Direct.Put(t.Context(), f.keyOf(largeText), content))
	wantCutOff(pathOf(largeText))
	f.mentor.Get(files.personalData).Refused(http.StatusConflict, "receipt_file_missing")
}

func TestAServerWithNoBucketOrAnotherOneRefusesToReadAndMarksNothingMissing(t *testing.T) {
	f := newFixture(t).withBucket()
	f.mentor.Upload("Parkering")
	without, another, elsewhere := f.Another(), f.Another(), s3test.New(t)
	another.Receipts.Use(elsewhere.Open(), keep)
	for _, s := range []*Server{without, another} {
		if _, err := s.Receipts.Check(t.Context()); err == nil || !strings.Contains(err.Error(), f.bucket.URL) {
			t.Errorf("the check does not name the right bucket: %v", err)
		}
		f.mentor.Via(s).Get(pathOf("Parkering")).Refused(http.StatusServiceUnavailable, "receipt_store_unavailable")
	}
	put(f.mentor.Via(another), "Bom").Refused(http.StatusServiceUnavailable, "receipt_store_unavailable")
	elsewhere.WantObjects(0)
	f.mentor.Via(without).Upload("Bom")
	f.wantFile(f.mentor, "Bom")
	if summary, err := f.Receipts.Check(t.Context()); err != nil || !strings.Contains(summary, "New receipts go to "+f.bucket.URL) {
		t.Errorf("%q, %v", summary, err)
	}
	f.bucket.WantObjects(1)
}

func TestAMistypedBucketThatNeverTookAFileCanBeReplaced(t *testing.T) {
	f := newFixture(t).withBucket()
	mistyped, first := s3test.New(t), f.Another()
	mistyped.Down()
	first.Receipts.Use(mistyped.Open(), keep)
	put(f.mentor.Via(first), "Bom").Is(http.StatusServiceUnavailable)
	f.must(f.Store.CheckReceiptStoreSetting(t.Context()))
	f.mentor.Upload("Bom")
	f.bucket.WantObjects(1)
}
