// Package table streams rows as CSV for Norwegian Excel, or as XLSX. In both, text stays text.
package table

import (
	"bufio"
	"io"
	"iter"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/shopspring/decimal"
)

const writeBufferBytes = 32 << 10

// Format is a kind of file, named by its extension.
type Format string

// The formats that Write knows.
const (
	CSV  Format = "csv"
	XLSX Format = "xlsx"
)

// ContentType is the format's media type.
func (f Format) ContentType() string {
	if f == XLSX {
		return "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
	}
	return "text/csv; charset=utf-8"
}

// Column is a heading, and the width that XLSX gives it.
type Column struct {
	Heading    string
	WidthChars int
}

// Table is a file's content. Rows are read once, while the file is written.
type Table struct {
	// Name is the file's name without its extension, in ASCII. It also names the XLSX sheet.
	Name    string
	Columns []Column
	Rows    iter.Seq2[[]Cell, error]
	// BareNumericText leaves out the apostrophe that CSV puts before a text such as 0010 or 3-4.
	BareNumericText bool
}

// FileName is the name to save the table under.
func (t Table) FileName(format Format) string { return t.Name + "." + string(format) }

// Write streams the table to w, with one row in memory at a time. After an error the output is incomplete.
func (t Table) Write(w io.Writer, format Format) error {
	write, out := t.writeCSV, bufio.NewWriterSize(w, writeBufferBytes)
	if format == XLSX {
		write = t.writeXLSX
	}
	if err := write(out); err != nil {
		return err
	}
	return out.Flush()
}

// Rows turns rows that are in memory already into a table's rows.
func Rows(rows [][]Cell) iter.Seq2[[]Cell, error] {
	return func(yield func([]Cell, error) bool) {
		for _, row := range rows {
			if !yield(row, nil) {
				return
			}
		}
	}
}

type cellKind int

const (
	textCell cellKind = iota
	countCell
	numberCell
	dayCell
)

// Cell is one value. The zero Cell is empty.
type Cell struct {
	kind  cellKind
	value string
}

// Text is a cell that no spreadsheet will take for a formula.
func Text(text string) Cell { return Cell{textCell, text} }

// Count is a whole number.
func Count(n int) Cell { return Cell{countCell, strconv.Itoa(n)} }

// Number is an amount or a distance, with two decimals.
func Number(n decimal.Decimal) Cell { return Cell{numberCell, n.StringFixed(2)} }

// Day is a calendar day, given as 2006-01-02.
func Day(day string) Cell { return Cell{dayCell, day} }

// looksLikeFormula also covers leading blanks, which some spreadsheets trim, and the
// full-width signs that East Asian input methods produce.
func looksLikeFormula(text string) bool {
	first, _ := utf8.DecodeRuneInString(text)
	firstVisible, _ := utf8.DecodeRuneInString(strings.TrimSpace(text))
	switch firstVisible {
	case '=', '+', '-', '@', '＝', '＋', '－', '＠':
		return true
	}
	return first == '\t' || first == '\r' || first == '\n'
}
