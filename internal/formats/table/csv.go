package table

import (
	"io"
	"regexp"
	"strings"
	"unicode"
)

// Without this mark, Excel reads the file as Windows-1252 and garbles æ, ø and å.
const byteOrderMark = "\uFEFF"

// writeCSV uses semicolons and decimal commas, as Excel expects under Norwegian settings.
func (t Table) writeCSV(w io.Writer) error {
	line := t.appendCSVLine([]byte(byteOrderMark), t.headings())
	if _, err := w.Write(line); err != nil {
		return err
	}
	for row, err := range t.Rows {
		if err != nil {
			return err
		}
		line = t.appendCSVLine(line[:0], row)
		if _, err := w.Write(line); err != nil {
			return err
		}
	}
	return nil
}

func (t Table) headings() []Cell {
	row := make([]Cell, len(t.Columns))
	for i, column := range t.Columns {
		row[i] = Text(column.Heading)
	}
	return row
}

func (t Table) appendCSVLine(line []byte, row []Cell) []byte {
	for i, cell := range row {
		if i > 0 {
			line = append(line, ';')
		}
		if cell.value != "" {
			line = append(line, t.csvField(cell)...)
		}
	}
	return append(line, "\r\n"...)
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
	// numericText matches a number, an amount, a time or a date, as Excel reads them in Norwegian or English.
	// Each has a digit, and at most two words.
	numericText = regexp.MustCompile(`(?i)^(\(?(kr ?)?[.,]?\d[\d .,:/-]*(e[+-]?\d+|%|kr|[ap]m)?\)?` +
		`|\d+[ ./-]*` + monthName + `[\d ./-]*|` + monthName + `[ ./-]+\d[\d ,./-]*)$`)
	truthValue = regexp.MustCompile(`(?i)^(u?sann|true|false)$`)
	// Excel shows a number of 12 digits or more with an exponent.
	plainInteger = regexp.MustCompile(`^(0|[1-9]\d{0,10})$`)
)

// changedByExcel reports whether Excel would show the text as something else, such as 0010 as 10, or 3-4 as a date.
// Quotation marks do not prevent that.
func changedByExcel(text string) bool {
	// numericText is slow, so a count rules out most texts first.
	digits, words := countDigitsAndWords(text)
	if digits == 0 {
		return words == 1 && truthValue.MatchString(text)
	}
	return words <= 2 && !plainInteger.MatchString(text) && numericText.MatchString(text)
}

// countDigitsAndWords takes each run of letters as a word.
func countDigitsAndWords(text string) (digits, words int) {
	inWord := false
	for _, char := range text {
		isLetter := unicode.IsLetter(char)
		switch {
		case isLetter && !inWord:
			words++
		case char >= '0' && char <= '9':
			digits++
		}
		inWord = isLetter
	}
	return digits, words
}
