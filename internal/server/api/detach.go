package api

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"io"
	"net/http"
	"time"
)

// detach takes a request's connection from Go's HTTP server, which keeps about 24 kB for each open request. It calls answer
// on a new goroutine, sends the reply, and closes the connection. Nothing notices if the client goes away before that.
//
// It returns false for HTTP/2, which cannot do this, and for TLS, where a new connection costs too much.
func (s *server) detach(w http.ResponseWriter, r *http.Request, answer http.HandlerFunc) bool {
	if r.TLS != nil {
		return false
	}
	s.options.Detached.Add(1) // while the HTTP server still counts the request
	conn, _, err := http.NewResponseController(w).Hijack()
	if err != nil {
		s.options.Detached.Done()
		return false
	}
	r = r.WithContext(context.Background())
	go func() {
		defer s.options.Detached.Done()
		defer conn.Close()
		defer func() {
			if cause := recover(); cause != nil {
				s.options.Logger.Error("a detached request failed", "error", panicError(cause))
			}
		}()
		reply := &bufferedReply{header: http.Header{}}
		answer(reply, r)
		_ = conn.SetWriteDeadline(time.Now().Add(writeTimeout * time.Duration(1+reply.Len()/writePartBytes)))
		_ = reply.send(conn) // it fails only when the client has gone
	}()
	return true
}

// A bufferedReply is an http.ResponseWriter that keeps the reply in memory.
type bufferedReply struct {
	bytes.Buffer
	header http.Header
	status int
}

func (b *bufferedReply) Header() http.Header { return b.header }

func (b *bufferedReply) WriteHeader(status int) { b.status = cmp.Or(b.status, status) }

func (b *bufferedReply) send(to io.Writer) error {
	b.header.Set("Date", time.Now().UTC().Format(http.TimeFormat))
	reply := http.Response{
		StatusCode: cmp.Or(b.status, http.StatusOK), ProtoMajor: 1, ProtoMinor: 1, Header: b.header, Close: true,
		Body: io.NopCloser(b), ContentLength: int64(b.Len()),
	}
	buffered := bufio.NewWriter(to)
	return cmp.Or(reply.Write(buffered), buffered.Flush())
}
