package accounting_test

import (
	"net/http"
	"testing"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/bookstest"
)

func (f *fixture) closeThrough(day any) *Response {
	f.t.Helper()
	return f.admin.Patch("/v1/organization", Object{"version": f.admin.Get("/v1/organization").OK().Int("version"), "closed_through": day})
}

func (f *fixture) approvedOn(day, amount string) Value {
	f.t.Helper()
	return f.approvedAs(With(Outlay("parking", amount), Object{"expense_date": day}))
}

func (f *fixture) exportTo(day string) Value {
	f.t.Helper()
	batch := f.admin.Post("/v1/exports", Object{"to": day}).Is(http.StatusCreated).Want("to", day, "finished", true)
	return f.admin.Get("/v1/exports/" + batch.Text("id") + "/file").Sheet()
}

func TestAnExportEndsOnItsLastDayAndLateVouchersGoInTheOpenPeriod(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	december := f.approvedOn("2025-12-31", "80")
	f.approvedOn("2026-01-01", "20")
	f.exportTo("2025-12-31").Want("*.amount_nok", Codes("80,00"))
	f.closeThrough("31.12.2025").OK().Want("closed_through", "2025-12-31")

	late := f.approvedOn("2025-12-30", "30")
	f.admin.Corrects(december, "70").Is(http.StatusCreated)
	f.exportTo("2025-12-31").Want("#", 0)
	f.exportTo("2026-01-31").Want("*.amount_nok", Codes("-10,00", "20,00", "30,00"),
		"*.posting_day", Codes("2026-01-01", "2026-01-01", "2026-01-01"), "2.expense_day", "2025-12-30")
	f.voucher(late).Want("posting_day", "2026-01-01")

	f.admin.Post("/v1/exports", Object{"to": "soon"}).Refused(http.StatusUnprocessableEntity, "invalid_date")
	f.admin.Post("/v1/vouchers/retry", Object{"posting_day": "2025-12-31"}).Refused(http.StatusUnprocessableEntity, "posting_day_closed")
	f.closeThrough("2062-12-31").Refused(http.StatusUnprocessableEntity, "closed_through_not_future")
	f.closeThrough(nil).OK().Want("closed_through", nil)
}

func TestEverySystemGetsLateVouchersOnTheFirstOpenDay(t *testing.T) {
	inEachSystem(t, func(t *testing.T, f *fixture) {
		claim := f.approvedOn("2025-12-30", "80")
		f.forward()
		f.books.Post()
		f.closeThrough("2025-12-31").OK()
		f.admin.Corrects(claim, "70").Is(http.StatusCreated)
		f.approvedOn("2025-11-02", "30")
		f.books.Fail(bookstest.LostRequest)
		f.forwardAll()
		f.books.Expect(t, 3, "100.00")
		for _, line := range f.books.Lines()[2:] {
			want(t, "the posting day", line.Day, "2026-01-01")
		}
		want(t, "the journal can be posted", f.books.PostAfterClosing("2025-12-31"), true)
	})
}

func TestALargeExportShowsItsProgressAndTheJobFinishesIt(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	total := hundredths(f.drives(5, 402))
	started := f.admin.Post("/v1/exports", Object{"background": true}).Is(http.StatusAccepted).Want("finished", false, "vouchers", 2000, "remaining", 10)
	path := "/v1/exports/" + started.Text("id")
	f.admin.Get(path + "/file").Is(http.StatusNotFound)
	f.admin.Get("/v1/exports").OK().Want("items.#", 0)
	f.admin.Post("/v1/exports", Object{"to": "2026-01-01"}).Refused(http.StatusConflict, "export_running")
	f.Organization().Admin.Get(path).Refused(http.StatusNotFound, "not_found")

	f.forward()
	f.admin.Get(path).OK().Want("finished", true, "vouchers", 2010, "remaining", 0, "total_nok", total)
	f.admin.Get(path+"/file").Sheet().Want("#", 2010)
}

func TestAnUnfinishedExportGetsItsFileAfterTheDestinationHasChanged(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.ExpectFaults = true
	f.approved("10")
	f.Exec(`CREATE TRIGGER crash BEFORE UPDATE OF finished ON accounting_exports FOR EACH ROW EXECUTE FUNCTION refuse('crash')`)
	f.admin.Post("/v1/exports", Object{"background": true}).Is(http.StatusInternalServerError)
	f.Exec(`DROP TRIGGER crash ON accounting_exports`)
	f.approved("20")
	f.connect(bookstest.Webhook(t)).forward()
	f.admin.Get("/v1/exports").OK().Want("items.*.total_nok", Codes("10.00"))
	f.books.Expect(t, 1, "20.00")
}
