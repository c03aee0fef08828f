package console

import (
	"fmt"
	"html"
	"image/color"
	"net/http"
	"regexp"

	"github.com/boombuler/barcode/qr"
)

// qrMargin is the white border that scanners need, in modules.
const qrMargin = 4

// qrPlaceholder matches the start of an empty <svg>. A user's text cannot match, because templates escape "<".
var qrPlaceholder = regexp.MustCompile(`<svg data-qr="([^"]+)"([^>]*)>`)

// A qrWriter draws the QR codes of a page as it is sent. A template cannot do that: a form's reply is stored so that
// it can be repeated, and only secrets that are written out are removed from what is stored. The page must come in one Write.
type qrWriter struct{ http.ResponseWriter }

func (w qrWriter) Write(page []byte) (int, error) {
	_, err := w.ResponseWriter.Write(qrPlaceholder.ReplaceAllFunc(page, drawQRCode))
	return len(page), err
}

func (w qrWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func drawQRCode(placeholder []byte) []byte {
	parts := qrPlaceholder.FindSubmatch(placeholder)
	code, err := qr.Encode(html.UnescapeString(string(parts[1])), qr.M, qr.Unicode)
	if err != nil { // the link is too long for a QR code; the letter also has it as text
		return placeholder
	}
	size := code.Bounds().Dx()
	svg := fmt.Appendf(nil, `<svg viewBox="%[1]d %[1]d %[2]d %[2]d" shape-rendering="crispEdges"%[3]s>`+
		`<rect x="%[1]d" y="%[1]d" width="%[2]d" height="%[2]d" fill="#fff"/><path fill="#000" d="`, -qrMargin, size+2*qrMargin, parts[2])
	for y := range size {
		for x := range size {
			if color.GrayModel.Convert(code.At(x, y)) == (color.Gray{}) {
				svg = fmt.Appendf(svg, "M%d %dh1v1h-1z", x, y)
			}
		}
	}
	return append(svg, `"/>`...)
}
