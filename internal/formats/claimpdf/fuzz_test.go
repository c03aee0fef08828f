package claimpdf

import (
	"bytes"
	"image"
	"image/png"
	"io"
	"os"
	"testing"

	"github.com/gabriel-vasile/mimetype"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/testing/fuzztest"
	"github.com/utlegg/utlegg/internal/testing/pdftest"
)

// signedPage has no table of objects, so the parser finds them itself, also after the fuzzer has moved them.
const signedPage = `%PDF-1.7
1 0 obj <</Type/Catalog/Pages 2 0 R>> endobj
2 0 obj <</Type/Pages/Kids[3 0 R]/Count 1/MediaBox[0 0 300 200]/Rotate 90>> endobj
3 0 obj <</Type/Page/Parent 2 0 R/Contents 4 0 R/Resources<</Font<</F#201<</Type/Font/Name(a\)b)/Widths[1.5 null true<4f>]>>>>>>
/Annots[<</Subtype/Widget/Rect[0 0 9 9]/AP<</N 4 0 R>>>>]>> endobj
4 0 obj <</Length 5>> stream
BT ET
endstream endobj
trailer <</Root 1 0 R/Size 5>>
startxref
0
%%EOF
`

// FuzzReceiptPages wants any receipt to be attached for a reason, or to become pages that can be read again.
// It leaves out the form, which takes far longer to draw.
func FuzzReceiptPages(f *testing.F) {
	var picture bytes.Buffer
	if err := png.Encode(&picture, image.NewNRGBA(image.Rect(0, 0, 3, 2))); err != nil {
		f.Fatal(err)
	}
	plain, err := os.ReadFile("../receiptfile/testdata/plain.pdf")
	if err != nil {
		f.Fatal(err)
	}
	for _, file := range [][]byte{[]byte(signedPage), plain, pdftest.Invoice("First", "Second"), pdftest.Photo(16, 8, 6), picture.Bytes()} {
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		var out bytes.Buffer
		var outcome Outcome
		var err error
		w := NewWriter(&out)
		fuzztest.WithinMemory(t, 200, func() {
			outcome, err = w.AddReceipt(t.Context(), Receipt{
				Receipt: domain.Receipt{ContentType: mimetype.Detect(file).String(), SizeBytes: len(file)},
				CopyTo:  func(to io.Writer) error { _, err := to.Write(file); return err },
			})
		})
		if err != nil || (outcome.Pages == 0) == (outcome.Obstacle == "") {
			t.Fatalf("the outcome is %+v, %v", outcome, err)
		}
		if outcome.Pages == 0 {
			return
		}
		if err := w.file.finish(w.receiptPages, w.attachments, "Title", "en"); err != nil {
			t.Fatal(err)
		}
		if written, err := readPDF(t.Context(), out.Bytes()); err != nil || written.PageCount != outcome.Pages {
			t.Fatalf("%d pages cannot be read again (%v):\n%q", outcome.Pages, err, out.Bytes())
		}
	})
}
