package api

import (
	"context"
	"errors"
	"io"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"github.com/gin-gonic/gin"
)

// DefaultRequestTimeout is longer than the longest wait of a sync, and shorter than the usual timeout of a proxy.
const DefaultRequestTimeout = 50 * time.Second

const (
	// A sender gets bodyGrace, and one more second for each minBytesPerSecond that it has sent, but no pause over maxBodyPause.
	bodyGrace         = 20 * time.Second
	minBytesPerSecond = 2 << 10
	maxBodyPause      = time.Minute

	// A client gets writeTimeout to receive each writePartBytes of a reply.
	writeTimeout   = time.Minute
	writePartBytes = 256 << 10
)

// A workDeadline is a request's context. It ends when the server has worked for too long without reading from the client
// or writing to it. Time on a slow link does not count: pacedReader and replyWriter have their own limits for that.
type workDeadline struct {
	context.Context
	timeout time.Duration
	timer   *time.Timer
	endsAt  atomic.Pointer[time.Time]
}

func withWorkDeadline(parent context.Context, timeout time.Duration) (_ *workDeadline, cancel func()) {
	ctx, cancelWith := context.WithCancelCause(parent)
	d := &workDeadline{Context: ctx, timeout: timeout, timer: time.AfterFunc(timeout, func() { cancelWith(context.DeadlineExceeded) })}
	d.restart()
	return d, func() { d.pause(); cancelWith(nil) }
}

// Deadline returns the present deadline, which moves with each read and write.
func (d *workDeadline) Deadline() (time.Time, bool) { return *d.endsAt.Load(), true }

func (d *workDeadline) pause() { d.timer.Stop() }

func (d *workDeadline) restart() {
	d.endsAt.Store(new(time.Now().Add(d.timeout)))
	d.timer.Reset(d.timeout)
}

// A pacedReader reads a request's body. It gives up on a sender that stalls or sends very slowly.
type pacedReader struct {
	from      io.Reader
	control   *http.ResponseController
	start     time.Time
	readBytes int
	complete  bool
}

func (p *pacedReader) Read(into []byte) (int, error) {
	if p.complete {
		return 0, io.EOF
	}
	now := time.Now()
	if p.start.IsZero() {
		p.start = now
	}
	allowed := p.start.Add(bodyGrace + time.Duration(p.readBytes/minBytesPerSecond)*time.Second).Sub(now)
	_ = p.control.SetReadDeadline(now.Add(min(allowed, maxBodyPause))) // a writer without deadlines has no connection to protect
	n, err := p.from.Read(into)
	p.readBytes += n
	if errors.Is(err, io.EOF) {
		p.complete = true
		_ = p.control.SetReadDeadline(time.Time{}) // or it would end a sync that waits
	}
	return n, err
}

// A requestBody is what handlers and pages read. It keeps the request's deadline from running meanwhile.
type requestBody struct {
	io.Closer
	state *requestState
}

func (b requestBody) Read(into []byte) (int, error) {
	b.state.deadline.pause()
	defer b.state.deadline.restart()
	return b.state.body.Read(into)
}

// A replyWriter gives up on a client that stops reading the reply.
type replyWriter struct {
	gin.ResponseWriter
	state *requestState
}

func (w replyWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func (w replyWriter) WriteString(text string) (int, error) { return w.Write([]byte(text)) }

func (w replyWriter) Write(data []byte) (written int, err error) {
	w.state.releaseMemory() // a slow reader must not keep others waiting
	w.state.deadline.pause()
	defer w.state.deadline.restart()
	w.WriteHeaderNow()
	for part := range slices.Chunk(data, writePartBytes) {
		_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(writeTimeout)) // as in pacedReader
		n, err := w.ResponseWriter.Write(part)
		written += n
		if err != nil {
			return written, err
		}
	}
	// With HTTP/2, the deadline would also end a request that is still working on the next part of its reply.
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(w.state.deadline.timeout + writeTimeout))
	return written, nil
}
