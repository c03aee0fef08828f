package api

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"io/fs"
	"net/http"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/server/problem"
)

const (
	// A body above smallBodyBytes arrives into a temporary file, and comes into memory only when it is
	// whole and the budget has room. So neither slow senders nor many large ones can fill the memory.
	smallBodyBytes       = 64 << 10
	largeBodyBudgetBytes = 24 << 20
	largeBodyWait        = 20 * time.Second

	// A sender gets bodyGrace, and a second more for each minBytesPerSecond that it has sent.
	bodyGrace         = 20 * time.Second
	minBytesPerSecond = 2 << 10

	drainTimeout  = 20 * time.Second
	maxDrainBytes = 64 << 20
)

func tooLarge(limitBytes int) error {
	return domain.Refuse(domain.TooLarge, "body_too_large", "", strconv.Itoa(limitBytes>>20), strconv.Itoa(limitBytes))
}

// readBody gives the whole body, unpacked. Past the limit it gives overLimit, and reads no further.
func (s *server) readBody(c *gin.Context, limitBytes int, overLimit error) ([]byte, error) {
	if c.Request.ContentLength > int64(limitBytes) {
		return nil, overLimit
	}
	control := http.NewResponseController(c.Writer)
	// Packing can pad without end, so the limit holds on the wire too.
	from, err := decompress(&pacedReader{from: http.MaxBytesReader(nil, c.Request.Body, int64(limitBytes)), control: control, start: time.Now()},
		c.GetHeader("Content-Encoding"))
	var body []byte
	if err == nil {
		body, err = s.gather(c, http.MaxBytesReader(nil, io.NopCloser(from), int64(limitBytes)))
	}
	if _, over := errors.AsType[*http.MaxBytesError](err); over {
		return nil, overLimit
	}
	if err != nil {
		return nil, bodyError(err)
	}
	_ = control.SetReadDeadline(time.Time{}) // or it would end a call that waits
	stateOf(c).bodyRead = true
	return body, nil
}

// refuseUnreadBody lets a refusal go out at once, although a large body is still on its way.
func refuseUnreadBody(c *gin.Context) {
	if e, length := stateOf(c), c.Request.ContentLength; !e.bodyRead && (length < 0 || length > smallBodyBytes) {
		c.Header("Connection", "close")
		e.drainsBody = http.NewResponseController(c.Writer).EnableFullDuplex() == nil
	}
}

// linger takes in the rest of a refused body, within limits. Many clients read no reply until they have sent everything:
// they would take a closed connection for passing trouble, and send the same request for ever.
func drainBody(c *gin.Context) {
	c.Writer.Flush()
	_ = http.NewResponseController(c.Writer).SetReadDeadline(time.Now().Add(drainTimeout))
	_, _ = io.CopyN(io.Discard, c.Request.Body, maxDrainBytes)
}

func decompress(body io.Reader, encoding string) (io.Reader, error) {
	switch strings.ToLower(strings.TrimSpace(encoding)) {
	case "", "identity":
		return body, nil
	case "gzip", "x-gzip":
		return gzip.NewReader(body)
	}
	return nil, problem.Refuse(http.StatusUnsupportedMediaType, "unsupported_encoding", domain.Excerpt(encoding, quotedParameterChars))
}

func (s *server) gather(c *gin.Context, from io.Reader) ([]byte, error) {
	start := bytes.NewBuffer(make([]byte, 0, min(max(c.Request.ContentLength, 0), smallBodyBytes)+bytes.MinRead))
	if _, err := start.ReadFrom(io.LimitReader(from, smallBodyBytes)); err != nil || start.Len() < smallBodyBytes {
		return start.Bytes(), err
	}
	file, err := os.CreateTemp("", "utlegg-body-*")
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if err := os.Remove(file.Name()); err != nil { // it goes when it is closed, even by a crash
		return nil, err
	}
	size, err := io.Copy(file, io.MultiReader(start, from))
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(c.Request.Context(), largeBodyWait)
	defer cancel()
	if s.largeBodies.Acquire(ctx, size) != nil {
		return nil, domain.Refuse(domain.Unavailable, "unavailable", "")
	}
	stateOf(c).releaseBody = sync.OnceFunc(func() { s.largeBodies.Release(size) })
	body := make([]byte, size)
	_, err = file.ReadAt(body, 0)
	return body, err
}

func bodyError(err error) error {
	_, refused := errors.AsType[*problem.HTTPError](err)
	_, corrupt := errors.AsType[flate.CorruptInputError](err)
	_, onDisk := errors.AsType[*fs.PathError](err)
	switch {
	case refused, domain.KindOf(err) != 0:
		return err
	case errors.Is(err, os.ErrDeadlineExceeded):
		return problem.Refuse(http.StatusRequestTimeout, "request_timeout")
	case corrupt, errors.Is(err, gzip.ErrHeader), errors.Is(err, gzip.ErrChecksum):
		return domain.Refuse(domain.Malformed, "malformed_request/gzip", "")
	case onDisk && !errors.Is(err, io.ErrUnexpectedEOF):
		return errors.Join(domain.Refuse(domain.Unavailable, "unavailable", ""), err)
	}
	return domain.Refuse(domain.Malformed, "malformed_request/body", "")
}

// A pacedReader gives up on a sender that stalls or only trickles, but not on a poor line.
type pacedReader struct {
	from      io.Reader
	control   *http.ResponseController
	start     time.Time
	readBytes int
}

func (p *pacedReader) Read(into []byte) (int, error) {
	earned := p.start.Add(bodyGrace + time.Duration(p.readBytes/minBytesPerSecond)*time.Second)
	if stalled := time.Now().Add(3 * bodyGrace); stalled.Before(earned) {
		earned = stalled
	}
	_ = p.control.SetReadDeadline(earned) // a writer without deadlines has no connection to guard
	n, err := p.from.Read(into)
	p.readBytes += n
	return n, err
}
