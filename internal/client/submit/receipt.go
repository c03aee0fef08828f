package submit

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/gabriel-vasile/mimetype"
	"golang.org/x/text/unicode/norm"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/formats/logplan"
	"github.com/utlegg/utlegg/internal/formats/receiptfile"
	"github.com/utlegg/utlegg/internal/formats/sheet"
)

var receiptTypes = []string{"image/jpeg", "image/png", "image/webp", "image/heic", "image/heif", "application/pdf"}

// receiptFiles finds the files that rows name, relative to the log's folder.
type receiptFiles struct {
	folder       string
	pathByDigest map[string]string
	byPath       map[string]logplan.Receipt
}

func newReceiptFiles(folder string) *receiptFiles {
	return &receiptFiles{folder: folder, pathByDigest: map[string]string{}, byPath: map[string]logplan.Receipt{}}
}

// find reads a row's receipt cells. Semicolons, bars, commas or line breaks can separate several files in one cell.
func (r *receiptFiles) find(ctx context.Context, cells []string) (receipts []logplan.Receipt, err error) {
	for _, cell := range cells {
		names := []string{cell}
		if _, found := r.locate(cell); !found {
			names = strings.FieldsFunc(cell, func(r rune) bool { return strings.ContainsRune(";|,\n", r) })
		}
		for _, name := range names {
			receipt, err := r.describe(ctx, strings.TrimSpace(name))
			if err != nil {
				return receipts, err
			}
			if !slices.ContainsFunc(receipts, func(other logplan.Receipt) bool { return other.Digest == receipt.Digest }) {
				receipts = append(receipts, receipt)
			}
		}
	}
	if len(receipts) > domain.MaxReceiptsPerExpense {
		return nil, sheet.NewProblem("unreadable_receipt/too_many", strconv.Itoa(len(receipts)), strconv.Itoa(domain.MaxReceiptsPerExpense)).Err()
	}
	return receipts, nil
}

// locate accepts a path that was typed on Windows, and a file name that macOS has stored with separate accents.
func (r *receiptFiles) locate(name string) (path string, found bool) {
	name = filepath.FromSlash(strings.ReplaceAll(strings.Trim(name, `"`), `\`, "/"))
	for _, path = range []string{norm.NFD.String(name), name} {
		if !filepath.IsAbs(path) {
			path = filepath.Join(r.folder, path)
		}
		if _, err := os.Stat(path); err == nil {
			return path, true
		}
	}
	return path, false
}

func (r *receiptFiles) describe(ctx context.Context, name string) (logplan.Receipt, error) {
	path, _ := r.locate(name)
	if receipt, known := r.byPath[path]; known {
		return receipt, nil
	}
	file, err := readReceipt(path)
	if err != nil {
		return logplan.Receipt{}, err
	}
	receipt := logplan.Receipt{
		Digest: fmt.Sprintf("%x", sha256.Sum256(file.withoutPosition)), OriginalDigest: fmt.Sprintf("%x", sha256.Sum256(file.original)),
	}
	// Reading from memory cannot fail, and the server checks the file again.
	receipt.Damage, _ = receiptfile.Check(ctx, io.NewSectionReader(bytes.NewReader(file.original), 0, int64(len(file.original))))
	r.byPath[path], r.pathByDigest[receipt.Digest] = receipt, path
	return receipt, nil
}

type receiptContent struct{ original, withoutPosition []byte }

// readReceipt checks the kind of file here, so that a mistyped path never sends some other document to the server.
// Its error is a *sheet.Error.
func readReceipt(path string) (receiptContent, error) {
	refuse := func(key string, args ...string) (receiptContent, error) {
		return receiptContent{}, sheet.NewProblem(key, append([]string{path}, args...)...).Err()
	}
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist) || err == nil && !info.Mode().IsRegular():
		return refuse("unreadable_receipt/not_found")
	case err == nil && info.Size() > domain.MaxReceiptBytes:
		return refuse("unreadable_receipt/too_large", strconv.Itoa(domain.MaxReceiptBytes>>20))
	}
	file, err := os.ReadFile(path)
	switch {
	case err != nil:
		return refuse("unreadable_receipt/failed", err.Error())
	case !slices.ContainsFunc(receiptTypes, mimetype.Detect(file).Is):
		return refuse("unreadable_receipt/type")
	}
	return receiptContent{file, receiptfile.WithoutPosition(file)}, nil
}
