// Package apitest runs a real server on loopback, on a database of its own, and plays the people and phones that use it.
// A package that uses it needs `func TestMain(m *testing.M) { pgtest.Main(m) }`.
package apitest

import (
	"context"
	"database/sql"
	"log/slog"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/utlegg/utlegg/internal/app"
	"github.com/utlegg/utlegg/internal/server"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
	"github.com/utlegg/utlegg/storage"
)

// Start is where every test's clock begins: a Monday noon in Oslo.
var Start = time.Date(2026, 6, 15, 10, 0, 0, 0, time.UTC)

// A Clock starts at Start, and moves a millisecond each time it is read, so that no two writes share a time.
type Clock struct {
	mu  sync.Mutex
	now time.Time
}

// Now reads the clock.
func (c *Clock) Now() time.Time { return c.Advance(time.Millisecond) }

// Advance moves the clock.
func (c *Clock) Advance(by time.Duration) time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.now = c.now.Add(by)
	return c.now
}

// Set moves the clock to a time.
func (c *Clock) Set(to time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.now = to
}

// A Server fails its test if it logs an error, unless ExpectFaults is set.
type Server struct {
	*app.Services
	URL          string
	DatabaseURL  string
	Clock        *Clock
	ExpectFaults bool

	t   testing.TB
	log *logBuffer
	db  *sql.DB
}

// An Option changes how a server runs.
type Option func(*server.Options)

// New starts a server on a new database.
func New(t testing.TB, options ...Option) *Server {
	t.Helper()
	return On(t, pgtest.Template(t, "migrated", migrate), &Clock{now: Start}, options...)
}

func migrate(url string) error {
	store, err := storage.Open(context.Background(), storage.Options{URL: url})
	if err != nil {
		return err
	}
	return store.Close()
}

var shared struct {
	sync.Mutex
	server *Server
}

// lasting keeps what a test starts running after the test.
type lasting struct{ testing.TB }

func (lasting) Cleanup(func()) {}

// Shared returns the one server that a package's tests have in common, which is far quicker than New.
// A test keeps to organizations of its own, and does not move the clock, run a job or cause a fault.
func Shared(t testing.TB) *Server {
	t.Helper()
	shared.Lock()
	defer shared.Unlock()
	if shared.server == nil {
		shared.server = On(lasting{t}, pgtest.Lasting(t, "migrated", migrate), &Clock{now: Start})
	}
	s := shared.server.For(t)
	before := len(s.Log())
	t.Cleanup(func() { s.wantNoFault(s.Log()[before:]) })
	return s
}

// For returns the same server, with what goes wrong reported to another test, such as a subtest.
func (s *Server) For(t testing.TB) *Server {
	return &Server{Services: s.Services, URL: s.URL, DatabaseURL: s.DatabaseURL, Clock: s.Clock, ExpectFaults: s.ExpectFaults, t: t, log: s.log}
}

// Another starts a second server on the same database and clock.
func (s *Server) Another(options ...Option) *Server {
	s.t.Helper()
	return On(s.t, s.DatabaseURL, s.Clock, options...)
}

// On starts a server on a given database.
func On(t testing.TB, databaseURL string, clock *Clock, options ...Option) *Server {
	t.Helper()
	store, err := storage.Open(t.Context(), storage.Options{URL: databaseURL, Clock: clock.Now, MaxConnections: 8})
	if err != nil {
		t.Fatalf("open the store: %v", err)
	}
	s := &Server{Services: app.New(store), DatabaseURL: databaseURL, Clock: clock, t: t, log: &logBuffer{}}
	serverOptions := server.Options{Logger: slog.New(slog.NewJSONHandler(s.log, nil))}
	for _, option := range options {
		option(&serverOptions)
	}
	listening := httptest.NewServer(server.Handler(s.Services, serverOptions))
	s.URL = listening.URL
	t.Cleanup(func() {
		s.Sync.StopWaiting()
		listening.Close()
		if err := store.Close(); err != nil {
			t.Errorf("close the store: %v", err)
		}
		s.wantNoFault(s.Log())
	})
	return s
}

func (s *Server) wantNoFault(log string) {
	for line := range strings.Lines(log) {
		if strings.Contains(line, `"level":"ERROR"`) && !s.ExpectFaults {
			s.t.Errorf("the server logged a fault: %s", line)
		}
	}
}

// Log returns what the server has logged, one JSON object a line.
func (s *Server) Log() string {
	s.log.mu.Lock()
	defer s.log.mu.Unlock()
	return s.log.text.String()
}

// LogOf returns the line that was logged for a reply.
func (s *Server) LogOf(r *Response) string {
	for line := range strings.Lines(s.Log()) {
		if strings.Contains(line, `"request_id":"`+r.Header.Get("X-Request-Id")+`"`) {
			return line
		}
	}
	return ""
}

type logBuffer struct {
	mu   sync.Mutex
	text strings.Builder
}

func (b *logBuffer) Write(line []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(line)
}

// DB connects to the database directly, for tests of what the database itself guards.
func (s *Server) DB() *sql.DB {
	s.t.Helper()
	if s.db == nil {
		db, err := sql.Open("postgres", s.DatabaseURL)
		if err != nil {
			s.t.Fatal(err)
		}
		s.db = db
		s.t.Cleanup(func() { _ = db.Close() })
	}
	return s.db
}

// Exec runs SQL that must succeed.
func (s *Server) Exec(query string, args ...any) {
	s.t.Helper()
	if _, err := s.DB().ExecContext(s.t.Context(), query, args...); err != nil {
		s.t.Fatalf("%s: %v", query, err)
	}
}

// Query returns the one value of a query, as text.
func (s *Server) Query(query string, args ...any) string {
	s.t.Helper()
	var value sql.NullString
	if err := s.DB().QueryRowContext(s.t.Context(), query, args...).Scan(&value); err != nil {
		s.t.Fatalf("%s: %v", query, err)
	}
	return value.String
}
