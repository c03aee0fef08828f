package table

import (
	"bufio"
	"io"
	"regexp"
	"strings"
)

// Without this mark, Excel reads the file as Windows-1252 and garbles æ, ø and å.
const byteOrderMark = "\uFEFF"

// writeCSV uses semicolons and decimal commas, as Excel expects under Norwegian settings.
func (t Table) writeCSV(w io.Writer) error {
	out := bufio.NewWriter(w)
	if _, err := out.WriteString(byteOrderMark + t.csvLine(t.headings())); err != nil {
		return err
	}
	for row, err := range t.Rows {
		if err != nil {
			return err
		}
		if _, err := out.WriteString(t.csvLine(row)); err != nil {
			return err
		}
	}
	return out.Flush()
}

func (t Table) headings() []Cell {
	row := make([]Cell, len(t.Columns))
	for i, column := range t.Columns {
		row[i] = Text(column.Heading)
	}
	return row
}

func (t Table) csvLine(row []Cell) string {
	fields := make([]string, len(row))
	for i, cell := range row {
		fields[i] = t.csvField(cell)
	}
	return strings.Join(fields, ";") + "\r\n"
}

func (t Table) csvField(cell Cell) string {
	if cell.kind != textCell {
		return strings.Replace(cell.value, ".", ",", 1)
	}
	text := cell.value
	if looksLikeFormula(text) || !t.BareNumericText && changedByExcel(text) {
		text = "'" + text
	}
	// Commas and tabs are quoted too, for programs that split on several separators at once.
	if strings.ContainsAny(text, "\";,\t\r\n") {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}

const monthName = `(jan|feb|mar|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cs])(uary?|ruary?|s|ch|il|[eiy]|ust|t?ember|ober)?`

var (
	// numericText matches a number, an amount, a time, a date or a truth value, as Excel reads them in Norwegian or English.
	numericText = regexp.MustCompile(`(?i)^(\(?(kr ?)?[.,]?\d[\d .,:/-]*(e[+-]?\d+|%|kr|[ap]m)?\)?` +
		`|\d+[ ./-]*` + monthName + `[\d ./-]*|` + monthName + `[ ./-]+\d[\d ,./-]*|u?sann|true|false)$`)
	// Excel shows a number of 12 digits or more with an exponent.
	plainInteger = regexp.MustCompile(`^(0|[1-9]\d{0,10})$`)
)

// changedByExcel reports whether Excel would show the text as something else, such as 0010 as 10, or 3-4 as a date.
// Quotation marks do not prevent that.
func changedByExcel(text string) bool {
	return numericText.MatchString(text) && !plainInteger.MatchString(text)
}
