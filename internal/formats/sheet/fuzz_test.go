package sheet_test

import (
	"encoding/csv"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/formats/sheet"
	"github.com/utlegg/utlegg/internal/testing/fuzztest"
)

// checkAnyFile reads any file as a log and as a member register. It must be refused for a reason, or give rows
// that each have a problem or can be stored.
func checkAnyFile(t *testing.T, file string) {
	fuzztest.WithinMemory(t, 300, func() {
		checkLog(t, file)
		checkRegister(t, file)
	})
}

func checkLog(t *testing.T, file string) {
	s, err := read(file, sheet.Answers{})
	if err != nil {
		if sheet.ProblemsOf(err) == nil {
			t.Fatalf("a fault: %v", err)
		}
		fuzztest.WantMessage(t, sheet.ProblemsOf(err)[0].Message)
		return
	}
	for _, row := range s.Rows {
		if len(row.Problems) == 0 && (row.Day.Year() < 1999 || row.Day.Year() > 2100) {
			t.Errorf("line %d has the day %v and no problem", row.Line, row.Day)
		}
		for _, figure := range []*domain.Amount{row.DistanceKm, row.AmountNOK} {
			if figure != nil && (figure.IsNegative() || !figure.Equal(figure.Round(2))) {
				t.Errorf("line %d has the figure %v", row.Line, figure)
			}
		}
		fuzztest.WantStorable(t, row.ID+row.Type+row.Description+row.Route+row.Trip)
	}
}

func checkRegister(t *testing.T, file string) {
	register, err := readRegister(file, "")
	if err != nil {
		if domain.KindOf(err) != domain.Invalid {
			t.Fatalf("a fault: %v", err)
		}
		return
	}
	for _, p := range register.People {
		fuzztest.WantStorable(t, p.MemberNumber+p.Name+p.Email+p.PostalAddress+p.Chapter+p.Region+p.AccountNumber+p.RoleText)
	}
}

func FuzzFile(f *testing.F) {
	for _, name := range []string{"kjorebok.csv", "expenses.csv", "travel-log.xlsx"} {
		f.Add(sample(f, name))
	}
	f.Add("\xff\xfed\x00a\x00t\x00o\x00\t\x00k\x00m\x00")
	f.Add("sep=,\r\nDate,Miles,Bel\xf8p\r\n,mi,kr\r\n\"3/14/26 9:05 PM\",\"1,250\",=\"kr 80,-\"")
	f.Add("dato;km;beløp\nlørdag 14. mars 2026 kl. 09.30;2,5 mil;kr 1 250,-\n2026-03-13T23:30:00+01:00;1.250;1e2")
	f.Add("Medlemsnr;Fornavn;Etternavn;E-post;Adresse;Postnr;Kontonr\n1.001;Kari;Lien;Kari <k@example.org>;Vei 1;150;1234.56.78903\nAntall;1")
	f.Fuzz(checkAnyFile)
}

// FuzzWorkbookTab packs the XML itself, since a mutated archive seldom gets past its checksum.
func FuzzWorkbookTab(f *testing.F) {
	f.Add(plainTab)
	f.Add(strings.Replace(plainTab, "</sheetData>",
		`<row r="3" hidden="1"><c r="B3" t="e" s="1"><v>#REF!</v></c></row></sheetData><mergeCell ref="A2:A9"/>`, 1))
	f.Fuzz(func(t *testing.T, tab string) { checkAnyFile(t, packaged(t, strings.NewReader(tab))) })
}

// FuzzRoundTrip writes a claim with the standard library's CSV writer, and must get the same one back.
func FuzzRoundTrip(f *testing.F) {
	f.Add(uint8(0), uint16(72), uint32(4850), `a "b"; c, d`)
	f.Add(uint8(7), uint16(2), uint32(125000), "two\nlines")
	f.Fuzz(func(t *testing.T, style uint8, dayOfYear uint16, ore uint32, text string) {
		day := time.Date(2025, time.January, 1+int(dayOfYear%700), 0, 0, 0, 0, time.UTC)
		layout := []string{time.DateOnly, "02.01.2006", "2.1.06 15:04", "2 Jan 2006", "January 2, 2006"}[style%5]
		amount := decimal.New(int64(ore%10_000_000)+1, -2)
		spelled := strings.Replace(amount.StringFixed(2), ".", []string{".", ","}[style%2], 1)
		description := "<" + strings.Map(func(r rune) rune {
			if r == '\n' || r == '\t' || r >= ' ' && r <= '~' {
				return r
			}
			return 'ø'
		}, text) + ">"
		s := mustRead(t, written(t, rune(";,\t"[style%3]), day.Format(layout), "", spelled, description), sheet.Answers{})
		if want := day.Format(time.DateOnly) + " | " + amount.StringFixed(2) + " kr | " + description; len(s.Rows) != 1 || describeRow(s.Rows[0]) != want {
			t.Errorf("got %+v, want %q", s.Rows, want)
		}
	})
}

func written(t *testing.T, separator rune, cells ...string) string {
	t.Helper()
	var file strings.Builder
	writer := csv.NewWriter(&file)
	writer.Comma = separator
	if err := writer.WriteAll([][]string{{"date", "km", "amount", "description"}, cells}); err != nil {
		t.Fatal(err)
	}
	return file.String()
}
