package api

import (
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
	"github.com/utlegg/utlegg/internal/server/problem"
	"github.com/utlegg/utlegg/sync"
)

// A requestState is what is known about one request while it runs.
type requestState struct {
	requestID string
	start     time.Time
	caller    caller
	// remembered is set while the caller's token has not been checked in the database.
	remembered sync.RememberedActor
	deadline   *workDeadline
	body       pacedReader
	maxBody    int
	// wholeBody is set if the body had to be read before the handler ran.
	wholeBody []byte
	// releaseMemory gives the body's memory back to its budget.
	releaseMemory func()
	// drainsBody is set when a large body was refused before it had arrived.
	drainsBody bool
	// aborted is set when an error came after the reply had begun.
	aborted bool

	syncKind  string // for the metrics
	errorCode string // of the error reply
	fault     error  // the cause of a 5xx reply
}

const stateKey = "state"

func stateOf(c *gin.Context) *requestState {
	value, _ := c.Get(stateKey)
	found, _ := value.(*requestState)
	return found
}

var plainRequestID = regexp.MustCompile(`^[\w.:-]{1,64}$`)

// startState returns the state of a new request, or that of a sync that has waited.
func startState(c *gin.Context) *requestState {
	if p := postponedOf(c); p != nil && p.state != nil {
		return p.state
	}
	state := &requestState{requestID: c.GetHeader("X-Request-Id"), start: time.Now(), caller: caller{language: domain.English}, releaseMemory: func() {}}
	if state.requestID == "" || !plainRequestID.MatchString(state.requestID) {
		state.requestID = rand.Text()
	}
	if languages := c.GetHeader("Accept-Language"); languages != "" {
		state.caller.language = domain.PreferredLanguage(languages)
	}
	return state
}

// track gives each request an ID, its deadlines, and a line in the log.
func (s *server) track(c *gin.Context) {
	deadline, cancel := withWorkDeadline(c.Request.Context(), s.options.RequestTimeout)
	defer cancel()
	state := startState(c)
	state.deadline = deadline
	state.body = pacedReader{from: c.Request.Body, control: http.NewResponseController(c.Writer), complete: c.Request.ContentLength == 0}
	c.Set(stateKey, state)
	c.Header("X-Request-Id", state.requestID)
	c.Header("X-Content-Type-Options", "nosniff")
	c.Request = c.Request.WithContext(deadline)
	c.Request.Body, c.Writer = requestBody{c.Request.Body, state}, replyWriter{c.Writer, state}

	c.Next()

	state.releaseMemory()
	if postponedOf(c).isWaiting() {
		state.deadline, state.body = nil, pacedReader{} // they would keep the connection's buffers in memory
		return
	}
	took := time.Since(state.start)
	s.options.Metrics.CountRequest(metrics.Request{
		Method: c.Request.Method, Route: c.FullPath(), Kind: state.syncKind, Status: c.Writer.Status(), Took: took,
	})
	s.log(c, state, took)
	if state.aborted {
		panic(http.ErrAbortHandler)
	}
	if state.drainsBody {
		drainBody(c)
	}
}

// log names the route and not the URL, which may contain a secret or a user's text.
func (s *server) log(c *gin.Context, state *requestState, took time.Duration) {
	level := slog.LevelInfo
	attributes := append(make([]slog.Attr, 0, 10),
		slog.String("request_id", state.requestID), slog.String("method", c.Request.Method), slog.String("route", c.FullPath()),
		slog.Int("status", c.Writer.Status()), slog.Float64("duration_ms", float64(took.Microseconds())/1000))
	if actor := state.caller.Actor; actor.UserID != uuid.Nil {
		attributes = append(attributes, slog.String("organization_id", actor.OrganizationID.String()), slog.String("user_id", actor.UserID.String()))
	}
	if state.errorCode != "" {
		attributes = append(attributes, slog.String("code", state.errorCode))
	}
	switch {
	case state.fault != nil:
		level, attributes = problem.LogLevel(state.fault), append(attributes, slog.String("error", state.fault.Error()))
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
			fail(c, panicError(cause))
		}
	}()
	c.Next()
}

func panicError(cause any) error { return fmt.Errorf("panic: %v\n%s", cause, debug.Stack()) }
