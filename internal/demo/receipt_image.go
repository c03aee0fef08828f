package demo

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"codeberg.org/go-pdf/fpdf"
	"github.com/shopspring/decimal"
	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/gomono"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
)

const (
	receiptColumns = 30
	glyphPixels    = 12 // Go Mono's width at fontPixels
	fontPixels     = 20
	linePixels     = 30
	marginPixels   = 30
)

var receiptFont = sync.OnceValues(func() (*opentype.Font, error) { return opentype.Parse(gomono.TTF) })

// receipt is a till paper from a fictional seller.
type receipt struct {
	seller, item string
	at           time.Time
	amountNOK    decimal.Decimal
	number       string
}

func (r receipt) lines() []string {
	amount := strings.Replace(r.amountNOK.StringFixed(2), ".", ",", 1)
	rule := strings.Repeat("-", receiptColumns)
	return []string{
		centred(strings.ToUpper(r.seller)), centred("Kvittering " + r.number), "",
		apart(r.at.Format("02.01.2006"), r.at.Format("15:04")), rule,
		apart(r.item, amount), rule,
		apart("TOTALT NOK", amount), apart("Bankkort **** 0000", "Godkjent"), "",
		centred("Takk, og god tur!"), centred("(oppdiktet eksempel)"),
	}
}

func centred(text string) string {
	return strings.Repeat(" ", max(0, receiptColumns-utf8.RuneCountInString(text))/2) + text
}

func apart(left, right string) string {
	return fmt.Sprintf("%-*s%s", receiptColumns-utf8.RuneCountInString(right), left, right)
}

func (r receipt) png() ([]byte, error) {
	parsed, err := receiptFont()
	if err != nil {
		return nil, err
	}
	face, err := opentype.NewFace(parsed, &opentype.FaceOptions{Size: fontPixels, DPI: 72, Hinting: font.HintingFull})
	if err != nil {
		return nil, err
	}
	lines := r.lines()
	paper := image.NewGray(image.Rect(0, 0, receiptColumns*glyphPixels+2*marginPixels, len(lines)*linePixels+2*marginPixels))
	draw.Draw(paper, paper.Bounds(), image.NewUniform(color.Gray{Y: 0xf7}), image.Point{}, draw.Src)
	pen := font.Drawer{Dst: paper, Src: image.NewUniform(color.Gray{Y: 0x22}), Face: face}
	for i, line := range lines {
		pen.Dot = fixed.P(marginPixels, marginPixels+fontPixels+i*linePixels)
		pen.DrawString(line)
	}
	var file bytes.Buffer
	err = png.Encode(&file, paper)
	return file.Bytes(), err
}

// pdf returns the receipt as a seller sends it by e-mail: the receipt on one page, and the terms on another.
func (r receipt) pdf() ([]byte, error) {
	const fontPoints, lineMillimetres = 14, 7
	document := fpdf.New("P", "mm", "A6", "")
	document.SetCreationDate(r.at)
	document.SetModificationDate(r.at)
	document.SetMargins(8, 12, 0)
	document.SetFont("Courier", "", fontPoints)
	encode := document.UnicodeTranslatorFromDescriptor("")
	for _, page := range [][]string{r.lines(), {centred("VILKÅR"), "", centred("Billetten refunderes ikke.")}} {
		document.AddPage()
		for _, line := range page {
			document.CellFormat(0, lineMillimetres, encode(line), "", 1, "", false, 0, "")
		}
	}
	var file bytes.Buffer
	err := document.Output(&file)
	return file.Bytes(), err
}
