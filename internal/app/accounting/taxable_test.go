package accounting_test

import (
	"net/http"
	"testing"

	"github.com/shopspring/decimal"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/bookstest"
)

// addTaxedRate adds a rate with 1.00 kr for each passenger, of which 3.50 kr is tax-free. It returns the rate's path.
func (f *fixture) addTaxedRate(rate string) string {
	f.t.Helper()
	order := Object{"valid_from": "2026-01-01", "rate_per_km": rate, "passenger_rate_per_km": "1", "tax_free_rate_per_km": "3,50"}
	return "/v1/rates/" + f.admin.Post("/v1/rates", order).Is(http.StatusCreated).Text("id")
}

// wantBooked sends all vouchers, and checks the two debit accounts and the report.
func (f *fixture) wantBooked(t *testing.T, taxFree, taxable string) {
	t.Helper()
	f.forwardAll()
	sums := map[string]decimal.Decimal{}
	for _, line := range f.books.Lines() {
		sums[line.Account] = sums[line.Account].Add(line.Amount)
	}
	want(t, "tax-free and taxable", sums["7100"].StringFixed(2)+" "+sums["5390"].StringFixed(2), taxFree+" "+taxable)
	want(t, "the balance", sums["7100"].Add(sums["5390"]).Add(sums["2990"]).IsZero(), true)
	f.admin.Get("/v1/reports/people?year=2026").OK().Want("people.0.taxable_mileage_nok", taxable)
	f.outboxStatus().Want("failed", 0)
}

func TestTheTaxablePartIsBookedApartAndKeepsItsShare(t *testing.T) {
	inEachSystem(t, func(t *testing.T, f *fixture) {
		f.addTaxedRate("5.30")
		claim := f.phone.Submit(driveOn("2026-03-01", 40)).Want("amount_nok", "212.00", "tax_free_rate_per_km", "3.50")
		f.Settle()
		f.books.Fail(bookstest.LostReply)
		f.wantBooked(t, "140.00", "72.00")
		f.books.Expect(t, 1, "212.00")

		for _, step := range [][3]string{{"106", "70.00", "36.00"}, {"0", "0.00", "0.00"}, {"100.01", "66.04", "33.97"}} {
			f.admin.Corrects(claim, step[0]).Is(http.StatusCreated)
			if step[0] != "0" { // A person with nothing to report has no row.
				f.wantBooked(t, step[1], step[2])
			}
		}
		f.wantAuditIntact()
	})
}

func TestLateRatesMoveTheTaxablePart(t *testing.T) {
	inEachSystem(t, func(t *testing.T, f *fixture) {
		f.setRate("5.00")
		claim := f.phone.Submit(With(driveOn("2026-03-01", 40), Object{"passengers": Codes("Ola Li")})).Want("amount_nok", "200.00")
		f.Settle()
		f.wantBooked(t, "200.00", "0.00")
		f.admin.Pays("R", claim).Is(http.StatusCreated)

		taxOnly := Object{"valid_from": "2026-01-01", "rate_per_km": "5", "tax_free_rate_per_km": "3.5"}
		rate := "/v1/rates/" + f.admin.Post("/v1/rates", taxOnly).Is(http.StatusCreated).Text("id")
		f.apply(rate).Want("claims", 1, "total_nok", "0.00")
		f.books.Fail(bookstest.LostReply)
		f.wantBooked(t, "140.00", "60.00")
		f.admin.Get("/v1/payables").OK().Want("items.#", 0)
		f.admin.Get("/v1/reports/people").OK().Want("people.0.paid_taxable_mileage_nok", "60.00")

		for _, step := range [][3]string{{"5.30", "180.00", "72.00"}, {"3.60", "180.00", "4.00"}, {"3.00", "160.00", "0.00"}} {
			f.admin.Delete(rate).OK()
			rate = f.addTaxedRate(step[0])
			f.apply(rate).Want("claims", 1)
			f.wantBooked(t, step[1], step[2])
			f.admin.Get(rate+"/adjustments").OK().Want("claims", 0)
		}
		f.wantAuditIntact()
	})
}

func TestAPartlyApprovedTripWithPassengersIsTwoRowsInAFile(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.addTaxedRate("5.30")
	f.setMetadata("km_allowance", Object{"taxable_account": "5510"})
	claim := f.phone.Submit(With(driveOn("2026-03-01", 100), Object{"passengers": Codes("Ola Li", "Eva Dal")})).
		Want("amount_nok", "730.00", "rate_per_km", "5.30", "passenger_rate_per_km", "1.00")
	f.admin.OnLatest(claim, "decisions", Object{"decision": "approved", "reimbursement_amount": "365", "notes": "Half was private."}).Is(http.StatusCreated)
	batch, rows := f.export()
	batch.Want("vouchers", 1, "total_nok", "365.00")
	rows.Want("*.key", Codes(keyOf(claim, 0), keyOf(claim, 0)), "*.debit_account", Codes("7100", "5510"),
		"*.amount_nok", Codes("275,00", "90,00"), "*.distance_km", Codes("100,00", ""))
}

func TestVouchersWithThreeLinesFitInEachCall(t *testing.T) {
	inEachSystem(t, func(t *testing.T, f *fixture) {
		f.addTaxedRate("5.30")
		f.drives(1, 170)
		f.forwardAll()
		f.books.Expect(t, 170, f.admin.Get("/v1/reports/bufdir").OK().Text("total_nok"))
	})
}

func TestTheReportWarnsNearEachYearlyLimit(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.addTaxedRate("7.50")
	for _, step := range []struct {
		km            any
		pay, expenses string
	}{{"1999", "below", "below"}, {"1", "near", "below"}, {"500", "near", "near"}, {"0.01", "above", "near"}} {
		f.phone.Submit(driveOn("2026-03-01", step.km))
		for _, claim := range f.admin.Get("/v1/expenses?status=pending_review").OK().List("items") {
			f.admin.Approves(claim)
		}
		f.Settle()
		f.admin.Get("/v1/reports/people?year=2026").OK().Want("people.0.pay_limit", step.pay, "people.0.expenses_limit", step.expenses)
	}
}
