package sheet

import "strconv"

// Limits keep a damaged or hostile file from using up memory.
type Limits struct {
	FileBytes, UnpackedBytes, TextBytes int
	// Claims can be more than Rows, because each outlay column gives a claim.
	Rows, Cells, Claims int
}

// DefaultLimits are far above any mentor's log.
var DefaultLimits = Limits{FileBytes: 32 << 20, UnpackedBytes: 96 << 20, TextBytes: 64 << 20, Rows: 100_000, Cells: 2_000_000, Claims: 200_000}

const maxColumns = 1_024

// cellKind is what a workbook says that a cell contains. Every cell of a CSV file is text.
type cellKind uint8

const (
	textCell   cellKind = iota
	numberCell          // its text has a decimal point, whatever the workbook displays
	dateCell            // its text is an ISO date, or a time of day
	errorCell           // a failed formula, or one that was saved without its result
)

// formulaWithoutResult is the text of an errorCell whose formula was saved without its result.
const formulaWithoutResult = "="

type cell struct {
	text string
	// unit is the currency or length that a number's format displays beside it.
	unit unit
	kind cellKind
	// copied marks a cell that shows the value of the merged cell above it.
	copied bool
}

// gridRow is a row that is not blank. Its line is the one that an editor or a spreadsheet shows.
type gridRow struct {
	line   int
	cells  []cell
	hidden bool
}

func (r gridRow) at(column int) cell {
	if column < 0 || column >= len(r.cells) {
		return cell{}
	}
	return r.cells[column]
}

func (r gridRow) filledCells() (filled int) {
	for _, c := range r.cells {
		if c.text != "" {
			filled++
		}
	}
	return filled
}

// grid is a CSV file, or one tab of a workbook.
type grid struct {
	name      string
	rows      []gridRow
	separator rune // 0 in a workbook
	hidden    bool
	from1904  bool
}

// sizeCounter counts what is kept in memory for one file.
type sizeCounter struct {
	limits                 Limits
	rows, cells, textBytes int
}

// add returns an error when a limit is passed.
func (s *sizeCounter) add(rows, cells, textBytes int) error {
	s.rows += rows
	s.cells += cells
	s.textBytes += textBytes
	switch {
	case s.rows > s.limits.Rows:
		return tooLarge("log_too_large/rows", s.limits.Rows)
	case s.cells > s.limits.Cells:
		return tooLarge("log_too_large/cells", s.limits.Cells)
	case s.textBytes > s.limits.TextBytes:
		return tooLarge("log_too_large/text", s.limits.TextBytes>>20)
	}
	return nil
}

func tooLarge(key string, limit int) error { return fail(key, strconv.Itoa(limit)) }
