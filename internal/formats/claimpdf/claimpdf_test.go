package claimpdf_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"image/jpeg"
	"image/png"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/gabriel-vasile/mimetype"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/formats/claimpdf"
	"github.com/utlegg/utlegg/internal/testing/fuzztest"
	"github.com/utlegg/utlegg/internal/testing/pdftest"
)

func write(t *testing.T, text string, files ...[]byte) (pdf []byte, outcomes []claimpdf.Outcome) {
	t.Helper()
	var out bytes.Buffer
	w := claimpdf.NewWriter(&out)
	for i, file := range files {
		outcome, err := w.AddReceipt(t.Context(), claimpdf.Receipt{
			Receipt:  domain.Receipt{ContentType: mimetype.Detect(file).String(), SizeBytes: len(file)},
			FileName: fmt.Sprint("receipt-", i),
			CopyTo:   func(to io.Writer) error { _, err := to.Write(file); return err },
		})
		if err != nil {
			t.Fatal(err)
		}
		outcomes = append(outcomes, outcome)
	}
	form := claimpdf.Form{Title: "Title", Sections: []claimpdf.Section{{Heading: "Heading", Rows: []claimpdf.Row{{Label: "Label", Text: text}}}}}
	if err := w.Finish(t.Context(), form); err != nil {
		t.Fatal(err)
	}
	return out.Bytes(), outcomes
}

func sample(t *testing.T, name string) []byte {
	t.Helper()
	file, err := os.ReadFile("../receiptfile/testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func TestNorwegianAndSamiLettersArePrintedAndNoOtherIsLost(t *testing.T) {
	const letters = "ÆØÅ æøå ÁČĐŊŠŦŽ áčđŋšŧž ÏÖÄŃ ïöäń ÂǮƷǦǤǨÕ âǯʒǧǥǩõʹ Nguyễn Їжак (a\\b)"
	pdf, _ := write(t, letters+"\tA\u030ase 🚗 車")
	pdftest.Read(t, pdf).Says(letters + " Åse [U+1F697] [U+8ECA]")
}

func TestALongTextContinuesOnTheNextPage(t *testing.T) {
	pdf, _ := write(t, strings.Repeat("line\n", 80)+strings.Repeat("w", 300)+" end")
	if pages := pdftest.Read(t, pdf).Says(strings.Repeat("line ", 30), "w end").Pages; len(pages) != 2 {
		t.Errorf("%d pages", len(pages))
	}
}

func TestAPDFThatForbidsEditingIsAppended(t *testing.T) {
	_, outcomes := write(t, "", pdftest.Invoice("First", "Second"), sample(t, "no-editing.pdf"), sample(t, "linearized.pdf"))
	if want := []claimpdf.Outcome{{Pages: 2}, {Pages: 1}, {Pages: 1}}; !slices.Equal(outcomes, want) {
		t.Fatal(outcomes)
	}
	pdf, _ := write(t, "", pdftest.Invoice("First", "Second"))
	if pages := pdftest.Read(t, pdf).Pages; !strings.Contains(pages[1], "(First)") || !strings.Contains(pages[2], "(Second)") {
		t.Error(pages[1:])
	}
}

// handWritten returns a PDF with one page. The extra objects have the numbers from 4.
func handWritten(pageKeys string, objects ...string) []byte {
	objects = append([]string{
		"<</Type/Catalog/Pages 2 0 R>>", "<</Type/Pages/Kids[3 0 R]/Count 1/MediaBox[0 0 200 200]>>", "<</Type/Page/Parent 2 0 R" + pageKeys + ">>",
	}, objects...)
	file, table := "%PDF-1.7\n", "0000000000 65535 f \n"
	for i, object := range objects {
		table += fmt.Sprintf("%010d 00000 n \n", len(file))
		file += fmt.Sprintf("%d 0 obj\n%s\nendobj\n", i+1, object)
	}
	return fmt.Appendf(nil, "%sxref\n0 %d\n%strailer\n<</Root 1 0 R/Size %[2]d>>\nstartxref\n%[4]d\n%%%%EOF\n", file, len(objects)+1, table, len(file))
}

func TestAFilledFieldIsKeptButItsScriptIsNot(t *testing.T) {
	const script = "<</S/JavaScript/JS(app.alert)>>"
	pdf, outcomes := write(t, "", handWritten("/AA<</O"+script+">>/Annots[<</Subtype/Widget/Rect[0 0 9 9]/AP<</N 4 0 R>>/A"+script+">>]",
		"<</Subtype/Form/BBox[0 0 9 9]/Length 10>>\nstream\n(150,00)Tj\nendstream"))
	if outcomes[0].Pages != 1 || !bytes.Contains(pdf, []byte("(150,00)Tj")) || bytes.Contains(pdf, []byte("JavaScript")) {
		t.Errorf("%v: %.900q", outcomes, pdf)
	}
}

func encodePNG(t *testing.T, picture image.Image) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&file, picture); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func TestWhatCannotBeShownIsAttachedUnchanged(t *testing.T) {
	photo := pdftest.Photo(400, 300, 1)
	for name, c := range map[string]struct {
		file []byte
		want claimpdf.Obstacle
	}{
		"HEIC":               {sample(t, "position.heic"), claimpdf.UnknownFormat},
		"a password":         {sample(t, "password-aes.pdf"), claimpdf.Password},
		"half a photo":       {photo[:len(photo)/2], claimpdf.Damaged},
		"not really a PDF":   {[]byte("%PDF-1.4\nnothing\n%%EOF"), claimpdf.Damaged},
		"a field not drawn":  {handWritten("/Annots[<</Subtype/Widget/V(150,00)>>]"), claimpdf.UnknownFormat},
		"51 pages":           {pdftest.Invoice(make([]string, 51)...), claimpdf.TooLarge},
		"a 20 megapixel PNG": {encodePNG(t, image.NewGray(image.Rect(0, 0, 5000, 4000))), claimpdf.TooLarge},
	} {
		pdf, outcomes := write(t, "", c.file)
		read := pdftest.Read(t, pdf)
		if outcomes[0] != (claimpdf.Outcome{Obstacle: c.want}) || len(read.Pages) != 1 || len(read.Attached) != 1 || !bytes.Equal(read.Attached[0], c.file) {
			t.Errorf("%s: %v, with %d pages and %d files", name, outcomes, len(read.Pages), len(read.Attached))
		}
	}
}

func TestAPhotoIsTurnedUpright(t *testing.T) {
	// Where Exif puts the stored picture's top left and top right corners. The page's origin is at the bottom left.
	corners := map[uint16][4]int{
		1: {0, 1, 1, 1}, 2: {1, 1, 0, 1}, 3: {1, 0, 0, 0}, 4: {0, 0, 1, 0}, 5: {0, 1, 0, 0}, 6: {1, 1, 1, 0}, 7: {1, 0, 1, 1}, 8: {0, 0, 0, 1},
	}
	matrices := regexp.MustCompile(`([\d.]+) 0 0 ([\d.]+) \S+ \S+ cm (.*) cm`)
	for orientation, want := range corners {
		pdf, _ := write(t, "", pdftest.Photo(40, 30, orientation))
		found := matrices.FindStringSubmatch(pdftest.Read(t, pdf).Pages[1])
		var a, b, c, d, e, f int
		if _, err := fmt.Sscan(found[3], &a, &b, &c, &d, &e, &f); err != nil {
			t.Fatal(err)
		}
		if got := [4]int{c + e, d + f, a + c + e, b + d + f}; got != want || (found[1] < found[2]) != (orientation >= 5) {
			t.Errorf("orientation %d is drawn with %s", orientation, found[0])
		}
	}
}

func shownPhoto(t *testing.T, file []byte) image.Image {
	t.Helper()
	pdf, _ := write(t, "", file)
	picture, err := jpeg.Decode(bytes.NewReader(pdftest.Read(t, pdf).Photos[0]))
	if err != nil {
		t.Fatal(err)
	}
	return picture
}

func isWhite(picture image.Image, x, y int) bool {
	red, _, _, _ := picture.At(x, y).RGBA()
	return red > 0xf000
}

func TestALargePhotoIsShrunk(t *testing.T) {
	shown := shownPhoto(t, pdftest.Photo(2401, 1801, 1))
	if shown.Bounds().Max != image.Pt(1201, 901) || isWhite(shown, 590, 440) || !isWhite(shown, 610, 440) || !isWhite(shown, 590, 460) {
		t.Errorf("the photo of %v is wrong", shown.Bounds())
	}
}

func TestATransparentPictureIsShownOnWhite(t *testing.T) {
	if !isWhite(shownPhoto(t, encodePNG(t, image.NewNRGBA(image.Rect(0, 0, 20, 20)))), 10, 10) {
		t.Error("black text on it would not be visible")
	}
}

func TestAHugePhotoIsShownWithoutBeingDecoded(t *testing.T) {
	huge := pdftest.Photo(16, 16, 1)
	copy(huge[bytes.Index(huge, []byte("\xff\xc0"))+5:], "\x40\x00\x40\x00") // it now says that it has 268 megapixels
	fuzztest.WithinMemory(t, 32, func() {
		if _, outcomes := write(t, "", huge); outcomes[0].Pages != 1 {
			t.Error(outcomes)
		}
	})
}

func TestAPDFThatExpandsInMemoryIsAttached(t *testing.T) {
	objects := slices.Repeat([]string{"[" + strings.Repeat("<</A 1>>", 100_000) + "]"}, 20) // over 600 MB when parsed
	if _, outcomes := write(t, "", handWritten("", objects...)); outcomes[0].Obstacle != claimpdf.TooLarge {
		t.Error(outcomes)
	}
}

func TestTheSameInputGivesTheSameBytes(t *testing.T) {
	files := [][]byte{pdftest.Photo(40, 30, 6), pdftest.Invoice("One", "Two"), sample(t, "no-editing.pdf"), sample(t, "position.heic"), sample(t, "password-rc4.pdf")}
	first, _ := write(t, "Áile Sárá", files...)
	for range 5 {
		if again, _ := write(t, "Áile Sárá", files...); !bytes.Equal(first, again) {
			t.Fatal("the bytes differ")
		}
	}
}

func TestAFailedReadIsAnErrorAndNotADamagedReceipt(t *testing.T) {
	lost := errors.New("the database is down")
	_, err := claimpdf.NewWriter(io.Discard).AddReceipt(t.Context(), claimpdf.Receipt{CopyTo: func(io.Writer) error { return lost }})
	if !errors.Is(err, lost) {
		t.Error(err)
	}
}

// Each scan of a progressive JPEG can cover the whole picture in 18 bytes, so decoding this one would take hours.
func TestDecodingAPhotoEndsWithItsRequest(t *testing.T) {
	const (
		frame = "\xff\xc2\x00\x0b\x08\x08\x00\x08\x00\x01\x01\x11\x00" // 2048 × 2048 gray pixels
		codes = "\xff\xc4\x00\x14\x10\x01\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\xe0"
		scan  = "\xff\xda\x00\x08\x01\x01\x00\x01\x3f\x10\x00\x00\x00\x00\x00\x00\x00\x00"
	)
	file := "\xff\xd8" + frame + codes + strings.Repeat(scan, 1_000_000) + "\xff\xd9"
	ctx, cancel := context.WithCancel(t.Context())
	_, err := claimpdf.NewWriter(io.Discard).AddReceipt(ctx, claimpdf.Receipt{
		Receipt: domain.Receipt{ContentType: "image/jpeg", SizeBytes: len(file)},
		CopyTo:  func(to io.Writer) error { cancel(); _, err := io.WriteString(to, file); return err },
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
