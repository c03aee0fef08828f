package sheet

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/utlegg/utlegg/domain"
)

// separators are tried in this order, and the first wins a tie.
const separators = ";\t,|"

// separatorLine is Excel's way of naming the separator, on a first line of its own.
var separatorLine = regexp.MustCompile(`\A(?i:"?sep=)([;\t,|:])"?[;\t, ]*\n`)

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\x1a", "")

// readCSV splits text into cells, with the separator under which a header is best recognized.
func readCSV(text string, finder tableFinder, limits Limits) (grid, error) {
	text = lineEnds.Replace(text)
	if named := separatorLine.FindStringSubmatch(text); named != nil {
		return splitCSV(text[len(named[0])-1:], named[1][0], limits)
	}
	topLimits := limits
	topLimits.Rows = maxRowsAboveHeader + 1
	best, bestScore := separators[0], -1
	for _, separator := range []byte(separators) {
		// A wrong separator can make the quotes look broken, so only the rows before an error count.
		top, _ := splitCSV(text, separator, topLimits)
		if score := finder.bestScore(top); score > bestScore {
			best, bestScore = separator, score
		}
	}
	return splitCSV(text, best, limits)
}

// bestScore rates a separator by the most fields that one row names. The width decides a tie,
// so that a file with no known header is still split, and a message can list its columns.
func (names headerNames) bestScore(g grid) (best int) {
	for _, row := range g.rows {
		l := names.layoutOf(row)
		// A column that is mapped by its number exists under any separator, so check that the date was cut out.
		if !slices.ContainsFunc(l.used[fieldDate], func(c column) bool { return strings.ContainsAny(c.header, ";\t|") }) {
			best = max(best, len(l.used)*(maxColumns+1)+len(row.cells))
		}
	}
	return best
}

// splitCSV is used instead of encoding/csv, which either refuses the quotes that people type (5" skjerm) or,
// with LazyQuotes, lets a stray one take in the rows below it.
func splitCSV(text string, separator byte, limits Limits) (grid, error) {
	g := grid{separator: rune(separator)}
	s := csvScanner{rest: text, separator: separator, line: 1}
	size := sizeCounter{limits: limits}
	for s.rest != "" {
		row, err := s.row()
		if err != nil {
			return g, err
		}
		if row.filledCells() == 0 {
			continue
		}
		if err := size.add(1, len(row.cells), 0); err != nil {
			return g, err
		}
		g.rows = append(g.rows, row)
	}
	return g, nil
}

type csvScanner struct {
	rest      string
	separator byte
	line      int
}

func (s *csvScanner) row() (gridRow, error) {
	row := gridRow{line: s.line}
	for more := true; more; {
		text, err := s.field()
		if err != nil {
			return row, err
		}
		// Excel pads rows with separators out to the last column that was ever formatted.
		text = domain.CleanText(text)
		if len(row.cells) < maxColumns {
			row.cells = append(row.cells, cell{text: text})
		} else if text != "" {
			return row, tooLarge("log_too_large/columns", maxColumns)
		}
		more = s.rest != "" && s.rest[0] == s.separator
		s.rest = s.rest[min(1, len(s.rest)):]
	}
	s.line++
	return row, nil
}

// field reads up to the next separator or line end, and does not consume it.
func (s *csvScanner) field() (string, error) {
	// ="…" is how exports keep Excel from reinterpreting a value.
	start := strings.TrimPrefix(strings.TrimLeft(s.rest, " "), "=")
	if inner, quoted := strings.CutPrefix(start, `"`); quoted {
		end := closingQuote(inner)
		if end < 0 {
			return "", s.strayQuote()
		}
		after := strings.TrimLeft(inner[end+1:], " ")
		lines := strings.Count(inner[:end], "\n")
		if after == "" || after[0] == s.separator || after[0] == '\n' {
			s.rest, s.line = after, s.line+lines
			return strings.ReplaceAll(inner[:end], `""`, `"`), nil
		}
		if lines > 0 || strings.IndexByte(inner[:end], s.separator) >= 0 {
			return "", s.strayQuote()
		}
	}
	end := 0
	for end < len(s.rest) && s.rest[end] != s.separator && s.rest[end] != '\n' {
		end++
	}
	text := s.rest[:end]
	s.rest = s.rest[end:]
	return text, nil
}

func (s *csvScanner) strayQuote() error {
	return fail("log_unreadable/quote", strconv.Itoa(s.line))
}

// closingQuote finds the first quotation mark that is not doubled.
func closingQuote(text string) int {
	for i := 0; i < len(text); i++ {
		if text[i] != '"' {
			continue
		}
		if i+1 == len(text) || text[i+1] != '"' {
			return i
		}
		i++
	}
	return -1
}
