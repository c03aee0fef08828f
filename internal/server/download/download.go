// Package download sends files from the API and the console.
package download

import (
	"net/http"

	"github.com/utlegg/utlegg/internal/formats/table"
)

// Table sends a table as a file to save. After an error the caller must cut the reply off, or it could look complete.
func Table(w http.ResponseWriter, t table.Table, format table.Format) error {
	SetHeaders(w, t.FileName(format), format.ContentType())
	return t.Write(w, format)
}

// SetHeaders makes the reply a file to save. The name must be ASCII, with no quotes.
func SetHeaders(w http.ResponseWriter, name, contentType string) {
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Content-Disposition", `attachment; filename="`+name+`"`)
}
