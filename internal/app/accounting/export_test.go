package accounting_test

import (
	"net/http"
	"sync"
	"testing"
	"time"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/bookstest"
)

func TestABatchCanBeDownloadedAgainAndStaysTheSame(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.setMetadata("km_allowance", Object{"project": "P7"})
	drive := f.phone.Submit(With(Drive("3.075"), Object{"description": "=1+1", "expense_date": "2025-12-31T23:30:00Z"}))
	f.Settle()
	f.approvedAs(With(Outlay("parking", "80"), Object{"description": "Sykehuset på Ås; \"P2\"\nnede"}))

	batch, rows := f.export()
	batch.Want("vouchers", 2, "total_nok", "90.78", "check_first", 0)
	rows.Want("0.key", keyOf(drive, 0), "0.posting_day", "2026-01-01", "0.distance_km", "3,08", "*.project", Codes("P7", ""),
		"*.amount_nok", Codes("10,78", "80,00"), "*.debit_account", Codes("7100", "7140"), "*.credit_account", Codes("2990", "2990"),
		"*.description", Codes("'=1+1", "Sykehuset på Ås; \"P2\"\nnede"))
	file := "/v1/exports/" + batch.Text("id") + "/file"
	f.admin.Get(file+"?format=XLSX").Sheet().Want("*.amount_nok", Codes("10.78", "80.00"), "0.description", "=1+1")
	f.voucher(drive).Want("status", "booked", "system", "file", "export_id", batch.Text("id"), "log.*.step", Codes("export"))
	want(t, "exported approvals", f.Query(`SELECT count(exported_at) FROM expense_approvals`), "2")

	f.setMetadata("km_allowance", Object{"account": "7101"})
	f.phone.Pull(drive.Text("offline_id"))
	f.phone.Push("save", drive.Text("offline_id"), Object{"description": "To the library"}).Want("outcome", "applied")
	want(t, "the second download", f.admin.Get(file+"?format=csv").Sheet().String(), rows.String())
	empty, rows := f.export()
	empty.Want("vouchers", 0, "total_nok", "0.00")
	rows.Want("#", 0)

	f.admin.Get(file+"?format=pdf").Refused(http.StatusUnprocessableEntity, "invalid_choice")
	f.Organization().Admin.Get(file).Refused(http.StatusNotFound, "not_found")
	f.connect(bookstest.Webhook(t)).forward()
	f.books.Expect(t, 0, "0.00")
}

func TestTwoAdminsExportingAtOnceGetEachVoucherOnce(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.drives(3, 180)
	var replies [2]*Response
	var both sync.WaitGroup
	for i, server := range []*Server{f.Server, f.Another()} {
		both.Go(func() { replies[i] = f.admin.Via(server).Post("/v1/exports", nil) })
	}
	both.Wait()
	keys, rowCount := map[string]bool{}, 0
	for _, batch := range replies {
		rows := f.admin.Get("/v1/exports/"+batch.Is(http.StatusCreated).Text("id")+"/file").Sheet().Want("#", batch.Int("vouchers"))
		for _, row := range rows.List("*") {
			keys[row.Text("key")] = true
			rowCount++
		}
	}
	want(t, "rows and keys", [2]int{rowCount, len(keys)}, [2]int{540, 540})
}

func TestABatchThatACrashLeftOpenIsNotLost(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.ExpectFaults = true
	crash := func() {
		f.Exec(`CREATE TRIGGER crash BEFORE UPDATE OF finished ON accounting_exports FOR EACH ROW EXECUTE FUNCTION refuse('crash')`)
		f.admin.Post("/v1/exports", nil).Is(http.StatusInternalServerError)
		f.Exec(`DROP TRIGGER crash ON accounting_exports`)
	}
	f.approved("10")
	crash()
	f.approved("20")
	batch, _ := f.export()
	batch.Want("total_nok", "30.00")

	f.approved("40")
	crash()
	f.forward()
	f.admin.Get("/v1/exports").OK().Want("items.*.total_nok", Codes("30.00"))
	f.forwardAfter(time.Hour)
	f.admin.Get("/v1/exports").OK().Want("items.*.total_nok", Codes("40.00", "30.00"))
}

func TestMetadataThatCannotBeBookedFailsOnlyItsOwnVouchers(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.Exec(`UPDATE expense_types SET metadata = '{"account": ["7140"]}', version = version + 1 WHERE code = 'toll'`)
	toll := f.approvedAs(Outlay("toll", "10"))
	f.approved("20")
	batch, _ := f.export()
	batch.Want("total_nok", "20.00")
	f.voucher(toll).Want("status", "failed", "reason", "the type's metadata.account must be a code of at most 20 characters")
}
