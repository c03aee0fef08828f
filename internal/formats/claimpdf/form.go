package claimpdf

import (
	"bytes"
	"fmt"
	"strings"
	"sync"
	"unicode"

	"codeberg.org/go-fonts/liberation/liberationsansbold"
	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"codeberg.org/go-pdf/fpdf"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/text/unicode/norm"
)

// Lengths on the form are in millimetres, and font sizes in points.
const (
	formMargin, labelWidth, textWidth = 20.0, 48.0, 122.0
	lineHeight, rowGap, sectionGap    = 4.8, 1.0, 4.0
	lastLineAt                        = 272.0

	titleSize, headingSize, textSize, footerSize = 20, 12, 10, 8
	black, darkGray, lightGray                   = 0, 80, 170

	fontFamily, regular, bold = "sans", "", "B"
)

type formDrawer struct{ *fpdf.Fpdf }

// drawForm returns the form as a PDF of its own.
func drawForm(form Form) ([]byte, error) {
	d := formDrawer{fpdf.New("P", "mm", "A4", "")}
	d.SetCatalogSort(true)
	// fpdf writes to the bytes of a font.
	d.AddUTF8FontFromBytes(fontFamily, regular, bytes.Clone(liberationsansregular.TTF))
	d.AddUTF8FontFromBytes(fontFamily, bold, bytes.Clone(liberationsansbold.TTF))
	d.SetMargins(formMargin, formMargin, formMargin)
	d.SetCellMargin(0)
	d.SetAutoPageBreak(false, 0)
	d.SetDrawColor(lightGray, lightGray, lightGray)
	d.SetFooterFunc(func() {
		d.SetY(lastLineAt + 2*lineHeight)
		d.style(regular, footerSize, darkGray)
		d.Cell(0, lineHeight, printable(fmt.Sprintf("%s %d", form.Footer, d.PageNo())))
	})
	d.AddPage()
	d.style(bold, titleSize, black)
	d.MultiCell(0, 2*lineHeight, printable(form.Title), "", "L", false)
	d.style(regular, headingSize, black)
	d.MultiCell(0, lineHeight+rowGap, printable(form.Subtitle), "", "L", false)
	for _, section := range form.Sections {
		d.section(section)
	}
	var file bytes.Buffer
	err := d.Output(&file)
	return file.Bytes(), err
}

func (d formDrawer) style(weight string, size float64, gray int) {
	d.SetFont(fontFamily, weight, size)
	d.SetTextColor(gray, gray, gray)
}

// needLines starts a new page unless this one has room for the lines.
func (d formDrawer) needLines(count int) {
	if d.GetY()+float64(count-1)*lineHeight > lastLineAt {
		d.AddPage()
	}
}

func (d formDrawer) section(section Section) {
	const headingAndFirstRow = 5
	d.Ln(sectionGap)
	d.needLines(headingAndFirstRow)
	d.style(bold, headingSize, black)
	d.CellFormat(0, lineHeight+2*rowGap, printable(section.Heading), "B", 1, "L", false, 0, "")
	d.Ln(rowGap)
	for _, row := range section.Rows {
		d.Ln(rowGap)
		d.row(row)
	}
}

func (d formDrawer) row(row Row) {
	const linesKeptTogether = 3
	weight := regular
	if row.Bold {
		weight = bold
	}
	d.style(weight, textSize, black)
	labels, lines := d.SplitText(printable(row.Label), labelWidth-2*rowGap), d.SplitText(printable(row.Text), textWidth)
	count := max(len(labels), len(lines))
	d.needLines(min(count, linesKeptTogether))
	for i := range count {
		d.needLines(1)
		if i < len(labels) {
			d.style(weight, textSize, darkGray)
			d.Cell(labelWidth, lineHeight, labels[i])
		}
		if i < len(lines) {
			d.style(weight, textSize, black)
			d.SetX(formMargin + labelWidth)
			d.Cell(textWidth, lineHeight, lines[i])
		}
		d.Ln(lineHeight)
	}
}

var regularFont = sync.OnceValue(func() *sfnt.Font {
	font, err := sfnt.Parse(liberationsansregular.TTF)
	if err != nil {
		panic(err) // the font is part of the program
	}
	return font
})

// printable replaces each character that the font lacks with its Unicode number, so that nothing disappears.
func printable(text string) string {
	const lastInFpdf = 0xffff
	var out strings.Builder
	var buffer sfnt.Buffer
	for _, r := range norm.NFC.String(text) {
		glyph, err := regularFont().GlyphIndex(&buffer, r)
		switch {
		case r == '\r', unicode.In(r, unicode.Cf, unicode.Variation_Selector): // invisible
		case r == '\n':
			out.WriteRune(r)
		case unicode.IsSpace(r):
			out.WriteByte(' ')
		case err != nil, glyph == 0, r > lastInFpdf:
			fmt.Fprintf(&out, "[%U]", r)
		default:
			out.WriteRune(r)
		}
	}
	return out.String()
}
