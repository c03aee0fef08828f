package receiptfile_test

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/jpeg"
	"image/png"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/formats/receiptfile"
	"github.com/utlegg/utlegg/internal/testing/fuzztest"
)

func damage(t testing.TB, file []byte) domain.ReceiptDamage {
	t.Helper()
	found, err := receiptfile.Check(t.Context(), io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file))))
	if err != nil {
		t.Fatal(err)
	}
	if found == nil {
		return ""
	}
	return *found
}

func sample(t testing.TB, name string) []byte {
	t.Helper()
	file, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func picture() image.Image {
	gray := image.NewGray(image.Rect(0, 0, 24, 24))
	for i := range gray.Pix {
		gray.Pix[i] = byte(i * i)
	}
	return gray
}

func pngFile(t testing.TB) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := png.Encode(&file, picture()); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

// jpegWith returns a JPEG that has each of the contents in an APP1 segment.
func jpegWith(t testing.TB, contents ...[]byte) []byte {
	t.Helper()
	var plain bytes.Buffer
	if err := jpeg.Encode(&plain, picture(), nil); err != nil {
		t.Fatal(err)
	}
	file := []byte("\xff\xd8")
	for _, content := range contents {
		file = append(binary.BigEndian.AppendUint16(append(file, 0xff, 0xe1), uint16(len(content)+2)), content...)
	}
	return append(file, plain.Bytes()[2:]...)
}

func TestAFileThatIsCutOffAnywhereIsUnreadable(t *testing.T) {
	t.Parallel()
	openEnded := sample(t, "position.heic")
	clear(openEnded[bytes.Index(openEnded, []byte("mdat"))-4:][:4])
	for name, c := range map[string]struct {
		file []byte
		// spareBytes may be lost at the end without harm.
		spareBytes int
	}{
		"JPEG":                        {file: jpegWith(t)},
		"JPEG with a thumbnail":       {file: jpegWith(t, jpegWith(t))},
		"JPEG followed by a video":    {file: append(jpegWith(t), "video"...), spareBytes: 5},
		"PNG":                         {file: pngFile(t), spareBytes: 4},
		"WebP":                        {file: []byte("RIFF\x14\x00\x00\x00WEBPVP8L\x08\x00\x00\x00/\x00\x00\x00\x10\x88\x88\x08")},
		"HEIC":                        {file: sample(t, "position.heic")},
		"HEIC with an open-ended box": {file: openEnded},
		"PDF":                         {file: sample(t, "plain.pdf"), spareBytes: 1},
		"PDF padded with zeros":       {file: append(sample(t, "plain.pdf"), make([]byte, 2000)...), spareBytes: 2001},
		"PDF for the web":             {file: sample(t, "linearized.pdf"), spareBytes: 2},
	} {
		for size := 1; size <= len(c.file); size++ {
			want := domain.ReceiptCutOff
			if size >= len(c.file)-c.spareBytes {
				want = ""
			}
			if got := damage(t, c.file[:size]); got != want {
				t.Errorf("%s, %d of %d bytes: got %q, want %q", name, size, len(c.file), got, want)
				break
			}
		}
	}
}

func TestOnlyAPDFThatAsksForAPasswordIsUnreadable(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]domain.ReceiptDamage{
		"password-rc4.pdf": domain.ReceiptPassword, "password-aes.pdf": domain.ReceiptPassword, "no-editing.pdf": "",
	} {
		if got := damage(t, sample(t, name)); got != want {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}

// This test is not parallel, because it counts what the whole process allocates.
func TestALargePDFTakesLittleMemory(t *testing.T) {
	for _, filler := range []string{"[", "0 ", "/Encrypt ", "1 0 obj<</A[1 2 3]>>endobj\n"} {
		file := []byte("%PDF-1.7\n1 0 obj<</A[" + strings.Repeat(filler, domain.MaxReceiptBytes/len(filler)) +
			"]>>endobj\nxref\n0 2\n0000000000 65535 f \n0000000009 00000 n \ntrailer<</Size 2/Root 1 0 R/Encrypt 1 0 R>>\nstartxref\n9\n%%EOF")
		fuzztest.WithinMemory(t, 64, func() { damage(t, file) })
	}
}

const latitude = "LATITUDE-LATITUDE-LATITU"

// exif has a GPS directory between two other entries: the orientation, and a maker's own tag.
func exif(signature string, order binary.AppendByteOrder) []byte {
	entry := func(tag, kind uint16, count, value uint32) []byte {
		return order.AppendUint32(order.AppendUint32(order.AppendUint16(order.AppendUint16(nil, tag), kind), count), value)
	}
	noNext := make([]byte, 4)
	return slices.Concat(order.AppendUint32([]byte("Exif\x00\x00"+signature), 8),
		order.AppendUint16(nil, 3), entry(0x0112, 4, 1, 6), entry(0x8825, 4, 1, 50), entry(0xc000, 4, 1, 7), noNext,
		order.AppendUint16(nil, 1), entry(2, 5, 3, 68), noNext, []byte(latitude))
}

func TestAPhotoLosesItsPositionAndNothingElse(t *testing.T) {
	t.Parallel()
	const xmp = `<rdf:RDF><a exif:GPSLatitude="60,47.7N" kept="yes"><exif:GPSLongitude>11,4.1E</exif:GPSLongitude></a></rdf:RDF>`
	for signature, order := range map[string]binary.AppendByteOrder{"MM\x00*": binary.BigEndian, "II*\x00": binary.LittleEndian} {
		metadata := exif(signature, order)
		photo := slices.Concat(jpegWith(t, metadata, []byte(xmp)), jpegWith(t, metadata), []byte("\xa9xyz\x00\x12\x15\xc7+60.7950+011.0683/"))
		got := receiptfile.WithoutPosition(photo)
		for _, secret := range []string{latitude, "60,47.7N", "11,4.1E", "60.7950", string(metadata[28:40])} {
			if bytes.Contains(got, []byte(secret)) || !bytes.Contains(photo, []byte(secret)) {
				t.Errorf("%q is still in the copy, or is gone from the original", secret)
			}
		}
		otherEntries := slices.Concat(order.AppendUint16(nil, 2), metadata[16:28], metadata[40:56])
		for _, kept := range [][]byte{otherEntries, []byte(`kept="yes"`), jpegWith(t)[2:]} {
			if !bytes.Contains(got, kept) {
				t.Errorf("%.40q is gone", kept)
			}
		}
	}

	chunk := append([]byte("eXIf"), exif("MM\x00*", binary.BigEndian)[6:]...)
	chunk = slices.Concat(binary.BigEndian.AppendUint32(nil, uint32(len(chunk)-4)), chunk, binary.BigEndian.AppendUint32(nil, crc32.ChecksumIEEE(chunk)))
	const afterHeaderChunk = 33
	got := receiptfile.WithoutPosition(slices.Insert(pngFile(t), afterHeaderChunk, chunk...))
	if _, err := png.Decode(bytes.NewReader(got)); err != nil || bytes.Contains(got, []byte(latitude)) {
		t.Errorf("the PNG has kept its position, or is damaged: %v", err)
	}

	photo := sample(t, "position.heic")
	got = receiptfile.WithoutPosition(photo)
	degrees := []byte("\x00\x00\x00\x3c\x00\x00\x00\x01\x00\x00\x00\x2f") // 60° 47′
	if !bytes.Contains(photo, degrees) || bytes.Contains(got, degrees) || len(got) != len(photo) || damage(t, got) != "" {
		t.Error("the HEIC photo has kept its position, or is damaged")
	}
	if plain := jpegWith(t); !bytes.Equal(receiptfile.WithoutPosition(plain), plain) {
		t.Error("a photo without a position was changed")
	}
}

// FuzzReceipt wants any file to be checked in little memory, and to keep its size when it loses its position.
func FuzzReceipt(f *testing.F) {
	f.Add(jpegWith(f, exif("MM\x00*", binary.BigEndian), []byte(`<rdf:RDF a:GPSLatitude="60"></rdf:RDF>`+"\xa9xyz+60.79+011.06/")))
	f.Add(pngFile(f))
	f.Add(append([]byte("RIFF\x04\x00\x00\x00WEBP"), exif("II*\x00", binary.LittleEndian)...))
	f.Add(sample(f, "position.heic"))
	f.Add(sample(f, "password-rc4.pdf"))
	f.Fuzz(func(t *testing.T, file []byte) {
		fuzztest.WithinMemory(t, 64, func() { damage(t, file) })
		if got := receiptfile.WithoutPosition(file); len(got) != len(file) {
			t.Errorf("%d bytes became %d", len(file), len(got))
		}
		if orientation := receiptfile.Orientation(file); orientation < 1 || orientation > 8 {
			t.Errorf("the orientation is %d", orientation)
		}
	})
}
