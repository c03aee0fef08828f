package table_test

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/uuid"
	"github.com/shopspring/decimal"
	"github.com/xuri/excelize/v2"

	"github.com/utlegg/utlegg/internal/formats/table"
)

var formats = []table.Format{table.CSV, table.XLSX}

func write(t *testing.T, format table.Format, rows ...[]table.Cell) *bytes.Buffer {
	t.Helper()
	var out bytes.Buffer
	trips := table.Table{Name: "turer", Columns: []table.Column{{Heading: "Formål"}}, Rows: table.Rows(rows)}
	if err := trips.Write(&out, format); err != nil {
		t.Fatal(err)
	}
	return &out
}

func readSheet(t *testing.T, file io.Reader) (*excelize.File, [][]string) {
	t.Helper()
	book, err := excelize.OpenReader(file)
	if err != nil {
		t.Fatal(err)
	}
	rows, err := book.GetRows("turer", excelize.Options{RawCellValue: true})
	if err != nil {
		t.Fatal(err)
	}
	return book, rows
}

var everyKind = []table.Cell{
	table.Text("Tromsø; \"sentrum\"\ntur, retur"), table.Number(decimal.RequireFromString("-1234.5")),
	{}, table.Count(3), table.Day("2026-01-01"), table.Day("1850-06-01"),
}

func TestCSVIsWhatNorwegianExcelExpects(t *testing.T) {
	t.Parallel()
	want := "\uFEFFFormål\r\n\"Tromsø; \"\"sentrum\"\"\ntur, retur\";-1234,50;;3;2026-01-01;1850-06-01\r\n"
	if got := write(t, table.CSV, everyKind).String(); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestXLSXHoldsNumbersAndDaysAsSuch(t *testing.T) {
	t.Parallel()
	_, rows := readSheet(t, write(t, table.XLSX, everyKind))
	want := [][]string{{"Formål"}, {"Tromsø; \"sentrum\"\ntur, retur", "-1234.50", "", "3", "46023", "1850-06-01"}}
	if diff := cmp.Diff(want, rows); diff != "" {
		t.Error(diff)
	}
}

func TestAFormulaStaysText(t *testing.T) {
	t.Parallel()
	for _, text := range []string{"=1+1", "+47 900", "-2+3", "@SUM(A1)", "\t=1", "  =1+1", "＝1+1", `=1;"=2`} {
		row := []table.Cell{table.Text(text)}
		reader := csv.NewReader(write(t, table.CSV, row))
		reader.Comma = ';'
		if lines, err := reader.ReadAll(); err != nil || lines[1][0] != "'"+text {
			t.Errorf("CSV of %q: %q, %v", text, lines, err)
		}
		book, rows := readSheet(t, write(t, table.XLSX, row))
		if formula, err := book.GetCellFormula("turer", "A2"); err != nil || formula != "" || rows[1][0] != text {
			t.Errorf("XLSX of %q: value %q, formula %q, %v", text, rows[1][0], formula, err)
		}
	}
}

func TestXLSXKeepsTextThatXMLCannotHold(t *testing.T) {
	t.Parallel()
	texts := []string{"</t><f>1</f> & co", "bell\x07", "_x0041_", "🚗\r\n"}
	row := make([]table.Cell, 26, 30)
	for _, text := range texts {
		row = append(row, table.Text(text))
	}
	_, rows := readSheet(t, write(t, table.XLSX, row))
	if diff := cmp.Diff(texts, rows[1][26:]); diff != "" {
		t.Error(diff)
	}
}

func TestBytesLeaveBeforeTheLastRowIsReadAndAFailureIsReported(t *testing.T) {
	t.Parallel()
	broken := errors.New("the database went away")
	for _, format := range formats {
		var out bytes.Buffer
		sentBytes := 0
		rows := func(yield func([]table.Cell, error) bool) {
			for range 10_000 {
				yield([]table.Cell{table.Text(strings.ToUpper(uuid.NewString()))}, nil)
			}
			sentBytes = out.Len()
			yield(nil, broken)
		}
		err := table.Table{Name: "turer", Rows: rows}.Write(&out, format)
		if !errors.Is(err, broken) || sentBytes < 100_000 {
			t.Errorf("%s: %d bytes had left, and the error is %v", format, sentBytes, err)
		}
	}
}
