package api

import (
	"compress/gzip"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/gin-gonic/gin"
)

const (
	minCompressedBytes = 1 << 10
	// writeTimeout is how long a client may take over one part of a reply.
	writeTimeout   = time.Minute
	writePartBytes = 256 << 10
)

var compressors = sync.Pool{New: func() any {
	writer, _ := gzip.NewWriterLevel(io.Discard, gzip.BestSpeed) // the level is valid
	return writer
}}

// compress gzips the API's larger JSON and CSV replies. Pages are left alone: they mix secrets with what others wrote.
func compress(c *gin.Context) {
	w := &replyWriter{ResponseWriter: c.Writer, state: stateOf(c), accepted: acceptsGzip(c.GetHeader("Accept-Encoding"))}
	c.Writer = w
	c.Next()
	if w.packer != nil && !w.state.aborted {
		_ = w.packer.Close() // it fails only when nobody is listening
		compressors.Put(w.packer)
	}
}

func acceptsGzip(header string) bool {
	for offer := range strings.SplitSeq(strings.ToLower(header), ",") {
		if name, weight, _ := strings.Cut(strings.ReplaceAll(offer, " ", ""), ";q="); name == "gzip" {
			quality, err := strconv.ParseFloat(weight, 64)
			return err != nil || quality > 0
		}
	}
	return false
}

type replyWriter struct {
	gin.ResponseWriter
	state    *requestState
	accepted bool
	packer   *gzip.Writer
}

func (w *replyWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func (w *replyWriter) WriteString(text string) (int, error) { return w.Write([]byte(text)) }

func (w *replyWriter) Write(data []byte) (written int, err error) {
	if !w.Written() {
		w.begin(len(data))
	}
	var to io.Writer = w.ResponseWriter
	if w.packer != nil {
		to = w.packer
	}
	for part := range slices.Chunk(data, writePartBytes) {
		_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(writeTimeout)) // as in pacedReader
		n, err := to.Write(part)
		if written += n; err != nil {
			return written, err
		}
	}
	return written, nil
}

func (w *replyWriter) begin(firstBytes int) {
	w.state.releaseBody() // a slow reader must not keep others waiting
	header := w.Header()
	kind := header.Get("Content-Type")
	if strings.HasPrefix(kind, "application/json") || strings.HasPrefix(kind, "text/csv") {
		header.Add("Vary", "Accept-Encoding")
		if w.accepted && firstBytes >= minCompressedBytes && header.Get("Content-Encoding") == "" {
			header.Set("Content-Encoding", "gzip")
			header.Del("Content-Length")
			w.packer, _ = compressors.Get().(*gzip.Writer)
			w.packer.Reset(w.ResponseWriter)
		}
	}
	w.WriteHeaderNow()
}
