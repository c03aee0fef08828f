package receiptstore_test

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/utlegg/utlegg/internal/app/receiptstore"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
	"github.com/utlegg/utlegg/internal/testing/s3test"
	"github.com/utlegg/utlegg/storage"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

const (
	day  = 24 * time.Hour
	keep = 30 * day
)

// largeText makes a file that is read in three parts.
var largeText = strings.Repeat("kvittering ", 100_000)

type fixture struct {
	*Server
	t      *testing.T
	bucket *s3test.Bucket
	org    *Organization
	mentor *User
}

// newFixture starts a server that does not use its bucket yet.
func newFixture(t *testing.T) *fixture {
	t.Parallel()
	f := &fixture{Server: New(t), t: t, bucket: s3test.New(t)}
	f.org = f.Organization()
	f.mentor = f.org.Mentor()
	return f
}

func (f *fixture) withBucket() *fixture {
	f.Receipts.Use(f.bucket.Open(), keep)
	return f
}

func pathOf(text string) string {
	digest, _ := Receipt(text)
	return "/v1/receipts/" + digest
}

func put(u *User, text string) *Response {
	_, content := Receipt(text)
	return u.Put(pathOf(text), content)
}

func (f *fixture) wantFile(u *User, text string) {
	f.t.Helper()
	if _, content := Receipt(text); !bytes.Equal(u.Get(pathOf(text)).OK().Body, content) {
		f.t.Errorf("the receipt %.20q has other bytes", text)
	}
}

func parking(text string) Object {
	digest, _ := Receipt(text)
	return With(Outlay("parking", 150), Object{"receipts": Codes(digest)})
}

// downloads are the paths of the files that contain a claim's receipt.
type downloads struct{ travelClaim, export, personalData string }

// exportClaim uploads a receipt, and takes a claim with it as far as an export.
func (f *fixture) exportClaim(text string) downloads {
	f.mentor.Upload(text)
	claim := f.mentor.Device().Submit(parking(text))
	f.org.Admin.Approves(claim)
	return downloads{
		travelClaim:  "/v1/expenses/" + claim.Text("id") + "/voucher",
		export:       "/v1/exports/" + f.org.Admin.Post("/v1/exports", nil).Is(http.StatusCreated).Text("id") + "/file?format=zip",
		personalData: "/v1/users/" + f.mentor.UserID.String() + "/data",
	}
}

func (d downloads) all() []string { return []string{d.travelClaim, d.export, d.personalData} }

func (f *fixture) fileInZip(path, name string) []byte {
	f.t.Helper()
	body := f.org.Admin.Get(path).OK().Body
	archive, err := zip.NewReader(bytes.NewReader(body), int64(len(body)))
	if err != nil {
		f.t.Fatal(err)
	}
	content, err := fs.ReadFile(archive, name)
	if err != nil {
		f.t.Fatal(err)
	}
	return content
}

func (f *fixture) keyOf(text string) string {
	digest, _ := Receipt(text)
	return f.Query(`SELECT object_key FROM receipts WHERE sha256 = $1 AND user_id = $2`, digest, f.mentor.UserID)
}

func (f *fixture) must(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

func (f *fixture) figures() storage.ReceiptFigures {
	f.t.Helper()
	figures, err := f.Store.ReceiptFigures(f.t.Context())
	f.must(err)
	return figures
}

// after lets time pass, and runs the jobs.
func (f *fixture) after(time time.Duration, jobs ...string) {
	f.t.Helper()
	f.Clock.Advance(time)
	for _, job := range jobs {
		f.RunJob(job)
	}
}

func noProgress(receiptstore.Report) {}

func (f *fixture) move(to storage.ReceiptPlace, wantMoved, wantMissing int) {
	f.t.Helper()
	if moved, err := f.Receipts.Move(f.t.Context(), to, noProgress); err != nil || moved.Receipts != wantMoved || moved.Missing != wantMissing {
		f.t.Fatalf("move to the %s: %+v, %v; want %d moved and %d missing", to, moved, err, wantMoved, wantMissing)
	}
}

func (f *fixture) verify(options receiptstore.VerifyOptions, wantWhole, wantMissing int) receiptstore.Verification {
	f.t.Helper()
	verified, err := f.Receipts.Verify(f.t.Context(), options, noProgress)
	if err != nil || verified.Receipts != wantWhole || verified.Missing != wantMissing {
		f.t.Fatalf("verify: %+v, %v; want %d whole and %d missing", verified, err, wantWhole, wantMissing)
	}
	return verified
}

// during runs an action, and stops its calls with the method just before they reach the bucket. Then it runs meanwhile.
func (f *fixture) during(method string, action, meanwhile func()) {
	f.t.Helper()
	arrived, resume, finished := make(chan struct{}), make(chan struct{}), make(chan struct{})
	announce := sync.OnceFunc(func() { close(arrived) })
	f.bucket.Intercept(func(_ http.ResponseWriter, r *http.Request, pass func()) {
		if r.Method == method && !strings.Contains(r.URL.Path, "probe") {
			announce()
			<-resume
		}
		pass()
	})
	var running sync.WaitGroup
	running.Go(func() {
		defer close(finished)
		action()
	})
	defer running.Wait()
	defer close(resume)
	select {
	case <-arrived:
	case <-finished:
		f.t.Fatalf("the action made no %s call", method)
	}
	if open := f.Query(`SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND state LIKE 'idle in transaction%'`); open != "0" {
		f.t.Errorf("%s transactions are open during a %s call", open, method)
	}
	meanwhile()
}
