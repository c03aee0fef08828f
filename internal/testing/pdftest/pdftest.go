// Package pdftest reads a travel claim's PDF back, and makes receipts to put in one.
package pdftest

import (
	"bytes"
	"encoding/binary"
	"image"
	"image/color"
	"image/draw"
	"image/jpeg"
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"

	"codeberg.org/go-pdf/fpdf"
	"github.com/pdfcpu/pdfcpu/pkg/pdfcpu"
	"github.com/pdfcpu/pdfcpu/pkg/pdfcpu/model"
	"github.com/pdfcpu/pdfcpu/pkg/pdfcpu/types"
	"golang.org/x/text/encoding/unicode"
)

// A Document is what a PDF contains.
type Document struct {
	Pages    []string // the drawing commands of each page
	Photos   [][]byte // JPEG files
	Attached [][]byte

	t    testing.TB
	text string
}

var shownText = regexp.MustCompile(`(?s)\(((?:\\.|[^\\()])*)\) ?Tj`)

// Read parses a PDF, and fails the test if it cannot.
func Read(t testing.TB, file []byte) *Document {
	t.Helper()
	source := must(pdfcpu.Read(t.Context(), bytes.NewReader(file), model.NewStatelessConfiguration()))
	if err := source.EnsurePageCount(); err != nil || source.Encrypt != nil {
		t.Fatalf("the PDF has no pages, or is encrypted: %v", err)
	}
	d := &Document{t: t}
	for number := 1; number <= source.PageCount; number++ {
		d.Pages = append(d.Pages, string(must(io.ReadAll(must(pdfcpu.ExtractPageContent(t.Context(), source, number))))))
	}
	for _, match := range shownText.FindAllStringSubmatch(strings.Join(d.Pages, "\n"), -1) {
		encoded := strings.NewReplacer(`\\`, `\`, `\(`, "(", `\)`, ")", `\r`, "\r").Replace(match[1])
		d.text += must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder().String(encoded)) + " "
	}
	for number := range len(source.Table) {
		stream, _ := source.Table[number].Object.(types.StreamDict)
		if stream.Dict["Type"] == types.Name("EmbeddedFile") {
			d.Attached = append(d.Attached, stream.Raw)
		}
		if stream.Dict["Subtype"] == types.Name("Image") {
			d.Photos = append(d.Photos, stream.Raw)
		}
	}
	return d
}

// Says fails the test unless the form has each text. A space separates lines, and a label from its text.
func (d *Document) Says(texts ...string) *Document {
	d.t.Helper()
	for _, text := range texts {
		if !strings.Contains(d.text, text) {
			d.t.Errorf("%q is not in: %s", text, d.text)
		}
	}
	return d
}

// Lacks fails the test if the form has one of the texts.
func (d *Document) Lacks(texts ...string) *Document {
	d.t.Helper()
	for _, text := range texts {
		if strings.Contains(d.text, text) {
			d.t.Errorf("%q is in: %s", text, d.text)
		}
	}
	return d
}

// Invoice returns a PDF with a page for each text. Like many real invoices, it forbids editing but needs no password.
func Invoice(pages ...string) []byte {
	pdf := fpdf.New("P", "mm", "A5", "")
	pdf.SetProtection(fpdf.CnProtectPrint, "", "owner")
	pdf.SetFont("Helvetica", "", 14)
	for _, text := range pages {
		pdf.AddPage()
		pdf.Cell(0, 10, text)
	}
	var file bytes.Buffer
	return must(&file, pdf.Output(&file)).Bytes()
}

// Photo returns a JPEG with an Exif orientation. As stored, its top left quarter is black and the rest is white.
func Photo(width, height int, orientation uint16) []byte {
	picture := image.NewGray(image.Rect(0, 0, width, height))
	for i := range picture.Pix {
		picture.Pix[i] = 0xff
	}
	draw.Draw(picture, image.Rect(0, 0, width/2, height/2), image.NewUniform(color.Black), image.Point{}, draw.Src)
	var file bytes.Buffer
	plain := must(&file, jpeg.Encode(&file, picture, nil)).Bytes()
	exif := []byte("\xff\xe1\x00\x22Exif\x00\x00MM\x00*\x00\x00\x00\x08\x00\x01\x01\x12\x00\x03\x00\x00\x00\x01")
	return slices.Concat(plain[:2], binary.BigEndian.AppendUint16(exif, orientation), make([]byte, 6), plain[2:])
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
