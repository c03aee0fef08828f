package submit

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gabriel-vasile/mimetype"
	"golang.org/x/text/unicode/norm"

	"github.com/utlegg/utlegg/domain"
)

var receiptTypes = []string{"image/jpeg", "image/png", "image/webp", "image/heic", "image/heif", "application/pdf"}

// receiptFiles finds the files that rows name, relative to the sheet's folder.
type receiptFiles struct {
	folder       string
	pathByDigest map[string]string
	digestByPath map[string]string
}

// digests reads a row's receipt cells, in which semicolons, bars, commas or line breaks can part several files.
func (r *receiptFiles) digests(cells []string) ([]string, error) {
	var digests []string
	for _, cell := range cells {
		names := []string{cell}
		if _, found := r.locate(cell); !found {
			names = strings.FieldsFunc(cell, func(r rune) bool { return strings.ContainsRune(";|,\n", r) })
		}
		for _, name := range names {
			digest, err := r.digest(strings.TrimSpace(name))
			if err != nil {
				return digests, err
			}
			if !slices.Contains(digests, digest) {
				digests = append(digests, digest)
			}
		}
	}
	if len(digests) > domain.MaxReceiptsPerExpense {
		return nil, fmt.Errorf("the row names %d receipts, and a claim holds %d at most", len(digests), domain.MaxReceiptsPerExpense)
	}
	return digests, nil
}

// locate allows for a path typed on Windows, and for a file name stored by macOS with its accents apart.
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

func (r *receiptFiles) digest(name string) (string, error) {
	path, _ := r.locate(name)
	if digest, known := r.digestByPath[path]; known {
		return digest, nil
	}
	file, err := readReceipt(path)
	if err != nil {
		return "", err
	}
	digest := fmt.Sprintf("%x", sha256.Sum256(file))
	r.digestByPath[path], r.pathByDigest[digest] = digest, path
	return digest, nil
}

// readReceipt checks the kind of file here, so that a mistyped path never sends some other document to the server.
func readReceipt(path string) ([]byte, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("the receipt %q was not found", path)
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("the receipt %q is not a file", path)
	case info.Size() > domain.MaxReceiptBytes:
		return nil, fmt.Errorf("the receipt %q is larger than %d MiB", path, domain.MaxReceiptBytes>>20)
	}
	opened, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer opened.Close()
	file, err := io.ReadAll(io.LimitReader(opened, domain.MaxReceiptBytes))
	if err == nil && !slices.ContainsFunc(receiptTypes, mimetype.Detect(file).Is) {
		err = fmt.Errorf("the receipt %q is not a JPEG, PNG, WebP, HEIC or PDF file", path)
	}
	return file, err
}
