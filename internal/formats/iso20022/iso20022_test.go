package iso20022_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/utlegg/utlegg/internal/formats/iso20022"
	. "github.com/utlegg/utlegg/internal/testing/banktest"
)

func TestThePaymentFileKeepsItsBytes(t *testing.T) {
	file, err := iso20022.PaymentFile{
		MessageID: "UT260616AAAAAAAA", CreatedAt: time.Date(2026, 6, 15, 10, 0, 0, 5, time.UTC), ExecutionDate: "2026-06-16",
		PayerName: "Fjord & Fjell", PayerAccount: AccountNumber(0), OrganizationNumber: "123456785", BIC: "FJORNO22",
		Transfers: []iso20022.Transfer{
			{EndToEndID: "A", Name: "Åse <Nm>\n\x01 Lien", Account: AccountNumber(1), Amount: decimal.New(435, -1), Message: "Utlegg"},
			{EndToEndID: "B", Name: strings.Repeat("ø", 200), Account: AccountNumber(2), Amount: decimal.New(1, -2), Message: "\u200b"},
		},
	}.Bytes()
	wanted, readErr := os.ReadFile("testdata/pain.001.xml")
	if err != nil || readErr != nil || !bytes.Equal(file, wanted) {
		t.Errorf("an existing run's file must not change (%v, %v):\n%s", err, readErr, file)
	}
}

var first, second = Transfer{ID: "a", Amount: "10.00"}, Transfer{ID: "b", Amount: "2.50"}

func withAmount(t Transfer) string {
	return strings.Replace(Details(t), "</Refs>", `</Refs><AmtDtls><TxAmt><Amt Ccy="NOK">`+t.Amount+`</Amt></TxAmt></AmtDtls>`, 1)
}

func replaced(file []byte, pairs ...string) []byte {
	return []byte(strings.NewReplacer(pairs...).Replace(string(file)))
}

var debit = Notification(Entry("10.00", "2026-06-16", "r1", Details(first)))

var reports = map[string]struct {
	file   []byte
	wanted []string
}{
	"a rejected file":      {RejectFile("m", "FF01 Bad\n file"), []string{"M/ rejected FF01 Bad file"}},
	"a duplicate file":     {RejectFile("m", "DU01"), []string{"M/ rejected duplicate DU01"}},
	"a bank's own code":    {replaced(RejectFile("m", "am05"), "Cd>", "Prtry>"), []string{"M/ rejected duplicate AM05"}},
	"a rejected payment":   {RejectTransfer("m", first, "AC04"), []string{"M/A rejected final AC04", "M/"}},
	"a duplicate in words": {RejectTransfer("m", first, "NARR Duplikat"), []string{"M/A rejected duplicate NARR Duplikat", "M/ duplicate"}},
	"a file with no funds": {RejectFile("m", "AM04"), []string{"M/ rejected AM04"}},
	"a transfer inherits its block's status and reason": {
		StatusReport("m", "", Status("PmtInfSts", "RJCT", "DU02"), TransferStatus(first, "", "")), []string{"M/A rejected duplicate DU02", "M/ rejected duplicate DU02"},
	},
	"a transfer's reason explains its file": {
		StatusReport("m", Status("GrpSts", "RJCT", ""), "", TransferStatus(first, "RJCT", "AM05")), []string{"M/A rejected duplicate AM05", "M/ rejected duplicate"},
	},
	"a byte order mark": {append([]byte("\uFEFF"), RejectFile("m", "")...), []string{"M/ rejected"}},
	"Latin-1":           {replaced(RejectFile("m", "NARR p?"), "UTF-8", "ISO-8859-1", "p?<", "p\xe5<"), []string{"M/ rejected NARR på"}},

	"a debit":            {debit, []string{"/A 10 NOK debit booked 2026-06-16"}},
	"a booking time":     {replaced(debit, "<Dt>2026-06-16</Dt>", "<DtTm>2026-06-16T23:30:00-02:00</DtTm>"), []string{"/A 10 NOK debit booked 2026-06-16"}},
	"a later version":    {replaced(debit, "054.001.02", "054.001.08", "BOOK", " <Cd>BOOK</Cd> "), []string{"/A 10 NOK debit booked 2026-06-16"}},
	"a pending debit":    {replaced(debit, "BOOK", "PDNG"), []string{"/A 10 NOK debit 2026-06-16"}},
	"a reversed credit":  {replaced(debit, "<Sts>", "<RvslInd>true</RvslInd><Sts>"), []string{"/A 10 NOK booked 2026-06-16"}},
	"what was booked":    {Notification(Entry("9", "2026-06-16", "", withAmount(first))), []string{"/A 9 NOK debit booked 2026-06-16"}},
	"a block as a whole": {Notification(Entry("12.5", "2026-06-16", "", "<Btch><PmtInfId>m</PmtInfId></Btch>")), []string{"M/ 12.5 NOK debit booked 2026-06-16"}},
	"a block in parts with no names": {
		Notification(Entry("12.5", "2026-06-16", "", strings.Repeat("<TxDtls><Refs><PmtInfId>m</PmtInfId></Refs></TxDtls>", 2))),
		[]string{"M/ 12.5 NOK debit booked 2026-06-16"},
	},
	"a block in parts": {
		Notification(Entry("12.5", "2026-06-16", "", withAmount(first)+Details(second))),
		[]string{"/A 10 NOK debit booked 2026-06-16", "/B <nil> NOK debit booked 2026-06-16"},
	},
}

func describe(report iso20022.Report) (lines []string) {
	when := map[bool]func(string) string{true: func(word string) string { return word }, false: func(string) string { return "" }}
	add := func(words ...any) { lines = append(lines, strings.Join(strings.Fields(fmt.Sprintln(words...)), " ")) }
	for _, s := range report.Statuses {
		add(s.MessageID+"/"+s.EndToEndID, when[s.Rejected]("rejected"), when[s.Duplicate]("duplicate"), when[s.Final]("final"), s.Reason)
	}
	for _, e := range report.Entries {
		add(e.MessageID+"/"+e.EndToEndID, e.Amount, e.Currency, when[e.Debit]("debit"), when[e.Booked]("booked"), e.Day)
	}
	return lines
}

func TestReportsAreRead(t *testing.T) {
	for name, c := range reports {
		report, err := iso20022.ReadReport(c.file)
		if got := describe(report); err != nil || !slices.Equal(got, c.wanted) {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, c.wanted)
		}
	}
}

func TestWhatIsNotAWholeReportIsRefused(t *testing.T) {
	for name, c := range map[string]struct {
		file   []byte
		wanted error
	}{
		"nothing":           {nil, iso20022.ErrNotAReport},
		"a spreadsheet":     {[]byte("dato;beløp\n"), iso20022.ErrNotAReport},
		"a payment file":    {[]byte("<Document><CstmrCdtTrfInitn/></Document>"), iso20022.ErrNotAReport},
		"a cut-off file":    {debit[:len(debit)-20], iso20022.ErrDamaged},
		"an exponent":       {replaced(debit, "10.00", "1e999999999"), iso20022.ErrDamaged},
		"a negative amount": {replaced(debit, "10.00", "-10"), iso20022.ErrDamaged},
		"a wrong date":      {replaced(debit, "<Dt>2026-06-16", "<Dt>2026-02-30"), iso20022.ErrDamaged},
		"no payment file":   {RejectFile("", "FF01"), iso20022.ErrDamaged},
		"an entity":         {replaced(debit, "<Document", `<!DOCTYPE d [<!ENTITY x "y">]><Document`, "R1", "&x;", "r1", "&x;"), iso20022.ErrDamaged},
		"endless elements":  {Notification(strings.Repeat("<x/>", iso20022.MaxElements)), iso20022.ErrTooLarge},
	} {
		if _, err := iso20022.ReadReport(c.file); !errors.Is(err, c.wanted) {
			t.Errorf("%s: got %v, want %v", name, err, c.wanted)
		}
	}
}

func FuzzReadReport(f *testing.F) {
	for _, c := range reports {
		f.Add(c.file)
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		report, err := iso20022.ReadReport(file)
		if err != nil {
			return
		}
		for _, entry := range report.Entries {
			if _, err := time.Parse(time.DateOnly, entry.Day); entry.Day != "" && err != nil || entry.Amount != nil && entry.Amount.IsNegative() {
				t.Errorf("an entry cannot be stored: %+v", entry)
			}
		}
		for _, status := range report.Statuses {
			if status.MessageID == "" {
				t.Errorf("a status is about no file: %+v", status)
			}
		}
	})
}
