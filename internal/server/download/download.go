// Package download sends files from the API and the console.
package download

import (
	"net/http"

	"github.com/utlegg/utlegg/internal/formats/table"
)

// Table sends a table as a file to save. After an error the caller must cut the reply off, or it could look complete.
func Table(w http.ResponseWriter, t table.Table, format table.Format) error {
	w.Header().Set("Content-Type", format.ContentType())
	w.Header().Set("Content-Disposition", `attachment; filename="`+t.FileName(format)+`"`)
	return t.Write(w, format)
}
