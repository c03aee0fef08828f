package api

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/server/problem"
)

const (
	// smallBodyBytes is the default limit of a route's body. A larger body arrives into a temporary file, and is
	// loaded only when it is complete and its budget has room. So neither slow senders nor many large ones can fill the memory.
	smallBodyBytes = 64 << 10

	drainTimeout  = 20 * time.Second
	maxDrainBytes = 64 << 20
)

func tooLarge(limitBytes int) error {
	size := fmt.Sprintf("%d KiB", limitBytes>>10)
	if limitBytes%(1<<20) == 0 {
		size = fmt.Sprintf("%d MiB", limitBytes>>20)
	}
	return domain.Refuse(domain.TooLarge, "body_too_large", "", size, strconv.Itoa(limitBytes))
}

// readBody returns the whole body, decompressed. Past the route's limit it returns body_too_large.
func (s *server) readBody(c *gin.Context) ([]byte, error) {
	state := stateOf(c)
	if state.wholeBody != nil {
		return state.wholeBody, nil
	}
	body, err := readWithin(c, s.documents, state.maxBody)
	if errors.Is(err, errOverLimit) {
		return nil, tooLarge(state.maxBody)
	}
	return body, err
}

var errOverLimit = errors.New("the body is over its limit")

// readWithin returns the whole body, decompressed, or errOverLimit as soon as it is known to be too large.
func readWithin(c *gin.Context, budget *bodyBudget, limitBytes int) ([]byte, error) {
	declared, encoding := c.Request.ContentLength, c.GetHeader("Content-Encoding")
	if declared > int64(limitBytes) {
		return nil, errOverLimit
	}
	// A compressed stream can be padded without end, so the limit applies on the wire too.
	from, err := decompress(http.MaxBytesReader(nil, c.Request.Body, int64(limitBytes)), encoding)
	if err != nil {
		return nil, bodyError(err)
	}
	from = http.MaxBytesReader(nil, io.NopCloser(from), int64(limitBytes))

	if declared <= smallBodyBytes { // or unknown
		start := bytes.NewBuffer(make([]byte, 0, max(declared, 0)+bytes.MinRead))
		if _, err := start.ReadFrom(io.LimitReader(from, smallBodyBytes+1)); err != nil || start.Len() <= smallBodyBytes {
			return start.Bytes(), bodyError(err)
		}
		from = io.MultiReader(start, from)
	}
	expected := declared
	if declared < 0 || encoding != "" {
		expected = int64(limitBytes)
	}
	release, err := budget.admit(c, expected)
	if err != nil {
		return nil, err
	}
	defer release()
	return readThroughFile(c, budget, from)
}

func decompress(body io.Reader, encoding string) (io.Reader, error) {
	switch strings.ToLower(strings.TrimSpace(encoding)) {
	case "", "identity":
		return body, nil
	case "gzip", "x-gzip":
		return gzip.NewReader(body)
	}
	return nil, problem.Refuse(http.StatusUnsupportedMediaType, "unsupported_encoding", "", domain.Excerpt(encoding, quotedParameterChars))
}

func readThroughFile(c *gin.Context, budget *bodyBudget, from io.Reader) ([]byte, error) {
	file, err := os.CreateTemp("", "utlegg-body-*")
	if err != nil {
		return nil, bodyError(err)
	}
	defer file.Close()
	if err := os.Remove(file.Name()); err != nil { // its space is freed when it is closed, even by a crash
		return nil, bodyError(err)
	}
	size, err := io.Copy(file, from)
	if err != nil {
		return nil, bodyError(err)
	}
	if err := budget.reserveMemory(c, size); err != nil {
		return nil, err
	}
	body := make([]byte, size)
	_, err = file.ReadAt(body, 0)
	return body, bodyError(err)
}

// bodyError turns a failure to read a body into the error for the client.
func bodyError(err error) error {
	_, refused := errors.AsType[*problem.HTTPError](err)
	_, overLimit := errors.AsType[*http.MaxBytesError](err)
	_, corrupt := errors.AsType[flate.CorruptInputError](err)
	_, onDisk := errors.AsType[*fs.PathError](err)
	switch {
	case err == nil, refused:
		return err
	case overLimit:
		return errOverLimit
	case errors.Is(err, os.ErrDeadlineExceeded):
		return problem.Refuse(http.StatusRequestTimeout, "request_timeout", "")
	case corrupt, errors.Is(err, gzip.ErrHeader), errors.Is(err, gzip.ErrChecksum):
		return domain.Refuse(domain.Malformed, "malformed_request/gzip", "")
	case onDisk && !errors.Is(err, io.ErrUnexpectedEOF):
		return errors.Join(errUnavailable, err)
	}
	return domain.Refuse(domain.Malformed, "malformed_request/body", "")
}

// refuseUnreadBody lets a refusal go out at once, although a large body is still on its way.
// HTTP/2 needs no help: it ends that one request, and keeps the connection.
func refuseUnreadBody(c *gin.Context) {
	state, length := stateOf(c), c.Request.ContentLength
	if c.Request.ProtoMajor == 1 && !state.body.complete && (length < 0 || length > smallBodyBytes) {
		c.Header("Connection", "close")
		state.drainsBody = http.NewResponseController(c.Writer).EnableFullDuplex() == nil
	}
}

// drainBody discards the rest of a refused body, within limits. Many clients read no reply until they have sent
// everything. They would take a closed connection for a network error, and send the same request for ever.
func drainBody(c *gin.Context) {
	c.Writer.Flush()
	_ = http.NewResponseController(c.Writer).SetReadDeadline(time.Now().Add(drainTimeout))
	_, _ = io.CopyN(io.Discard, stateOf(c).body.from, maxDrainBytes)
}
