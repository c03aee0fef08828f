package table

import (
	"bufio"
	"io"
	"strings"
)

// Without this mark, Excel reads the file as Windows-1252 and garbles æ, ø and å.
const byteOrderMark = "\uFEFF"

// writeCSV uses semicolons and decimal commas, as Excel expects under Norwegian settings.
func (t Table) writeCSV(w io.Writer) error {
	out := bufio.NewWriter(w)
	if _, err := out.WriteString(byteOrderMark + csvLine(t.headings())); err != nil {
		return err
	}
	for row, err := range t.Rows {
		if err != nil {
			return err
		}
		if _, err := out.WriteString(csvLine(row)); err != nil {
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

func csvLine(row []Cell) string {
	fields := make([]string, len(row))
	for i, cell := range row {
		fields[i] = csvField(cell)
	}
	return strings.Join(fields, ";") + "\r\n"
}

func csvField(cell Cell) string {
	if cell.kind != textCell {
		return strings.Replace(cell.value, ".", ",", 1)
	}
	text := cell.value
	if looksLikeFormula(text) {
		text = "'" + text
	}
	// Commas and tabs are quoted too, for programs that split on several separators at once.
	if strings.ContainsAny(text, "\";,\t\r\n") {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}
