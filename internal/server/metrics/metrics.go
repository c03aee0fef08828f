// Package metrics counts what a server does, for Prometheus. No label names an organization or a person.
package metrics

import (
	"log/slog"
	"net/http"
	"os"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
	"github.com/utlegg/utlegg/sync"
)

// maxScrapes keeps scrapes of a slow database from taking its connections.
const maxScrapes = 2

var (
	latencySeconds = []float64{0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 35}
	outcomes       = [...]domain.Outcome{
		domain.OutcomeApplied, domain.OutcomeMerged, domain.OutcomeHeld, domain.OutcomeConflict, domain.OutcomeRejected,
	}
)

// Metrics are the counters of one server. A nil *Metrics counts nothing.
type Metrics struct {
	registry *prometheus.Registry
	logger   *slog.Logger
	disks    disks
	requests *prometheus.CounterVec
	latency  *prometheus.HistogramVec
	changes  [len(outcomes)]prometheus.Counter
	resets   prometheus.Counter
}

// New returns the metrics of a server that uses the store. It does not touch the database: each scrape does.
func New(store *storage.Store, version string, logger *slog.Logger) *Metrics {
	m := &Metrics{registry: prometheus.NewRegistry(), logger: logger, disks: disks{"temporary": os.TempDir()}}
	m.registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), database{store, logger}, m.disks)
	add := promauto.With(m.registry)
	add.NewGauge(prometheus.GaugeOpts{
		Name: "utlegg_build_info", Help: "Always 1.", ConstLabels: prometheus.Labels{"version": version},
	}).Set(1)
	m.requests = add.NewCounterVec(prometheus.CounterOpts{
		Name: "utlegg_http_requests_total", Help: "Requests answered.",
	}, []string{"method", "route", "status"})
	m.latency = add.NewHistogramVec(prometheus.HistogramOpts{
		Name: "utlegg_http_request_duration_seconds", Help: "Time to answer. A sync's kind is push, pull or wait.", Buckets: latencySeconds,
	}, []string{"method", "route", "kind"})
	changes := add.NewCounterVec(prometheus.CounterOpts{
		Name: "utlegg_sync_changes_total", Help: "Changes answered, replays included.",
	}, []string{"outcome"})
	for i, outcome := range outcomes {
		m.changes[i] = changes.WithLabelValues(string(outcome))
	}
	m.resets = add.NewCounter(prometheus.CounterOpts{
		Name: "utlegg_sync_resets_total", Help: "Syncs whose cursor the database did not know, as after a restore.",
	})
	return m
}

// WatchCertificate adds the time when the TLS certificate expires. Expiry returns the zero time while there is none.
func (m *Metrics) WatchCertificate(expiry func() time.Time) {
	if m == nil {
		return
	}
	promauto.With(m.registry).NewGaugeFunc(prometheus.GaugeOpts{
		Name: "utlegg_certificate_expiry_timestamp_seconds", Help: "When the TLS certificate expires, or 0 if none has been issued yet.",
	}, func() float64 { return float64(max(expiry().Unix(), 0)) })
}

// Handler serves GET /metrics, and nothing else.
func (m *Metrics) Handler() http.Handler {
	routes := http.NewServeMux()
	routes.Handle("GET /metrics", promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{
		MaxRequestsInFlight: maxScrapes, ErrorLog: slog.NewLogLogger(m.logger.Handler(), slog.LevelWarn),
	}))
	return routes
}

// A Request is one that has been answered. Its Route is a pattern, or empty if none matched.
type Request struct {
	Method, Route, Kind string
	Status              int
	Took                time.Duration
}

// CountRequest counts and times a request.
func (m *Metrics) CountRequest(r Request) {
	if m == nil {
		return
	}
	if r.Route == "" {
		r.Method, r.Route = "other", "other" // a caller can make up any number of methods
	}
	m.requests.WithLabelValues(r.Method, r.Route, strconv.Itoa(r.Status)).Inc()
	m.latency.WithLabelValues(r.Method, r.Route, r.Kind).Observe(r.Took.Seconds())
}

// SyncKind returns the label that separates pushes, pulls and waiting calls. A call that waits is slow on purpose.
func SyncKind(request sync.Request) string {
	switch {
	case len(request.Changes) > 0:
		return "push"
	case request.Wait > 0:
		return "wait"
	}
	return "pull"
}

// CountSync counts a reply's outcomes. The reply is nil if the call failed.
func (m *Metrics) CountSync(reply *sync.Reply) {
	if m == nil || reply == nil {
		return
	}
	for i, outcome := range outcomes {
		count := 0
		for j := range reply.Results {
			if reply.Results[j].Outcome == outcome {
				count++
			}
		}
		if count > 0 {
			m.changes[i].Add(float64(count))
		}
	}
	if reply.Reset {
		m.resets.Inc()
	}
}
