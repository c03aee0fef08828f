package api

import (
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/utlegg/utlegg/internal/server/problem"
)

// downloadPartBytes is large, because each read of a file is a database query, and maybe a call to the receipt store.
const downloadPartBytes = 512 << 10

// serveRanges sends a file, or the range that the request asks for. It returns the errors that http.ServeContent would hide.
func serveRanges(c *gin.Context, file *io.SectionReader) error {
	if strings.Contains(c.GetHeader("Range"), ",") {
		c.Request.Header.Del("Range") // HTTP lets a server answer several ranges with the whole file
	}
	w := &rangeWriter{ResponseWriter: c.Writer, size: file.Size()}
	http.ServeContent(w, c.Request, "", time.Time{}, file)
	return w.err
}

type rangeWriter struct {
	http.ResponseWriter
	size int64
	err  error
}

func (w *rangeWriter) WriteHeader(status int) {
	if status == http.StatusRequestedRangeNotSatisfiable {
		w.err = problem.Refuse(status, "range_not_satisfiable", "", strconv.FormatInt(w.size, 10))
	}
	w.ResponseWriter.WriteHeader(status)
}

// Write drops the text of ServeContent's own error page. The file comes through ReadFrom.
func (w *rangeWriter) Write(text []byte) (int, error) { return len(text), nil }

func (w *rangeWriter) ReadFrom(file io.Reader) (written int64, _ error) {
	written, w.err = io.CopyBuffer(w.ResponseWriter, file, make([]byte, min(w.size, downloadPartBytes)))
	return written, w.err
}
