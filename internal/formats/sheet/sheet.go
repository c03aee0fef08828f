// Package sheet reads a mentor's log of claims from a CSV or XLSX file, in the forms that people really save.
// It reads the people of a member register from the same files.
// If a file can be read in two ways, it asks which is meant. It never guesses a day or an amount.
package sheet

import (
	"bytes"
	"cmp"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/utlegg/utlegg/domain"
)

// Answers say how to read a file that is ambiguous. Each is a flag of `utlegg submit`, and may be empty.
type Answers struct {
	Map          []string // HEADER=FIELD
	Skip         []string // HEADER=VALUE
	Tab          string
	DateOrder    string // dmy, mdy or ymd
	Decimal      string // comma or point
	Encoding     string
	EarliestYear int // of a date with a two-digit year
}

// Options are the person's answers, and what the reader must know about the organization.
type Options struct {
	Answers
	// Today is the present time in the organization's zone.
	Today time.Time
	Types Types
	// Limits is DefaultLimits if it is zero.
	Limits Limits
}

// Sheet is the content of a file.
type Sheet struct {
	Rows    []Row
	Skipped []Skipped
	Columns []Column
	// Notes tell how the file was read, where the reader had to choose.
	Notes []LogProblem
	// NeedsType is true if the file has a distance or amount column, and no type column.
	NeedsType bool
}

// Row is one claim. A line gives several if it has columns for outlays, such as tolls and parking.
// A row with problems may lack any other value.
type Row struct {
	Line                               int
	Day                                time.Time // midnight UTC
	ID, Type, Description, Route, Trip string
	DistanceKm, AmountNOK              *domain.Amount
	Receipts                           []string
	Hidden                             bool
	Passengers                         []string
	// PassengersError is apart from Problems, since it matters only where passengers are paid for.
	PassengersError error
	// WrittenFigure is the number in the row's cell, if another column has changed it: a unit, a round trip or outlays.
	// An earlier run may have ignored that column, and sent this number.
	WrittenFigure *domain.Amount
	// Outlay is set for a claim from an outlay column. It tells the claims of a line apart, also if the header is renamed.
	Outlay string
	// Problems have the code unreadable_date, unreadable_distance, unreadable_amount, unreadable_text or unreadable_row.
	Problems []LogProblem
}

// Skipped is a line below the header that is not blank, and is not claimed.
type Skipped struct {
	Line   int
	Reason LogProblem
	// IsTrip is true for a trip that is left out, and false for a line such as a total or a note.
	IsTrip bool
}

// A Column describes one column of a log, and how it was read.
type Column struct {
	Number  int    `json:"number" doc:"The first column is 1."`
	Header  string `json:"header" doc:"Empty if the column has none."`
	Key     string `json:"key" doc:"What to write before the equals sign in map and skip."`
	Example string `json:"example" doc:"The column's first value."`
	Field   string `json:"field" doc:"What it was read as: a field, the code of an expense type, or ignore."`
}

// IsIgnored reports whether the column was not read.
func (c Column) IsIgnored() bool { return c.Field == string(fieldIgnore) }

// Read reads a CSV or XLSX file, which it recognizes by content. It returns an *Error if no row can be trusted.
// A bad row is no error: it has Problems.
func Read(file io.Reader, options Options) (*Sheet, error) {
	options.Limits = cmp.Or(options.Limits, DefaultLimits)
	names, err := options.check()
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(io.LimitReader(file, int64(options.Limits.FileBytes)+1))
	if err != nil {
		return nil, err
	}
	g, notes, err := load(data, names, options)
	if err != nil {
		return nil, err
	}
	t, err := newTable(g, names, options)
	if err != nil {
		return nil, err
	}
	return t.read(notes, options.Limits.Claims)
}

// A tableFinder recognizes one kind of table by its header.
type tableFinder interface {
	// bestScore rates how well the top of a CSV file was split into cells.
	bestScore(g grid) int
	// hasTable reports whether a tab has the header, and rows below it.
	hasTable(g grid) bool
}

func (names headerNames) hasTable(g grid) bool {
	l, rows := names.findHeader(g)
	return l.isComplete() && len(rows) > 0
}

// load returns the cells of a CSV file, or of one tab of a workbook.
func load(data []byte, finder tableFinder, options Options) (grid, []LogProblem, error) {
	if len(data) > options.Limits.FileBytes {
		return grid{}, nil, tooLarge("log_too_large/file", options.Limits.FileBytes>>20)
	}
	if err := refuseOtherFormats(data); err != nil {
		return grid{}, nil, err
	}
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) {
		return loadWorkbook(data, finder, options)
	}
	return loadText(data, finder, options)
}

func (o Options) check() (headerNames, error) {
	_, knownMark := decimalMarks[o.Decimal]
	switch {
	case !slices.Contains([]string{"", dayFirst, monthFirst, yearFirst}, o.DateOrder):
		return headerNames{}, fail("log_option/date_order", excerpt(o.DateOrder))
	case !knownMark:
		return headerNames{}, fail("log_option/decimal", excerpt(o.Decimal))
	case o.EarliestYear != 0 && (o.EarliestYear < firstYear || o.EarliestYear > o.Today.Year()):
		return headerNames{}, fail("log_option/earliest_year", strconv.Itoa(firstYear), strconv.Itoa(o.Today.Year()))
	}
	return newHeaderNames(o.Map, o.Types)
}

var otherFormats = []struct{ start, within, name string }{
	{"\xd0\xcf\x11\xe0", "", ""},
	{"PK\x03\x04", "application/vnd.oasis.opendocument", "OpenDocument"},
	{"PK\x03\x04", "Index/Document.iwa", "Numbers"},
	{"PK\x03\x04", "xl/workbook.bin", "XLSB"},
	{"PK\x03\x04", "word/document.xml", "Word"},
	{"%PDF", "", "PDF"},
	{"\xff\xd8\xff", "", "JPEG"},
	{"\x89PNG", "", "PNG"},
	{"\x1f\x8b", "", "gzip"},
	{`{\rtf`, "", "RTF"},
	{"<", "</", "HTML/XML"},
}

func refuseOtherFormats(data []byte) error {
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	for _, format := range otherFormats {
		switch {
		case !bytes.HasPrefix(data, []byte(format.start)) || !bytes.Contains(data, []byte(format.within)):
		case format.name == "":
			return fail("log_unreadable/xls")
		default:
			return fail("log_unreadable/format", format.name)
		}
	}
	return nil
}

func loadText(data []byte, finder tableFinder, options Options) (grid, []LogProblem, error) {
	text, notes, err := decode(data, options.Encoding)
	if err != nil {
		return grid{}, nil, err
	}
	g, err := readCSV(text, finder, options.Limits)
	return g, notes, err
}

// loadWorkbook returns the one tab that has the table. It never combines tabs, because one may be a copy of another.
func loadWorkbook(data []byte, finder tableFinder, options Options) (grid, []LogProblem, error) {
	tabs, err := readXLSX(data, options.Limits)
	if err != nil {
		return grid{}, nil, err
	}
	if options.Tab != "" {
		at := slices.IndexFunc(tabs, func(g grid) bool { return strings.EqualFold(g.name, domain.CleanText(options.Tab)) })
		if at < 0 {
			return grid{}, nil, NewProblem("log_tab/unknown", excerpt(options.Tab)).With(tabChoices(tabs)...).Err()
		}
		return tabs[at], nil, nil
	}
	filled := slices.DeleteFunc(tabs, func(g grid) bool { return len(g.rows) == 0 })
	tables := slices.DeleteFunc(slices.Clone(filled), func(g grid) bool { return g.hidden || !finder.hasTable(g) })
	switch {
	case len(filled) == 0:
		return grid{}, nil, fail("log_unreadable/empty")
	case len(filled) == 1:
		return filled[0], nil, nil
	case len(tables) == 0:
		return grid{}, nil, NewProblem("log_tab/none").With(tabChoices(filled)...).Err()
	case len(tables) > 1:
		return grid{}, nil, NewProblem("log_tab/several").With(tabChoices(tables)...).Err()
	}
	others := slices.DeleteFunc(filled, func(g grid) bool { return g.name == tables[0].name })
	return tables[0], []LogProblem{NewProblem("log_tab/chosen", excerpt(tables[0].name)).With(tabChoices(others)...)}, nil
}

func tabChoices(tabs []grid) (choices []Choice) {
	for _, g := range tabs {
		choices = append(choices, NewChoice("sheet", g.name, "log.choice.tab", excerpt(g.name)))
	}
	return choices
}
