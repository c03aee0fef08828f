package api

import (
	"context"
	"fmt"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/utlegg/utlegg/internal/app/idempotency"
)

const idempotencyHeader = "Idempotency-Key"

// takesIdempotencyKey is true for every POST by a signed-in person, unless the route is safe to repeat by itself.
func (r route) takesIdempotencyKey() bool {
	return r.method() == http.MethodPost && r.policy != public && !r.ignoresIdempotencyKey
}

// runOnce runs the handler, unless the request has an Idempotency-Key that the caller has sent before.
// A repeat gets the first reply.
func (s *server) runOnce(c *gin.Context, handler func()) error {
	keys := c.Request.Header.Values(idempotencyHeader)
	if len(keys) == 0 {
		handler()
		return nil
	}
	body, err := s.readBody(c)
	if err != nil {
		return err
	}
	stateOf(c).wholeBody = body
	// A new upload is described by its headers.
	head := fmt.Appendf(nil, "%s\n%s\n%s\n", c.Request.URL.RequestURI(), c.GetHeader("Upload-Length"), c.GetHeader("Upload-Metadata"))
	request := idempotency.Request{Key: keys[0], Content: append(head, body...)}
	reply, err := s.Idempotency.Do(c.Request.Context(), stateOf(c).caller.Actor, request, func(ctx context.Context, w http.ResponseWriter) {
		original, writer := c.Request, c.Writer
		defer func() { c.Request, c.Writer = original, writer }()
		recorder := &replyRecorder{ResponseWriter: writer, to: w, status: http.StatusOK}
		c.Request, c.Writer = original.WithContext(ctx), recorder
		handler()
		recorder.WriteHeaderNow()
	})
	if err != nil {
		return err
	}
	reply.Send(c.Writer)
	return nil
}

// A replyRecorder makes a handler write to the reply that is to be stored, and not to the client.
type replyRecorder struct {
	gin.ResponseWriter
	to      http.ResponseWriter
	status  int
	written bool
}

func (r *replyRecorder) Header() http.Header { return r.to.Header() }

func (r *replyRecorder) Status() int { return r.status }

func (r *replyRecorder) Written() bool { return r.written }

func (r *replyRecorder) WriteHeader(status int) { r.status = status }

func (r *replyRecorder) WriteHeaderNow() {
	if !r.written {
		r.written = true
		r.to.WriteHeader(r.status)
	}
}

func (r *replyRecorder) Write(data []byte) (int, error) {
	r.WriteHeaderNow()
	return r.to.Write(data)
}

func (r *replyRecorder) WriteString(text string) (int, error) { return r.Write([]byte(text)) }
