package table

import (
	"archive/zip" // a faster compressor would change the bytes of earlier exports
	"bytes"
	"encoding/xml"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// The workbook is written here, not by excelize, which gathers the whole file before it sends a byte.

const (
	maxSheetRows      = 1 << 20
	maxSheetNameChars = 31
	secondsPerDay     = 24 * 60 * 60
	// Excel counts days from 30 December 1899, and miscounts those before March 1900.
	unixEpochSerial  = 25569
	firstTrueSerial  = 61
	spreadsheetSpace = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
	relationSpace    = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
	packageSpace     = "http://schemas.openxmlformats.org/package/2006"
	spreadsheetType  = "application/vnd.openxmlformats-officedocument.spreadsheetml"
)

// Positions in the cellXfs of styles.
const (
	plainStyle   = "0"
	headingStyle = "1"
	numberStyle  = "2"
	dayStyle     = "3"
	quotedStyle  = "4"
)

const styles = `<styleSheet xmlns="` + spreadsheetSpace + `">
<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font><font><b/><sz val="11"/><name val="Calibri"/></font></fonts>
<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>
<borders count="1"><border/></borders>
<cellStyleXfs count="1"><xf/></cellStyleXfs>
<cellXfs count="5"><xf/><xf fontId="1" applyFont="1"/><xf numFmtId="4" applyNumberFormat="1"/>
<xf numFmtId="14" applyNumberFormat="1"/><xf quotePrefix="1"/></cellXfs>
<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>
</styleSheet>`

const contentTypes = `<Types xmlns="` + packageSpace + `/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="xml" ContentType="application/xml"/>
<Override PartName="/xl/workbook.xml" ContentType="` + spreadsheetType + `.sheet.main+xml"/>
<Override PartName="/xl/styles.xml" ContentType="` + spreadsheetType + `.styles+xml"/>
<Override PartName="/xl/worksheets/sheet1.xml" ContentType="` + spreadsheetType + `.worksheet+xml"/>
</Types>`

const packageRelations = `<Relationships xmlns="` + packageSpace + `/relationships">
<Relationship Id="rId1" Type="` + relationSpace + `/officeDocument" Target="xl/workbook.xml"/>
</Relationships>`

const workbookRelations = `<Relationships xmlns="` + packageSpace + `/relationships">
<Relationship Id="rId1" Type="` + relationSpace + `/worksheet" Target="worksheets/sheet1.xml"/>
<Relationship Id="rId2" Type="` + relationSpace + `/styles" Target="styles.xml"/>
</Relationships>`

const workbook = `<workbook xmlns="` + spreadsheetSpace + `" xmlns:r="` + relationSpace + `">
<sheets><sheet name="%.*s" sheetId="1" r:id="rId1"/></sheets></workbook>`

const sheetStart = `<worksheet xmlns="` + spreadsheetSpace + `"><sheetViews><sheetView workbookViewId="0">` +
	`<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>`

func (t Table) writeXLSX(w io.Writer) error {
	archive := zip.NewWriter(w)
	var part io.Writer
	for _, file := range [][2]string{
		{"[Content_Types].xml", contentTypes},
		{"_rels/.rels", packageRelations},
		{"xl/workbook.xml", fmt.Sprintf(workbook, maxSheetNameChars, t.Name)},
		{"xl/_rels/workbook.xml.rels", workbookRelations},
		{"xl/styles.xml", styles},
		{"xl/worksheets/sheet1.xml", sheetStart},
	} {
		var err error
		part, err = archive.Create(file[0])
		if err != nil {
			return err
		}
		if _, err := io.WriteString(part, xml.Header+file[1]); err != nil {
			return err
		}
	}
	if err := t.finishSheet(part); err != nil {
		return err
	}
	return archive.Close()
}

func (t Table) finishSheet(w io.Writer) error {
	var out bytes.Buffer
	out.WriteString("<cols>")
	for i, column := range t.Columns {
		fmt.Fprintf(&out, `<col min="%d" max="%[1]d" width="%d" customWidth="1"/>`,
			i+1, max(column.WidthChars, len(column.Heading))+2)
	}
	out.WriteString("</cols><sheetData>")
	number := 1
	appendRow(&out, number, t.headings(), headingStyle)
	for row, err := range t.Rows {
		if err != nil {
			return err
		}
		number++
		if number > maxSheetRows {
			return fmt.Errorf("a sheet holds at most %d rows", maxSheetRows)
		}
		appendRow(&out, number, row, plainStyle)
		if _, err := out.WriteTo(w); err != nil {
			return err
		}
	}
	out.WriteString("</sheetData></worksheet>")
	_, err := out.WriteTo(w)
	return err
}

// appendRow does without fmt, which would take much of a large file's time.
func appendRow(out *bytes.Buffer, number int, row []Cell, style string) {
	rowName := strconv.Itoa(number)
	appendAll(out, `<row r="`, rowName, `">`)
	for i, cell := range row {
		if cell.value == "" {
			continue
		}
		appendAll(out, `<c r="`, columnName(i), rowName, `"`)
		serial, isDay := daySerial(cell)
		switch {
		case isDay:
			appendAll(out, ` s="`+dayStyle+`"><v>`, strconv.FormatInt(serial, 10), `</v>`)
		case cell.kind == numberCell:
			appendAll(out, ` s="`+numberStyle+`"><v>`, cell.value, `</v>`)
		case cell.kind == countCell:
			appendAll(out, `><v>`, cell.value, `</v>`)
		default:
			appendText(out, cell.value, style)
		}
		out.WriteString("</c>")
	}
	out.WriteString("</row>")
}

func appendAll(out *bytes.Buffer, texts ...string) {
	for _, text := range texts {
		out.WriteString(text)
	}
}

// needsEscape matches what XML does not allow, and text that Excel would read as its _xHHHH_ escape.
var needsEscape = regexp.MustCompile(`[\x00-\x08\x0B\x0C\x0E-\x1F\x{FFFE}\x{FFFF}]|_x[0-9A-Fa-f]{4}`)

func appendText(out *bytes.Buffer, text, style string) {
	if looksLikeFormula(text) {
		style = quotedStyle // Stays text even when someone edits the cell.
	}
	appendAll(out, ` s="`, style, `" t="inlineStr"><is><t xml:space="preserve">`)
	if isPlainText(text) {
		out.WriteString(text)
	} else {
		text = needsEscape.ReplaceAllStringFunc(text, func(match string) string {
			chars := []rune(match)
			return fmt.Sprintf("_x%04X_%s", chars[0], string(chars[1:]))
		})
		_ = xml.EscapeText(out, []byte(text)) // A bytes.Buffer never fails.
	}
	out.WriteString("</t></is>")
}

// isPlainText is a quick test for text that certainly needs no escape of either kind.
func isPlainText(text string) bool {
	for _, char := range text {
		if char < ' ' || char >= unicode.ReplacementChar || char == '<' || char == '>' || char == '&' || char == '"' || char == '\'' {
			return false
		}
	}
	return !strings.Contains(text, "_x")
}

func daySerial(cell Cell) (int64, bool) {
	if cell.kind != dayCell {
		return 0, false
	}
	day, err := time.Parse(time.DateOnly, cell.value)
	serial := day.Unix()/secondsPerDay + unixEpochSerial
	return serial, err == nil && serial >= firstTrueSerial
}

// columnName returns a spreadsheet's letters for a column: A for 0, AA for 26.
func columnName(column int) string {
	name := ""
	for n := column + 1; n > 0; n = (n - 1) / 26 {
		name = string(rune('A'+(n-1)%26)) + name
	}
	return name
}
