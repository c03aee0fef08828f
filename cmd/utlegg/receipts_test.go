package main_test

import (
	"net/http"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
	"github.com/utlegg/utlegg/internal/testing/s3test"
)

func (r result) prints(texts ...string) result {
	r.t.Helper()
	for _, text := range texts {
		if !strings.Contains(r.stdout, text) {
			r.t.Errorf("the output lacks %q:\n%s", text, r.stdout)
		}
	}
	return r
}

func TestAnOperatorMovesReceiptsToABucketRestoresABackupAndIsToldWhatItLacks(t *testing.T) {
	t.Parallel()
	url, bucket, file := pgtest.URL(t), s3test.New(t), filepath.Join(t.TempDir(), "backup")
	database := "--database-url=" + url
	withBucket := func(args ...string) result {
		t.Helper()
		return finish(t, withEnv(utlegg(t, append(args, database)...), bucket.Environment()...))
	}
	before := On(t, url, &Clock{})
	before.Clock.Set(time.Now())
	org := before.Organization()
	mentor, leaver := org.Mentor(), org.Mentor()
	kept, erased := mentor.Upload("Parkering"), leaver.Upload("Bom")
	run(t, "backup", file, database).succeeds().prints("contains the file of every receipt")

	run(t, "receipts", "move", database).fails("--receipt-store")
	withBucket("receipts", "move").succeeds().prints("moved to the store: 2 (")
	run(t, "backup", file, database).succeeds().prints("does NOT contain the files of 2 of the 2 receipts", bucket.URL)
	run(t, "restore", file, "--dry-run", "--json").succeeds().json().Want("receipts_in_store", 2, "receipt_store", bucket.URL)
	finish(t, serveCommand(t, database)).fails("has receipts in " + bucket.URL + ", but --receipt-store is not set")
	withBucket("serve", "--listen=127.0.0.1:0", "--receipt-store", bucket.URL+"/other").fails("receipts relocate")

	bucket.Down()
	server := start(t, withEnv(serveCommand(t, database, "--no-jobs", "--metrics-listen=127.0.0.1:0"), bucket.Environment()...)).listening()
	server.await("the receipt store does not work")
	withBucket("receipts", "verify").fails("the receipt store cannot be used")
	withBucket("doctor").fails("a check failed").prints("cannot write to " + bucket.URL)
	bucket.Up()
	withBucket("doctor").prints("New receipts go to " + bucket.URL)
	s := peopleOf(t, server, url)
	mentor.Via(s).Upload("After the backup")
	org.Admin.Via(s).Post("/v1/users/"+leaver.UserID.String()+"/erasure", nil).OK()
	withBucket("jobs", "run", "receipts", "--json").succeeds().json().Want("done", 1)

	run(t, "restore", file, database, "--force").succeeds().prints("does NOT contain", "utlegg receipts verify")
	withBucket("jobs", "run", "receipts").fails("missing or damaged (1)")
	var page string
	for end := time.Now().Add(patience); !strings.Contains(page, "\nutlegg_database_up 1\n") && time.Now().Before(end); { // a scrape can time out
		reply, err := http.Get(server.awaitJSON("serving metrics").Text("url"))
		page = string(replyOf(t, reply, err).Body)
	}
	if !strings.Contains(page, "\nutlegg_receipts_missing 1\n") || !strings.Contains(page, "\nutlegg_receipt_store_calls_total 1\n") {
		t.Errorf("the metrics are:\n%s", page)
	}
	withBucket("receipts", "verify").fails("--accept-lost").prints("match their digests: 1 (", erased, "belong to no receipt: 1")
	mentor.Via(s).Get("/v1/receipts/" + kept).OK()

	org.Admin.Via(s).Post("/v1/users/"+leaver.UserID.String()+"/erasure", nil).OK()
	for _, key := range []string{"notes.txt", uuid.NewString() + "/" + uuid.NewString() + "/" + uuid.NewString()} {
		if err := bucket.Direct.Put(t.Context(), key, []byte("Not this database's")); err != nil {
			t.Fatal(err)
		}
	}
	withBucket("receipts", "verify", "--delete-unknown", "--json").succeeds().json().Want("receipts", 1, "missing", 0, "unknown_objects", 1)
	run(t, "accounting", "resume", database).succeeds()
	withBucket("receipts", "move", "--to", "database", "--json").succeeds().json().Want("receipts", 1)
	withBucket("jobs", "run", "receipts", "--keep-deleted-receipts", "0").succeeds()
	bucket.WantObjects(2)
	run(t, "receipts", "verify", database).succeeds().prints("match their digests: 1 (")
	if log := server.log(); strings.Contains(log, s3test.AccessKey) || strings.Contains(log, s3test.SecretKey) {
		t.Errorf("the log has the credentials:\n%s", log)
	}
}
