package console_test

import (
	"archive/zip"
	"net/http"
	"strings"
	"testing"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pdftest"
)

func TestAClaimsPageLinksToItsTravelClaim(t *testing.T) {
	f := newFixture(t)
	phone, support := f.mentor.Device(), f.staff(domain.RoleSupport)
	file := support.get(claimPath(phone.Submit(Drive(80)))).follow("Travel claim with receipts (PDF)").is(http.StatusOK)
	pdftest.Read(t, []byte(file.source)).Says("Distance 80.00 km", f.mentor.Name)

	draft := claimPath(phone.Draft(Drive(5)))
	support.get(draft).lacks("Travel claim")
	support.get(draft + "/voucher").is(http.StatusConflict).shows("A draft has no travel claim.")
}

func TestAnExportCanBeDownloadedWithItsTravelClaims(t *testing.T) {
	f := newFixture(t)
	approvedClaim(f.org, f.mentor, "80")
	f.org.Admin.Post("/v1/exports", nil).Is(http.StatusCreated)
	file := f.staff(domain.RoleAuditor).get("/admin/accounting").follow("Zip with travel claims").is(http.StatusOK)
	archive, err := zip.NewReader(strings.NewReader(file.source), int64(len(file.source)))
	if err != nil || len(archive.File) != 2 || file.reply.Get("Content-Type") != "application/zip" {
		t.Errorf("%v, with %v", err, file.reply)
	}
}
