package api

import (
	"context"
	"net/http"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/utlegg/utlegg/sync"
)

// Thousands of devices may wait at once, so a sync does not wait inside its handlers, where it would keep a large stack and the
// HTTP server's buffers. The handlers return without a reply, and run a second time when there is one.

// A postponedSync is what a sync keeps between the two runs. It is empty for a sync that does not wait.
type postponedSync struct {
	state   *requestState
	request *sync.Request
	waiting *sync.WaitingSync // nil when the wait is over
	reply   *sync.Reply
	err     error
}

type postponedKey struct{}

// postponedOf returns nil if the request is not a sync.
func postponedOf(c *gin.Context) *postponedSync {
	p, _ := c.Request.Context().Value(postponedKey{}).(*postponedSync)
	return p
}

func (p *postponedSync) isWaiting() bool { return p != nil && p.waiting != nil }

func (s *server) withPostponedSyncs(handlers http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != syncPath {
			handlers.ServeHTTP(w, r)
			return
		}
		p := &postponedSync{}
		handlers.ServeHTTP(firstRunWriter{w, p}, p.attachTo(r))
		if !p.isWaiting() {
			return
		}
		answer := func(w http.ResponseWriter, r *http.Request) {
			p.wait(r.Context(), s.options.RequestTimeout)
			handlers.ServeHTTP(w, p.attachTo(r))
		}
		withoutBody := *r
		withoutBody.Body, withoutBody.ContentLength = http.NoBody, 0
		if !s.detach(w, &withoutBody, answer) {
			answer(w, &withoutBody)
		}
	})
}

func (p *postponedSync) attachTo(r *http.Request) *http.Request {
	return r.WithContext(context.WithValue(r.Context(), postponedKey{}, p))
}

// wait returns when there is a reply or an error. Its queries run on other goroutines, because a goroutine keeps a stack that has grown.
func (p *postponedSync) wait(ctx context.Context, timeout time.Duration) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	for resumed := make(chan struct{}); p.waiting != nil; <-resumed {
		p.waiting.Wait(ctx)
		go func() {
			defer func() {
				if cause := recover(); cause != nil {
					p.waiting, p.err = nil, panicError(cause)
				}
				resumed <- struct{}{}
			}()
			p.reply, p.waiting, p.err = p.waiting.Resume(ctx)
		}()
	}
}

// answerPostponed ends the second run. The caller was admitted in the first.
func (s *server) answerPostponed(c *gin.Context) {
	p := postponedOf(c)
	if p == nil || p.state == nil {
		return
	}
	c.Abort()
	c.Header("Cache-Control", "no-store")
	if p.err == nil && p.reply.Cursor != p.request.Cursor { // a token that was revoked meanwhile must not get anything new
		token, _ := bearerToken(c)
		if _, _, err := s.Access.Authenticate(c.Request.Context(), token); err != nil {
			p.reply, p.err = nil, err
		}
	}
	if err := s.answerSync(c, p.request, p.reply, p.err); err != nil {
		fail(c, err)
	}
}

// A firstRunWriter drops the empty reply that the router sends when a sync is postponed.
type firstRunWriter struct {
	http.ResponseWriter
	postponed *postponedSync
}

func (w firstRunWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func (w firstRunWriter) Flush() { _ = http.NewResponseController(w.ResponseWriter).Flush() } // the next write returns the error

func (w firstRunWriter) WriteHeader(status int) {
	if !w.postponed.isWaiting() {
		w.ResponseWriter.WriteHeader(status)
	}
}
