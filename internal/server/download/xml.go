package download

import "net/http"

// XMLType is the media type of a payment file and of a bank's report.
const XMLType = "application/xml"

// XML sends an XML file to save. The name must have only letters, digits and points.
func XML(w http.ResponseWriter, name string, content []byte) error {
	w.Header().Set("Content-Type", XMLType)
	w.Header().Set("Content-Disposition", `attachment; filename="`+name+`"`)
	_, err := w.Write(content)
	return err
}
