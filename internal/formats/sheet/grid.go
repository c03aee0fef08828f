package sheet

import (
	"fmt"
	"strings"
)

// The limits are far above any mentor's log. They keep a damaged or hostile file from using up memory.
const (
	maxFileBytes     = 32 << 20
	maxUnpackedBytes = 96 << 20
	maxTextBytes     = 64 << 20
	maxRows          = 100_000
	maxColumns       = 1_024
	maxCells         = 2_000_000
)

// cellKind is what a workbook says that a cell holds. Every cell of a CSV file is text.
type cellKind uint8

const (
	textCell   cellKind = iota
	numberCell          // its text has a decimal point, whatever the workbook displays
	dateCell            // its text is an ISO date, or a time of day
	errorCell           // a failed formula, or one that was saved without its result
)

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

func (r gridRow) isBlank() bool {
	for _, c := range r.cells {
		if c.text != "" {
			return false
		}
	}
	return true
}

// grid is a CSV file, or one tab of a workbook.
type grid struct {
	name      string
	rows      []gridRow
	separator rune // 0 in a workbook
	hidden    bool
	from1904  bool
}

// sizeCounter counts what one file has made us keep.
type sizeCounter struct {
	rows, cells, textBytes int
}

func (b *sizeCounter) add(rows, cells, textBytes int) error {
	b.rows += rows
	b.cells += cells
	b.textBytes += textBytes
	switch {
	case b.rows > maxRows:
		return tooLarge("more than %d rows", maxRows)
	case b.cells > maxCells:
		return tooLarge("more than %d cells", maxCells)
	case b.textBytes > maxTextBytes:
		return tooLarge("more than %d MiB of text", maxTextBytes>>20)
	}
	return nil
}

type limitError struct{ what string }

func (e limitError) Error() string {
	return "the file has " + e.what + ", which is the limit: copy the claims to a smaller file"
}

func tooLarge(format string, limit int) error {
	return limitError{what: fmt.Sprintf(format, limit)}
}

// quote shows a cell's text in a message: shortened, and with no control character left to move a terminal.
func quote(text string) string {
	const maxShownRunes = 60
	if runes := []rune(text); len(runes) > maxShownRunes {
		text = string(runes[:maxShownRunes]) + "…"
	}
	return strings.ReplaceAll(fmt.Sprintf("%q", text), `\\`, `\`)
}
