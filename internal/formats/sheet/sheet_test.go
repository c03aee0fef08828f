package sheet_test

import (
	"bytes"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/formats/sheet"
)

var oslo, _ = time.LoadLocation("Europe/Oslo")

func read(file string, answers sheet.Answers) (*sheet.Sheet, error) {
	today := time.Date(2026, time.April, 10, 12, 0, 0, 0, oslo)
	_, types, _ := domain.NewOrganization("Fjordlaget", domain.PresetStandard, today)
	return sheet.Read(strings.NewReader(file), sheet.Options{Answers: answers, Today: today, Types: sheet.NewTypes(types)})
}

func mustRead(t *testing.T, file string, answers sheet.Answers) *sheet.Sheet {
	t.Helper()
	s, err := read(file, answers)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// describeRow returns a row's filled values, or "! " and its first problem.
func describeRow(row sheet.Row) string {
	if len(row.Problems) > 0 {
		return "! " + row.Problems[0].WithFlags(domain.English)
	}
	parts := []string{row.Day.Format(time.DateOnly), row.Type}
	if row.DistanceKm != nil {
		parts = append(parts, row.DistanceKm.String()+" km")
	}
	if row.AmountNOK != nil {
		parts = append(parts, row.AmountNOK.String()+" kr")
	}
	parts = append(append(parts, row.Route, row.Description), row.Receipts...)
	return strings.Join(strings.FieldsFunc(strings.Join(parts, "\x00"), func(r rune) bool { return r == 0 }), " | ")
}

// readCase is a file and what it must give. A wanted row that starts with "! " is a part of a problem's message,
// and one that starts with "!! " a part of the error that stops the whole file.
type readCase struct {
	name, file string
	answers    sheet.Answers
	want       []string
	// withSkipped adds "- " and the reason of each skipped line after the rows.
	withSkipped bool
}

func checkCases(t *testing.T, cases []readCase) {
	t.Helper()
	for _, r := range cases {
		t.Run(r.name, func(t *testing.T) {
			t.Parallel()
			var got []string
			if s, err := read(r.file, r.answers); err != nil {
				got = []string{"!! " + err.Error()}
			} else {
				for _, row := range s.Rows {
					got = append(got, describeRow(row))
				}
				for _, skipped := range s.Skipped {
					if r.withSkipped {
						got = append(got, "- "+skipped.Reason.Message)
					}
				}
			}
			for i := range min(len(got), len(r.want)) {
				mark, part, _ := strings.Cut(r.want[i], " ")
				if mark[0] == '!' && strings.HasPrefix(got[i], mark+" ") && strings.Contains(got[i], part) {
					got[i] = r.want[i]
				}
			}
			if diff := cmp.Diff(r.want, got); diff != "" {
				t.Errorf("(-want +got)\n%s", diff)
			}
		})
	}
}

func rows(want ...string) []string { return want }

func sample(t testing.TB, name string) string {
	t.Helper()
	data, err := os.ReadFile("../../../examples/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestEverySavingOfTheSampleGivesTheSameClaims(t *testing.T) {
	t.Parallel()
	want := rows(
		"2026-01-06 | Kjøring | 12.50 km | Hamar – Stange | Hjemmebesøk",
		"2026-01-06 | Bompenger | 28.50 kr | Bomstasjon på E6",
		"2026-01-06 | Bompenger | 28.50 kr | Bomstasjon på E6",
		"2026-01-14 | Kjøring | 124.00 km | Hamar – Lillehammer – Hamar | Følge til høresentralen",
		"2026-01-14 | Parkering | 140.00 kr | Sykehusets parkeringshus | receipts/parking.png",
		"2026-01-22 | Buss | 46.00 kr | Hamar – Løten | Kafétreff for nye medlemmer",
	)
	text := strings.TrimPrefix(sample(t, "kjorebok.csv"), "\ufeff")
	in := func(e encoding.Encoding) string {
		encoded, err := e.NewEncoder().String(text)
		if err != nil {
			t.Fatal(err)
		}
		return encoded
	}
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(text) }
	twiceEncoded, _ := charmap.Windows1252.NewDecoder().String(text)
	var cases []readCase
	for name, file := range map[string]string{
		"UTF-8":                text,
		"UTF-8 with a mark":    "\ufeff" + text,
		"UTF-8 encoded twice":  twiceEncoded,
		"no-break spaces":      with(" ", "\u00a0"),
		"accents apart":        norm.NFD.String(text),
		"UTF-16":               in(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16 big-endian":    in(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"UTF-16 with no mark":  in(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"UTF-32":               in(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
		"Windows-1252":         in(charmap.Windows1252),
		"Macintosh":            in(charmap.Macintosh),
		"one stray byte":       with("Løten", "L\xf8ten"),
		"Windows line ends":    with("\n", "\r\n"),
		"old Mac line ends":    with("\n", "\r"),
		"tabs":                 with(";", "\t"),
		"bars":                 with(";", "|"),
		"commas":               with(",", ".", ";", ","),
		"spaces around cells":  with(";", " ; "),
		"all quoted":           `"` + strings.TrimSuffix(with(";", `";"`, "\n", "\"\n\""), `"`),
		"a sep= line":          "sep=;\n" + text,
		"a trailing separator": with("\n", ";\n"),
		"blank rows":           with("\n", "\n \n;;;\n"),
		"English headers":      with("Dato;Type;Km;Beløp;Strekning;Formål;Kvittering", "DATE;Expense Type;distance_km;Amount (NOK);route;Purpose;Receipt"),
		"details above":        "Dato;01.02.2026;Sum;243\n" + text,
		"a row of units":       with("Kvittering\n", "Kvittering\n;;km;kr;;;\n"),
		"an unlabelled total":  with("Sum;", ";"),
		"a signature below":    text + "Underskrift: ________\n",
		"two-digit years":      with(".2026", ".26"),
		"slashes":              with(".01.", "/01/"),
		"times":                with(".2026", ".2026 14:30"),
	} {
		cases = append(cases, readCase{name: name, file: file, want: want})
	}
	checkCases(t, cases)
}

func TestEncodings(t *testing.T) {
	t.Parallel()
	dos, _ := charmap.CodePage850.NewEncoder().String("Dato;Beløp;Formål\n01.03.2026;5;Besøk på Åsen")
	cyrillic, _ := charmap.Windows1251.NewEncoder().String("date;amount;note\n01.03.2026;5;Привет")
	checkCases(t, []readCase{
		{name: "MS-DOS", file: dos, want: rows("2026-03-01 | 5.00 kr | Besøk på Åsen")},
		{name: "another script is not guessed at", file: cyrillic, want: rows("!! --encoding")},
		{name: "a named one", file: cyrillic, answers: sheet.Answers{Encoding: "cp1251"}, want: rows("2026-03-01 | 5.00 kr | Привет")},
		{name: "an unknown name", file: dos, answers: sheet.Answers{Encoding: "runes"}, want: rows(`!! “runes” is unknown`)},
	})
}

func TestQuotesAndStraySeparators(t *testing.T) {
	t.Parallel()
	const head = "date,amount,description\n"
	checkCases(t, []readCase{
		{name: "doubled", file: head + `2026-03-01,5,"the ""blue"" bus, twice"`, want: rows(`2026-03-01 | 5.00 kr | the "blue" bus, twice`)},
		{name: "typed in a cell", file: head + `2026-03-01,5,"Hurtigruten" to Bodø`, want: rows(`2026-03-01 | 5.00 kr | "Hurtigruten" to Bodø`)},
		{name: "as a formula", file: head + `="2026-03-01",="5",=SUM(A1)`, want: rows("2026-03-01 | 5.00 kr | =SUM(A1)")},
		{name: "never closed", file: head + "2026-03-01,5,\"bus\n2026-03-02,6,tram", want: rows("!! Line 2 opens a quotation mark")},
		{name: "closed by a later row", file: head + "2026-03-01,5,\"bus\n2026-03-02,6,\"tram\"", want: rows("!! Line 2 opens")},
		{name: "a decimal comma moves the cells", file: head + "2026-03-01,48,50,", want: rows("! split 48,50")},
		{name: "a decimal comma fills the description", file: head + "2026-03-01,48,50", want: rows("! split 48,50")},
		{name: "a comma in the text", file: head + "2026-03-01,48.5,bus, twice", want: rows("! 4 cells and the header 3")},
		{name: "a row with another separator", file: head + "2026-03-01;48;bus", want: rows("! not a date")},
	})
}

func TestHeaders(t *testing.T) {
	t.Parallel()
	mapped := func(entries ...string) sheet.Answers { return sheet.Answers{Map: entries} }
	checkCases(t, []readCase{
		{name: "from and to", file: "Dato (dd.mm.åå);Fra;Til;Antall km;Formål;Merknad\n1.3.26;Bø;Nå;7;Kurs;Glatt", want: rows("2026-03-01 | 7.00 km | Bø – Nå | Kurs; Glatt")},
		{name: "a usual name beats a loose one", file: "Dag;Dato;Sum;Beløp\nsøndag;1.3.26;99;5", want: rows("2026-03-01 | 5.00 kr")},
		{name: "a rate and an odometer are no distance", file: "Dato;Km start;Km slutt;Kr/km;Sum km\n1.3.26;100;107;3,5;7", want: rows("2026-03-01 | 7.00 km")},
		{name: "mapped", file: "Når;Hvor langt;Km\n1.3.26;7;99", answers: mapped("når=date", "Hvor langt=KM"), want: rows("2026-03-01 | 7.00 km")},
		{name: "mapped away", file: "Dato;Km;Beløp\n1.3.26;7;?", answers: mapped("Beløp=ignore"), want: rows("2026-03-01 | 7.00 km")},
		{name: "a mapped column that is not there", file: "Dato;Km\n1.3.26;7", answers: mapped("Hva=type"), want: rows(`!! the column “Hva”`)},
		{name: "a field that does not exist", file: "Dato;Km\n1.3.26;7", answers: mapped("Km=length"), want: rows("!! FIELD is one of")},
		{name: "two candidates", file: "Dato;Beløp;Amount\n1.3.26;5;6", want: rows("!! --map 'Amount=ignore'")},
		{name: "none known", file: "Når;Hvor langt\n1.3.26;7", want: rows(`!! "Når", "Hvor langt". Which has the date? Add --map 'Når=date'`)},
		{name: "none at all", file: "01.03.2026;7\n", want: rows("!! no header row")},
		{name: "repeated", file: "Dato;Km\n1.3.26;7\nDATO;KM\n2.3.26;8", want: rows("2026-03-01 | 7.00 km", "2026-03-02 | 8.00 km")},
		{name: "a second table", file: "Dato;Km\n1.3.26;7\nDato;Beløp\n2.3.26;8", want: rows("!! Line 3 starts a second table")},
		{name: "empty", file: "\n\n", want: rows("!! empty")},
		{name: "an old workbook", file: "\xd0\xcf\x11\xe0\xa1\xb1", want: rows("!! .xls")},
		{name: "a web page", file: "<html><table></table></html>", want: rows("!! HTML")},
	})
}

func TestAnMInAHeaderIsMetresOnlyWhereItCannotMeanWith(t *testing.T) {
	t.Parallel()
	var cases []readCase
	for header, want := range map[string]string{
		"Avstand (m/bil)":        "2026-03-01 | 124.00 km",
		"Km (M / passasjer)":     "2026-03-01 | 124.00 km",
		"Beløp (m/mva)":          "2026-03-01 | 124.00 kr",
		"Beløp [m. mva]":         "2026-03-01 | 124.00 kr",
		"Avstand (m)":            "2026-03-01 | 0.12 km",
		"Avstand i m (en vei)":   "2026-03-01 | 0.12 km",
		"Avstand (m, tur/retur)": "2026-03-01 | 0.12 km",
		"Avstand (m bil)":        "!! --map",
	} {
		cases = append(cases, readCase{name: header, file: "Dato;" + header + "\n1.3.26;124", want: rows(want)})
	}
	checkCases(t, cases)
}

func TestADatedTotalsRowIsNoClaim(t *testing.T) {
	t.Parallel()
	const january = "Dato;Km;Formål\n6.1.26;12,5;\n14.1.26;124;\n"
	first, second := "2026-01-06 | 12.50 km", "2026-01-14 | 124.00 km"
	checkCases(t, []readCase{
		{name: "in the description", file: january + "31.1.26;136,5;Sum januar", want: rows(first, second)},
		{name: "in the route", file: "Dato;Fra;Til;Km\n6.1.26;;;12,5\n14.1.26;;;124\n31.1.26;;Sum;136,5", want: rows(first, second)},
		{
			name: "by month and in all", file: january + "31.1.26;136,5;Sum januar\n2.2.26;7;\n28.2.26;7;Sum februar\n28.2.26;143,5;Totalt i år",
			want: rows(first, second, "2026-02-02 | 7.00 km"),
		},
		{name: "another figure", file: january + "31.1.26;9;Sum av to turer", want: rows(first, second, "2026-01-31 | 9.00 km | Sum av to turer")},
		{
			name: "the same toll again", file: "Dato;Type;Beløp;Formål\n6.1.26;Bom;20;\n7.1.26;Bom;20;Sum for dagen",
			want: rows("2026-01-06 | Bom | 20.00 kr", "2026-01-07 | Bom | 20.00 kr | Sum for dagen"),
		},
	})
}

func TestEveryLineAndColumnIsAccountedFor(t *testing.T) {
	t.Parallel()
	s := mustRead(t, strings.Join([]string{
		"Dato;Type;Beløp;Formål;Sjåfør;",
		"Mars;;;;;",
		"01.03.2026;Bom;10;\"to\nlinjer\";Kari;x",
		"02.03.2026;;0;;;",
		"03.03.2026;Bom;20;Sum for hele dagen;;",
		";Bom;30;Sum av to passeringer;;",
		";;;I alt:;;",
		"Totalt mars;;60;;;",
	}, "\n"), sheet.Answers{})

	var got []string
	for _, row := range s.Rows {
		got = append(got, fmt.Sprint(row.Line, " ", describeRow(row)))
	}
	for _, skipped := range s.Skipped {
		got = append(got, fmt.Sprint(skipped.Line, " ", skipped.Reason.Message))
	}
	for _, column := range s.Columns {
		if column.IsIgnored() {
			got = append(got, column.Header)
		}
	}
	want := rows(
		"3 2026-03-01 | Bom | 10.00 kr | to\nlinjer", "6 2026-03-03 | Bom | 20.00 kr | Sum for hele dagen", "7 ! The date is missing.",
		"2 no date and no figure", "5 a date with nothing claimed", "8 a totals row", "9 a totals row",
		"Sjåfør", "",
	)
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got)\n%s", diff)
	}
}

func TestTextFilesPastALimitAreRefused(t *testing.T) {
	t.Parallel()
	for want, file := range map[string][]byte{
		"more than 32 MiB":        make([]byte, 32<<20+1),
		"more than 100000 rows":   append([]byte("date;km\n"), bytes.Repeat([]byte("x\n"), 100_001)...),
		"more than 1024 columns":  append([]byte("date;km\n"), bytes.Repeat([]byte("x;"), 2_000)...),
		"more than 2000000 cells": append([]byte("date;km\n"), bytes.Repeat([]byte("x"+strings.Repeat(";", 999)+"\n"), 2_001)...),
	} {
		if _, err := read(string(file), sheet.Answers{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
