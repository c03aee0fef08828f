// Package api serves the use cases over HTTP. A handler parses the request, calls a use case, and returns its result.
package api

import (
	"cmp"
	"encoding/json"
	"log/slog"
	"net/http"
	"sync"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humagin"
	"github.com/gin-gonic/gin"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app"
	"github.com/utlegg/utlegg/internal/app/access/signin"
	"github.com/utlegg/utlegg/internal/server/metrics"
	"github.com/utlegg/utlegg/internal/server/problem"
)

// Options configure the API.
type Options struct {
	Logger *slog.Logger
	// RateLimit is how many requests a second a token may make; 0 is no limit.
	RateLimit int
	// RequestTimeout is how long the server may work on a request; 0 is DefaultRequestTimeout.
	RequestTimeout time.Duration
	// Metrics may be nil.
	Metrics *metrics.Metrics
	// PublicURL starts each sign-in link.
	PublicURL signin.PublicURL
	// Pages serves what is not the API, by path prefix, such as "/console".
	Pages map[string]http.Handler
	// Files serves GET and HEAD for single paths, such as "/".
	Files map[string]http.Handler
	// Detached counts the requests that have taken over their connection, which http.Server.Shutdown does not wait for. It may be nil.
	Detached *sync.WaitGroup
}

type server struct {
	*app.Services
	options Options
	engine  *gin.Engine
	api     huma.API
	limiter *rateLimiter
	// Receipts have their own budget, so that uploads cannot delay syncs.
	documents, receipts *bodyBudget
}

// New returns the handler of every route.
func New(useCases *app.Services, options Options) http.Handler {
	s := newServer(useCases, options)
	return s.withPostponedSyncs(compress(withTusHeaders(s.engine)))
}

// OpenAPI returns the document that describes the routes. It needs no database.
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
	options.RequestTimeout = cmp.Or(options.RequestTimeout, DefaultRequestTimeout)
	options.Detached = cmp.Or(options.Detached, new(sync.WaitGroup))
	s := &server{
		Services: useCases, options: options, engine: gin.New(),
		limiter: newRateLimiter(options.RateLimit), documents: newDocumentBudget(), receipts: newReceiptBudget(),
	}
	s.engine.HandleMethodNotAllowed, s.engine.RedirectTrailingSlash = true, false
	s.engine.Use(s.track, s.recoverPanic, allowOrigins, s.answerPostponed)
	s.engine.NoRoute(func(c *gin.Context) { fail(c, domain.ErrNotFound) })
	s.engine.NoMethod(func(c *gin.Context) { fail(c, problem.Refuse(http.StatusMethodNotAllowed, "method_not_allowed", "")) })
	s.api = humagin.New(s.engine, documentConfig())

	s.healthRoutes()
	s.syncRoutes()
	s.receiptRoutes()
	s.uploadRoutes()
	s.declarationRoutes()
	s.logRoutes()
	s.expenseRoutes()
	s.decisionRoutes()
	s.queueRoutes()
	s.conflictRoutes()
	s.deviceRoutes()
	s.minimumVersionRoutes()
	s.expenseTypeRoutes()
	s.ruleRoutes()
	s.rateRoutes()
	s.organizationRoutes()
	s.userRoutes()
	s.chapterRoutes()
	s.auditRoutes()
	s.accountingRoutes()
	s.exportRoutes()
	s.travelClaimRoutes()
	s.paymentRoutes()
	s.bankAccountRoutes()
	s.reportRoutes()
	s.tokenRoutes()
	s.signInRoutes()
	s.invitationRoutes()
	s.mailRoutes()

	for prefix, pages := range options.Pages {
		s.engine.Any(prefix, gin.WrapH(pages))
		s.engine.Any(prefix+"/*page", gin.WrapH(pages))
	}
	for path, file := range options.Files {
		s.engine.Match([]string{http.MethodGet, http.MethodHead}, path, gin.WrapH(file))
	}
	return s
}
