package simulation_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/audit"
	"github.com/utlegg/utlegg/internal/app/review"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// checkMoney expects the claims, the ledger, the books, the payments and the yearly reports to agree.
func (w *world) checkMoney(c *charity, claims []review.Claim) {
	booked, paid, years := w.booked(c), w.paid(c), map[int]decimal.Decimal{}
	recorded := maps.Clone(paid)
	for _, payable := range everyItem[domain.Payable](w, c.Admin, "/v1/payables?") {
		paid[payable.ExpenseID.String()] = paid[payable.ExpenseID.String()].Add(payable.OwedNOK.Decimal)
	}
	for _, claim := range claims {
		if claim.Approval == nil {
			continue
		}
		w.checkLedger(c, claim)
		var owed, inBooks decimal.Decimal
		if claim.Status == domain.StatusPaid || claim.Status == domain.StatusApproved && claim.Approval.UnlockedAt == nil {
			owed = claim.Approval.ReimbursementAmount.Decimal
			years[claim.ExpenseDate.Year()] = years[claim.ExpenseDate.Year()].Add(owed)
		}
		if id := claim.ID.String(); !claim.PaidNOK.Equal(recorded[id]) || claim.Status != domain.StatusAutoApproved && !claim.OwedNOK.Equal(paid[id].Sub(recorded[id])) {
			w.t.Errorf("claim %s says that %s is paid and %s is owed; %s is recorded, of %s", id, claim.PaidNOK, claim.OwedNOK, recorded[id], paid[id])
		}
		for correction := range claim.Approval.Corrections + 1 {
			key := claim.VoucherKey(correction)
			inBooks = inBooks.Add(booked[key])
			delete(booked, key)
		}
		if paidOrPayable := paid[claim.ID.String()]; !inBooks.Equal(owed) || !paidOrPayable.Equal(owed) {
			w.t.Errorf("claim %s is %s and owed %s; the books have %s, and %s is paid or payable", claim.ID, claim.Status, owed, inBooks, paidOrPayable)
		}
	}
	if len(booked) > 0 {
		w.t.Errorf("the books hold vouchers of no claim: %v", booked)
	}
	for year := Start.Year(); year <= w.now.Year(); year++ {
		c.Admin.Get(fmt.Sprint("/v1/reports/bufdir?year=", year)).OK().Want("total_nok", years[year].StringFixed(2))
	}
	w.checkExclusivity(claims)
}

// checkLedger expects one unbroken chain, which has exactly the decisions that were acknowledged, and ends where the claim stands.
func (w *world) checkLedger(c *charity, claim review.Claim) {
	var manual []string
	var last *domain.Decision
	for _, d := range everyItem[domain.Decision](w, c.support, pathOf(claim)+"/decisions?") {
		confirmsRule := last != nil && last.DecisionType == domain.DecisionAutomatic && d.Decision == domain.VerdictApproved &&
			d.CorrectionNumber == 0 && domain.SameAmount(d.ReimbursementAmount, last.ReimbursementAmount)
		if d.IsOverride && last == nil || !d.IsOverride && last != nil && !confirmsRule || last != nil && *d.PreviousApprovalID != last.ID {
			w.t.Errorf("the ledger of %s is broken at %s", claim.ID, d.ID)
		}
		last = &d
		if d.DecisionType == domain.DecisionManual && !madeByRate(d) {
			manual = append(manual, fmt.Sprintf("%s %v", d.Decision, d.ReimbursementAmount))
		}
	}
	// A supplement also follows the corrections of its claim.
	if acknowledged := w.observer.decisions[claim.ID.String()]; !slices.Equal(manual, acknowledged) && claim.SupplementTo == nil {
		w.t.Errorf("the ledger of %s has %q, and reviewers were told %q", claim.ID, manual, acknowledged)
	}
	amount := claim.Approval.ReimbursementAmount
	if last == nil && amount != nil || last != nil && !domain.SameAmount(last.ReimbursementAmount, amount) || amount != nil && amount.GreaterThan(claim.AmountNOK.Decimal) {
		w.t.Errorf("claim %s of %v is to get %v, and its ledger ends in %+v", claim.ID, claim.AmountNOK, amount, last)
	}
	if amount != nil && claim.Category == domain.CategoryMileage && claim.SupplementTo == nil && !claim.DistanceKm.Mul(claim.RatePerKm.Decimal).Round(2).Equal(claim.AmountNOK.Decimal) {
		w.t.Errorf("claim %s has %v km at %v as %v", claim.ID, claim.DistanceKm, claim.RatePerKm, claim.AmountNOK)
	}
}

func (w *world) checkExclusivity(claims []review.Claim) {
	travelled := map[string]string{}
	for _, c := range claims {
		exclusive := c.ExpenseTypeCode == "km_allowance" || c.ExpenseTypeCode == "public_transit"
		if !exclusive || c.TripID == nil || c.Approval == nil || c.Approval.ReimbursementAmount == nil {
			continue
		}
		if other := travelled[c.TripID.String()]; other != "" && other != c.ExpenseTypeCode {
			w.t.Errorf("trip %s is approved both by car and by bus", c.TripID)
		}
		travelled[c.TripID.String()] = c.ExpenseTypeCode
	}
}

// booked reads the accountant's side, which is the export files or the accounting system, by voucher key.
func (w *world) booked(c *charity) map[string]decimal.Decimal {
	amounts := map[string]decimal.Decimal{}
	book := func(key string, amount decimal.Decimal) {
		if _, twice := amounts[key]; twice {
			w.t.Errorf("voucher %s is booked twice", key)
		}
		amounts[key] = amount
		w.tally["vouchers at the end"]++
	}
	if c.books != nil {
		const owedToMentors = "2990"
		for _, line := range c.books.Lines() {
			if line.Account == owedToMentors {
				book(line.Key, line.Amount.Neg())
			}
		}
	}
	for _, export := range everyItem[struct{ ID string }](w, c.Admin, "/v1/exports?") {
		file := csv.NewReader(bytes.NewReader(bytes.TrimPrefix(c.Admin.Get("/v1/exports/"+export.ID+"/file").OK().Body, []byte("\uFEFF"))))
		file.Comma = ';'
		rows, err := file.ReadAll()
		if err != nil {
			w.t.Fatal(err)
		}
		for _, row := range rows[1:] {
			book(row[slices.Index(rows[0], "key")], decimal.RequireFromString(strings.Replace(row[slices.Index(rows[0], "amount_nok")], ",", ".", 1)))
		}
	}
	return amounts
}

// paid sums the payments of each claim. They must be those that were acknowledged.
func (w *world) paid(c *charity) map[string]decimal.Decimal {
	sums := map[string]decimal.Decimal{}
	for _, p := range everyItem[domain.Payment](w, c.Admin, "/v1/payments?") {
		id := p.ExpenseID.String()
		if told, ok := w.observer.payments[[2]string{id, p.Reference}]; !ok || !told.Equal(p.AmountNOK.Decimal) {
			w.t.Errorf("no reply has named the payment %+v", p)
		}
		sums[id] = sums[id].Add(p.AmountNOK.Decimal)
		delete(w.observer.payments, [2]string{id, p.Reference})
	}
	if c == w.charities[len(w.charities)-1] && len(w.observer.payments) > 0 {
		w.t.Errorf("acknowledged payments are gone: %v", w.observer.payments)
	}
	return sums
}

// checkAuditTrail is `utlegg audit verify`, against the checkpoint from the middle of the run once there is one.
func (w *world) checkAuditTrail() *audit.Checkpoint {
	report, err := w.servers[0].Audit.Verify(w.t.Context(), audit.Verification{Since: w.observer.checkpoint})
	if err != nil || !report.Intact || report.Entries == 0 {
		w.t.Fatalf("the audit trail does not verify: %v %+v", err, report)
	}
	w.tally["audit entries at the end"], w.tally["ledger entries at the end"] = int(report.Entries), int(report.LedgerRows)
	return report.Checkpoint
}
