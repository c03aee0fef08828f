package sheet_test

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/utlegg/utlegg/internal/formats/sheet"
	"github.com/utlegg/utlegg/internal/testing/fuzztest"
)

const firstTab = "Sheet1"

// workbook is written by a spreadsheet library, so that the reader is not tested against its own ideas.
func workbook(t *testing.T, rows [][]any, edit func(*excelize.File) error) string {
	t.Helper()
	f := excelize.NewFile()
	err := fill(f, firstTab, rows)
	if edit != nil {
		err = errors.Join(err, edit(f))
	}
	var file bytes.Buffer
	err = errors.Join(err, f.Write(&file))
	if err != nil {
		t.Fatal(err)
	}
	return file.String()
}

func fill(f *excelize.File, tab string, rows [][]any) error {
	_, err := f.NewSheet(tab)
	for i, row := range rows {
		err = errors.Join(err, f.SetSheetRow(tab, fmt.Sprint("A", i+1), &row))
	}
	return err
}

func formatted(cell, code string) func(*excelize.File) error {
	return func(f *excelize.File) error {
		style, err := f.NewStyle(&excelize.Style{CustomNumFmt: &code})
		return errors.Join(err, f.SetCellStyle(firstTab, cell, cell, style))
	}
}

func march(day int) time.Time { return time.Date(2026, time.March, day, 0, 0, 0, 0, time.UTC) }

func TestWorkbooks(t *testing.T) {
	t.Parallel()
	one := func(header string, value any, edit func(*excelize.File) error) string {
		return workbook(t, [][]any{{"Date", header}, {march(1), value}}, edit)
	}
	withTab := func(rows [][]any, visible bool) string {
		return one("km", 7, func(f *excelize.File) error {
			return errors.Join(fill(f, "April", rows), f.SetSheetVisible("April", visible))
		})
	}
	april := [][]any{{"Date", "km"}, {"2026-04-01", 8}}
	merged := func(from, to string) string {
		return workbook(t, [][]any{{"Date", "km", "Note"}, {march(1), 7, "a"}, {nil, 8, "b"}}, func(f *excelize.File) error {
			return f.MergeCell(firstTab, from, to)
		})
	}
	checkCases(t, []readCase{
		{name: "the sample", file: sample(t, "travel-log.xlsx"), want: rows(
			"2026-03-02 | Mileage | 23.60 km | Bodø – Løding | Home visit",
			"2026-03-02 | Toll | 19.20 kr | Toll on Rv. 80",
			"2026-03-11 | Bus | 44.00 kr | Bodø – Mørkved | Braille group",
			"2026-03-19 | Mileage | 106.40 km | Bodø – Fauske and back | Course for new members",
			"2026-03-19 | Parking | 60.00 kr | Parking at the library",
		)},
		{name: "a number cell has one reading", file: one("km", 3.075, nil), want: onOneDay("3.08 km")},
		{name: "a text cell can have two", file: one("km", "3.075", nil), want: onOneDay("! can mean")},
		{name: "floating-point error", file: one("amount", 0.30000000000000004, nil), want: onOneDay("0.30 kr")},
		{name: "a difference of two large amounts", file: one("amount", 4.100000000000136, nil), want: onOneDay("4.10 kr")},
		{name: "the value counts, not its display", file: one("amount", 48.5, formatted("B2", `"kr"\ #,##0`)), want: onOneDay("48.50 kr")},
		{name: "displayed as euros", file: one("amount", 48.5, formatted("B2", `#,##0.00\ [$€-407]`)), want: onOneDay("! another currency")},
		{name: "displayed as mil", file: one("distance", 2.5, formatted("B2", `0.0" mil"`)), want: onOneDay("25.00 km")},
		{name: "12.5 turned into 12 May", file: one("km", 46154, formatted("B2", "dd.mmm")), want: onOneDay("! has a date or a time (2026-05-12)")},
		{name: "a formula with no result", file: one("km", nil, func(f *excelize.File) error {
			return f.SetCellFormula(firstTab, "B2", "3+4")
		}), want: onOneDay("! without its result")},
		{name: "the 1904 calendar", file: workbook(t, [][]any{{"Date", "km"}, {44620.99, 7}}, func(f *excelize.File) error {
			return errors.Join(f.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: new(true)}), formatted("A2", "d.m.yy h:mm")(f))
		}), want: onOneDay("7.00 km")},
		{name: "rich text", file: workbook(t, [][]any{{"Date", "km", "Note"}, {march(1), 7}}, func(f *excelize.File) error {
			return f.SetCellRichText(firstTab, "C2", []excelize.RichTextRun{{Text: "A & "}, {Text: "B", Font: &excelize.Font{Bold: true}}})
		}), want: onOneDay("7.00 km | A & B")},
		{
			name: "half the dates converted", file: workbook(t, [][]any{{"Date", "km"}, {march(4), 7}, {"14/04/2026", 8}}, nil),
			want: rows("!! may have swapped the day and month"),
		},
		{name: "a merged date", file: merged("A2", "A3"), want: onOneDay("7.00 km | a", "8.00 km | b")},
		{name: "a merged figure is claimed once", file: workbook(t, [][]any{{"Date", "km"}, {march(1), 7}, {march(1)}}, func(f *excelize.File) error {
			return f.MergeCell(firstTab, "B2", "B3")
		}), want: onOneDay("7.00 km", "! merged with the cell above")},
		{name: "a tab of notes", file: withTab([][]any{{"Remember the receipts"}}, true), want: onOneDay("7.00 km")},
		{name: "a hidden tab", file: withTab(april, false), want: onOneDay("7.00 km")},
		{name: "two tabs of claims", file: withTab(april, true), want: rows("!! --sheet April")},
		{name: "a chosen tab", file: withTab(april, true), answers: sheet.Answers{Tab: "april"}, want: rows("2026-04-01 | 8.00 km")},
		{name: "a tab that is not there", file: withTab(april, true), answers: sheet.Answers{Tab: "May"}, want: rows(`!! no tab “May”`)},
		{name: "half a download", file: one("km", 7, nil)[:2000], want: rows("!! not a whole XLSX workbook")},
		{name: "inline strings, no references", file: packaged(t, strings.NewReader(plainTab)), want: onOneDay("7.00 km")},
		{name: "a tab that is cut off", file: packaged(t, strings.NewReader(plainTab[:len(plainTab)-12])), want: rows("!! not a whole XLSX")},
	})
}

const plainTab = `<worksheet><sheetData><row><c t="inlineStr"><is><t>date</t></is></c><c t="str"><v>km</v></c></row>` +
	`<row><c t="d"><v>2026-03-01T00:00:00Z</v></c><c><f>3+4</f><v>7</v></c></row></sheetData></worksheet>`

// packaged wraps one tab's XML in the smallest workbook that can be read.
func packaged(t testing.TB, tab io.Reader) string {
	t.Helper()
	link := `<Relationships><Relationship Id="1" Type="x/%s" Target="%s"/></Relationships>`
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	for name, content := range map[string]io.Reader{
		"_rels/.rels":                strings.NewReader(fmt.Sprintf(link, "officeDocument", "xl/workbook.xml")),
		"xl/_rels/workbook.xml.rels": strings.NewReader(fmt.Sprintf(link, "worksheet", "/xl/tab.xml")),
		"xl/workbook.xml":            strings.NewReader(`<workbook><sheets><sheet name="Log" r:id="1"/></sheets></workbook>`),
		"xl/tab.xml":                 tab,
	} {
		part, err := archive.Create(name)
		if err == nil {
			_, err = io.Copy(part, content)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return file.String()
}

// It is not parallel, since it counts what the whole process allocates.
func TestASmallWorkbookCannotTakeMuchMemory(t *testing.T) {
	for _, bomb := range []struct{ want, start, repeated string }{
		{"more than 96 MiB when unpacked", "<worksheet>", strings.Repeat(" ", 97<<20)},
		{"a cell of more than 1 MiB", "<row><c><v>", strings.Repeat("1", 8<<20)},
		{"a cell of more than 1 MiB", "<row ", strings.Repeat(`a="" `, 1<<20)},
		{"more than 1024 columns", "<row>", `<c r="XFD1"><v>1</v></c>`},
		{"more than 2000000 cells", "<worksheet>", strings.Repeat(`<row><c r="AMJ1"><v>1</v></c></row>`, 50_000)},
		{"more than 100000 rows", "<worksheet>", strings.Repeat(`<row><c><v>1</v></c></row>`, 100_001)},
	} {
		file := packaged(t, io.MultiReader(strings.NewReader(bomb.start), strings.NewReader(bomb.repeated)))
		var err error
		fuzztest.WithinMemory(t, 200, func() { _, err = read(file, sheet.Answers{}) })
		if err == nil || !strings.Contains(err.Error(), bomb.want) {
			t.Errorf("got %v, want %q", err, bomb.want)
		}
	}
}

// The work is measured by what it allocates, so this test is not parallel either.
func TestAHeaderCannotMultiplyTheWorkForEachRow(t *testing.T) {
	for want, file := range map[string]string{
		"more than 2000000 cells": "Dato;Km" + strings.Repeat(";Privat", 1000) + strings.Repeat("\n1.3.2026;7", 2001),
		"<nil>":                   strings.Repeat("Æ", 500_000) + ";Dato;Km" + strings.Repeat("\nmerknad", 2000),
	} {
		fuzztest.WithinMemory(t, 100, func() {
			if _, err := read(file, sheet.Answers{}); !strings.Contains(fmt.Sprint(err), want) {
				t.Errorf("got %v, want %s", err, want)
			}
		})
	}
}
