// Package receiptfile checks that a receipt file is complete, and removes the position from a photo.
package receiptfile

import (
	"bytes"
	"context"
	"errors"
	"io"

	"github.com/utlegg/utlegg/domain"
)

// errIncomplete is what the format checks return when a file ends before its structure does.
var errIncomplete = io.ErrUnexpectedEOF

// Check returns why a person could not read the file, or nil if it looks complete. It follows the structure of a
// JPEG, PNG, WebP, HEIC or PDF file without decoding the picture, so its memory use does not depend on the file.
// An error means that reading failed, and says nothing about the file.
func Check(ctx context.Context, file *io.SectionReader) (*domain.ReceiptDamage, error) {
	start := make([]byte, 12)
	if _, err := file.ReadAt(start, 0); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	check := checkPDF // the only accepted format that may have other bytes before its signature
	switch {
	case isJPEG(start):
		check = checkJPEG
	case isPNG(start):
		check = checkPNG
	case isWebP(start):
		check = checkWebP
	case isHEIC(start):
		check = checkHEIC
	}
	switch err := check(ctx, io.NewSectionReader(file, 0, file.Size())); {
	case errors.Is(err, errIncomplete), errors.Is(err, io.EOF):
		return new(domain.ReceiptCutOff), nil
	case errors.Is(err, errPassword):
		return new(domain.ReceiptPassword), nil
	default:
		return nil, err
	}
}

const pngSignature = "\x89PNG\r\n\x1a\n"

func isJPEG(file []byte) bool { return bytes.HasPrefix(file, []byte("\xff\xd8\xff")) }

func isPNG(file []byte) bool { return bytes.HasPrefix(file, []byte(pngSignature)) }

func isWebP(file []byte) bool { return bytes.HasPrefix(file, []byte("RIFF")) }

func isHEIC(file []byte) bool { return len(file) >= 8 && string(file[4:8]) == "ftyp" }
