package api

import (
	"context"
	"crypto/rand"
	"fmt"
	"log/slog"
	"net/http"
	"regexp"
	"runtime/debug"
	"time"

	"github.com/gin-gonic/gin"
	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/server/metrics"
)

// requestTimeout bounds a whole request: a large receipt on a poor line, or a year's export.
const requestTimeout = 10 * time.Minute

// A requestState is what is known of one request while it runs.
type requestState struct {
	requestID string
	caller    caller
	kind      string // of sync, for the metrics
	code      string // of the error that was given
	fault     error
	aborted   bool
	// bodyRead is set once the whole body has arrived, and drainsBody when a large one was refused before that.
	bodyRead, drainsBody bool
	// releaseBody gives back the body's share of memory.
	releaseBody func()
}

const stateKey = "state"

func stateOf(c *gin.Context) *requestState {
	value, _ := c.Get(stateKey)
	found, _ := value.(*requestState)
	return found
}

var plainRequestID = regexp.MustCompile(`^[\w.:-]{1,64}$`)

// track gives each request an ID, a deadline and a line in the log.
func (s *server) track(c *gin.Context) {
	start := time.Now()
	e := &requestState{requestID: c.GetHeader("X-Request-Id"), releaseBody: func() {}}
	if e.requestID == "" || !plainRequestID.MatchString(e.requestID) {
		e.requestID = rand.Text()
	}
	if e.caller.language = domain.English; c.GetHeader("Accept-Language") != "" {
		e.caller.language = domain.PreferredLanguage(c.GetHeader("Accept-Language"))
	}
	c.Set(stateKey, e)
	c.Header("X-Request-Id", e.requestID)
	c.Header("X-Content-Type-Options", "nosniff")
	ctx, cancel := context.WithTimeout(c.Request.Context(), requestTimeout)
	defer cancel()
	c.Request = c.Request.WithContext(ctx)
	c.Next()
	e.releaseBody()
	took := time.Since(start)
	s.options.Metrics.CountRequest(metrics.Request{Method: c.Request.Method, Route: c.FullPath(), Kind: e.kind, Status: c.Writer.Status(), Took: took})
	s.log(c, e, took)
	if e.aborted {
		panic(http.ErrAbortHandler)
	}
	if e.drainsBody {
		drainBody(c)
	}
}

// log names the route and not the address, which may hold a secret or a user's text.
func (s *server) log(c *gin.Context, e *requestState, took time.Duration) {
	level, status := slog.LevelInfo, c.Writer.Status()
	attributes := append(make([]slog.Attr, 0, 10),
		slog.String("request_id", e.requestID), slog.String("method", c.Request.Method), slog.String("route", c.FullPath()),
		slog.Int("status", status), slog.Float64("duration_ms", float64(took.Microseconds())/1000))
	if actor := e.caller.Actor; actor.UserID != uuid.Nil {
		attributes = append(attributes, slog.String("organization_id", actor.OrganizationID.String()), slog.String("user_id", actor.UserID.String()))
	}
	if e.code != "" {
		attributes = append(attributes, slog.String("code", e.code))
	}
	switch {
	case e.fault != nil && status == http.StatusServiceUnavailable:
		level, attributes = slog.LevelWarn, append(attributes, slog.String("error", e.fault.Error()))
	case e.fault != nil:
		level, attributes = slog.LevelError, append(attributes, slog.String("error", e.fault.Error()))
	case c.FullPath() == "/healthz" || c.FullPath() == "/readyz":
		level = slog.LevelDebug
	}
	s.options.Logger.LogAttrs(c.Request.Context(), level, "request", attributes...)
}

func (s *server) recoverPanic(c *gin.Context) {
	defer func() {
		switch cause := recover(); cause {
		case nil:
		case http.ErrAbortHandler:
			stateOf(c).aborted = true
		default:
			fail(c, fmt.Errorf("panic: %v\n%s", cause, debug.Stack()))
		}
	}()
	c.Next()
}
