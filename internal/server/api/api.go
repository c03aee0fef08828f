// Package api serves the use cases over HTTP. A handler parses, calls a use case, and returns what it gave.
package api

import (
	"encoding/json"
	"log/slog"
	"net/http"
	"strings"
	"sync"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humagin"
	"github.com/gin-gonic/gin"
	"golang.org/x/sync/semaphore"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app"
	"github.com/utlegg/utlegg/internal/app/access/signin"
	"github.com/utlegg/utlegg/internal/server/metrics"
	"github.com/utlegg/utlegg/internal/server/problem"
)

// Options tune the server.
type Options struct {
	Logger *slog.Logger
	// RateLimit is how many requests a second a token may make; 0 is no limit.
	RateLimit int
	// Metrics may be nil.
	Metrics *metrics.Metrics
	// PublicURL starts each sign-in link.
	PublicURL signin.PublicURL
	// Pages serves what is not the API, by path prefix, such as "/console".
	Pages map[string]http.Handler
}

type server struct {
	*app.Services
	options     Options
	engine      *gin.Engine
	api         huma.API
	limiter     *rateLimiter
	largeBodies *semaphore.Weighted
}

// New gives the handler of every route.
func New(useCases *app.Services, options Options) http.Handler {
	return newServer(useCases, options).engine
}

// OpenAPI gives the document that describes the routes. It needs no database.
func OpenAPI() ([]byte, error) {
	return json.MarshalIndent(newServer(nil, Options{}).document(), "", "  ")
}

// Both libraries keep these settings in globals.
var configureLibraries = sync.OnceFunc(func() {
	gin.SetMode(gin.ReleaseMode)
	huma.DefaultArrayNullable = false
	huma.NewError = func(status int, _ string, details ...error) huma.StatusError {
		return &ProblemDetails{problem.Of(parameterError(status, details), domain.English)}
	}
	huma.NewErrorWithContext = func(ctx huma.Context, status int, _ string, details ...error) huma.StatusError {
		return errorReply(humagin.Unwrap(ctx), parameterError(status, details))
	}
})

func newServer(useCases *app.Services, options Options) *server {
	configureLibraries()
	s := &server{
		Services: useCases, options: options, engine: gin.New(),
		limiter: newRateLimiter(options.RateLimit), largeBodies: semaphore.NewWeighted(largeBodyBudgetBytes),
	}
	s.engine.HandleMethodNotAllowed, s.engine.RedirectTrailingSlash = true, false
	s.engine.Use(s.track, compress, s.recoverPanic, allowOrigins)
	s.engine.NoRoute(func(c *gin.Context) { fail(c, domain.ErrNotFound) })
	s.engine.NoMethod(func(c *gin.Context) { fail(c, problem.Refuse(http.StatusMethodNotAllowed, "method_not_allowed")) })
	s.api = humagin.New(s.engine, documentConfig())

	s.healthRoutes()
	s.syncRoutes()
	s.receiptRoutes()
	s.declarationRoutes()
	s.expenseRoutes()
	s.decisionRoutes()
	s.queueRoutes()
	s.conflictRoutes()
	s.deviceRoutes()
	s.expenseTypeRoutes()
	s.ruleRoutes()
	s.organizationRoutes()
	s.userRoutes()
	s.auditRoutes()
	s.accountingRoutes()
	s.exportRoutes()
	s.paymentRoutes()
	s.reportRoutes()
	s.tokenRoutes()
	s.signInRoutes()

	for prefix, pages := range options.Pages {
		s.engine.Any(prefix, gin.WrapH(pages))
		s.engine.Any(prefix+"/*page", gin.WrapH(pages))
	}
	return s
}

// allowOrigins lets a web client on any origin call the API. That is safe since a token, not a cookie, is what admits a call.
func allowOrigins(c *gin.Context) {
	if c.GetHeader("Origin") == "" || !strings.HasPrefix(c.Request.URL.Path, "/v1/") {
		return
	}
	c.Header("Access-Control-Allow-Origin", "*")
	c.Header("Access-Control-Expose-Headers", "Retry-After, X-Request-Id, Content-Disposition")
	if c.Request.Method == http.MethodOptions {
		c.Header("Access-Control-Allow-Methods", "GET, HEAD, POST, PUT, PATCH, DELETE")
		c.Header("Access-Control-Allow-Headers", "Authorization, Content-Type, Content-Encoding, X-Request-Id")
		c.Header("Access-Control-Max-Age", "7200")
		c.AbortWithStatus(http.StatusNoContent)
	}
}
