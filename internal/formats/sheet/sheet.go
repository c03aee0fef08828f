// Package sheet reads a mentor's log of claims from a CSV or XLSX file, as people really save them.
// Where a file can be read in two ways it says so and names the remedy; it never guesses at a day or a sum.
package sheet

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/utlegg/utlegg/domain"
)

// Options settle what a file leaves open. Each but Today is a flag of `utlegg submit`, and may be empty.
type Options struct {
	Map       []string // HEADER=FIELD
	Tab       string
	DateOrder string // dmy, mdy or ymd
	Decimal   string // comma or point
	Encoding  string
	// Today is the present time in the organization's zone.
	Today time.Time
}

// Sheet is what a file holds.
type Sheet struct {
	Rows    []Row
	Skipped []Skipped
	// Ignored names the columns that were not read.
	Ignored []string
	// Notes tell how the file was read, where that took a choice.
	Notes   []string
	HasType bool
}

// Row is one claim. A row with problems may lack any other value.
type Row struct {
	Line                               int
	Day                                time.Time // midnight UTC
	ID, Type, Description, Route, Trip string
	DistanceKm, AmountNOK              *domain.Amount
	Receipts                           []string
	Hidden                             bool
	Problems                           []Problem
}

// Problem is why a cell cannot be read. Field is "date", "distance", "amount", "text" or "row".
type Problem struct {
	Field, Message string
}

// Skipped is a line below the header that holds something, but no claim.
type Skipped struct {
	Line   int
	Reason string
}

// Read tells CSV from XLSX by content. An error means that no row can be trusted; a bad row only has Problems.
func Read(file io.Reader, options Options) (*Sheet, error) {
	names, err := options.check()
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(io.LimitReader(file, maxFileBytes+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxFileBytes {
		return nil, tooLarge("more than %d MiB", maxFileBytes>>20)
	}
	if err := refuseOtherFormats(data); err != nil {
		return nil, err
	}
	load := loadText
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) {
		load = loadWorkbook
	}
	g, notes, err := load(data, names, options)
	if err != nil {
		return nil, err
	}
	t, err := newTable(g, names, options)
	if err != nil {
		return nil, err
	}
	return t.read(notes)
}

func (o Options) check() (headerNames, error) {
	if !slices.Contains([]string{"", dayFirst, monthFirst, yearFirst}, o.DateOrder) {
		return nil, fmt.Errorf("--date-order must be dmy, mdy or ymd, not %s", quote(o.DateOrder))
	}
	if _, known := decimalMarks[o.Decimal]; !known {
		return nil, fmt.Errorf("--decimal must be comma or point, not %s", quote(o.Decimal))
	}
	return parseMappings(o.Map)
}

var otherFormats = []struct{ start, within, name string }{
	{"\xd0\xcf\x11\xe0", "", "an old Excel file (.xls), or a workbook with a password"},
	{"PK\x03\x04", "application/vnd.oasis.opendocument", "an OpenDocument file"},
	{"PK\x03\x04", "Index/Document.iwa", "a Numbers file"},
	{"PK\x03\x04", "xl/workbook.bin", "a binary workbook (.xlsb)"},
	{"PK\x03\x04", "word/document.xml", "a Word document"},
	{"%PDF", "", "a PDF"},
	{"\xff\xd8\xff", "", "a picture"},
	{"\x89PNG", "", "a picture"},
	{"\x1f\x8b", "", "compressed with gzip"},
	{`{\rtf`, "", "rich text"},
	{"<", "</", "a web page or XML"},
}

func refuseOtherFormats(data []byte) error {
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	for _, format := range otherFormats {
		if bytes.HasPrefix(data, []byte(format.start)) && bytes.Contains(data, []byte(format.within)) {
			return fmt.Errorf("the file is %s: save the log as XLSX or CSV", format.name)
		}
	}
	return nil
}

func loadText(data []byte, names headerNames, options Options) (grid, []string, error) {
	text, guessed, err := decode(data, options.Encoding)
	if err != nil {
		return grid{}, nil, err
	}
	var notes []string
	if guessed != "" {
		notes = append(notes, "Read as "+guessed+". If letters look wrong, name the encoding with --encoding.")
	}
	g, err := readCSV(text, names)
	return g, notes, err
}

// loadWorkbook takes the one tab that holds claims. It never adds tabs together, since one may be a copy of another.
func loadWorkbook(data []byte, names headerNames, options Options) (grid, []string, error) {
	tabs, err := readXLSX(data)
	if err != nil {
		return grid{}, nil, err
	}
	if options.Tab != "" {
		at := slices.IndexFunc(tabs, func(g grid) bool { return strings.EqualFold(g.name, domain.CleanText(options.Tab)) })
		if at < 0 {
			return grid{}, nil, fmt.Errorf("there is no tab %s; the workbook has %s", quote(options.Tab), tabNames(tabs))
		}
		return tabs[at], nil, nil
	}
	filled := slices.DeleteFunc(tabs, func(g grid) bool { return len(g.rows) == 0 })
	logs := slices.DeleteFunc(slices.Clone(filled), func(g grid) bool {
		_, rows, err := names.findHeader(g)
		return g.hidden || err != nil || len(rows) == 0
	})
	switch {
	case len(filled) == 0:
		return grid{}, nil, errors.New("the workbook is empty")
	case len(filled) == 1:
		return filled[0], nil, nil
	case len(logs) == 0:
		return grid{}, nil, fmt.Errorf("no visible tab has claims under a header with a date and an amount or distance: "+
			"choose one of %s with --sheet", tabNames(filled))
	case len(logs) > 1:
		return grid{}, nil, fmt.Errorf("several tabs hold claims: choose one of %s with --sheet", tabNames(logs))
	}
	others := slices.DeleteFunc(filled, func(g grid) bool { return g.name == logs[0].name })
	return logs[0], []string{fmt.Sprintf("Read the tab %s, and not %s.", quote(logs[0].name), tabNames(others))}, nil
}

func tabNames(tabs []grid) string {
	names := make([]string, len(tabs))
	for i, g := range tabs {
		names[i] = quote(g.name)
	}
	return strings.Join(names, ", ")
}
