package console

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"maps"
	"mime/multipart"
	"net/http"
	"slices"
	"strings"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
)

// An uploadedFile is a file that a form sent.
type uploadedFile struct {
	Name    string
	Content []byte
}

// handleUpload is like handle, for a form with enctype="multipart/form-data" whose files have at most maxBytes together.
func (s *server) handleUpload(pattern string, needs domain.Permission, maxBytes int64, h handler) {
	s.uploadBytes[fullPattern(pattern)] = maxBytes
	s.addRoute(pattern, h, operation.UseConsole, needs)
}

// files returns the files that were chosen in a field.
func (req *request) files(name string) []uploadedFile { return req.form.files[name] }

// parsePost reads a posted form of at most maxBytes. It keeps the files in memory, so none is left on disk.
func (req *request) parsePost(maxBytes int64) (files map[string][]uploadedFile, err error) {
	req.r.Body = http.MaxBytesReader(req.w, req.r.Body, maxBytes)
	if !strings.HasPrefix(req.r.Header.Get("Content-Type"), "multipart/form-data") {
		return nil, req.r.ParseForm()
	}
	if err := req.r.ParseMultipartForm(maxBytes); err != nil {
		return nil, err
	}
	files = map[string][]uploadedFile{}
	for field, headers := range req.r.MultipartForm.File {
		for _, header := range headers {
			content, err := readUpload(header)
			if err != nil {
				return nil, err
			}
			files[field] = append(files[field], uploadedFile{domain.Excerpt(header.Filename, domain.MaxNameChars), content})
		}
	}
	return files, nil
}

func readUpload(header *multipart.FileHeader) ([]byte, error) {
	file, err := header.Open()
	if err != nil {
		return nil, err
	}
	content, err := io.ReadAll(file)
	return content, errors.Join(err, file.Close())
}

// fileHashes identifies the form's files, so that the same form with another file is not taken for a repeat.
func (f *form) fileHashes() (hashes string) {
	for _, field := range slices.Sorted(maps.Keys(f.files)) {
		for _, file := range f.files[field] {
			hashes += fmt.Sprintf("\n%q %x", field, sha256.Sum256(file.Content))
		}
	}
	return hashes
}
