package download

import (
	"io"
	"net/http"
)

// ZIPContentType is the media type of a ZIP file.
const ZIPContentType = "application/zip"

// ZIP sends a ZIP file to save. After an error the caller must cut the reply off.
func ZIP(w http.ResponseWriter, fileName string, write func(io.Writer) error) error {
	w.Header().Set("Content-Type", ZIPContentType)
	w.Header().Set("Content-Disposition", `attachment; filename="`+fileName+`"`)
	return write(w)
}
