package claimpdf

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/jpeg"
	_ "image/png" // registers the format with image.Decode
	"io"
	"math"
	"runtime"
	"time"

	"github.com/pdfcpu/pdfcpu/pkg/pdfcpu/types"
	_ "golang.org/x/image/webp" // registers the format with image.Decode

	"github.com/utlegg/utlegg/internal/formats/receiptfile"
)

const (
	maxDecodedBytes = 64 << 20
	// maxDecodeTime stops a JPEG that has thousands of scans of the whole picture.
	maxDecodeTime = 30 * time.Second
	// maxShownPixels is about 200 dpi on a whole page. A limit on the area keeps a long, narrow receipt readable.
	maxShownPixels = 4_000_000
	maxSidePixels  = 65_500 // what JPEG decoders accept
	jpegQuality    = 80
)

// A photo is a JPEG file that a PDF can contain as it is.
type photo struct {
	jpeg          []byte
	width, height int
	gray          bool
	orientation   int
}

// readPhoto shrinks a photo. A JPEG that would take too much memory to decode keeps its size, and is left to the PDF viewer.
func readPhoto(ctx context.Context, content []byte) (photo, error) {
	config, format, err := image.DecodeConfig(bytes.NewReader(content))
	if errors.Is(err, image.ErrFormat) {
		return photo{}, errUnknownFormat
	}
	if err != nil {
		return photo{}, err
	}
	orientation := receiptfile.Orientation(content)
	switch {
	case max(config.Width, config.Height) > maxSidePixels:
		return photo{}, errTooLarge
	case int64(config.Width)*int64(config.Height)*bytesPerPixel(content, config, format) <= maxDecodedBytes:
		return shrinkPhoto(ctx, content, orientation)
	case format == "jpeg" && config.ColorModel != color.CMYKModel:
		return photo{receiptfile.WithoutPosition(content), config.Width, config.Height, config.ColorModel == color.GrayModel, orientation}, nil
	}
	return photo{}, errTooLarge
}

// bytesPerPixel returns the most memory that Go's decoders need for each pixel of the file.
func bytesPerPixel(content []byte, config image.Config, format string) int64 {
	const pngDepthAt, pngInterlaceAt = 24, 28
	switch {
	case format == "png" && content[pngDepthAt] <= 8 && content[pngInterlaceAt] == 0:
		return 4
	case format == "webp":
		return 8
	case format == "png":
		return 16
	case config.ColorModel != color.YCbCrModel && config.ColorModel != color.GrayModel:
		return 24 // the decoder also converts the colours
	case receiptfile.IsSequentialJPEG(content):
		return 3
	}
	return 15 // a progressive JPEG keeps four more bytes for each sample
}

// A contextReader fails when its context has ended, which is the only way to stop a decoder.
type contextReader struct {
	ctx  context.Context
	from io.Reader
}

func (r contextReader) Read(buffer []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	return r.from.Read(buffer)
}

func shrinkPhoto(ctx context.Context, content []byte, orientation int) (photo, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, maxDecodeTime, errTooLarge)
	defer cancel()
	whole, _, err := image.Decode(contextReader{ctx, bytes.NewReader(content)})
	if err != nil {
		return photo{}, cmp.Or(context.Cause(ctx), err)
	}
	size := whole.Bounds().Size()
	factor := int(math.Ceil(math.Sqrt(float64(size.X*size.Y) / maxShownPixels)))
	small := shrink(whole, max(factor, 1))
	if factor > 1 {
		runtime.GC() // or the next photo could be decoded while this one still takes up memory
	}
	var encoded bytes.Buffer
	err = jpeg.Encode(&encoded, small, &jpeg.Options{Quality: jpegQuality})
	return photo{jpeg: encoded.Bytes(), width: small.Rect.Dx(), height: small.Rect.Dy(), orientation: orientation}, err
}

// shrink returns the picture on white, with the mean of each square of factor × factor pixels. It works on a few rows at
// a time. The scalers in x/image/draw would need about 200 MB for a photo from a phone.
func shrink(whole image.Image, factor int) *image.RGBA {
	const channels = 4
	bounds := whole.Bounds()
	small := image.NewRGBA(image.Rect(0, 0, (bounds.Dx()+factor-1)/factor, (bounds.Dy()+factor-1)/factor))
	rows := image.NewRGBA(image.Rect(0, 0, small.Rect.Dx()*factor, factor))
	for y := range small.Rect.Dy() {
		draw.Draw(rows, rows.Rect, image.White, image.Point{}, draw.Src)
		draw.Draw(rows, rows.Rect, whole, bounds.Min.Add(image.Pt(0, y*factor)), draw.Over)
		for i := range small.Stride {
			first, sum := i/channels*factor*channels+i%channels, 0
			for down := range factor {
				for across := range factor {
					sum += int(rows.Pix[first+down*rows.Stride+across*channels])
				}
			}
			small.Pix[y*small.Stride+i] = uint8(sum / (factor * factor))
		}
	}
	return small
}

// upright has the PDF matrix that turns and mirrors a unit square, for each Exif orientation.
var upright = [...]string{
	1: "1 0 0 1 0 0", 2: "-1 0 0 1 1 0", 3: "-1 0 0 -1 1 1", 4: "1 0 0 -1 0 1",
	5: "0 -1 -1 0 1 1", 6: "0 -1 1 0 0 1", 7: "0 1 1 0 0 0", 8: "0 1 -1 0 1 0",
}

// addPhotoPage writes an A4 page with a caption, and the photo upright below it. Sizes are in points.
func (w *objectWriter) addPhotoPage(p photo, caption string) types.IndirectRef {
	const pageWidth, pageHeight, margin, captionHeight, firstSideways = 595.28, 841.89, 42.0, 14.0, 5
	const top = pageHeight - margin - captionHeight
	width, height := float64(p.width), float64(p.height)
	if p.orientation >= firstSideways {
		width, height = height, width
	}
	scale := min((pageWidth-2*margin)/width, (top-margin)/height, 1)
	width, height = width*scale, height*scale
	content := fmt.Appendf(nil, "BT /Caption 9 Tf %.2f %.2f Td %s Tj ET\n%.2f 0 0 %.2f %.2f %.2f cm %s cm /Photo Do",
		margin, pageHeight-margin, text(caption).PDFString(), width, height, (pageWidth-width)/2, top-height, upright[p.orientation])

	colours := types.Name("DeviceRGB")
	if p.gray {
		colours = "DeviceGray"
	}
	picture := w.add(stream(types.Dict{
		"Subtype": types.Name("Image"), "Filter": types.Name("DCTDecode"), "ColorSpace": colours, "BitsPerComponent": types.Integer(8),
		"Width": types.Integer(p.width), "Height": types.Integer(p.height),
	}, p.jpeg))
	font := types.Dict{"Type": types.Name("Font"), "Subtype": types.Name("Type1"), "BaseFont": types.Name("Helvetica")}
	return w.addPage(types.Dict{
		"MediaBox": types.NewNumberArray(0, 0, pageWidth, pageHeight), "Contents": w.add(stream(types.Dict{}, content)),
		"Resources": types.Dict{"XObject": types.Dict{"Photo": picture}, "Font": types.Dict{"Caption": font}},
	})
}
