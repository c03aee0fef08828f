package travelclaim_test

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"net/http"
	"testing"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func TestAZipHasTheExportFileAndATravelClaimForEachVoucher(t *testing.T) {
	t.Parallel()
	org := New(t).Organization()
	mentor, admin := org.Mentor(), org.Admin
	phone := mentor.Device()
	drive, parking := phone.Submit(trip(80)), phone.Submit(With(Outlay("parking", 150), Object{"receipts": Codes(mentor.Upload("Parkering"))}))
	admin.Approves(drive)
	admin.Approves(parking)
	path := "/v1/exports/" + admin.Post("/v1/exports", nil).Is(http.StatusCreated).Text("id") + "/file"
	admin.Approves(phone.Submit(trip(90))) // it waits for the next export

	file := admin.Get(path + "?format=zip").OK().Body
	archive, err := zip.NewReader(bytes.NewReader(file), int64(len(file)))
	if err != nil || len(archive.File) != 3 {
		t.Fatalf("%v: %+v", err, archive)
	}
	want := map[string][]byte{archive.File[0].Name: admin.Get(path).OK().Body}
	for _, claim := range []Value{drive, parking} {
		key := admin.Get("/v1/vouchers?expense_id=" + claim.Text("id")).OK().Text("items.0.key")
		want[key+".pdf"] = admin.Get(pathOf(claim)).OK().Body
	}
	for name, content := range want {
		if got, err := fs.ReadFile(archive, name); err != nil || !bytes.Equal(got, content) {
			t.Errorf("%s differs from its own download: %v", name, err)
		}
	}
	if !bytes.Equal(file, admin.Get(path+"?format=zip").OK().Body) {
		t.Error("a second download has other bytes")
	}
	mentor.Get(path + "?format=zip").Is(http.StatusForbidden)
}
