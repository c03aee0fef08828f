package receiptstore_test

import (
	"bytes"
	"net/http"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/utlegg/utlegg/internal/app/receiptstore"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pdftest"
	"github.com/utlegg/utlegg/internal/testing/s3test"
	"github.com/utlegg/utlegg/storage"
)

// addReceipts gives the mentor small files in the database, without a request for each.
func (f *fixture) addReceipts(count int) {
	f.Exec(`INSERT INTO receipts (organization_id, user_id, sha256, content_type, size_bytes, content, created_at)
		SELECT $1, $2, encode(sha256(content), 'hex'), 'application/pdf', length(content), content, $4
		FROM generate_series(1, $3) n, convert_to('%PDF ' || n, 'UTF8') content`, f.org.ID, f.mentor.UserID, count, f.Clock.Now())
}

func TestAMoveToTheBucketContinuesWhereItFailedAndCanBeUndone(t *testing.T) {
	f := newFixture(t)
	files := f.exportClaim(largeText)
	travelClaim := f.mentor.Get(files.travelClaim).OK().Body
	f.addReceipts(9)
	f.withBucket()
	var writes atomic.Int32
	f.bucket.Intercept(func(w http.ResponseWriter, r *http.Request, pass func()) {
		if r.Method == http.MethodPut && writes.Add(1) > 5 {
			w.WriteHeader(http.StatusInsufficientStorage)
			return
		}
		pass()
	})
	first, err := f.Receipts.Move(t.Context(), storage.InReceiptStore, noProgress)
	if err == nil || first.Receipts != 4 { // one write was the probe's
		t.Fatalf("%+v, %v", first, err)
	}
	f.bucket.Up()
	f.verify(receiptstore.VerifyOptions{}, 10, 0)
	f.move(storage.InReceiptStore, 6, 0)
	f.move(storage.InReceiptStore, 0, 0)
	f.bucket.WantObjects(10)
	if !bytes.Equal(f.mentor.Get(files.travelClaim).OK().Body, travelClaim) {
		t.Error("the travel claim has changed")
	}

	f.move(storage.InDatabase, 10, 0)
	f.mentor.Upload("After the move")
	without := f.Another()
	f.must(without.Store.CheckReceiptStoreSetting(t.Context()))
	f.wantFile(f.mentor.Via(without), largeText)
	f.after(0, "receipts")
	f.bucket.WantObjects(10)
	f.after(keep, "receipts")
	f.bucket.WantObjects(0)
	f.move(storage.InReceiptStore, 11, 0)
}

func TestAMoveKeepsAFileThatTheBucketDoesNotGiveBack(t *testing.T) {
	f := newFixture(t)
	f.mentor.Upload("Parkering")
	f.withBucket().bucket.Intercept(func(_ http.ResponseWriter, r *http.Request, pass func()) {
		if r.Method != http.MethodPut || strings.Contains(r.URL.Path, "probe") {
			pass()
		}
	})
	if moved, err := f.Receipts.Move(t.Context(), storage.InReceiptStore, noProgress); err == nil {
		t.Errorf("%+v", moved)
	}
	f.wantFile(f.mentor, "Parkering")
}

func TestServersKeepWorkingDuringAMoveToOrFromTheBucket(t *testing.T) {
	f := newFixture(t)
	digest := f.mentor.Upload(largeText)
	f.withBucket()
	file, err := f.Sync.Receipt(t.Context(), f.mentor.Actor, digest)
	f.must(err)
	_, content := Receipt(largeText)
	for i, place := range []storage.ReceiptPlace{storage.InReceiptStore, storage.InDatabase} {
		part := make([]byte, 1000)
		f.move(place, 1, 0)
		if _, err := file.Content.Read(part); err != nil || !bytes.Equal(part, content[i*1000:][:1000]) {
			t.Errorf("a download that began before the move to the %s: %v", place, err)
		}
	}

	// An erasure overtakes the move, and an upload is overtaken by a move back.
	f.during(http.MethodPut, func() { f.move(storage.InReceiptStore, 0, 0) }, func() {
		f.org.Admin.Post("/v1/users/"+f.mentor.UserID.String()+"/erasure", nil).OK()
	})
	f.during(http.MethodPut, func() { f.org.Admin.Upload("Bom") }, func() { f.move(storage.InDatabase, 0, 0) })
	f.wantFile(f.org.Admin.Via(f.Another()), "Bom")
	f.after(time.Hour, "receipts")
	f.bucket.WantObjects(0)
}

func TestAFileThatIsMissingFromTheBucketStopsDownloadsUntilItIsBackOrGivenUp(t *testing.T) {
	f := newFixture(t)
	f.mentor.Upload("Damaged in the database")
	f.Exec(`UPDATE receipts SET content = set_byte(content, 12, 0)`)
	f.withBucket().move(storage.InReceiptStore, 0, 1)
	f.mentor.Do(http.MethodHead, pathOf("Damaged in the database"), nil).Is(http.StatusNotFound)
	put(f.mentor, "Damaged in the database").OK()

	files := f.exportClaim("Parkering")
	travelClaim := f.mentor.Get(files.travelClaim).OK().Body
	digest, content := Receipt("Parkering")
	key := f.keyOf("Parkering")
	f.must(f.bucket.Direct.Put(t.Context(), key, bytes.ToUpper(content)))
	if found := f.verify(receiptstore.VerifyOptions{}, 1, 1).Findings[0]; found.SHA256 != digest || found.ObjectKey != key || found.UserID != f.mentor.UserID {
		t.Errorf("%+v", found)
	}
	f.must(f.bucket.Direct.Put(t.Context(), key, content))
	f.wantFile(f.mentor, "Parkering")
	if figures := f.figures(); figures.Missing != 0 {
		t.Errorf("the file is back, but %+v", figures)
	}

	f.must(f.bucket.Direct.Delete(t.Context(), key))
	for _, path := range append(files.all(), pathOf("Parkering")) {
		f.org.Admin.Get(path).Refused(http.StatusConflict, "receipt_file_missing")
	}
	if _, err := f.Receipts.Check(t.Context()); err == nil {
		t.Error("the check passes with a missing file")
	}
	f.verify(receiptstore.VerifyOptions{AcceptLost: true}, 1, 1)
	if verified := f.verify(receiptstore.VerifyOptions{}, 1, 0); verified.Lost != 1 {
		t.Errorf("%+v", verified)
	}
	pdftest.Read(t, f.mentor.Get(files.travelClaim).OK().Body).Says("its file has been lost")
	f.org.Admin.Get(files.export).OK()
	if note := f.fileInZip(files.personalData, "receipts/"+digest+".txt"); !bytes.Contains(note, []byte("has been lost")) {
		t.Errorf("the note is %q", note)
	}

	f.move(storage.InDatabase, 2, 0)
	f.mentor.Get(pathOf("Parkering")).Refused(http.StatusConflict, "receipt_file_missing")
	put(f.mentor, "Parkering").OK()
	if !bytes.Equal(f.mentor.Get(files.travelClaim).OK().Body, travelClaim) {
		t.Error("a new upload did not repair the travel claim")
	}
}

func TestAfterAFailoverTheJobLooksForEveryObjectInTheBucketAndDeletesNothing(t *testing.T) {
	f := newFixture(t)
	const files = 205 // more than one batch
	f.addReceipts(files)
	f.withBucket().move(storage.InReceiptStore, files, 0)
	f.org.Admin.Upload("Unused")
	f.Exec(`UPDATE receipts SET created_at = '2020-01-01' WHERE user_id = $1`, f.org.Admin.UserID)
	f.after(0, "prune")
	for _, order := range []string{"ASC", "DESC"} {
		f.must(f.bucket.Direct.Delete(t.Context(), f.Query(`SELECT object_key FROM receipts ORDER BY sha256 `+order+` LIMIT 1`)))
	}

	f.must(f.Store.PauseAccounting(t.Context(), Start))
	f.Clock.Advance(keep)
	if result, err := f.Jobs.Run(t.Context(), "receipts"); err == nil || !strings.Contains(err.Error(), "receipts verify") || result.Done != files-2 || f.figures().Missing != 2 {
		t.Errorf("%+v, %v, %+v", result, err, f.figures())
	}
	if result := f.RunJob("receipts"); result.Done != 0 || !result.Paused {
		t.Errorf("a second run: %+v", result)
	}
	f.bucket.WantObjects(files - 1)
	_, err := f.Store.ResumeAccounting(t.Context())
	f.must(err)
	f.after(0, "receipts")
	f.bucket.WantObjects(files - 2)
}

func TestACopiedBucketIsUsedOnlyOnceItHasEveryFile(t *testing.T) {
	f := newFixture(t).withBucket()
	copied, next := s3test.New(t), f.Another()
	next.Receipts.Use(copied.Open(), keep)
	for i := range 2 {
		text := "Kvittering " + strconv.Itoa(i)
		f.mentor.Upload(text)
		if found, err := next.Receipts.Relocate(t.Context(), false, noProgress); err == nil || found.Missing != 1 {
			t.Fatalf("%+v, %v", found, err)
		}
		f.wantFile(f.mentor, text)
		_, content := Receipt(text)
		f.must(copied.Direct.Put(t.Context(), f.keyOf(text), content))
	}
	_, err := next.Receipts.Relocate(t.Context(), false, noProgress)
	f.must(err)
	f.wantFile(f.mentor.Via(next), "Kvittering 0")
	put(f.mentor, "To the old bucket").Is(http.StatusServiceUnavailable)
}
