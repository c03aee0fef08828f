package receiptfile

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"regexp"
	"strconv"
	"sync"
	"time"

	"github.com/pdfcpu/pdfcpu/pkg/pdfcpu"
	"github.com/pdfcpu/pdfcpu/pkg/pdfcpu/model"
)

const (
	// edgeBytes is how near the start and the end of a PDF its first object and its end marker must be.
	edgeBytes = 1024
	// maxParsedBytes is enough for the table of objects and the encryption settings, which is all that is needed.
	maxParsedBytes = 1 << 20
	maxObjects     = 50_000
	maxParseTime   = 2 * time.Second
)

var errPassword = errors.New("the PDF needs a password")

// linearizedLength finds the length in a PDF made for viewing on the web, which has an extra end marker near its start.
var linearizedLength = regexp.MustCompile(`/Linearized[^>]*?/L\s+(\d+)`)

func checkPDF(ctx context.Context, file *io.SectionReader) error {
	start, err := io.ReadAll(io.NewSectionReader(file, 0, edgeBytes))
	if err != nil {
		return err
	}
	if found := linearizedLength.FindSubmatch(start); found != nil {
		const finalLineEnd = 2
		if length, err := strconv.ParseInt(string(found[1]), 10, 64); err == nil && length > file.Size()+finalLineEnd {
			return errIncomplete
		}
	}
	if err := checkEndMarker(file); err != nil {
		return err
	}
	encrypted, err := mentionsEncryption(file)
	if encrypted && needsPassword(ctx, file) {
		return errPassword
	}
	return errors.Join(err, ctx.Err())
}

// checkEndMarker looks for %%EOF at the end, before any padding. Some scanners fill the file up with zeros.
func checkEndMarker(file *io.SectionReader) error {
	const blockBytes = 32 << 10
	block := make([]byte, blockBytes)
	end := file.Size()
	for content := 0; content == 0 && end > 0; {
		from := max(end-blockBytes, 0)
		if _, err := file.ReadAt(block[:end-from], from); err != nil {
			return err
		}
		content = len(bytes.TrimRight(block[:end-from], "\x00 \t\r\n"))
		end = from + int64(content)
	}
	tail, err := io.ReadAll(io.NewSectionReader(file, max(end-edgeBytes, 0), edgeBytes))
	if err == nil && !bytes.Contains(tail, []byte("%%EOF")) {
		return errIncomplete
	}
	return err
}

// mentionsEncryption lets most files skip the parser. The trailer, which has this key, is never compressed.
func mentionsEncryption(file *io.SectionReader) (bool, error) {
	const key = "Encrypt"
	in := bufio.NewReader(io.NewSectionReader(file, 0, file.Size()))
	for {
		switch err := skipPast(in, '/'); {
		case errors.Is(err, io.EOF):
			return false, nil
		case err != nil:
			return false, err
		}
		if next, _ := in.Peek(len(key)); string(next) == key {
			return true, nil
		}
	}
}

// parserLock lets one file be parsed at a time, so that the limits below are also limits for the whole process.
var parserLock sync.Mutex

// needsPassword reports whether the PDF cannot be opened without a password. An encrypted PDF that only forbids
// copying or editing, as many invoices do, opens without one. A file that the parser fails on counts as
// readable, since PDF viewers repair more than the parser does.
func needsPassword(ctx context.Context, file *io.SectionReader) bool {
	parserLock.Lock()
	defer parserLock.Unlock()
	defer func() { _ = recover() }() // pdfcpu can panic on a malformed file
	ctx, cancel := context.WithTimeout(ctx, maxParseTime)
	defer cancel()
	settings := model.NewStatelessConfiguration()
	limits := &settings.Limits
	limits.MaxObjectBytes, limits.MaxStreamBytes, limits.MaxDecodeBytes = maxParsedBytes, maxParsedBytes, maxParsedBytes
	limits.MaxObjectCount, limits.MaxXRefEntries = maxObjects, maxObjects
	// The password is checked before any object stream is read, so the parser may give up at the first one.
	limits.MaxObjectStreamFirst = 1
	_, err := pdfcpu.Read(ctx, &limitedFile{ReadSeeker: file, leftBytes: maxParsedBytes}, settings)
	return errors.Is(err, pdfcpu.ErrWrongPassword)
}

// limitedFile fails when a number of bytes have been read, wherever in the file they were.
type limitedFile struct {
	io.ReadSeeker
	leftBytes int
}

func (f *limitedFile) Read(buffer []byte) (int, error) {
	if f.leftBytes <= 0 {
		return 0, errors.New("the limit for parsing a PDF is reached")
	}
	n, err := f.ReadSeeker.Read(buffer[:min(len(buffer), f.leftBytes)])
	f.leftBytes -= n
	return n, err
}
